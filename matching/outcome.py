"""What the core answers to a command. Never stored, so these are classes that mypyc compiles."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from .books.order import Order
from .events import CancelRefused, MarketEvent, Refusal
from .live_events import Event, public


@final
@mypyc_attr(acyclic=True)
class Report:
    """One thing that happened to an order, with the order's figures just after it.

    `order` is the live order: read from it only what a later event cannot change.
    """

    def __init__(self, kind: str, order: Order, time: int) -> None:
        self.kind = kind
        self.order = order
        self.order_id = order.nyse_id or order.id  # as its owner knows it
        self.time = time
        self.number = order.reports  # its ExecID is f"{order.id}-{number}"
        self.state = order.state
        self.cl_ord_id = order.cl_ord_id  # the request's, where this answers a cancel or a replace
        self.echo = order.echo
        self.side = order.side
        self.quantity = order.quantity
        self.price = order.price
        self.filled = order.filled
        self.leaves = order.leaves()
        self.notional = order.notional  # the sum of size times price over its fills
        self.last_size = 0  # this and the next four are for a fill, a bust or a correction
        self.last_price = 0
        self.venue = ""
        self.liquidity = ""
        self.trade_id = 0
        self.orig_cl_ord_id = ""
        self.code = ""  # why it was rejected, or cancelled or reduced unasked
        self.text = ""  # "code: a sentence (Rule ...)"
        self.ref_number = 0  # the report that a bust or a correction amends
        self.original: Report | None = None  # of a duplicate: this, with the live order's figures
        self.prevented: tuple[int, int] | None = None  # a self-trade's shares and price
        self.tags: list[tuple[int, str]] | None = None  # that a scripted step sets on its message


@final
@mypyc_attr(free_list_len=1)  # not acyclic: its refusal, once raised, holds the frame that holds it
class Outcome:
    """All that one command caused, with the timers that were due before it."""

    def __init__(
        self,
        reports: list[Report | CancelRefused],
        market: list[Event],
        created: int,
        refusal: Refusal | None,
    ) -> None:
        self.reports = reports
        self.events = market  # as the server passes them on
        self.id = created  # of the order or the cross that it created
        self.refusal = refusal
        self._market: list[MarketEvent] | None = None

    @property
    def market(self) -> list[MarketEvent]:
        if self._market is None:
            self._market = [public(event) for event in self.events]
        return self._market

    @market.setter
    def market(self, market: list[MarketEvent]) -> None:
        self._market = market
