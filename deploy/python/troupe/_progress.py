"""One line that shows how far an advance has come."""

import sys
from datetime import timedelta
from time import monotonic
from typing import TextIO

REDRAW_SECONDS = 0.2
WORTH_KEEPING_SECONDS = 1


def find_screen() -> TextIO | None:
    if type(sys.stdout).__module__.startswith("ipykernel"):
        return sys.stdout
    return next((each for each in (sys.stderr, sys.stdout) if each and each.isatty()), None)


class Progress:
    def __init__(self, is_wanted: bool | None) -> None:
        self._is_wanted = is_wanted
        self._stream: TextIO | None = None
        self._first = self._last = self._began = self._drawn = 0.0
        self._width = 0

    def begin(self, first: float, last: float, node: int) -> None:
        stream = find_screen() or (sys.stderr if self._is_wanted else None)
        self._stream = stream if self._is_wanted in (None, True) and node == 0 else None
        self._first, self._last, self._began = first, last, monotonic()

    def show(self, step: int, time: float) -> None:
        if monotonic() - self._drawn >= REDRAW_SECONDS:
            self._draw(self._describe(step, time))

    def end(self, step: int, time: float) -> None:
        if self._width and monotonic() - self._began >= WORTH_KEEPING_SECONDS:
            self._draw(self._describe(step, time), "\n")
        elif self._width:
            self._draw("", "\r")
        self._stream, self._width = None, 0

    def _describe(self, step: int, time: float) -> str:
        span = self._last - self._first
        share = min((time - self._first) / span, 1) if span > 0 else 1
        line = f"step {step}  time {time:g}  {share:.1%}"
        if not 0 < share < 1:
            return line
        left = min((monotonic() - self._began) * (1 - share) / share, 1e9)
        return f"{line}  {timedelta(seconds=round(left))} remaining"

    def _draw(self, line: str, end: str = "") -> None:
        """Notebooks know the carriage return, but not the codes that erase a line."""
        if self._stream:
            print(f"\r{line:{self._width or 1}}", end=end, file=self._stream, flush=True)
            self._width, self._drawn = len(line), monotonic()
