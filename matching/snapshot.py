"""Rebuilding a core from its rows. Nothing here decides anything: it only puts state back."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from heapq import heapify
from operator import attrgetter
from sys import intern

from librt.vecs import vec
from msgspec import structs
from mypy_extensions import i64

from ..marketdata.calendar import NEVER, day_at
from ..marketdata.nbbo import HOME, AwaySide
from . import changes
from .books.handling import Handling, Playback
from .books.history import read_notes
from .books.order import FINISHED, MARKER, PENDING_NEW, REJECTED, Order, Slice
from .changes import HELD_MARK, SETTER_MARK
from .commands import Response
from .engine import Engine
from .handlers.handler import OffBook, handler_of, set_expiry
from .handlers.schedule import set_phase
from .handlers.transit import enqueue
from .handlers.venue_books import keep_books
from .rows import (
    BookRow,
    CrossRow,
    Gone,
    HandlingRow,
    Key,
    ListingRow,
    MarketRow,
    OrderRow,
    QuoteRow,
    ResponseRow,
    RouteRow,
    Row,
    SaleRow,
    ScriptRow,
    SecondRow,
    TransitRow,
    WheelRow,
)
from .rules.luld import apply_bands
from .rules.pricing import watch
from .state.blotter import Blotter
from .state.listing import Listing
from .state.market import MarketState
from .state.window import Second
from .tables.terms import terms_of, unrouted
from .trading.house_quotes import new_side


def row_keys(engine: Engine) -> Iterator[Key]:
    return changes.all_keys(engine.state)


def row_of(engine: Engine, key: Key) -> Row | None:
    row = changes.row_of(engine.state, key)
    return None if isinstance(row, Gone) else row


def rewrite(engine: Engine, key: Key, into: changes.Rows) -> None:
    """Add the key's whole row, if it still has one."""
    order = engine.orders.get(key) if isinstance(key, int) else None
    if order is not None:
        into.whole_order(engine.state, order)
    elif (row := row_of(engine, key)) is not None:
        into.rows.append(row)


def restore(rows: Iterable[Row]) -> Engine:
    """`rows` holds the last row of each key, in any order."""
    orders: list[OrderRow] = []
    others: list[Row] = []
    for row in rows:
        if isinstance(row, OrderRow):
            orders.append(row)
        else:
            others.append(row)
    engine = _restore_market(next(row for row in others if isinstance(row, MarketRow)))
    state = engine.state
    for listed in sorted(
        [r for r in others if isinstance(r, ListingRow)], key=attrgetter("number")
    ):
        _restore_listing(state, listed)
    for book in [row for row in others if isinstance(row, BookRow)]:
        _restore_book(state.listings[book.symbol], book)
    orders.sort(key=attrgetter("key"))
    scripts = {row.order_id: row.response for row in others if isinstance(row, ScriptRow)}
    _restore_orders(state, orders, scripts)
    entries = [row for row in others if isinstance(row, ResponseRow)]
    for entry in sorted(entries, key=attrgetter("response.number")):
        state.responses.add(structs.replace(entry))
    for wheel in [row for row in others if isinstance(row, WheelRow)]:
        if not state.listings[wheel.symbol].rules.scripted:
            _restore_wheel(state.listings[wheel.symbol], wheel)
    for second in sorted([r for r in others if isinstance(r, SecondRow)], key=attrgetter("second")):
        _restore_second(state.listings[second.symbol], second)
    for sale in sorted([r for r in others if isinstance(r, SaleRow)], key=attrgetter("slot")):
        state.listings[sale.symbol].sales.restore(sale.id, sale.price)
    for route in sorted([r for r in others if isinstance(r, RouteRow)], key=attrgetter("id")):
        state.routes[route.id] = structs.replace(route)
        if route.due != NEVER:
            state.timers.append((route.due, state.orders[route.order_id].symbol, "route", route.id))
    for cross in sorted([r for r in others if isinstance(r, CrossRow)], key=attrgetter("id")):
        copy = state.crosses[cross.id] = structs.replace(cross)
        if cross.state in ("waiting", "alerted"):
            state.listings[cross.symbol].crosses[cross.id] = copy
    heapify(state.timers)
    for sent in sorted([r for r in others if isinstance(r, TransitRow)], key=attrgetter("id")):
        enqueue(state, sent)
    changes.drop(state)
    engine.unsaved = False
    return engine


def _restore_market(row: MarketRow) -> Engine:
    engine = Engine(row.now, row.hours, row.next_id)
    state = engine.state
    state.next_stamp, state.closes = row.next_stamp, row.closes
    state.venues.update(row.venues)
    if row.venue_books:
        keep_books(state)
    set_phase(state, row.phase)
    return engine


def _restore_quotes(state: MarketState, away: AwaySide, rows: list[QuoteRow]) -> None:
    for venue, key, size, spent, firm, stamp in rows:
        quote = away.quote_of(venue)
        quote.key, quote.size, quote.spent, quote.firm, quote.stamp = key, size, spent, firm, stamp
        quote.ignored = state.mode_of(venue) == "self-help"


def _restore_listing(state: MarketState, row: ListingRow) -> None:
    listing = state.listings[row.symbol] = Listing(state, row.number, row.symbol, row.settings)
    bands, bids, asks = listing.bands, listing.bids, listing.asks
    listing.status, listing.open, listing.reason = row.status, row.status == "open", row.reason
    listing.last, listing.home.book_seq = row.last, row.book_seq
    listing.short_sale_days, listing.on_close = row.short_sale_days, row.on_close
    listing.short_sale_trades = list(row.short_sale_trades)
    listing.short_sale_before = row.short_sale_before
    listing.resumes, listing.imbalance_due = row.resumes, row.imbalance_due
    listing.away.stamp = row.quote_stamp
    _restore_quotes(state, bids.away, row.bids)
    _restore_quotes(state, asks.away, row.asks)
    lower, upper, bands.given, bands.reference, bands.reference_time, luld_state, since = row.bands
    bands.state, bands.state_time = luld_state, since
    apply_bands(listing, lower, upper)
    bids.bbo_key, bids.bbo_size, asks.bbo_key, asks.bbo_size, listing.bbo_stamp = row.bbo
    bids.choose_national(listing.bbo_stamp)
    asks.choose_national(listing.bbo_stamp)
    listing.wake_at(row.due)
    listing.touch()


def _restore_book(listing: Listing, row: BookRow) -> None:
    venue = listing.open_book(intern(row.venue))
    venue.book_seq, venue.firm = row.seq, row.firm
    for key, size, time in row.house:
        side = venue.bids if key > 0 else venue.asks
        part = new_side(side, key, size, time)
        if key <= side.band:
            side.put(part)
    for side in (venue.bids, venue.asks):
        quote = listing.side(side.sign).away.by_venue.get(venue.name)
        if quote is not None:
            side.bbo_key, side.bbo_size = quote.key, quote.size


def _restore_order(state: MarketState, row: OrderRow) -> Order:
    blotter = state.blotters.get(row.session)
    if blotter is None:
        blotter = state.blotters[row.session] = Blotter(row.session)
    listing = state.listings.get(row.symbol)
    order = Order(
        row.key,
        blotter.session,
        row.cl_ord_id,
        row.symbol if listing is None else listing.symbol,
        intern(row.side),
        row.quantity,
        row.price,
        terms_of(row.terms),
        row.entered,
    )
    if row.venue != HOME:
        order.terms = unrouted(order.terms)
    order.state = intern(row.state)
    order.done = order.state in FINISHED
    order.filled, order.notional, order.reports = row.filled, row.notional, row.reports
    order.notes, order.history, order.echo = row.notes, row.history, row.echo
    order.mpid, order.venue = row.mpid or order.session, intern(row.venue)
    order.entered_size = row.entered_size or row.quantity
    order.routed, order.discretion_used, order.swept = row.routed, row.discretion_used, row.swept
    order.ending, order.request = row.ending, row.request
    if row.former_ids is not None:
        order.former_ids = row.former_ids.copy()
    order.desk = row.desk
    state.orders.add(order)
    state.orders.renumber(order, row.nyse_id)
    _file(blotter, order)
    return order


def _file(blotter: Blotter, order: Order) -> None:
    """Orders come oldest first. A ClOrdID goes to its latest user, but for a rejected duplicate."""
    for cl_ord_id in order.cl_ord_ids():
        user = blotter.find(cl_ord_id)
        if cl_ord_id and (user is None or (user.done and not _is_duplicate(order, user))):
            blotter.file(cl_ord_id, order)
    if not order.done:
        blotter.open_orders += 1
        if order.nyse_id:
            blotter.file(order.cl_ord_id, order)
        if order.request is not None:
            blotter.reserve(order.request.cl_ord_id, order)
    oldest = blotter.enter(order)
    if oldest is not None:
        blotter.long_lived.append(oldest)


def _is_duplicate(order: Order, user: Order) -> bool:
    if order.state != REJECTED:
        return False
    if user.terms.good_till:  # it may have been live on a later day
        return read_notes(order.history, order.notes)[0][3][0] == "duplicate-id" or _same_day(
            order, user
        )
    return _same_day(order, user)


def _same_day(order: Order, other: Order) -> bool:
    return day_at(order.entered) == day_at(other.entered)


def _restore_handling(
    state: MarketState, order: Order, row: HandlingRow, response: Response | None
) -> None:
    handling = order.handling = Handling(response)
    handling.elected, handling.unacknowledged, playbacks = row
    for name, played, due, request in playbacks:
        playback = handling.playbacks[name] = Playback()
        playback.played, playback.due, playback.request = played, due, request
        if request is not None and order.state.startswith("pending"):
            state.blotters[order.session].reserve(request.cl_ord_id, order)
        if due != NEVER:
            state.wake_order(due, "step", order)


def _restore_orders(state: MarketState, rows: list[OrderRow], scripts: dict[int, Response]) -> None:
    slices: list[Slice] = []
    setters: list[Slice] = []
    for row in rows:
        order = _restore_order(state, row)
        if row.handling is not None:
            _restore_handling(state, order, row.handling, scripts.get(order.id))
        if order.done or (order.state == PENDING_NEW and order.handling is None):
            continue  # the second is on its way to another venue
        listing = state.listings[order.symbol]
        if order.terms.expires and not (order.handling and order.handling.unacknowledged):
            set_expiry(state, order)
        handler = handler_of(listing, order)
        if isinstance(handler, OffBook):  # the first release gave a test symbol's orders slices
            handler.keep(listing.side_of(order), order)
            continue
        if order.routed:
            listing.home.off_book[order.id] = order
        for size, working, display, tier, time, marks in row.slices:
            part = Slice(order, size, time, marks % SETTER_MARK)
            part.working, part.display, part.tier = working, display, tier
            slices.append(part)
            if part.kind == MARKER:
                order.marker = part
            else:
                order.slices.append(part)
            if marks & SETTER_MARK:
                setters.append(part)
            if marks & HELD_MARK:
                listing.side_of(order).held[order.id] = order
    slices.sort(key=attrgetter("time"))
    for part in slices:
        state.side_of(part.order).put(part)
    for part in setters:
        assert part.level is not None
        part.level.setter = part
    for listing in state.listings.values():
        for venue in listing.books.values():
            venue.bids.depth.take_changes(vec[i64]())
            venue.asks.depth.take_changes(vec[i64]())
        listing.look_at_market()
    for part in slices:
        if not _is_fixed(part):
            watch(state.side_of(part.order), part)


def _is_fixed(part: Slice) -> bool:
    """A plain order at its limit watches nothing. Most are, so a restart skips the question."""
    order = part.order
    return order.terms.plain and order.side != "buy-minus" and part.display == order.limit


def _restore_wheel(listing: Listing, row: WheelRow) -> None:
    wheel = changes.books_of(listing)[row.book].level(row.level).wheel(row.tier)
    assert wheel is not None
    seats = {seat.participant: seat for seat in wheel.seats()}
    wheel.reseat([seats[participant] for participant in row.seats])
    wheel.turn = row.turn


def _restore_second(listing: Listing, row: SecondRow) -> None:
    second, window = Second(row.second, row.low), listing.window
    second.count, second.total, second.high, second.moved = (
        row.count,
        row.total,
        row.high,
        row.moved,
    )
    window.seconds.append(second)
    window.count += row.count
    window.total += row.total
