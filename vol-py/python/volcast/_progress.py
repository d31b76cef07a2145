"""A progress bar on standard error."""

import sys
import time

WIDTH = 30
QUIET_SECONDS = 1.0


class Bar:
    """It appears after a second, and only in a terminal or a notebook."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._line = ""

    def __call__(self, done: int, total: int) -> None:
        seconds = time.monotonic() - self._start
        if seconds < QUIET_SECONDS or sys.stderr is None or not ("ipykernel" in sys.modules or sys.stderr.isatty()):
            return
        counts = f"[{'#' * (WIDTH * done // total):.<{WIDTH}}] {100 * done // total}% " if total else ""
        self._show(f"volcast {counts}{seconds:.0f} s")

    def close(self) -> None:
        if self._line:
            self._show("")
            print(end="\r", file=sys.stderr, flush=True)

    def _show(self, line: str) -> None:
        if line != self._line:
            print("\r" + line.ljust(len(self._line)), end="", file=sys.stderr, flush=True)
            self._line = line
