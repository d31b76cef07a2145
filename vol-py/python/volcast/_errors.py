"""Errors and warnings."""

from collections.abc import Sequence


class VolcastError(ValueError):
    """The base of the package's errors. Its message gives the cause and the remedy."""

    #: One of input, setting, too_short, data, numerical or doubt.
    kind: str = "data"
    #: The keyword that is at fault, or that would fix the error.
    setting: str | None = None


class InputError(VolcastError):
    """A file or a frame cannot be read. For a frame, a line number in the message counts its rows from 1."""

    kind = "input"


class SettingError(VolcastError):
    """A model or a keyword is unknown or out of range."""

    kind = "setting"


class DataError(VolcastError):
    """The data are too short, or do not suit the model."""


class NumericalError(VolcastError):
    """A numerical method failed on valid data."""


class DoubtError(VolcastError):
    """A result is in doubt, and `strict=True` is given."""

    kind = "doubt"
    setting = "strict"
    #: The call's main table, with each row's `status`; None if it has none.
    rows: object = None


class InternalError(RuntimeError):
    """A bug in volcast. The interpreter and later calls are unharmed."""


class VolcastWarning(UserWarning):
    """A reason to doubt a result."""

    #: As in `Note`.
    kind: str = "other"
    #: As in `Note`.
    subjects: Sequence[tuple[str | None, str | None]] = ()


class VolcastNote(VolcastWarning):
    """What was assumed or chosen. `quiet=True` drops these, and keeps the other warnings."""
