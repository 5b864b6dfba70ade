"""Orders by id, in pages: one dict of 700,000 stops the exchange for 40 ms as it grows."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final, final

from librt.vecs import append, vec
from mypy_extensions import i64

from ..books.order import Order
from ..books.vectors import place_of, removed

_PAGE_SIZE: Final = 1_024


@final
class _Page:
    def __init__(self) -> None:
        self.ids = vec[i64]()
        self.orders: list[Order | None] = []  # None where one has been removed
        self.count = 0

    def add(self, order: Order) -> None:
        self.ids = append(self.ids, order.id)
        self.orders.append(order)
        self.count += 1

    def present(self) -> list[Order]:
        return [order for order in self.orders if order is not None]


@final
class OrdersById:
    """Orders are added in the order of their ids. A page holds a run of them."""

    def __init__(self) -> None:
        self._pages: list[_Page] = []
        self._firsts = vec[i64]()  # the id that each began with
        self._renumbered: dict[int, Order] = {}  # by `nyse_id`, where that is not the id
        self._count = 0

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, order_id: int) -> Order:
        order = self._find(order_id)
        if order is None:
            raise KeyError(order_id)
        return order

    def get(self, order_id: int) -> Order | None:
        order = self._find(order_id)
        return self._renumbered.get(order_id) if order is None else order

    def add(self, order: Order) -> None:
        if not self._pages or len(self._pages[-1].orders) == _PAGE_SIZE:
            self._pages.append(_Page())
            self._firsts = append(self._firsts, order.id)
        self._pages[-1].add(order)
        self._count += 1

    def renumber(self, order: Order, nyse_id: int) -> None:
        """`get` finds it by that number too, until it is given another."""
        self._renumbered.pop(order.nyse_id, None)
        order.nyse_id = nyse_id
        if nyse_id and nyse_id != order.id:
            self._renumbered[nyse_id] = order

    def remove(self, order: Order) -> None:
        if order.nyse_id:
            self._renumbered.pop(order.nyse_id, None)
        number = place_of(self._firsts, order.id + 1) - 1
        page = self._pages[number]
        page.orders[place_of(page.ids, order.id)] = None
        page.count -= 1
        self._count -= 1
        if not page.count:
            del self._pages[number]
            self._firsts = removed(self._firsts, number)
        elif page.count * 8 < len(page.orders):
            smaller = self._pages[number] = _Page()
            for each in page.present():
                smaller.add(each)

    def oldest_first(self) -> Iterator[Order]:
        """The caller may pause between orders, and may then meet some that have since gone."""
        for page in list(self._pages):
            yield from page.present()

    def newest_first(self) -> Iterator[Order]:
        for page in self._pages[::-1]:
            yield from page.present()[::-1]

    def _find(self, order_id: int) -> Order | None:
        """The id may be any number that a client sent."""
        if not self._pages or not int(self._firsts[0]) <= order_id <= int(self._pages[-1].ids[-1]):
            return None
        page = self._pages[place_of(self._firsts, order_id + 1) - 1]
        place = place_of(page.ids, order_id)
        return page.orders[place] if place < len(page.ids) and page.ids[place] == order_id else None
