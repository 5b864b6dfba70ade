"""What all symbols share: the time, ids, orders, venues, timers and the events being gathered."""

from __future__ import annotations

from collections import deque
from heapq import heapify, heappush
from typing import Final, Literal

from ...marketdata.calendar import NEVER, day_at
from ..books.notes import NoteWriter
from ..books.order import Order
from ..commands import Hours, VenueMode
from ..events import CancelRefused
from ..live_events import Event
from ..outcome import Report
from ..rows import CrossRow, Key, RouteRow, TransitRow
from ..tables.reasons import Reason
from .blotter import KEPT_FINISHED_IN_ALL, Blotter
from .index import OrdersById
from .responses import Responses
from .venues import Venues

# Of timers that are due together, a symbol's come in the order of these names.
TimerKind = Literal["expiry", "listing", "route", "step", "transit"]

PROMPT_FILL: Final[tuple[VenueMode, int]] = ("fill", 0)
_FEW_TIMERS: Final = 10_000
_ORDERS_A_TRIM: Final = 256


class SharedState:
    def __init__(self, now: int, hours: Hours, first_id: int) -> None:
        self.now = now
        self.hours: Hours = hours
        self.day = day_at(now)
        self.day_starts = self.day.starts
        self.closes = NEVER  # today's scheduled close
        self.phase = "open"  # of the day: "preopen", "open" or "closed"
        self.phase_ends = NEVER
        self.next_id = first_id
        self.next_stamp = 1
        self.orders = OrdersById()
        self.blotters: dict[str, Blotter] = {}
        self.most_finished = KEPT_FINISHED_IN_ALL
        self._since_trim = 0  # orders
        self.venues: dict[str, tuple[VenueMode, int]] = {}
        self.venue_books = False
        self.away_venues = Venues()
        self.in_transit: dict[int, TransitRow] = {}
        self.queues: dict[str, deque[TransitRow]] = {}  # the same, by venue
        self.routes: dict[int, RouteRow] = {}
        self.crosses: dict[int, CrossRow] = {}
        # A heap: time, symbol, kind, and the id of the route or the order.
        self.timers: list[tuple[int, str, TimerKind, int]] = []
        self._most_timers = _FEW_TIMERS
        self.responses = Responses()
        self.elected: deque[tuple[Order, int]] = deque()  # stops, each with the trade's price
        self.reports: list[Report | CancelRefused] = []
        self.market: list[Event] = []
        # Those two classes are built on this one, so it cannot name them.
        self.unpublished: list[object] = []  # each VenueBook whose depth has changed
        self.unsaved_listings: list[object] = []  # each a Listing
        self.routine = False  # the command in hand is an order, a quote or a print
        self.unsaved_orders: list[Order] = []
        self.notes = NoteWriter(self.unsaved_orders)
        self.unsaved_books: list[tuple[str, str]] = []  # symbol and venue
        self.unsaved_keys: list[Key] = []  # of forgotten orders, and of rows with no flag for it

    def new_id(self) -> int:
        self.next_id += 1
        return self.next_id - 1

    def stamp(self) -> int:
        """A time for ranking. Market times tie; these never do."""
        self.next_stamp += 1
        return self.next_stamp - 1

    def mode_of(self, venue: str) -> VenueMode:
        return self.venues.get(venue, PROMPT_FILL)[0]

    def session_close(self) -> int:
        """The close that the day's windows are measured from, even if we stay open past it."""
        return self.day.closes if self.closes == NEVER else self.closes

    def touch(self, order: Order) -> None:
        if not order.unsaved:
            order.unsaved = True
            self.unsaved_orders.append(order)

    def wake_order(self, time: int, kind: TimerKind, order: Order) -> None:
        heappush(self.timers, (time, order.symbol, kind, order.id))
        if len(self.timers) > self._most_timers:  # a cancelled order's expiry may be years off
            self.timers = [each for each in set(self.timers) if self._is_wanted(each)]
            heapify(self.timers)
            self._most_timers = 2 * len(self.timers) + _FEW_TIMERS

    def _is_wanted(self, timer: tuple[int, str, TimerKind, int]) -> bool:
        if timer[2] != "expiry":
            return True
        order = self.orders.get(timer[3])
        return order is not None and not order.done and order.terms.expires == timer[0]

    def note(self, order: Order, bid: int, ask: int, reason: Reason) -> None:
        """Write a decision into an order's history."""
        self.notes.note(order, self.now, bid, ask, reason)

    def trim_finished(self) -> None:
        """Now and then, as orders come. A session within its equal share loses none."""
        self._since_trim += 1
        if self._since_trim < _ORDERS_A_TRIM:
            return
        self._since_trim = excess = 0
        for blotter in self.blotters.values():
            excess += blotter.finished()
        excess -= self.most_finished
        share, steps = self.most_finished // len(self.blotters), 8 * _ORDERS_A_TRIM
        for blotter in self.blotters.values():
            while excess > 0 and steps and blotter.finished() > share:
                steps -= 1
                oldest = blotter.give_up()
                if oldest is not None:
                    self.forget(blotter, oldest)
                    excess -= 1

    def forget(self, blotter: Blotter, order: Order) -> None:
        blotter.forget(order)
        self.orders.remove(order)
        self.unsaved_keys.append(order.id)
        if order.handling is not None and order.handling.response is not None:
            self.unsaved_keys.append(f"script/{order.id}")
