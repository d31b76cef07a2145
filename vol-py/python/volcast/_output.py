"""What a job gives back."""

import json
from typing import Any, Generic, cast

from typing_extensions import NamedTuple

from ._frames import Columns, frame_of
from ._notes import Note, notes_of
from ._types import Frame


class Output(NamedTuple, Generic[Frame]):
    #: That of the data.
    library: str | None
    frames: dict[str, Columns]
    #: The title, header, rows and note of each table of text.
    tables: list[tuple[str, list[str], list[list[str]], str]]
    notes: list[Note]
    verdict: list[str]
    #: JSON.
    details: str
    html: str
    #: Those of a file.
    contents: bytes
    #: Whether `strict` fails.
    is_doubted: bool = False

    @classmethod
    def of(cls, library: str | None, fields: dict[str, Any]) -> "Output[Frame]":
        """From what `_core` gives."""
        return cls(library, **{**fields, "notes": notes_of(fields["notes"])})

    def frame(self, name: str = "rows") -> Frame:
        return cast(Frame, frame_of(self.frames[name], self.library))

    def parsed(self) -> Any:
        return json.loads(self.details)
