"""One venue's displayed depth in one symbol, as its updates tell it."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, extend, pop, vec
from mypy_extensions import i64

from ...marketdata.prices import BUY, SELL
from ...matching.events import BookUpdate
from ...matching.live_events import LiveBookUpdate

_NEAR: Final = 32  # numbers. More are moved by copying, not one by one


@final
class Ladder:
    """One side's levels. Side by side in memory, they are found sooner than a dict's entries."""

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self._levels = vec[i64]()  # keys and totals by turns, the best last

    def size_at(self, price: int) -> int:
        key = price * self._sign
        at = self._place(key)
        return self._levels[at + 1] if at < len(self._levels) and self._levels[at] == key else 0

    def best(self, limit: int = 0) -> list[tuple[int, int]]:
        """Prices and totals, of so many levels or of all."""
        levels = self._levels
        last = len(levels) - 2
        stop = max(last - 2 * limit, -2) if limit else -2
        return [(abs(int(levels[at])), int(levels[at + 1])) for at in range(last, stop, -2)]

    def load(self, levels: vec[i64]) -> None:
        """Prices and totals by turns, the best first."""
        self._levels = vec[i64]()
        for at in range(len(levels) - 2, -2, -2):
            self.set(levels[at], levels[at + 1])

    def set(self, price: i64, size: i64) -> None:
        key = price if self._sign == BUY else -price
        at, levels = self._place(key), self._levels
        if at == len(levels) or levels[at] != key:
            if size:
                self._levels = _inserted(levels, at, key, size)
        elif size:
            levels[at + 1] = size
        else:
            self._levels = _removed(levels, at)

    def _place(self, key: i64) -> i64:
        """Of the first level that is `key` or better."""
        levels = self._levels
        low: i64 = 0
        high: i64 = len(levels) >> 1
        while low < high:
            middle = (low + high) >> 1
            if levels[2 * middle] < key:
                low = middle + 1
            else:
                high = middle
        return 2 * low


def _inserted(levels: vec[i64], place: i64, key: i64, size: i64) -> vec[i64]:
    end = len(levels)
    if end - place > _NEAR:
        return extend(append(append(levels[:place], key), size), levels[place:])
    levels = append(append(levels, key), size)
    for at in range(end - 1, place - 1, -1):
        levels[at + 2] = levels[at]
    levels[place], levels[place + 1] = key, size
    return levels


def _removed(levels: vec[i64], place: i64) -> vec[i64]:
    end = len(levels)
    if end - place > _NEAR:
        return extend(levels[:place], levels[place + 2 :])
    for at in range(place + 2, end):
        levels[at - 2] = levels[at]
    return pop(pop(levels)[0])[0]


@final
class DisplayedBook:
    def __init__(self, symbol: str, venue: str, time: int) -> None:
        self.symbol = symbol
        self.venue = venue
        self.bids = Ladder(BUY)
        self.asks = Ladder(SELL)
        self.seq = 0
        self._time = time
        self._snapshot: BookUpdate | None = None

    def update(self, update: LiveBookUpdate) -> None:
        levels = update.levels
        asks_at: i64 = update.asks_at
        if update.snapshot:
            self.bids.load(levels[:asks_at])
            self.asks.load(levels[asks_at:])
        else:
            for at in range(0, len(levels), 2):
                (self.bids if at < asks_at else self.asks).set(levels[at], levels[at + 1])
        self.seq = update.seq
        self._time = update.time
        self._snapshot = None

    def snapshot(self) -> BookUpdate:
        if self._snapshot is None:
            bids, asks = self.bids.best(), self.asks.best()
            self._snapshot = BookUpdate(
                self.symbol, self._time, self.seq, bids, asks, True, self.venue
            )
        return self._snapshot
