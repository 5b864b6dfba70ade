"""Sharing out shares among the resting orders at one price."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from ..books.book import Book
from ..books.order import (
    DISPLAYED_TIER,
    HIDDEN_TIER,
    MARKER,
    MARKET_TIER,
    Level,
    Order,
    ParticipantQueue,
    Slice,
    Wheel,
)
from ..rules import discretion
from ..state.listing import Side
from .parity import allocate_lots


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Allocation:
    """All that one resting order gets at one price: however many turns, it is one trade."""

    __slots__ = ("hidden", "how", "order", "size")

    def __init__(self, order: Order, how: str) -> None:
        self.order = order
        self.how = how  # the reason that its history gives
        self.size = 0
        self.hidden = 0


def self_trades(taker: Order, resting: Order) -> bool:
    if not taker.id:
        return not resting.id  # the two sides of the house's quote may lock or cross
    marked = bool(taker.terms.stp and resting.terms.stp)
    return marked and taker.mpid == resting.mpid and taker.desk == resting.desk


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class Allocator:
    """Deals to one side, for one taker or for an auction."""

    __slots__ = ("allocations", "choosy", "key", "side", "stretched", "taker")

    def __init__(self, side: Side, taker: Order | None) -> None:
        self.side = side
        self.taker = taker
        self.allocations: dict[Order, Allocation] = {}
        self.key = 0  # the price in hand
        self.stretched = False  # the taker is using its own discretion to reach that price
        self.choosy = taker is not None and bool(
            taker.terms.stp or taker.terms.d_quote or not taker.id
        )

    def within_reach(self, part: Slice) -> int:
        """The shares of a slice that the taker could have, self-trade marks aside."""
        taker = self.taker
        if taker is None:
            return part.size
        if self.stretched and not discretion.accepts(taker, part.order):
            return 0
        if part.kind == MARKER:
            return discretion.offered(self.side, part.order, self.key, taker)
        return part.size

    def room(self, part: Slice) -> int:
        if self.taker is not None and self_trades(self.taker, part.order):
            return 0
        return self.within_reach(part)

    def give(self, part: Slice, shares: int, how: str) -> None:
        order = part.order
        allocation = self.allocations.get(order)
        if allocation is None:
            allocation = self.allocations[order] = Allocation(order, how)
        allocation.size += shares
        if part.display != self.key:
            allocation.hidden += shares
        if part.kind == MARKER:
            order.discretion_used += shares
            self.side.trim(order, shares)
        else:
            self.side.resize(part, part.size - shares)

    def allocate_setter(self, level: Level, shares: int, brought: int) -> int:
        """The setter's share of the `brought` to its price, of which `shares` are left."""
        setter, rules = level.setter, self.side.listing.rules
        if setter is None:
            return 0
        if not (rules.profile.setter_improves_nbbo or level.key == self.side.bbo_key):
            return 0
        hundred_lots = 100 * rules.round_lot
        lots = (brought * rules.profile.setter_percent + hundred_lots - 1) // hundred_lots
        # mypyc compiles `min` only of two.
        share = min(min(shares, lots * rules.round_lot), self.room(setter))
        if share:
            self.give(setter, share, "setter-fill")
        return share

    def allocate_tier(self, level: Level, tier: int, shares: int) -> int:
        """Deal up to `shares` to one tier of a level, and return how many it took."""
        wheel = level.wheel(tier)
        if wheel is None or shares == 0:
            return 0
        if tier == DISPLAYED_TIER:
            how = "displayed-fill" if wheel.several is None else "parity-fill"
        elif tier == HIDDEN_TIER:
            how = "hidden-fill"
        else:
            how = "market-fill" if tier == MARKET_TIER else "g-quote-fill"
        return self._allocate_wheel(self.side.book, level, tier, wheel, shares, how, self.choosy)

    def allocate_discretion(self, shares: int) -> int:
        """The higher ceiling goes first, and equal ones share on parity."""
        book, left = self.side.discretion_book, shares
        key = book.best
        while left and key >= self.key:
            level = book.level(key)
            wheel = level.wheel(HIDDEN_TIER)
            assert wheel is not None
            left -= self._allocate_wheel(
                book, level, HIDDEN_TIER, wheel, left, "discretion-fill", True
            )
            key = book.best_under(key)
        return shares - left

    def _allocate_wheel(
        self, book: Book, level: Level, tier: int, wheel: Wheel, shares: int, how: str, ask: bool
    ) -> int:
        if wheel.several is None:
            return self._serve(wheel.first, shares, how, ask)
        seats = wheel.seats()
        wants = [self._wanted(seat, shares) if ask else seat.size for seat in seats]
        lot = self.side.listing.rules.round_lot
        portions, wheel.turn = allocate_lots(wants, wheel.turn, shares, lot)
        book.turn(level.key, tier)
        for index, seat in enumerate(seats):
            self._serve(seat, portions[index], how, ask)
        return sum(portions)

    def _wanted(self, seat: ParticipantQueue, shares: int) -> int:
        """What a seat could take, counted only as far as shows that it outlasts `shares`."""
        total, part = 0, seat.first
        while part is not None and total <= shares:
            room = self.room(part)
            if not room and self.all_own(part):
                break
            total += room
            part = part.next
        return total

    def _serve(self, seat: ParticipantQueue, shares: int, how: str, ask: bool) -> int:
        left, part = shares, seat.first
        while left and part is not None:
            following = part.next
            size = min(left, self.room(part) if ask else part.size)
            if size:
                self.give(part, size, how)
                left -= size
            elif self.all_own(part):
                break
            part = following
        return shares - left

    def all_own(self, part: Slice) -> bool:
        """Whether self-trade marks keep the taker from everything at that slice's level."""
        taker, level = self.taker, part.level
        if taker is None or level is None or not taker.terms.stp:
            return False
        marked = self.side.book_of(part).marked
        return marked.get((level.key, taker.mpid, taker.desk), 0) == level.count
