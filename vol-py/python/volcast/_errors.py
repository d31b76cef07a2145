"""Errors and warnings."""

import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class VolcastError(ValueError):
    """The cause of a failure, and the way out."""


class InputError(VolcastError):
    """A file or a frame cannot be read as what it should be. A frame's lines are its rows, counted from 1."""


class SettingError(VolcastError):
    """A model or a keyword is unknown or out of range."""


class DataError(VolcastError):
    """The data are too short, or do not suit the model."""


class NumericalError(VolcastError):
    """A computation broke down on data that looked sound."""


class InternalError(RuntimeError):
    """A bug in volcast. The interpreter and later calls are unharmed."""


class VolcastWarning(UserWarning):
    """A reason to doubt a result."""


class VolcastNote(VolcastWarning):
    """What was assumed or chosen. `quiet=True` drops these, and keeps the other warnings."""


def warn(notes: Iterable[str], quiet: bool = False) -> None:
    """Issues notes as warnings, at the user's line."""
    package, level = os.path.dirname(__file__), 1
    frame: FrameType | None = sys._getframe()
    while frame and (frame.f_code.co_filename.startswith(package) or frame.f_globals.get("__name__") == "functools"):
        frame, level = frame.f_back, level + 1
    for note in notes:
        if note.startswith("warning: "):
            warnings.warn(note.removeprefix("warning: "), VolcastWarning, stacklevel=level)
        elif not quiet:
            warnings.warn(note, VolcastNote, stacklevel=level)
