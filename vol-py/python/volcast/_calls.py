"""A call on its way to Rust."""

import dataclasses
import datetime
import json
import os
from collections.abc import Callable, Mapping
from typing import Any, Generic

import numpy as np

from . import _core
from ._errors import DoubtError, SettingError
from ._frames import library_of
from ._inputs import Source, source_of, source_of_events
from ._keywords import Reading, check
from ._models import Entry, Models, entries
from ._notes import warn
from ._output import Output
from ._progress import Bar
from ._types import Data, Frame


@dataclasses.dataclass
class Call(Generic[Frame]):
    """It pickles, so it is also what an executor's task gets."""

    settings: dict[str, Any]
    library: str | None = None
    source: Source | None = None
    realized: Source | None = None
    events: Source | None = None
    implied: Source | None = None
    join: tuple[Source | None, ...] = ()
    #: A book and the tables that go with it, each with its keyword.
    book_tables: tuple[tuple[str, Source | None], ...] = ()
    #: The data, if they were read already.
    panel: _core.Panel | None = None
    models: list[Entry] = dataclasses.field(default_factory=list)
    #: What the tasks gave, when they are gathered.
    results: list[bytes] = dataclasses.field(default_factory=list)
    progress: Bar | None = None

    @classmethod
    def of(
        cls,
        data: Data[Frame] | None,
        shared: Mapping[str, Any],
        known: type = Reading,
        models: Models | None = None,
        /,
        **own: Any,
    ) -> "Call[Frame]":
        """`shared` are the keywords that must be among `known`, and `own` are those of the function's signature."""
        check(shared, known)
        settings = {**shared, **own}
        realized = source_of(settings.pop("realized", None), "realized")
        joined = settings.pop("join", None)
        joined = [] if joined is None else joined if isinstance(joined, list | tuple) else [joined]
        join = tuple(source_of(table, "join") for table in joined)
        events = source_of_events(settings.pop("events", None))
        implied = source_of(settings.pop("implied", None), "implied")
        call = cls(settings, library_of(data), source_of(data), realized, join=join, models=entries(models))
        return dataclasses.replace(call, events=events, implied=implied)

    @property
    def options(self) -> str:
        try:
            return json.dumps(self.settings, default=_plain, allow_nan=False)
        except (TypeError, ValueError) as cause:
            if len(self.settings) == 1:
                [keyword] = self.settings
                error = SettingError(f"`{keyword}=`: {cause}")
                error.setting = keyword
                raise error from None
            return "".join(Call({keyword: value}).options for keyword, value in self.settings.items())

    def with_settings(self, **settings: Any) -> "Call[Frame]":
        return dataclasses.replace(self, settings={**self.settings, **settings})

    def run(self, job: str, warns: bool = True) -> Output[Frame]:
        return self.through(lambda call: _core.run(job, call), warns)

    def through(self, function: Callable[["Call[Frame]"], dict[str, Any]], warns: bool = True) -> Output[Frame]:
        """Gives the call to a function of `_core` with a progress bar, and warns of the notes."""
        quiet = bool(self.settings.get("quiet"))
        bar = Bar()
        try:
            fields = function(dataclasses.replace(self, progress=None if quiet else bar))
        finally:
            bar.close()
        return self.checked(Output.of(self.library, fields), warns)

    def checked(self, output: Output[Frame], warns: bool = True) -> Output[Frame]:
        """Warns of the notes, and raises if it is `strict` and they have a doubt."""
        if warns and output.notes:
            warn(output.notes, bool(self.settings.get("quiet")))
        if output.is_doubted and self.settings.get("strict"):
            warnings = [note.message for note in output.notes if note.severity == "warning"]
            error = DoubtError(f"a result is in doubt: {warnings[-1] if warnings else 'see each status in `rows`'}")
            error.rows = output.frame() if "rows" in output.frames else None
            raise error
        return output


def _plain(value: Any) -> object:
    if isinstance(value, os.PathLike):
        return os.path.expanduser(value)
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]").item()
    if isinstance(value, datetime.datetime):
        return value.replace(tzinfo=None).isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if isinstance(value, datetime.date):
        return value.isoformat()
    if hasattr(value, "items"):
        return dict(value.items())
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, range | set | frozenset):
        return sorted(value)
    raise TypeError(f"it takes no {type(value).__name__}")
