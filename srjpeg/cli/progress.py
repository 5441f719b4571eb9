"""The progress bar, which shows only on a terminal."""

import os
import sys
import time
from typing import Self

from srjpeg.cli import console

BAR_WIDTH = 24
REDRAW_SECONDS = 0.1
ESTIMATE_AFTER_SECONDS = 2


class Progress:
    """A bar over `total` steps, for the length of a `with` block. Messages appear above it."""

    def __init__(self, total: int, unit: str = "files", *, quiet: bool = False) -> None:
        self.shown = total > 0 and not quiet and console.on_terminal()
        self._total = total
        self._unit = unit
        self._done = 0
        self._started = time.monotonic()
        self._drawn = float("-inf")

    def __enter__(self) -> Self:
        self.update(0)
        return self

    def __exit__(self, *_: object) -> None:
        self.shown = False
        console.show_status("")

    def advance(self, under_way: float = 0) -> None:
        """Count a step as done."""
        self._done += 1
        self.update(under_way)

    def update(self, under_way: float) -> None:
        """Show how many steps' worth is done beyond the finished ones. Any thread may call this."""
        now = time.monotonic()
        if self.shown and now - self._drawn >= REDRAW_SECONDS:
            self._drawn = now
            share = min(1.0, (self._done + under_way) / self._total)
            # A line that wrapped could not be drawn over.
            console.show_status(self._line(share, now - self._started)[: _columns() - 1])

    def _line(self, share: float, elapsed: float) -> str:
        parts = [f"{int(100 * share):3}% [{'#' * int(BAR_WIDTH * share):-<{BAR_WIDTH}}]"]
        if self._total > 1:
            parts.append(f"{self._done:,}/{self._total:,} {self._unit}")
        if share > 0 and elapsed >= ESTIMATE_AFTER_SECONDS:
            parts.append(f"{console.clock(elapsed * (1 - share) / share)} left")
        return "  ".join(parts)


def _columns() -> int:
    try:
        return os.get_terminal_size(sys.stderr.fileno()).columns or 80
    except OSError:
        return 80
