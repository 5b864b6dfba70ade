"""One side's displayed shares by display price. All market data comes from here."""

from __future__ import annotations

from operator import attrgetter
from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64, mypyc_attr

from ...marketdata.prices import ABSENT

_CLEAN: Final = -1
_key_of: Final = attrgetter("key")


@final
@mypyc_attr(acyclic=True)
class Shown:
    """The shares at one price."""

    __slots__ = ("key", "pegged", "published", "size")

    def __init__(self, key: int) -> None:
        self.key = key
        self.size = 0
        self.pegged = 0  # the part of `size` that is pegs'
        self.published = _CLEAN  # the size last published, where it may differ now


@final
class Depth:
    def __init__(self, round_lot: int) -> None:
        self.round_lot = round_lot
        self.prices: list[Shown] = []  # ascending, so that the best is last
        self.changed: list[Shown] = []  # a price that has gone and come back is here twice
        self.pegged = 0  # shares
        self.quote_key = ABSENT
        self.quote_size = 0
        self.stale = False  # `quote_key` and `quote_size` need finding again

    def _place(self, key: int) -> int:
        """Of the first price that is `key` or better. Compiled, this beats a dict and `bisect`."""
        prices = self.prices
        low, high = 0, len(prices)
        if high and prices[high - 1].key <= key:
            return high - 1 if prices[high - 1].key == key else high
        while low < high:
            middle = (low + high) >> 1
            if prices[middle].key < key:
                low = middle + 1
            else:
                high = middle
        return low

    def change(self, key: int, shares: int, pegged: bool) -> None:
        prices, place = self.prices, self._place(key)
        if place == len(prices) or prices[place].key != key:
            prices.insert(place, Shown(key))
        shown = prices[place]
        if shown.published == _CLEAN:
            shown.published = shown.size
            self.changed.append(shown)
        shown.size += shares
        if pegged:
            shown.pegged += shares
            self.pegged += shares
        if shown.size == 0:
            prices.pop(place)
        if key >= self.quote_key:
            self.stale = True

    def has(self, key: int) -> bool:
        place = self._place(key)
        return place < len(self.prices) and self.prices[place].key == key

    def top(self) -> int:
        """The best display price, odd lots included."""
        return self.prices[-1].key if self.prices else ABSENT

    def quote(self) -> int:
        """The best price at which shares, there or better, add up to a round lot."""
        if self.stale:
            self.stale = False
            self.quote_key, self.quote_size = ABSENT, 0
            shares = 0
            for shown in reversed(self.prices):
                shares += shown.size
                if shares >= self.round_lot:
                    self.quote_key, self.quote_size = shown.key, shares
                    break
        return self.quote_key

    def quote_without_pegs(self) -> int:
        if not self.pegged:
            return self.quote()
        shares = 0
        for shown in reversed(self.prices):
            shares += shown.size - shown.pegged
            if shares >= self.round_lot:
                return shown.key
        return ABSENT

    def unpegged_under(self, key: int) -> int:
        """The best display price that is less than `key` and not only pegs'."""
        for place in range(self._place(key) - 1, -1, -1):
            shown = self.prices[place]
            if shown.size != shown.pegged:
                return shown.key
        return ABSENT

    def levels(self) -> list[tuple[int, int]]:
        return [(abs(shown.key), shown.size) for shown in reversed(self.prices)]

    def take_changes(self, changes: vec[i64]) -> vec[i64]:
        """Adds the price and the new total of each level that has changed, best first."""
        changed, end = self.changed, len(self.changed)
        if end > 2 or (end == 2 and changed[0].key > changed[1].key):
            changed.sort(key=_key_of)
        while end:
            last, start = changed[end - 1], end - 1
            while start and changed[start - 1].key == last.key:
                start -= 1
            if last.size != changed[start].published:
                price: i64 = abs(last.key)
                size: i64 = last.size
                changes = append(append(changes, price), size)
            last.published, end = _CLEAN, start
        if changed:
            changed.clear()
        return changes
