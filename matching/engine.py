"""The core's entry point: a command goes in, and what it caused comes out."""

from __future__ import annotations

from heapq import heappop
from typing import Final, cast, final

from librt.strings import BytesWriter
from librt.vecs import vec
from mypy_extensions import i64

from ..config.build import COMPILED
from ..marketdata.calendar import Day
from ..marketdata.nbbo import HOME
from ..marketdata.prices import MAX_PRICE, SUB_PENNY
from . import changes
from . import commands as c
from .books.order import Order
from .commands import AwayQuote, CancelOrder, NewOrder
from .events import Listed, MarketEvent, Refusal
from .handlers import (
    amendments,
    day_end,
    entry,
    interventions,
    schedule,
    scripts,
    stops,
    transit,
    venue_books,
)
from .handlers import route_replies as route_replies
from .handlers.settings import change_settings, check_price, check_quoted_price, check_settings
from .handlers.status import open_symbol, run_timers, set_status
from .live_events import Event, LiveBookUpdate, public
from .live_order import LiveOrder, live_order
from .outcome import Outcome
from .packed_rows import PackedRows
from .rows import CrossRow, Row
from .rules import luld
from .rules.checks import unknown_symbol
from .state.blotter import Blotter
from .state.listing import Listing, VenueBook
from .state.market import MarketState
from .tables.reasons import Reason, explain
from .tables.terms import MAX_QUANTITY, terms_of
from .trading import crosses
from .trading.after_event import after_event, own_quote
from .trading.away_quotes import renew
from .trading.house_quotes import post
from .trading.tape import print_trade, set_short_sale_test
from .trading.venues import QuotingVenues

MAX_SESSIONS: Final = 20_000  # that have orders on record
MAX_AWAY_SIZE: Final = 1_000_000_000
_STATUSES: Final = ("preopen", "open", "halted", "paused", "closed")


@final
class Engine:
    def __init__(self, now: int, hours: c.Hours = "always", first_id: int = 1) -> None:
        self.state = MarketState(now, hours, first_id)
        self.state.away_venues = QuotingVenues(self.state)
        self.listings = self.state.listings
        self.orders = self.state.orders
        self.venues = self.state.venues
        self.crosses = self.state.crosses
        self.max_open_orders = 1_000_000  # of one session
        self.max_symbols = 20_000
        self.unsaved = True
        schedule.start_day(self.state)

    @property
    def now(self) -> int:
        return self.state.now

    @property
    def hours(self) -> c.Hours:
        return self.state.hours

    @property
    def ledger(self) -> MarketState:
        """The first release's name for `state`."""
        return self.state

    @property
    def day(self) -> Day:
        return self.state.day

    @property
    def closes(self) -> int:
        """Today's scheduled close, or NEVER."""
        return self.state.closes

    @property
    def next_id(self) -> int:
        return self.state.next_id

    @next_id.setter
    def next_id(self, next_id: int) -> None:
        self.state.next_id = next_id
        self.unsaved = True

    @property
    def responses(self) -> list[c.Response]:
        return [row.response for row in self.state.responses.rows]

    @property
    def matched_tags(self) -> list[int]:
        """The tags that responses ask about, whose values a `NewOrder` should carry."""
        return self.state.responses.tags

    @property
    def has_venue_books(self) -> bool:
        return self.state.venue_books

    def is_listed(self, symbol: str) -> bool:
        return symbol in self.listings

    def listing(self, symbol: str) -> Listing:
        listing = self.listings.get(symbol)
        if listing is None:
            told = explain(unknown_symbol(self.state, symbol), True)
            raise Refusal(told.code, told.sentence)
        return listing

    def cross(self, cross_id: int) -> CrossRow:
        cross = self.crosses.get(cross_id)
        if cross is None:
            raise Refusal("unknown-cross", f"there is no cross {cross_id}")
        return cross

    def find(self, session: str, cl_ord_id: str) -> Order | None:
        blotter = self.state.blotters.get(session)
        return None if blotter is None else blotter.find(cl_ord_id)

    def next_due(self) -> int:
        """No timer fires before this time."""
        state = self.state
        return min(state.phase_ends, state.timers[0][0]) if state.timers else state.phase_ends

    def apply(self, now: int, command: c.Command | LiveOrder) -> Outcome:
        """Fire the timers that are due by `now`, each at its own time, then obey the command."""
        state = self.state
        while self.next_due() <= now:
            self._fire_timer()
            stops.release_elected(state)
        if now > state.now:
            state.now = now
        self.unsaved = True
        created, refusal = 0, None
        state.routine = True
        try:
            if isinstance(command, LiveOrder):
                created = self._enter(command)
            elif type(command) is NewOrder:  # `isinstance` is slow to say no to a Struct
                created = self._enter(live_order(command))
            elif type(command) is AwayQuote:
                self._quote(command)
            elif type(command) is CancelOrder:
                self._amend(command)
            else:
                state.routine = type(command) is c.ReplaceOrder or type(command) is c.TapeTrade
                created = self._obey(command)
        except Refusal as refused:
            refusal = refused
        if state.elected:
            stops.release_elected(state)
        outcome = Outcome(state.reports, state.market, created, refusal)
        state.reports, state.market = [], []
        return outcome

    def take_book_updates(self) -> list[MarketEvent]:
        """How each symbol's displayed depth has changed since the last call."""
        updates: list[Event] = []
        self.add_book_updates(updates)
        return [public(update) for update in updates]

    def add_book_updates(self, events: list[Event]) -> None:
        """The same, as a server passes them on."""
        state = self.state
        for each in state.unpublished:
            venue = cast(VenueBook, each)
            venue.unpublished = False
            levels = venue.bids.depth.take_changes(vec[i64](capacity=4))
            asks_at = len(levels)
            levels = venue.asks.depth.take_changes(levels)
            if len(levels):
                venue.book_seq += 1
                venue.touch()
                symbol, seq = venue.listing.symbol, venue.book_seq
                events.append(
                    LiveBookUpdate(symbol, state.now, seq, levels, asks_at, False, venue.name)
                )
        state.unpublished.clear()

    def take_changes(self) -> list[Row]:
        """The new row of everything that has changed since the last call."""
        return cast(list[Row], self._take(changes.Rows(BytesWriter()), False).rows)

    def take_deltas(self, out: BytesWriter) -> changes.Rows:
        """The same, as briefly as it can be said to one who has all so far: see `deltas.fold`."""
        return self._take(PackedRows(out) if COMPILED else changes.Rows(out), True)

    def _take(self, into: changes.Rows, deltas: bool) -> changes.Rows:
        unsaved, self.unsaved = self.unsaved, False
        changes.take(self.state, unsaved, deltas, into)
        return into

    def drop_changes(self) -> None:
        changes.drop(self.state)

    def _fire_timer(self) -> None:
        state = self.state
        state.routine = False
        if not state.timers or state.phase_ends <= state.timers[0][0]:
            state.now = max(state.now, state.phase_ends)
            schedule.end_phase(state)
            return
        time, symbol, kind, subject = heappop(state.timers)
        listing = self.listings[symbol]
        if kind == "listing" and time != listing.due:
            return
        state.now = max(state.now, time)
        if kind == "listing":
            run_timers(listing)
        elif kind == "route":
            route_replies.route_is_due(listing, state.routes[subject])
        elif kind == "transit":
            if subject in state.in_transit:
                transit.deliver(state, state.in_transit[subject].venue)
        elif (order := self.orders.get(subject)) is None:
            return
        elif kind == "step":
            scripts.play_due_steps(state, order)
        else:
            day_end.expire(listing, order, time)

    def _enter(self, command: LiveOrder) -> int:
        state = self.state
        listing = self.listings.get(command.symbol)
        blotter = state.blotters.get(command.session) or self._new_blotter(command.session)
        order = Order(
            state.new_id(),
            blotter.session,
            command.cl_ord_id,
            command.symbol if listing is None else listing.symbol,
            command.side,
            command.quantity,
            command.price,
            terms_of(command.terms),
            state.now,
        )
        order.echo = command.echo
        if command.mpid:
            order.mpid = command.mpid
        if command.nyse:
            order.nyse_id, order.desk = order.id, command.desk
            user = blotter.open_under(order.mpid, order.cl_ord_id)
        else:
            user = blotter.user_of(order.cl_ord_id, state.day_starts)
        duplicate = user is not None
        self._keep(blotter, order, duplicate)
        if listing is None:
            refusal = ("gateway", command.refusal) if command.refusal else None
            entry.reject(state, order, 0, 0, refusal or unknown_symbol(state, order.symbol))
            return order.id
        fault: Reason | None = None
        if command.venue != HOME:
            fault = venue_books.direct(state, listing, order, command.venue)
            if fault is not None:  # it reaches no venue, so it is no leg of a sweep
                entry.reject(state, order, listing.bid, listing.ask, fault)
                return order.id
        side = listing.side_of(order)
        if command.refusal:
            fault = ("gateway", command.refusal)
        elif duplicate:
            fault = ("duplicate-id", order.cl_ord_id[:64])
        elif blotter.open_orders >= self.max_open_orders:
            fault = ("too-many-orders", self.max_open_orders)
        if fault is None and order.venue != HOME and transit.must_wait(state, order):
            fault = transit.congestion(state, order)
            if fault is None:
                transit.send_order(state, order, command.public())
                return order.id
        entry.admit(state, side, order, command, fault)
        return order.id

    def _new_blotter(self, session: str) -> Blotter:
        if len(self.state.blotters) >= MAX_SESSIONS:
            self._drop_idle_blotter()
        blotter = self.state.blotters[session] = Blotter(session)
        return blotter

    def _drop_idle_blotter(self) -> None:
        """Forget the finished orders of the first session that has no open ones."""
        for blotter in self.state.blotters.values():
            if not blotter.open_orders:
                for order in [*blotter.recent, *blotter.long_lived]:
                    self.state.forget(blotter, order)
                del self.state.blotters[blotter.session]
                return

    def _keep(self, blotter: Blotter, order: Order, duplicate: bool) -> None:
        if len(self.orders) > self.state.most_finished:
            self.state.trim_finished()
        self.orders.add(order)
        if order.cl_ord_id and not duplicate:
            blotter.file(order.cl_ord_id, order)
        oldest = blotter.enter(order)
        if oldest is not None:
            self.state.forget(blotter, oldest)

    def _amend(self, request: CancelOrder | c.ReplaceOrder) -> None:
        state = self.state
        order = amendments.find(state, request)
        if order is None:
            return
        if order.venue != HOME and transit.must_wait(state, order):
            transit.send_request(state, order, request)
        else:
            entry.amend(state, order, request)

    def _quote(self, command: AwayQuote) -> None:
        listing = self.listing(command.symbol)
        venue: str = command.venue
        bid: int = command.bid
        ask: int = command.ask
        bid_size: int = command.bid_size
        ask_size: int = command.ask_size
        if (
            not (0 <= bid < MAX_PRICE and 0 <= ask < MAX_PRICE)
            or bid % SUB_PENNY
            or ask % SUB_PENNY
        ):
            check_quoted_price("bid", bid)
            check_quoted_price("ask", ask)
        if not (0 <= bid_size <= MAX_AWAY_SIZE and 0 <= ask_size <= MAX_AWAY_SIZE):
            raise Refusal("bad-quantity", f"bid_size and ask_size must be 0 to {MAX_AWAY_SIZE}")
        if venue not in listing.away.bids.by_venue:
            route_replies.check_venue(venue, len(listing.away.bids.quotes))
        if self.state.venue_books:
            post(listing.open_book(venue), bid, bid_size, ask, ask_size, command.firm)
        else:
            renew(listing, venue, bid, bid_size, ask, ask_size, command.firm)
        after_event(listing)

    def _obey(self, command: c.Command) -> int:
        state = self.state
        if isinstance(command, c.ReplaceOrder):
            self._amend(command)
        elif isinstance(command, c.TapeTrade):
            self._print(command)
        elif isinstance(command, c.ForceCancel):
            interventions.force_cancel(state, command.order_id, command.cause)
        elif isinstance(command, c.ForceFill):
            interventions.force_fill(state, command.order_id, command.size, command.price)
        elif isinstance(command, c.BustTrade):
            interventions.bust(state, command.exec_id)
        elif isinstance(command, c.CorrectTrade):
            interventions.correct(state, command.exec_id, command.size, command.price)
        elif isinstance(command, c.ListSymbol):
            self._list(command)
        elif isinstance(command, c.SetBands):
            self._set_bands(command)
        elif isinstance(command, c.SetStatus):
            _check_status(command.status)
            set_status(self.listing(command.symbol), command.status, "operator")
        elif isinstance(command, c.SetShortSaleTest):
            set_short_sale_test(self.listing(command.symbol), command.active)
            after_event(self.listing(command.symbol))
        elif isinstance(command, c.SetVenue):
            route_replies.set_venue(state, command)
            transit.deliver(state, command.venue)
        elif isinstance(command, c.SetResponses):
            scripts.set_responses(state, command)
        elif isinstance(command, c.OpenVenues):
            venue_books.open_venues(state)
        elif isinstance(command, c.SetClose):
            schedule.set_close(state, command.time)
        elif isinstance(command, c.EnterCross):
            return self._enter_cross(command)
        elif isinstance(command, c.PrintCross):
            cross = self.cross(command.cross_id)
            crosses.print_cross(self.listing(cross.symbol), cross)
            after_event(self.listing(cross.symbol))
        return 0

    def _print(self, command: c.TapeTrade) -> None:
        listing = self.listing(command.symbol)
        check_price("price", command.price)
        _check_size(command.size, MAX_AWAY_SIZE)
        if command.venue not in listing.away.bids.by_venue:
            route_replies.check_venue(command.venue, 0)
        print_trade(
            listing, command.price, command.size, command.venue, command.conditions, command.regular
        )
        after_event(listing)

    def _enter_cross(self, command: c.EnterCross) -> int:
        listing = self.listing(command.symbol)
        _check_size(command.size, MAX_QUANTITY)
        check_price("price", command.price)
        cross_id = crosses.enter_cross(listing, command.price, command.size)
        after_event(listing)
        return cross_id

    def _set_bands(self, command: c.SetBands) -> None:
        listing, lower, upper = self.listing(command.symbol), command.lower, command.upper
        check_quoted_price("lower", lower)
        check_quoted_price("upper", upper)
        if lower >= upper and (lower or upper):
            raise Refusal("bad-price", "lower must be under upper")
        if upper:
            listing.bands.given = True
            luld.set_bands(listing, lower, upper)
        elif listing.rules.luld and listing.open:
            luld.start_bands(listing, listing.last_sale())
        else:
            listing.bands.given = False
            luld.set_bands(listing, 0, 0)
        after_event(listing)

    def _list(self, command: c.ListSymbol) -> None:
        state, symbol, settings = self.state, command.symbol, command.settings
        check_settings(symbol, settings)
        if command.status is not None:
            _check_status(command.status)
        listing = self.listings.get(symbol)
        if listing is not None:
            if settings != listing.settings:
                change_settings(listing, settings)
            set_status(listing, command.status or listing.status, "operator")
            return
        if len(self.listings) >= self.max_symbols:
            raise Refusal("too-many-symbols", f"there are {self.max_symbols} symbols already")
        listing = self.listings[symbol] = Listing(state, len(self.listings), symbol, settings)
        state.market.append(Listed(symbol, state.now, settings))
        if state.venue_books:
            state.market.append(own_quote(listing))
        status: str = command.status or ("open" if listing.rules.scripted else state.phase)
        if settings.script == "halt":
            status = "halted"
        if status == "open":
            open_symbol(listing, "opening")
        elif status == "preopen" or status == "closed":
            listing.status = status
            listing.announce()
        else:
            set_status(listing, status, "operator")
        after_event(listing)


def _check_status(status: str) -> None:
    if status not in _STATUSES:
        raise Refusal("bad-setting", f"status must be one of {', '.join(_STATUSES)}")


def _check_size(size: int, most: int) -> None:
    if not 1 <= size <= most:
        raise Refusal("bad-quantity", f"size must be from 1 to {most}")
