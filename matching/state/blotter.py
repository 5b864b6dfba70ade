"""One session's orders by ClOrdID, and how long finished ones are kept."""

from __future__ import annotations

from collections import deque
from typing import Any, Final, cast, final

from mypy_extensions import i64

from ..books.order import Order
from ..commands import HOUSE

KEPT_ORDERS: Final = 100_000
KEPT_HOUSE_ORDERS: Final = 2_000
KEPT_LONG_LIVED: Final = 10_000
KEPT_FINISHED_IN_ALL: Final = 500_000
KEPT_FORMER_IDS: Final = 100
_SHARDS: Final = 7


def _within(mpid: str, cl_ord_id: str) -> str:
    """A key that is no ClOrdID, since FIX cannot carry it."""
    return f"{mpid}\x01{cl_ord_id}"


def _hashing_dict() -> dict[str, Order]:
    """A dict that has only ever had text keys keeps no hashes, and fetches old keys for them."""
    shard: dict[Any, Order | None] = {0: None}
    del shard[0]
    return cast(dict[str, Order], shard)


@final
class Blotter:
    def __init__(self, session: str) -> None:
        self.session = session
        self.capacity = KEPT_HOUSE_ORDERS if session == HOUSE else KEPT_ORDERS
        # By ClOrdID. Several dicts, so that none is large enough to pause us as it grows.
        self._shards: list[dict[str, Order]] = [_hashing_dict() for _ in range(_SHARDS)]
        self._hashed, self._its_shard = "", self._shards[0]
        self.recent: deque[Order] = deque()  # the latest entered, live or not
        self.horizon = 0  # the id of the last order to leave `recent`
        self.long_lived: deque[Order] = deque()  # finished after they left it
        self.open_orders = 0
        self.kept = 0  # open or finished

    def _shard(self, cl_ord_id: str) -> dict[str, Order]:
        if cl_ord_id is not self._hashed:  # a new id is looked up, and then filed
            hashed: i64 = hash(cl_ord_id)
            self._hashed, self._its_shard = cl_ord_id, self._shards[hashed % _SHARDS]
        return self._its_shard

    def find(self, cl_ord_id: str) -> Order | None:
        return self._shard(cl_ord_id).get(cl_ord_id)

    def file(self, cl_ord_id: str, order: Order) -> None:
        self._shard(cl_ord_id)[cl_ord_id] = order
        if order.nyse_id and not order.done:
            key = _within(order.mpid, cl_ord_id)
            self._shard(key)[key] = order

    def reserve(self, cl_ord_id: str, order: Order) -> None:
        """A request that waits: its ClOrdID finds the order, and is no one else's to use."""
        if cl_ord_id:
            self.file(cl_ord_id, order)

    def unreserve(self, cl_ord_id: str, order: Order) -> None:
        if cl_ord_id not in order.cl_ord_ids():
            self._release(cl_ord_id, order)

    def open_under(self, mpid: str, cl_ord_id: str) -> Order | None:
        """The MPID's open order that has this ClOrdID now, or is waiting for it."""
        order = self.find(_within(mpid, cl_ord_id)) or self.find(cl_ord_id)
        if order is None or order.done or order.mpid != mpid:
            return None
        given_up = order.cl_ord_id != cl_ord_id and cl_ord_id in order.cl_ord_ids()
        return None if given_up else order

    def user_of(self, cl_ord_id: str, day_starts: int) -> Order | None:
        """The order that makes this ClOrdID a duplicate."""
        order = self.find(cl_ord_id)
        if order is None or (order.done and order.entered < day_starts):
            return None
        return order

    def enter(self, order: Order) -> Order | None:
        """Keep a new order. Returns a finished one to forget, if that makes too many."""
        self.kept += 1
        self.recent.append(order)
        if len(self.recent) <= self.capacity:
            return None
        return self._age()

    def finished(self) -> int:
        return self.kept - self.open_orders

    def give_up(self) -> Order | None:
        """Take one step towards keeping fewer finished orders. It may yield one to forget."""
        return self.long_lived.popleft() if self.long_lived else self._age()

    def _age(self) -> Order | None:
        oldest = self.recent.popleft()
        self.horizon = oldest.id
        return oldest if oldest.done else None

    def finish(self, order: Order) -> Order | None:
        """Count an order as finished. Returns one to forget, if that makes too many."""
        self.open_orders -= 1
        if order.id > self.horizon:
            return None
        self.long_lived.append(order)
        return self.long_lived.popleft() if len(self.long_lived) > KEPT_LONG_LIVED else None

    def rename(self, order: Order, cl_ord_id: str) -> None:
        if not cl_ord_id or cl_ord_id == order.cl_ord_id:
            return
        if order.former_ids is None:
            order.former_ids = []
        order.former_ids.append(order.cl_ord_id)
        order.unsaved_ids += 1
        if len(order.former_ids) > KEPT_FORMER_IDS:
            self._release(order.former_ids.pop(0), order)
        order.cl_ord_id = cl_ord_id
        self.file(cl_ord_id, order)

    def forget(self, order: Order) -> None:
        self.kept -= 1
        self._release(order.cl_ord_id, order)
        if order.former_ids is not None:
            for cl_ord_id in order.former_ids:
                self._release(cl_ord_id, order)

    def _release(self, cl_ord_id: str, order: Order) -> None:
        self._unfile(cl_ord_id, order)
        if order.nyse_id:
            self._unfile(_within(order.mpid, cl_ord_id), order)

    def _unfile(self, key: str, order: Order) -> None:
        shard = self._shard(key)
        if shard.get(key) is order:
            del shard[key]

    def take_stale(self, before: int) -> list[Order]:
        """Give up the finished orders that were entered before that time."""
        kept = (self.recent, self.long_lived)
        stale = [order for each in kept for order in each if _is_stale(order, before)]
        if stale:
            self.recent = deque([o for o in self.recent if not _is_stale(o, before)])
            self.long_lived = deque([o for o in self.long_lived if not _is_stale(o, before)])
        return stale


def _is_stale(order: Order, before: int) -> bool:
    """A script may have yet to bust a finished order's fill."""
    if not order.done or order.entered >= before:
        return False
    return order.handling is None or not order.handling.has_steps_to_come()
