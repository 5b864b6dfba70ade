"""An order while it takes: how far it may go, and how many of its shares are left."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from ...marketdata.prices import ABSENT, UNBOUNDED
from ..books.book import queues_of
from ..books.order import DISPLAYED_TIER, Level, Order, ParticipantQueue
from ..rules import discretion
from ..rules.pricing import is_restricted_short
from ..state.listing import Side
from ..tables.reasons import Reason
from .allocation import Allocator
from .lifecycle import cancel


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Taker:
    __slots__ = (
        "allocator",
        "any_quote",
        "arriving",
        "collar",
        "filed",
        "left",
        "meeting",
        "order",
        "reach",
        "reluctant",
        "route_to",
        "routed_to",
        "side",
        "stopped",
        "stretches",
        "sweeping",
        "waits_at",
    )

    def __init__(self, side: Side, order: Order, shares: int, price: int, arriving: bool) -> None:
        """`price` is the best that the order offers, discretion aside."""
        terms, profile = order.terms, side.listing.rules.profile
        self.side = side
        self.order = order
        self.left = shares
        self.arriving = arriving
        self.filed = price
        self.reach = price
        self.collar = UNBOUNDED  # binds discretion too
        self.stretches = terms.d_quote and not terms.alo
        if terms.alo:
            self.reach = min(price, order.limit - 1) if profile.alo_takes else ABSENT
        elif self.stretches:
            self.reach = discretion.reach(side, order, price)
        routes = terms.routable and not is_restricted_short(side, order)
        self.route_to = price if routes else ABSENT
        # Rule 13(b)(2)(B): routes only on its way to a trade here.
        self.reluctant = terms.ioc and not profile.ioc_routes_freely
        self.routed_to = ABSENT  # the last price that it has routed to
        self.meeting = UNBOUNDED  # where resting d-Quotes would meet it, as of `next_price`
        self.sweeping = False  # an ISO, on entry alone: Rule 7.37(g)(2)
        self.any_quote = False  # goes to quotes that are not firm too
        self.waits_at = UNBOUNDED  # the NBO, if a route to it is unanswered
        self.stopped = False
        self.allocator = Allocator(side.other, order)

    def away_offer(self) -> int:
        away = self.side.other.away
        return -(away.best_key if self.any_quote else away.protected_key)

    def next_price(self, passed: int) -> int:
        """The best price above `passed` at which it may trade here now, or UNBOUNDED."""
        contra, offer = self.side.other, self.away_offer()
        if self.stretches:  # Rule 70.25(a)(ii): the market is as its own trades have left it
            self.reach = min(discretion.reach(self.side, self.order, self.filed), self.collar)
        key = -contra.book.best_under(-passed)
        if contra.discretion_book.best != ABSENT:
            self.meeting = self._meeting_price(offer)
            if passed < self.meeting < key:
                key = self.meeting
        return key if key <= self.reach and (key <= offer or self.sweeping) else UNBOUNDED

    def _meeting_price(self, offer: int) -> int:
        """Where resting d-Quotes meet it with the least discretion that is lawful, if any can."""
        side, terms = self.side, self.order.terms
        key = min(self.reach, offer)
        if key == offer or not (terms.mpl or terms.d_order):
            key = side.listing.rules.trading.floor(key)
        # An ALO rests first, so that the d-Quote is the one that takes.
        return UNBOUNDED if terms.alo or key < -side.other.discretion_book.best else key

    def meets_discretion(self, key: int) -> bool:
        """Rule 67(f)(4)(D)(i) holds at a protected price that it has just routed to, too."""
        if key != self.meeting or discretion.barred_at(self.side, key):
            return False
        return key != self.routed_to or not self.side.listing.rules.trade_at

    def aim(self, key: int) -> int:
        """Point the allocator at a price, and return the most shares that may trade there."""
        allocator = self.allocator
        allocator.key, allocator.stretched = -key, key > self.filed
        if not allocator.stretched:
            return self.left
        if discretion.barred_at(self.side, key):
            return 0
        return min(self.left, discretion.shares_with_discretion(self.order))

    def must_clear(self, key: int) -> bool:
        """Whether the Trade-at Prohibition keeps it from non-displayed interest at this price."""
        return not self.is_exempt(key) and self.side.other.away.protected_at(-key)

    def is_exempt(self, key: int) -> bool:
        """Rule 67(f)(4)(B), (C)(ii): a TA ISO, a Day ISO, or an IOC ISO limited beyond it."""
        terms = self.order.terms
        return self.sweeping and (terms.ta_iso or not terms.ioc or self.order.limit > key)

    def queues_at(self, level: Level | None, with_discretion: bool) -> list[ParticipantQueue]:
        queues = [] if level is None else queues_of(level)
        if with_discretion:
            queues += self.side.other.discretion_book.queues_from(self.allocator.key)
        return queues

    def cancel(self, reason: Reason) -> None:
        cancel(self.side, self.order, reason)
        self.left, self.stopped = 0, True


def displayed_at(level: Level | None) -> list[ParticipantQueue]:
    wheel = None if level is None else level.wheel(DISPLAYED_TIER)
    return [] if wheel is None else wheel.seats()
