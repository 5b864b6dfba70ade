"""The scripted responses in force, indexed so that an order's cost does not grow with them."""

from __future__ import annotations

from collections.abc import Collection
from itertools import product
from typing import Final, final

from ..commands import Response
from ..live_order import LiveOrder
from ..rows import ResponseRow
from ..tables.session_names import sender_of

_Name = str | int  # a field of the order, or a tag
_ANY_SIZE: Final = 10**18


def _demands(response: Response) -> dict[_Name, object]:
    """What an order must equal. A range of sizes is tried apart."""
    size = response.min_size if response.min_size == response.max_size else 0
    facts: dict[_Name, object] = {
        "symbol": response.symbol,
        "side": response.side,
        "session": response.session,
        "venue": response.venue,
        "size": size,
    }
    for tag in sorted(response.tags):
        facts[tag] = response.tags[tag]
    return {name: value for name, value in facts.items() if value}


@final
class Responses:
    def __init__(self) -> None:
        self.rows: list[ResponseRow] = []
        self.tags: list[int] = []  # that the gateway must pass on with each order
        # By the names that an entry demands, then by their values. Spent entries leave.
        self.index: dict[tuple[_Name, ...], dict[tuple[object, ...], list[ResponseRow]]] = {}
        # One thing that each entry demands, so that most other orders are let by at a glance.
        self._symbols: set[str] = set()
        self._senders: set[str] = set()
        self._venues: set[str] = set()
        self._sizes: dict[str, tuple[int, int]] = {}  # the least and the most, by side
        self._tagged: set[tuple[int, str]] = set()  # all of an entry's tags

    def add(self, row: ResponseRow) -> None:
        response = row.response
        self.rows.append(row)
        self.tags += [tag for tag in response.tags if tag not in self.tags]
        if not response.times or row.taken < response.times:
            self._alike(row).append(row)
        if response.tags:
            self._tagged.update(response.tags.items())
        elif response.symbol:
            self._symbols.add(response.symbol)
        elif response.session:  # a CompID may have an @ of its own
            self._senders.update((response.session, sender_of(response.session)))
        elif response.venue:
            self._venues.add(response.venue)
        else:
            least, most = self._sizes.get(response.side, (_ANY_SIZE, 0))
            least, most = min(least, response.min_size), max(most, response.max_size or _ANY_SIZE)
            self._sizes[response.side] = least, most

    def _alike(self, row: ResponseRow) -> list[ResponseRow]:
        demands = _demands(row.response)
        return self.index.setdefault(tuple(demands), {}).setdefault(tuple(demands.values()), [])

    def find(self, order: LiveOrder) -> ResponseRow | None:
        """The first entry that matches."""
        if (
            order.symbol in self._symbols
            or (self._senders and sender_of(order.session) in self._senders)
            or order.venue in self._venues
            or (self._sizes and self._is_sized(order))
            or (order.tags and self._is_tagged(order.tags))
        ):
            return self._look_up(order)
        return None

    def _is_sized(self, order: LiveOrder) -> bool:
        for side in (order.side, ""):
            sizes = self._sizes.get(side)
            if sizes is not None and sizes[0] <= order.quantity <= sizes[1]:
                return True
        return False

    def _is_tagged(self, tags: dict[int, str]) -> bool:
        """The values of a tag that repeats come with SOH between them."""
        return not self._tagged.isdisjoint(tags.items()) or "\x01" in "".join(tags.values())

    def _look_up(self, order: LiveOrder) -> ResponseRow | None:
        size: int = order.quantity
        facts: dict[_Name, Collection[object]] = {
            "symbol": (order.symbol,),
            "side": (order.side,),
            "session": {order.session, sender_of(order.session)},
            "venue": (order.venue,),
            "size": (size,),
        }
        for tag, joined in (order.tags or {}).items():
            facts[tag] = {value for value in joined.split("\x01") if (tag, value) in self._tagged}
        first: ResponseRow | None = None
        for names, by_values in self.index.items():
            for values in product(*[facts.get(name, ()) for name in names]):
                for row in by_values.get(values, ()):
                    response = row.response
                    if response.min_size <= size <= (response.max_size or size):
                        if first is None or response.number < first.response.number:
                            first = row
                        break
        return first

    def take(self, row: ResponseRow) -> None:
        """Count an order against an entry's `times`."""
        row.taken += 1
        if row.taken == row.response.times:
            self._alike(row).remove(row)
