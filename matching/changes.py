"""Turning the core's state into rows. `snapshot` turns rows back into state."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Final, cast

from librt.strings import BytesWriter
from librt.vecs import vec
from msgspec import structs
from mypy_extensions import i64

from ..marketdata.nbbo import HOME, AwaySide, Quote
from .books.book import Book
from .books.handling import Handling
from .books.order import Order, Slice
from .packing import packed
from .rows import (
    BookRow,
    Change,
    Gone,
    HandlingRow,
    Key,
    ListingDelta,
    ListingRow,
    MarketRow,
    OrderDelta,
    OrderRow,
    OrderStart,
    OrderStep,
    QuoteRow,
    Row,
    SaleRow,
    ScriptRow,
    SecondRow,
    SliceRow,
    WheelRow,
)
from .state.listing import Listing, VenueBook
from .state.market import MarketState

MARKET_KEY: Final = "market"

# A slice's marks are its kind, plus these.
SETTER_MARK: Final = 4
HELD_MARK: Final = 8


def books_of(listing: Listing) -> list[Book]:
    """In the order that a WheelRow numbers them."""
    bids, asks = listing.bids, listing.asks
    return [bids.book, asks.book, bids.discretion_book, asks.discretion_book, bids.rpis, asks.rpis]


class Rows:
    """Gathers a batch's rows, for an array in `out`. The commonest kinds have methods."""

    def __init__(self, out: BytesWriter) -> None:
        self.out = out
        self.rows: list[Change] = []

    def is_empty(self) -> bool:
        return not self.rows

    def close(self) -> None:
        self.out.write(packed(self.rows))

    def whole_order(self, state: MarketState, order: Order) -> None:
        if _is_usual(order) and order.former_ids is None:
            self.order_start(state, order)
        else:
            self.rows.append(order_row(state, order))

    def market(self, state: MarketState) -> None:
        self.rows.append(market_row(state))

    def order_start(self, state: MarketState, order: Order) -> None:
        self.rows.append(_order_start(state, order))

    def order_step(self, state: MarketState, order: Order) -> None:
        self.rows.append(_order_step(state, order))

    def listing_delta(self, listing: Listing) -> None:
        self.rows.append(_listing_delta(listing))

    def sale(self, listing: Listing, slot: int) -> None:
        self.rows.append(sale_row(listing, slot))

    def second(self, listing: Listing, second: int) -> None:
        self.rows.append(second_row(listing, second))


def take(state: MarketState, with_market: bool, deltas: bool, into: Rows) -> None:
    if with_market:
        into.market(state)
    for order in state.unsaved_orders:
        usual = deltas and _is_usual(order)
        if not deltas:
            into.rows.append(order_row(state, order))
        elif not order.saved_history:
            into.whole_order(state, order)
        elif usual and order.saved_as_usual and order.unsaved_ids < 2:
            into.order_step(state, order)
        else:
            into.rows.append(OrderDelta(order_row(state, order, True)))
        order.saved_history, order.saved_as_usual = len(order.history), usual
    for each in state.unsaved_listings:
        _take_listing(cast(Listing, each), deltas, into)
    state.unsaved_listings.clear()
    for symbol, name in state.unsaved_books:
        into.rows.append(book_row(state.listings[symbol].books[name]))
    for key in state.unsaved_keys:
        into.rows.append(Gone(key) if isinstance(key, int) else row_of(state, key))
    drop(state)


def _take_listing(listing: Listing, deltas: bool, into: Rows) -> None:
    if deltas and not listing.whole:
        into.listing_delta(listing)
    else:
        into.rows.append(listing_row(listing))
    slots = listing.sales.unsaved
    while slots:
        lowest = slots & -slots
        into.sale(listing, lowest.bit_length() - 1)
        slots -= lowest
    for second in listing.window.unsaved:
        into.second(listing, second)
    if listing.home.turned:
        into.rows += [wheel_row(listing, *wheel) for wheel in sorted(listing.home.turned)]
    _mark_saved(listing)


def drop(state: MarketState) -> None:
    for order in state.unsaved_orders:
        order.unsaved, order.unsaved_ids = False, 0
    for listing in state.unsaved_listings:
        _mark_saved(cast(Listing, listing))
    if state.unsaved_books:
        for symbol, name in state.unsaved_books:
            state.listings[symbol].books[name].unsaved = False
        state.unsaved_books.clear()
    state.unsaved_orders.clear()
    state.unsaved_listings.clear()
    state.unsaved_keys.clear()


def _mark_saved(listing: Listing) -> None:
    listing.unsaved = listing.whole = False
    listing.saved_stamp = listing.away.stamp
    listing.sales.unsaved = 0
    if len(listing.window.unsaved):
        listing.window.unsaved = vec[i64]()
    if listing.home.turned:
        listing.home.turned.clear()


def row_of(state: MarketState, key: Key) -> Row:
    if isinstance(key, int):
        order = state.orders.get(key)
        return Gone(key) if order is None else order_row(state, order)
    if key == MARKET_KEY:
        return market_row(state)
    kind, name, *numbers = key.split("/")
    if kind == "route" or kind == "cross":
        row = state.routes.get(int(name)) if kind == "route" else state.crosses.get(int(name))
        return Gone(key) if row is None else structs.replace(row)
    if kind == "transit":
        return state.in_transit.get(int(name)) or Gone(key)
    if kind == "response":
        entries = state.responses.rows
        return structs.replace(entries[int(name)]) if int(name) < len(entries) else Gone(key)
    if kind == "script":
        return _script_row(key, state.orders.get(int(name)))
    listing = state.listings.get(name)
    if listing is None:
        return Gone(key)
    if kind == "book":
        return book_row(listing.books[numbers[0]]) if numbers[0] in listing.books else Gone(key)
    if kind == "second":
        return second_row(listing, int(numbers[0]))
    if kind == "sale":
        return sale_row(listing, int(numbers[0]))
    if kind == "wheel":
        return wheel_row(listing, int(numbers[0]), int(numbers[1]), int(numbers[2]))
    return listing_row(listing)


def all_keys(state: MarketState) -> Iterator[Key]:
    """The caller may pause between keys."""
    keys: list[Key] = [MARKET_KEY]
    for symbol, listing in state.listings.items():
        keys.append(listing.key)
        keys += [f"sale/{symbol}/{slot}" for slot in range(listing.sales.count())]
        keys += [f"book/{symbol}/{venue.name}" for venue in listing.away_books()]
        keys += [f"second/{symbol}/{each.second}" for each in listing.window.seconds]
        for number, book in enumerate(books_of(listing)):
            for level in book.levels:
                for tier, wheel in enumerate(level.wheels()):
                    if wheel is not None and wheel.several is not None:
                        keys.append(f"wheel/{symbol}/{number}/{level.key}/{tier}")
    keys += [route.key for route in state.routes.values()]
    keys += [each.key for each in state.in_transit.values()]
    keys += [cross.key for cross in state.crosses.values()]
    keys += [entry.key for entry in state.responses.rows]
    yield from keys
    for order in state.orders.oldest_first():
        if order.handling is not None and order.handling.response is not None:
            yield f"script/{order.id}"
        yield order.id


def market_row(state: MarketState) -> MarketRow:
    return MarketRow(
        MARKET_KEY,
        state.now,
        state.hours,
        state.closes,
        state.phase,
        state.next_id,
        state.next_stamp,
        state.venues.copy(),
        state.venue_books,
    )


def marks_of(part: Slice, held: bool) -> int:
    marks = part.kind + (HELD_MARK if held else 0)
    return marks + SETTER_MARK if part.level is not None and part.level.setter is part else marks


def is_held(state: MarketState, order: Order) -> bool:
    """Of an order with slices. Most show at their limits, which a held order never does."""
    shown = order.slices[0].display == order.limit
    return not shown and order.id in state.listings[order.symbol].side(order.sign).held


def _slice_row(part: Slice, held: bool) -> SliceRow:
    return part.size, part.working, part.display, part.tier, part.time, marks_of(part, held)


def _slice_rows(state: MarketState, order: Order) -> list[SliceRow]:
    slices = [_slice_row(part, is_held(state, order)) for part in order.slices]
    if order.marker is not None:
        slices.append(_slice_row(order.marker, False))
    return slices


def _is_usual(order: Order) -> bool:
    """Whether `order_row` would leave the fields after `echo` alone, but for `former_ids`."""
    return (
        order.mpid == order.session
        and order.venue == HOME
        and order.entered_size == order.quantity
        and order.handling is None
        and not (order.nyse_id or order.desk)
        and not (order.routed or order.discretion_used or order.swept)
    )


def _order_start(state: MarketState, order: Order) -> OrderStart:
    return OrderStart(
        order.id,
        order.session,
        order.cl_ord_id,
        order.symbol,
        order.side,
        order.quantity,
        None if order.market else order.price,
        order.terms.words,
        order.entered,
        order.state,
        order.filled,
        order.notional,
        order.reports,
        order.notes,
        order.history,
        _slice_rows(state, order),
        order.echo,
    )


def _order_step(state: MarketState, order: Order) -> OrderStep:
    return OrderStep(
        order.id,
        order.state,
        order.filled,
        order.notional,
        order.reports,
        order.notes,
        order.history[order.saved_history :],
        _slice_rows(state, order),
        order.cl_ord_id if order.unsaved_ids else "",
    )


def order_row(state: MarketState, order: Order, delta: bool = False) -> OrderRow:
    row = OrderRow(
        order.id,
        order.session,
        order.cl_ord_id,
        order.symbol,
        order.side,
        order.quantity,
        None if order.market else order.price,
        order.terms.words,
        order.entered,
        order.state,
        order.filled,
        order.notional,
        order.reports,
        order.notes,
        order.history[order.saved_history :] if delta else order.history,
        _slice_rows(state, order),
        order.echo,
    )
    if order.mpid != order.session:
        row.mpid = order.mpid
    if order.venue != HOME:
        row.venue = order.venue
    if order.entered_size != order.quantity:
        row.entered_size = order.entered_size
    if order.handling is not None:
        row.handling = _handling_row(order.handling)
    if order.nyse_id or order.desk:
        row.nyse_id, row.desk = order.nyse_id, order.desk
    if order.former_ids is not None:
        saved = max(0, len(order.former_ids) - order.unsaved_ids) if delta else 0
        row.former_ids = order.former_ids[saved:]
    if order.routed or order.discretion_used or order.swept:
        row.routed, row.discretion_used, row.swept = (
            order.routed,
            order.discretion_used,
            order.swept if order.reserve() is not None else 0,
        )
        row.ending, row.request = order.ending, order.request
    return row


def _handling_row(handling: Handling) -> HandlingRow:
    playbacks = [(name, p.played, p.due, p.request) for name, p in handling.playbacks.items()]
    return handling.elected, handling.unacknowledged, playbacks


def _script_row(key: str, order: Order | None) -> Row:
    if order is None or order.handling is None or order.handling.response is None:
        return Gone(key)
    return ScriptRow(key, order.id, order.handling.response)


def _quote_rows(away: AwaySide) -> list[QuoteRow]:
    return [_quote_row(quote) for quote in away.quotes]


def _quote_row(quote: Quote) -> QuoteRow:
    return quote.venue, quote.key, quote.size, quote.spent, quote.firm, quote.stamp


def _listing_delta(listing: Listing) -> ListingDelta:
    bids, asks = listing.bids, listing.asks
    bbo = (bids.bbo_key, bids.bbo_size, asks.bbo_key, asks.bbo_size, listing.bbo_stamp)
    delta = ListingDelta(listing.key, listing.last, listing.home.book_seq, bbo, listing.away.stamp)
    if listing.away.stamp != listing.saved_stamp and bids.away.quotes:
        delta.quotes = [
            (_quote_row(bid), _quote_row(asks.away.by_venue[bid.venue]))
            for bid in bids.away.quotes
            if bid.stamp > listing.saved_stamp
        ]
    return delta


def listing_row(listing: Listing) -> ListingRow:
    bands, bids, asks = listing.bands, listing.bids, listing.asks
    return ListingRow(
        listing.key,
        listing.symbol,
        listing.number,
        listing.settings,
        listing.status,
        listing.reason,
        listing.last,
        listing.home.book_seq,
        listing.short_sale_days,
        listing.due,
        listing.resumes,
        listing.imbalance_due,
        (
            bands.lower,
            bands.upper,
            bands.given,
            bands.reference,
            bands.reference_time,
            bands.state,
            bands.state_time,
        ),
        (bids.bbo_key, bids.bbo_size, asks.bbo_key, asks.bbo_size, listing.bbo_stamp),
        listing.away.stamp,
        _quote_rows(bids.away),
        _quote_rows(asks.away),
        listing.on_close,
        tuple(listing.short_sale_trades),
        listing.short_sale_before,
    )


def sale_row(listing: Listing, slot: int) -> Row:
    key, sales = f"sale/{listing.symbol}/{slot}", listing.sales
    if slot >= sales.count():
        return Gone(key)
    return SaleRow(key, listing.symbol, slot, sales.id_at(slot), sales.price_at(slot))


def book_row(venue: VenueBook) -> BookRow:
    symbol, parts = venue.listing.symbol, (venue.bids.house_quote(), venue.asks.house_quote())
    house = [(part.working, part.size, part.time) for part in parts if part is not None]
    key = f"book/{symbol}/{venue.name}"
    return BookRow(key, symbol, venue.name, venue.book_seq, venue.firm, house)


def second_row(listing: Listing, second: int) -> Row:
    key, found = f"second/{listing.symbol}/{second}", listing.window.find(second)
    if found is None:
        return Gone(key)
    return SecondRow(
        key, listing.symbol, second, found.count, found.total, found.low, found.high, found.moved
    )


def wheel_row(listing: Listing, book: int, level_key: int, tier: int) -> Row:
    key = f"wheel/{listing.symbol}/{book}/{level_key}/{tier}"
    level = books_of(listing)[book].level_at(level_key)
    wheel = None if level is None else level.wheel(tier)
    if wheel is None or wheel.several is None:
        return Gone(key)
    seats = [seat.participant for seat in wheel.seats()]
    return WheelRow(key, listing.symbol, book, level_key, tier, seats, wheel.turn)
