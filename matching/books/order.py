"""An order, the slices of it that rest, and the queues that link the slices of one price."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import mypyc_attr

from ...marketdata.nbbo import HOME
from ...marketdata.prices import ABSENT, BUY, SELL, UNBOUNDED
from ..commands import CancelOrder, ReplaceOrder
from ..tables.terms import Terms
from .handling import Handling
from .thresholds import Trigger

PENDING_NEW: Final = "pending-new"
NEW: Final = "new"
PARTIAL: Final = "partially-filled"
PENDING_CANCEL: Final = "pending-cancel"
PENDING_REPLACE: Final = "pending-replace"
FILLED: Final = "filled"
CANCELLED: Final = "cancelled"
EXPIRED: Final = "expired"
DONE_FOR_DAY: Final = "done-for-day"
REJECTED: Final = "rejected"
FINISHED: Final = (FILLED, CANCELLED, EXPIRED, DONE_FOR_DAY, REJECTED)

# The tiers of one price, in their usual order.
MARKET_TIER: Final = 0
DISPLAYED_TIER: Final = 1
HIDDEN_TIER: Final = 2
G_QUOTE_TIER: Final = 3

# What a slice is.
CHILD: Final = 0  # the order itself, or one displayed part of a reserve order
RESERVE: Final = 1
MARKER: Final = 2  # holds a d-Quote's place at its ceiling, and no shares

BOOK_SEAT: Final = ""
DMM_SEAT: Final = "(DMM)"


def sign_of(side: str) -> int:
    return BUY if side == "buy" or side == "buy-minus" else SELL


@final
class Slice:
    """Shares with one price and one time. Off the book it has no level."""

    __slots__ = (
        "display",
        "kind",
        "level",
        "next",
        "order",
        "previous",
        "seat",
        "size",
        "tier",
        "time",
        "working",
    )

    def __init__(self, order: Order, size: int, time: int, kind: int) -> None:
        self.order = order
        self.size = size
        self.time = time
        self.kind = kind
        self.working = ABSENT
        self.display = ABSENT
        self.tier = HIDDEN_TIER
        self.level: Level | None = None
        self.seat: ParticipantQueue | None = None
        self.previous: Slice | None = None
        self.next: Slice | None = None


@final
@mypyc_attr(free_list_len=1)
class ParticipantQueue:
    """One participant's queue, in time order. It is linked so that a cancel is O(1)."""

    __slots__ = ("finger", "first", "last", "participant", "size")

    def __init__(self, participant: str) -> None:
        self.participant = participant
        self.size = 0
        self.first: Slice | None = None
        self.last: Slice | None = None
        self.finger: Slice | None = None  # where a slice that kept its time last went in

    def link(self, part: Slice) -> None:
        before = self.last
        if before is not None and before.time > part.time:
            before = self._last_not_after(part.time)
            self.finger = part
        after = self.first if before is None else before.next
        part.previous, part.next = before, after
        if before is None:
            self.first = part
        else:
            before.next = part
        if after is None:
            self.last = part
        else:
            after.previous = part
        self.size += part.size

    def _last_not_after(self, time: int) -> Slice | None:
        """Slices that keep their times come in time order, so the search goes on from the last."""
        before = self.finger if self.finger is not None and self.finger.time <= time else None
        after = self.first if before is None else before.next
        while after is not None and after.time <= time:
            before, after = after, after.next
        return before

    def unlink(self, part: Slice) -> None:
        before, after = part.previous, part.next
        if before is None:
            self.first = after
        else:
            before.next = after
        if after is None:
            self.last = before
        else:
            after.previous = before
        if self.finger is part:
            self.finger = before
        part.previous = part.next = None
        self.size -= part.size


@final
@mypyc_attr(free_list_len=1)
class Wheel:
    """The participants of one tier, in order of arrival, and whose turn is next."""

    __slots__ = ("first", "several", "turn")

    def __init__(self, first: ParticipantQueue) -> None:
        self.first = first
        self.several: list[ParticipantQueue] | None = None  # all of them, unless it is alone
        self.turn = 0

    def seats(self) -> list[ParticipantQueue]:
        """A copy."""
        return [self.first] if self.several is None else self.several.copy()

    def reseat(self, seats: list[ParticipantQueue]) -> None:
        self.first, self.several = seats[0], seats if len(seats) > 1 else None

    def seat_of(self, participant: str) -> ParticipantQueue | None:
        if self.several is None:
            return self.first if self.first.participant == participant else None
        for seat in self.several:
            if seat.participant == participant:
                return seat
        return None

    def unseat(self, seat: ParticipantQueue) -> None:
        """One of several."""
        seats = self.seats()
        index = seats.index(seat)
        del seats[index]
        self.reseat(seats)
        if index < self.turn:
            self.turn -= 1
        if self.turn >= len(seats):
            self.turn = 0

    def slices(self) -> list[Slice]:
        found: list[Slice] = []
        for seat in self.seats():
            part = seat.first
            while part is not None:
                found.append(part)
                part = part.next
        return found


@final
@mypyc_attr(free_list_len=1)
class Level:
    """Most have one wheel with one seat, so neither they nor it have a list to make."""

    __slots__ = (
        "_displayed",
        "_g_quotes",
        "_hidden",
        "_market",
        "count",
        "key",
        "midpoint_count",
        "setter",
    )

    def __init__(self, key: int) -> None:
        self.key = key
        self.count = 0
        self.midpoint_count = 0
        self.setter: Slice | None = None
        self._market: Wheel | None = None
        self._displayed: Wheel | None = None
        self._hidden: Wheel | None = None
        self._g_quotes: Wheel | None = None

    def wheel(self, tier: int) -> Wheel | None:
        if tier == DISPLAYED_TIER:
            return self._displayed
        if tier == HIDDEN_TIER:
            return self._hidden
        return self._market if tier == MARKET_TIER else self._g_quotes

    def set_wheel(self, tier: int, wheel: Wheel | None) -> None:
        if tier == DISPLAYED_TIER:
            self._displayed = wheel
        elif tier == HIDDEN_TIER:
            self._hidden = wheel
        elif tier == MARKET_TIER:
            self._market = wheel
        else:
            self._g_quotes = wheel

    def wheels(self) -> list[Wheel | None]:
        """By tier."""
        return [self._market, self._displayed, self._hidden, self._g_quotes]

    def slices(self) -> list[Slice]:
        return [part for wheel in self.wheels() if wheel is not None for part in wheel.slices()]


@final
class Order:
    __slots__ = (
        "cl_ord_id",
        "desk",
        "discretion_used",
        "done",
        "echo",
        "ending",
        "entered",
        "entered_size",
        "filled",
        "former_ids",
        "handling",
        "history",
        "id",
        "limit",
        "marker",
        "market",
        "mpid",
        "notes",
        "notional",
        "nyse_id",
        "price",
        "proxy",
        "quantity",
        "reports",
        "request",
        "routed",
        "saved_as_usual",
        "saved_history",
        "session",
        "side",
        "sign",
        "slices",
        "state",
        "swept",
        "symbol",
        "terms",
        "triggers",
        "unsaved",
        "unsaved_ids",
        "venue",
    )

    def __init__(
        self,
        order_id: int,
        session: str,
        cl_ord_id: str,
        symbol: str,
        side: str,
        quantity: int,
        price: int | None,
        terms: Terms,
        entered: int,
    ) -> None:
        self.id = order_id
        self.session = session
        self.cl_ord_id = cl_ord_id
        self.symbol = symbol
        self.side = side
        self.sign = sign_of(side)
        self.quantity = quantity
        self.entered_size = quantity  # only its owner changes this: d-Quotes' contra size
        self.price = 0 if price is None else price
        self.limit = UNBOUNDED if price is None else price if self.sign == BUY else -price
        self.terms = terms
        self.entered = entered
        self.venue = HOME
        self.mpid = session
        self.desk = ""
        # Not 0 under NYSE's rules for ids: its owner's OrderID for it, new whenever a replace loses
        # its rank. Its ClOrdID is then unique only among the open orders of its MPID.
        self.nyse_id = 0
        self.echo = b""
        self.state = NEW
        self.filled = 0
        self.notional = 0
        self.reports = 0
        self.notes = 0
        self.history = b""
        # The flags stand together, so that compiled they share one word.
        self.market = price is None
        self.proxy = False
        self.done = False
        self.unsaved = False
        self.saved_as_usual = False  # and not replaced since: an OrderStep may be enough
        self.saved_history = 0  # bytes of it that the journal has already
        self.unsaved_ids = 0  # how many of `former_ids` it has not
        self.former_ids: list[str] | None = None
        self.slices: list[Slice] = []
        self.marker: Slice | None = None
        self.triggers: list[tuple[Trigger, int]] | None = None
        self.routed = 0  # shares at away venues, unanswered
        self.discretion_used = 0
        self.swept = 0  # the away offer that a Day ISO's reserve may ignore, until it changes
        self.ending = b""  # the reason for a cancel that waits for routes
        self.request: CancelOrder | ReplaceOrder | None = None  # waits for routes too
        self.handling: Handling | None = None

    def act_as_proxy(self, venue: str) -> None:
        """For a house quote or for our route, on that venue: it is neither reported nor stored."""
        self.venue, self.proxy, self.unsaved = venue, True, True

    def live(self) -> bool:
        return not self.done

    def leaves(self) -> int:
        return 0 if self.done else self.quantity - self.filled

    def minimum(self) -> int:
        """The fewest shares that it may trade on arrival."""
        return max(self.leaves(), self.terms.minimum) if self.terms.fok else self.terms.minimum

    def cl_ord_ids(self) -> list[str]:
        """Its former ClOrdIDs, then its present one."""
        return [self.cl_ord_id] if self.former_ids is None else [*self.former_ids, self.cl_ord_id]

    def resting(self) -> int:
        shares = 0
        for part in self.slices:
            shares += part.size
        return shares

    def reserve(self) -> Slice | None:
        for part in self.slices:
            if part.kind == RESERVE:
                return part
        return None

    def children(self) -> list[Slice]:
        return [part for part in self.slices if part.kind == CHILD]

    def time(self) -> int:
        """The time of its earliest child, else of its reserve; 0 if nothing rests."""
        return min([part.time for part in self.children() or self.slices], default=0)

    def participant(self) -> str:
        """Whose seat on a parity wheel it takes."""
        if self.terms.floor:
            return self.session
        return DMM_SEAT if self.terms.dmm else BOOK_SEAT

    def working_state(self) -> str:
        return PARTIAL if self.filled else NEW
