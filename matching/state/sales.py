"""A symbol's latest round-lot trades today, so that a bust can bring back the sale before."""

from __future__ import annotations

from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

KEPT_SALES: Final = 64
_VOID: Final = -1  # the price of one that is busted, or corrected to an odd lot


@final
class Sales:
    """A ring, so that a trade rewrites one small row of the journal."""

    def __init__(self) -> None:
        self._slots = vec[i64]()  # a trade's id and its price, by turns
        self._oldest = 0  # the slot that is used next, once the ring is full
        self.unsaved = 0  # a bit for each slot

    def count(self) -> int:
        return len(self._slots) >> 1

    def id_at(self, slot: int) -> int:
        return self._slots[2 * slot]

    def price_at(self, slot: int) -> int:
        return self._slots[2 * slot + 1]

    def start(self, since_id: int, price: int) -> None:
        """Forget them all. `price` is the last sale while no later one stands, or 0."""
        self._rewrite([(since_id, price)])

    def add(self, trade_id: int, price: int) -> None:
        slot = self.count()
        if slot < KEPT_SALES:
            self._append(trade_id, price)
        else:
            slot, self._oldest = self._oldest, (self._oldest + 1) % KEPT_SALES
            self._slots[2 * slot], self._slots[2 * slot + 1] = trade_id, price
        self.unsaved |= 1 << slot

    def restore(self, trade_id: int, price: int) -> None:
        """Take back the next slot from the journal."""
        self._append(trade_id, price)
        if trade_id < self.id_at(self._oldest):
            self._oldest = self.count() - 1

    def amend(self, trade_id: int, price: int) -> None:
        """A price of 0 is for a trade that no longer counts."""
        if trade_id >= self.id_at(self._oldest):
            others = [each for each in self._all() if each[0] != trade_id]
            if price or len(others) < self.count():
                self._rewrite(sorted([*others, (trade_id, price or _VOID)])[-KEPT_SALES:])

    def last(self, otherwise: int) -> int:
        standing = [each for each in self._all() if each[1] != _VOID]
        return max(standing)[1] if standing else otherwise

    def _all(self) -> list[tuple[int, int]]:
        return [(self.id_at(slot), self.price_at(slot)) for slot in range(self.count())]

    def _append(self, trade_id: int, price: int) -> None:
        self._slots = append(append(self._slots, i64(trade_id)), i64(price))

    def _rewrite(self, sales: list[tuple[int, int]]) -> None:
        self.unsaved |= (1 << max(len(sales), self.count())) - 1
        self._slots, self._oldest = vec[i64](), 0
        for trade_id, price in sales:
            self._append(trade_id, price)
