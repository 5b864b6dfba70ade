"""Read-only views of the core's state. A price of 0 is an absent one."""

from __future__ import annotations

from collections.abc import Collection

from msgspec import Struct

from ..marketdata.calendar import NEVER, format_time_of_day
from ..marketdata.nbbo import HOME
from ..marketdata.prices import ABSENT, format_price, price_of
from .books.order import PENDING_NEW
from .books.order import Order as Order
from .books.order import sign_of as sign_of
from .commands import SymbolSettings
from .engine import Engine
from .events import (
    BookUpdate,
    Imbalance,
    Listed,
    MarketEvent,
    Refusal,
    VenueChanged,
    VenueQuote,
)
from .handlers import venue_books
from .handlers.handler import OVERNIGHT, SCRIPTED, STOP, handler_of
from .handlers.interventions import Execution as Execution
from .handlers.interventions import standing_fills as standing_fills
from .rows import CrossRow
from .rules.imbalance import imbalance_of
from .state.listing import Side
from .tables.reasons import explain
from .tables.venues import EXCHANGES
from .trading.after_event import nbbo_event, own_quote
from .trading.away_quotes import venue_quote


class Top(Struct):
    bid: int
    bid_size: int
    bid_venue: str
    ask: int
    ask_size: int
    ask_venue: str


class SymbolView(Struct):
    symbol: str
    settings: SymbolSettings
    status: str
    nbbo: Top
    pbbo: Top
    bbo: Top
    lower: int
    upper: int
    luld_state: str
    last: int
    short_sale_test: bool


def _ours(side: Side) -> tuple[int, int, str]:
    return price_of(side.bbo_key), side.bbo_size, HOME if side.bbo_size else ""


def _national(side: Side) -> tuple[int, int, str]:
    return price_of(side.nbbo_key), side.nbbo_size, side.nbbo_venue


def _protected(side: Side) -> tuple[int, int, str]:
    quote = side.away.to_route(side.away.protected_key, firm_only=True)
    if quote is None:
        return _ours(side)
    size = quote.size - quote.spent
    if (quote.key, size, -quote.stamp) < (side.bbo_key, side.bbo_size, -side.listing.bbo_stamp):
        return _ours(side)
    return price_of(quote.key), size, quote.venue


def symbol_view(engine: Engine, symbol: str) -> SymbolView:
    listing = engine.listing(symbol)
    bids, asks = listing.bids, listing.asks
    return SymbolView(
        symbol,
        listing.settings,
        listing.status,
        Top(*_national(bids), *_national(asks)),
        Top(*_protected(bids), *_protected(asks)),
        Top(*_ours(bids), *_ours(asks)),
        listing.bands.lower,
        listing.bands.upper,
        listing.bands.state,
        listing.last_sale(),
        listing.short_sale_days > 0,
    )


def symbols(engine: Engine) -> Collection[str]:
    """In order of listing."""
    return engine.listings.keys()


def symbol_settings(engine: Engine, symbol: str) -> SymbolSettings:
    return engine.listing(symbol).settings


def open_orders(engine: Engine, symbol: str) -> list[Order]:
    """On every venue's book, or kept off it."""
    listing = engine.listing(symbol)
    return listing.live_orders() + listing.kept_orders()


def has_traded(engine: Engine, symbol: str) -> bool:
    """Whether it has a last sale of today's."""
    return bool(engine.listing(symbol).last)


def book_snapshot(engine: Engine, symbol: str, venue: str = HOME) -> BookUpdate:
    """Its `seq` is right only once the book's updates have been taken."""
    listing = engine.listing(symbol)
    book = listing.books.get(venue)
    if book is None:
        if fault := venue_books.unknown_venue(engine.state, listing, venue):
            told = explain(fault, True)
            raise Refusal(told.code, told.sentence)
        return BookUpdate(symbol, engine.now, 0, [], [], True, venue)
    bids, asks = book.bids.depth.levels(), book.asks.depth.levels()
    return BookUpdate(symbol, engine.now, book.book_seq, bids, asks, True, venue)


def has_open_orders(engine: Engine, session: str) -> bool:
    blotter = engine.state.blotters.get(session)
    return blotter is not None and blotter.open_orders > 0


def trading_venues(engine: Engine) -> list[str]:
    """The other venues that have a book for every symbol."""
    return sorted({*EXCHANGES, *engine.venues}) if engine.has_venue_books else []


def house_quote(engine: Engine, symbol: str, venue: str) -> VenueQuote:
    """What is left of the quote that a venue was given, without its clients' orders."""
    listing = engine.listing(symbol)
    book = listing.books.get(venue)
    if book is None:
        return venue_quote(listing, venue, True)
    bid, ask = (
        (abs(part.working), part.size) if part else (0, 0)
        for part in (book.bids.house_quote(), book.asks.house_quote())
    )
    return VenueQuote(symbol, engine.now, venue, *bid, *ask, book.firm)


def is_venue(engine: Engine, name: str) -> bool:
    """Whether that is another venue, with a book for every symbol."""
    return venue_books.is_venue(engine.state, name)


def venue_quotes(engine: Engine, symbol: str) -> list[VenueQuote]:
    listing = engine.listing(symbol)
    quotes = sorted(listing.away.bids.quotes, key=lambda quote: quote.stamp)
    return [venue_quote(listing, quote.venue, True) for quote in quotes]


def imbalance(engine: Engine, symbol: str) -> Imbalance | None:
    return imbalance_of(engine.listing(symbol))


def market_snapshot(engine: Engine) -> list[MarketEvent]:
    """Events that bring a follower who has seen none to the present state."""
    events: list[MarketEvent] = [
        VenueChanged(venue, engine.now, mode, delay)
        for venue, (mode, delay) in engine.venues.items()
    ]
    for symbol, listing in engine.listings.items():
        events += [Listed(symbol, engine.now, listing.settings), listing.status_event()]
        events += venue_quotes(engine, symbol)
        events += [nbbo_event(listing).public(), book_snapshot(engine, symbol)]
        if engine.has_venue_books:
            events.append(own_quote(listing))
            events += [book_snapshot(engine, symbol, each.name) for each in listing.away_books()]
        if listing.status == "paused" and (ahead := imbalance_of(listing)):
            events.append(ahead)
    return events


def trading_phase(engine: Engine) -> str:
    """Of the day as a whole: preopen, open or closed."""
    return engine.state.phase


def order_prices(order: Order) -> tuple[int, int]:
    """Its working and display prices: a reserve order's are those of its best displayed part."""
    parts = order.children() or order.slices
    working, display = max(((p.working, p.display) for p in parts), default=(ABSENT, ABSENT))
    return price_of(working), price_of(display)


def why_waiting(engine: Engine, order: Order) -> str | None:
    """What keeps a live order from trading, other than its price."""
    if order.done:
        return None
    if order.state == PENDING_NEW and order.handling is None:
        return f"It is on its way to {order.venue}, which has a delay or is holding."
    listing = engine.listing(order.symbol)
    handler = handler_of(listing, order)
    if handler is SCRIPTED:
        assert order.handling is not None
        due = min((each.due for each in order.handling.playbacks.values()), default=NEVER)
        step = (
            "no step is to come"
            if due == NEVER
            else f"the next step is at {format_time_of_day(due)}"
        )
        return f"A scripted response keeps it off the book, and {step}."
    if handler is STOP:
        beyond = "above" if order.sign > 0 else "below"
        stop = format_price(order.terms.stop)
        return f"It is held unseen until a round lot trades at {stop} or {beyond}."
    if handler is OVERNIGHT:
        return f"{order.symbol} is closed: it is kept for the next opening."
    if order.terms.closing:
        return "It waits, unseen, for the closing auction."
    if listing.status != "open":
        state = "not open yet" if listing.status == "preopen" else listing.status
        return f"{order.symbol} is {state}: nothing trades until the auction that opens it."
    return "It waits, unseen, for the next opening or reopening." if order.terms.opening else None


def cross(engine: Engine, cross_id: int) -> CrossRow:
    return engine.cross(cross_id)
