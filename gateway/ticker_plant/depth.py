"""One venue's displayed depth in one symbol, as its updates tell it."""

from __future__ import annotations

from typing import final

from librt.vecs import vec
from mypy_extensions import i64

from ...marketdata.prices import BUY, SELL
from ...matching.books.vectors import inserted, place_of, removed
from ...matching.events import BookUpdate
from ...matching.live_events import LiveBookUpdate


@final
class Ladder:
    """One side's levels."""

    def __init__(self, sign: int) -> None:
        self._sign = sign
        self._keys = vec[i64]()  # ascending, so that the best is last
        self._sizes = vec[i64]()

    def size_at(self, price: int) -> int:
        key = price * self._sign
        at = place_of(self._keys, key)
        return self._sizes[at] if at < len(self._keys) and self._keys[at] == key else 0

    def best(self, limit: int = 0) -> list[tuple[int, int]]:
        """Prices and totals, of so many levels or of all."""
        count = len(self._keys)
        places = range(count - 1, max(count - (limit or count), 0) - 1, -1)
        return [(abs(int(self._keys[at])), int(self._sizes[at])) for at in places]

    def load(self, levels: vec[i64]) -> None:
        """Prices and totals by turns, the best first."""
        self._keys, self._sizes = vec[i64](), vec[i64]()
        for at in range(len(levels) - 2, -2, -2):
            self.set(levels[at], levels[at + 1])

    def set(self, price: i64, size: i64) -> None:
        keys, key = self._keys, price if self._sign == BUY else -price
        at = place_of(keys, key)
        if at == len(keys) or keys[at] != key:
            if size:
                self._keys, self._sizes = inserted(keys, at, key), inserted(self._sizes, at, size)
        elif size:
            self._sizes[at] = size
        else:
            self._keys, self._sizes = removed(keys, at), removed(self._sizes, at)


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
