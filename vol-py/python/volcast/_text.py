"""Tables of text, for a terminal and for a notebook."""

import html
from collections.abc import Sequence
from dataclasses import dataclass

#: Like pandas, a result shows a table of up to this many rows whole.
MOST_ROWS = 60
ROWS_AT_EACH_END = 10


@dataclass(frozen=True)
class Text:
    """A result's tables and conclusion. It prints as text, and shows as HTML in a notebook."""

    #: The title, header, rows and note of each.
    tables: list[tuple[str, list[str], list[list[str]], str]]
    #: The text that follows them.
    paragraphs: Sequence[str]

    def abridged(self) -> "Text":
        """With only the two ends of each long table, so that hundreds of assets do not bury the verdict."""
        tables = []
        for title, header, rows, note in self.tables:
            if len(rows) > MOST_ROWS:
                note = f"{note} `summary()` shows all {len(rows)} rows.".lstrip()
                rows = [*rows[:ROWS_AT_EACH_END], ["..."] * len(header), *rows[-ROWS_AT_EACH_END:]]
            tables.append((title, header, rows, note))
        return Text(tables, self.paragraphs)

    def __repr__(self) -> str:
        blocks = []
        for title, header, rows, note in self.tables:
            widths = [max(map(len, column)) for column in zip(header, *rows, strict=False)]
            lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (header, *rows)]
            blocks.append("\n".join(filter(None, [title, lines[0], "-" * len(lines[0]), *lines[1:], note])))
        return "\n\n".join([*blocks, *self.paragraphs])

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: Sequence[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts if text or tag in ("td", "th"))

        parts = []
        for title, header, rows, note in self.tables:
            body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
            table = f"<table><thead><tr>{tagged('th', header)}</tr></thead><tbody>{body}</tbody></table>"
            parts.append(tagged("h4", [title]) + table + tagged("small", [note]))
        return "".join(parts) + tagged("p", self.paragraphs)
