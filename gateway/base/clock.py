"""The market's clock, which the core reads only through the time on each command."""

from __future__ import annotations

from time import monotonic_ns
from typing import Final, final

_monotonic_ns: Final = monotonic_ns  # so that compiled code need not look it up


@final
class MarketClock:
    """Runs at `speed` times the wall clock's pace from `start`. Speed 0 is a manual clock."""

    def __init__(self, start: int, speed: float = 1.0) -> None:
        self.speed = speed
        self.unsaved = False  # the journal should note the time, even if nothing else changes
        self._start = start
        self._since = monotonic_ns()

    def now(self) -> int:
        if self.speed == 1.0:
            elapsed: int = _monotonic_ns()
            return self._start + (elapsed - self._since)
        return self._start + int((monotonic_ns() - self._since) * self.speed)

    def restart(self, start: int, speed: float | None = None) -> None:
        self._start, self._since = start, monotonic_ns()
        self.unsaved = True
        if speed is not None:
            self.speed = speed
