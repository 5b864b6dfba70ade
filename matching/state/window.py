"""A symbol's last five minutes of trades, summed by the second so that their room is bounded."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64, mypyc_attr

from ...marketdata.calendar import SECOND

WINDOW_SECONDS: Final = 300


@final
@mypyc_attr(acyclic=True)
class Second:
    def __init__(self, second: int, price: int) -> None:
        self.second = second
        self.starts = second * SECOND
        self.count = 0
        self.total = 0
        self.low = price
        self.high = price
        self.moved = False  # holds a threshold move that has not been acted on


@final
class Window:
    def __init__(self) -> None:
        self.seconds: list[Second] = []
        self.count = 0
        self.total = 0
        self.unsaved = vec[i64]()  # seconds

    def add(self, second: int, price: int, round_lot: bool = True) -> Second:
        """An odd lot counts in the range, for threshold moves, but not in the mean."""
        if not self.seconds or self.seconds[-1].second != second:
            self.drop_before(second - WINDOW_SECONDS)
            self.seconds.append(Second(second, price))
        latest = self.seconds[-1]
        latest.low = min(latest.low, price)
        latest.high = max(latest.high, price)
        if round_lot:
            latest.count += 1
            latest.total += price
            self.count += 1
            self.total += price
        self._touch(second)
        return latest

    def drop_before(self, second: int) -> None:
        while self.seconds and self.seconds[0].second < second:
            old = self.seconds.pop(0)
            self.count -= old.count
            self.total -= old.total
            self._touch(old.second)

    def _touch(self, second: i64) -> None:
        if len(self.unsaved) == 0 or self.unsaved[-1] != second:
            self.unsaved = append(self.unsaved, second)

    def find(self, second: int) -> Second | None:
        for each in reversed(self.seconds):
            if each.second <= second:
                return each if each.second == second else None
        return None
