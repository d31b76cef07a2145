"""Notes on a result, and their warnings."""

import json
import os
import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Literal, NamedTuple

from ._errors import VolcastNote, VolcastWarning


class Subject(NamedTuple):
    """What a note concerns. Either part may be None."""

    #: The asset.
    symbol: str | None
    #: An ISO date or time, or a row number.
    date: str | None


class Note(str):
    """An assumption, or a reason to doubt a result. It is a string, with its parts as attributes."""

    #: A warning is a reason for doubt.
    severity: Literal["info", "warning"]
    #: A stable name for scripts, such as "likely_split". The manual lists them.
    kind: str
    #: The text, without "warning: " before it.
    message: str
    #: The symbols and dates that it concerns.
    subjects: list[Subject]


def note_of(severity: Literal["info", "warning"], kind: str, message: str, subjects: Iterable[dict[str, str]]) -> Note:
    note = Note(f"warning: {message}" if severity == "warning" else message)
    note.severity, note.kind, note.message = severity, kind, message
    note.subjects = [Subject(**subject) for subject in subjects]
    return note


def notes_of(text: str) -> list[Note]:
    """From Rust's JSON."""
    return [note_of(**fields) for fields in json.loads(text)]


def warn(notes: Iterable[Note], quiet: bool = False) -> None:
    """Issues notes as warnings, at the user's line."""
    package, level = os.path.dirname(__file__), 1
    frame: FrameType | None = sys._getframe()
    while frame and (frame.f_code.co_filename.startswith(package) or frame.f_globals.get("__name__") == "functools"):
        frame, level = frame.f_back, level + 1
    for note in notes:
        if note.severity == "warning" or not quiet:
            warning = (VolcastWarning if note.severity == "warning" else VolcastNote)(note.message)
            warning.kind, warning.subjects = note.kind, note.subjects
            warnings.warn(warning, stacklevel=level)
