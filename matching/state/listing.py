"""A symbol, its venues' books, and their two sides. Each points at the others, hence one file."""

from __future__ import annotations

from heapq import heappush
from typing import final

from ...marketdata.calendar import NEVER
from ...marketdata.nbbo import HOME, AwayMarket, AwaySide
from ...marketdata.prices import ABSENT, BUY, UNBOUNDED, price_of
from ..books.book import Book
from ..books.depth import Depth
from ..books.order import MARKER, Order, Slice
from ..books.triggers import Watch, unwatch
from ..commands import SymbolSettings
from ..events import Status
from ..rows import CrossRow
from ..tables.reasons import Reason
from ..tables.venues import AWAY_RULES, OUR_RULES, VenueRules
from .sales import Sales
from .shared import SharedState
from .symbol_rules import Bands, Rules
from .window import Window


@final
class Side:
    """All of a book's buying interest, or all of its selling interest.

    Names here and in the rules are a buyer's: for the sell side, "bid" is its own best price and
    "offer" is the buyers' best price as a seller's key.
    """

    def __init__(self, venue: VenueBook, away: AwaySide, round_lot: int) -> None:
        self.venue: VenueBook = venue
        self.listing: Listing = venue.listing
        self.sign = away.sign
        self.away = away
        # Numbered as `changes.books_of` lists them. Only our own book has parity wheels.
        number, turned = 0 if away.sign == BUY else 1, venue.turned
        self.book = Book(number, turned)
        self.rpis = Book(number + 4, turned)
        self.discretion_book = Book(number + 2, turned)  # d-Quotes' markers
        self.depth = Depth(round_lot)
        self.band = UNBOUNDED
        self.watches: dict[int, Watch] = {}  # by `rules.references` number
        self.held: dict[int, Order] = {}  # unexecuted market orders
        # What spares them, and d-Quotes, a look that would change nothing. A restart needs none.
        self.unsettled: dict[int, Order] = {}  # held, and changed by their last evaluation
        self.held_reach = ABSENT
        self.held_among: list[object] = []  # see `rules.surroundings`
        self.d_quotes_among: list[object] = []
        # Orders between two prices: see `stand_in`. Each is a working key, display key and size.
        self.stand_ins: dict[Order, list[tuple[int, int, int]]] = {}
        self.stand_in_keys: dict[int, int] = {}  # how many work at each key, MPLs and RPIs aside
        self.house: Order | None = None  # on another venue, holds the house's quote
        # Its quote and the national one, as they stood after the last event.
        self.bbo_key = ABSENT
        self.bbo_size = 0
        self.nbbo_key = ABSENT
        self.nbbo_size = 0
        self.nbbo_venue = ""
        self.other: Side = self

    def away_offer(self) -> int:
        """The best protected away offer."""
        return -self.other.away.protected_key

    def national_bid(self) -> int:
        return max(self.depth.quote(), self.away.best_key)

    def protected_bid(self) -> int:
        return max(self.depth.quote(), self.away.protected_key)

    def pbbo_crossed(self) -> bool:
        return self.protected_bid() > -self.other.protected_bid()

    def house_quote(self) -> Slice | None:
        return self.house.slices[0] if self.house is not None and self.house.slices else None

    def look_away(self, ours: Side) -> None:
        """For another venue: see the quotes that our exchange sees, with ours for its own."""
        for seen in ours.away.quotes:
            if seen.venue != self.venue.name:
                quote = self.away.quote_of(seen.venue)
                quote.key, quote.size, quote.stamp = seen.key, seen.size, seen.stamp
                quote.firm, quote.ignored = seen.firm, seen.ignored
        quote = self.away.quote_of(HOME)
        quote.key, quote.size, quote.stamp = ours.bbo_key, ours.bbo_size, self.listing.bbo_stamp
        self.away.rank()
        self.nbbo_key = ours.nbbo_key

    def set_band(self, band: int) -> None:
        self.band = self.away.band = band
        self.away.rank()
        part = self.house_quote()
        if part is not None and part.working > band:
            self.lift(part)

    def choose_national(self, our_stamp: int) -> bool:
        """Bring this side of the NBBO up to date, and say whether it changed."""
        key, size, venue = self.bbo_key, self.bbo_size, HOME if self.bbo_size else ""
        best = self.away.best
        if best is not None and best.beats(key, size, our_stamp):
            key, size, venue = best.key, best.size, best.venue
        if key == self.nbbo_key and size == self.nbbo_size and venue == self.nbbo_venue:
            return False
        self.nbbo_key, self.nbbo_size, self.nbbo_venue = key, size, venue
        return True

    def book_of(self, part: Slice) -> Book:
        if part.kind == MARKER:
            return self.discretion_book
        return self.rpis if part.order.terms.rpi else self.book

    def put(self, part: Slice) -> None:
        """Put a slice on the book at its prices or, if it has none, set its order aside."""
        if self.stand_ins:
            self.drop_stand_ins(part.order)
        if part.working == ABSENT:
            self.venue.off_book[part.order.id] = part.order
            if part.order.terms.closing:
                self.listing.on_close = True
                self.listing.touch()
            return
        self.book_of(part).add(part)
        if part.display != ABSENT:
            self.depth.change(part.display, part.size, part.order.terms.pegged)

    def lift(self, part: Slice) -> None:
        """Take a slice off the book. It stays with its order, and remembers its prices."""
        if part.level is not None:
            self.book_of(part).remove(part)
            if part.display != ABSENT:
                self.depth.change(part.display, -part.size, part.order.terms.pegged)

    def stand_in(self, part: Slice, working: int, display: int) -> None:
        """Keep a lifted slice in the market until its order is back on the book, or gone.

        Nothing can trade with it meanwhile. But it has not left, so it stays in our quote and in
        all else that other orders are priced off. If it is moving back, it stands at the new
        prices given; else at its old ones, since it has yet to arrive at the new.
        """
        terms = part.order.terms
        working, display = min(working, part.working), min(display, part.display)
        if working == ABSENT or terms.mpl or terms.rpi:
            return
        self.stand_ins.setdefault(part.order, []).append((working, display, part.size))
        self.stand_in_keys[working] = self.stand_in_keys.get(working, 0) + 1
        if display != ABSENT:
            self.depth.change(display, part.size, terms.pegged)

    def drop_stand_ins(self, order: Order) -> None:
        for working, display, size in self.stand_ins.pop(order, []):
            if others := self.stand_in_keys.pop(working) - 1:
                self.stand_in_keys[working] = others
            if display != ABSENT:
                self.depth.change(display, -size, order.terms.pegged)

    def resize(self, part: Slice, size: int) -> None:
        """Change a slice's size in place. At 0 it is gone."""
        if size == 0:
            self.lift(part)
            part.order.slices.remove(part)
            if self.held:
                self.held.pop(part.order.id, None)
        elif part.seat is not None:
            part.seat.size += size - part.size
            if part.display != ABSENT:
                self.depth.change(part.display, size - part.size, part.order.terms.pegged)
        part.size = size

    def move_to_desk(self, order: Order, desk: str) -> None:
        parts = [*order.slices, order.marker] if order.terms.stp else []
        marked = [part for part in parts if part is not None and part.level is not None]
        for part in marked:
            self.book_of(part).count_mark(part, -1)
        order.desk = desk
        for part in marked:
            self.book_of(part).count_mark(part, 1)

    def trim(self, order: Order, shares: int) -> None:
        """Rule 7.31(d)(1)(E): shares come from the reserve first, then from the later child."""
        reserve = order.reserve()
        for part in ([] if reserve is None else [reserve]) + order.children()[::-1]:
            cut = min(shares, part.size)
            if cut:
                self.resize(part, part.size - cut)
                shares -= cut

    def withdraw(self, order: Order) -> None:
        """Take all of an order off the book and out of every index."""
        if order.slices:
            for part in order.slices:
                self.lift(part)
            order.slices.clear()
        if order.marker is not None:
            self.lift(order.marker)
            order.marker = None
        if order.triggers is not None:
            unwatch(order)
        if self.stand_ins:
            self.drop_stand_ins(order)
        if self.held:
            self.held.pop(order.id, None)

    def watch(self, reference: int) -> Watch:
        watch = self.watches.get(reference)
        if watch is None:
            watch = self.watches[reference] = Watch()
        return watch


@final
class VenueBook:
    """One venue's orders in one symbol. `away` is the other venues' quotes, as it sees them."""

    def __init__(self, listing: Listing, rules: VenueRules, name: str, round_lot: int) -> None:
        self.listing = listing
        self.rules = rules
        self.name = name
        self.away = AwayMarket()
        self.off_book: dict[int, Order] = {}  # orders that may have shares off the book
        self.book_seq = 0
        self.firm = True
        self.unpublished = False
        self.turned: set[tuple[int, int, int]] = set()
        self.unsaved = False
        # Work left for the end of the event in hand.
        self.bands_moved = False  # since orders were last repriced
        self.priced_off = (0, 0)  # the BBO as the match in hand began, for its midpoint trades
        # A replace is one step, so `priced_off` keeps the order that it has lifted.
        self.replacing = False
        self.to_replenish: list[Order] = []
        self.takers: list[Order] = []  # repriced, and waiting to arrive again
        self.bids = Side(self, self.away.bids, round_lot)
        self.asks = Side(self, self.away.asks, round_lot)
        self.bids.other, self.asks.other = self.asks, self.bids

    def side(self, sign: int) -> Side:
        return self.bids if sign == BUY else self.asks

    def live_orders(self) -> list[Order]:
        found = dict(self.off_book)
        for side in (self.bids, self.asks):
            for book in (side.book, side.rpis):
                for level in book.levels:
                    for part in level.slices():
                        found[part.order.id] = part.order
        return [found[order_id] for order_id in sorted(found) if order_id]

    def attend(self) -> None:
        """Another venue's book looks at the market only while it has to: call this to use it."""
        listing = self.listing
        if self is not listing.home:
            listing.busy.add(self.name)
            self.bids.look_away(listing.bids)
            self.asks.look_away(listing.asks)

    def touch(self) -> None:
        if self is self.listing.home:
            self.listing.stir()
        elif not self.unsaved:
            self.unsaved = True
            self.listing.state.unsaved_books.append((self.listing.symbol, self.name))

    def offer_depth(self) -> None:
        """Have any change in its depth go out with the next book updates."""
        if not self.unpublished and (self.bids.depth.changed or self.asks.depth.changed):
            self.unpublished = True
            self.listing.state.unpublished.append(self)

    def note_bbo(self) -> None:
        if not self.replacing:
            self.priced_off = price_of(self.bids.depth.quote()), price_of(self.asks.depth.quote())


@final
class Listing:
    """What a symbol has apart from its books: status, bands, tape and NBBO."""

    def __init__(
        self, state: SharedState, number: int, symbol: str, settings: SymbolSettings
    ) -> None:
        self.state = state
        self.symbol = symbol
        self.key = f"symbol/{symbol}"
        self.whole = True  # its next row
        self.saved_stamp = 0  # the journal has the quotes up to this one
        self.number = number  # in order of listing
        self.settings = settings
        self.rules = Rules(settings)
        self.status = "preopen"
        self.open = False
        self.reason = ""
        self.bands = Bands()
        self.window = Window()
        self.last = 0
        self.sales = Sales()
        self.short_sale_days = 0  # the price test is on for this many more closes
        self.short_sale_trades: list[int] = []  # today's that started it, if only they did
        self.short_sale_before = 0  # `short_sale_days` without them
        self.on_close = False  # a closing-only order has come today, so an imbalance is owed
        self.kept: dict[int, Order] = {}  # live orders that a handler keeps off every book
        self.stops: Watch | None = None  # on the price of trades
        self.crosses: dict[int, CrossRow] = {}  # waiting or alerted
        self.bbo_stamp = 0
        self.due = NEVER
        self.resumes = NEVER
        self.imbalance_due = NEVER
        self.unsaved = False
        # The NBBO that goes into histories.
        self.bid = 0
        self.ask = 0
        # Work left for the end of the event in hand.
        self.traded = False
        self.opening = False  # an auction's leftovers are arriving anew
        self.evaluated: set[int] = set()  # held orders that this event has already collared
        self.home: VenueBook = VenueBook(self, OUR_RULES, HOME, settings.round_lot)
        self.books: dict[str, VenueBook] = {HOME: self.home}
        self.busy: set[str] = set()  # the other venues whose books the next event may move
        # Our own book sees every other quote, so its sides also give the national market.
        self.away: AwayMarket = self.home.away
        self.bids: Side = self.home.bids
        self.asks: Side = self.home.asks

    def side(self, sign: int) -> Side:
        """Of our own book."""
        return self.bids if sign == BUY else self.asks

    def side_of(self, order: Order) -> Side:
        """Ready for use, so `after_event` will look at its book."""
        venue = self.home
        if order.venue != HOME:
            venue = self.books[order.venue]
            venue.attend()
        return venue.bids if order.sign == BUY else venue.asks

    def open_book(self, name: str) -> VenueBook:
        venue = self.books.get(name)
        if venue is None:
            venue = self.books[name] = VenueBook(self, AWAY_RULES, name, self.rules.round_lot)
            venue.bids.set_band(self.bids.band)
            venue.asks.set_band(self.asks.band)
            venue.touch()
        return venue

    def away_books(self) -> list[VenueBook]:
        return [self.books[name] for name in sorted(self.books) if name != HOME]

    def last_sale(self) -> int:
        return self.last or self.rules.prev_close

    def live_orders(self) -> list[Order]:
        """Ours first, then each other venue's."""
        return [order for each in [self.home, *self.away_books()] for order in each.live_orders()]

    def kept_orders(self) -> list[Order]:
        """In the order entered."""
        return [self.kept[order_id] for order_id in sorted(self.kept)]

    def watch_stop(self, order: Order) -> None:
        if self.stops is None:
            self.stops = Watch()
        if order.sign == BUY:
            self.stops.wake_over(order, order.terms.stop - 1)
        else:
            self.stops.wake_under(order, order.terms.stop + 1)

    def note(self, order: Order, reason: Reason) -> None:
        self.state.note(order, self.bid, self.ask, reason)

    def look_at_market(self) -> None:
        """Have histories show the NBBO as it is now, in the middle of an event."""
        self.bid = price_of(self.bids.national_bid())
        self.ask = price_of(self.asks.national_bid())

    def touch(self) -> None:
        """Have its whole row saved."""
        self.whole = True
        self.stir()

    def stir(self) -> None:
        """Have what a ListingDelta holds saved. Whatever else a routine command changes needs
        `touch`; after any other command, all is saved."""
        if not self.state.routine:
            self.whole = True
        if not self.unsaved:
            self.unsaved = True
            self.state.unsaved_listings.append(self)

    def wake_at(self, time: int) -> None:
        """Ask for the symbol's timers to be looked at. Each asks again for its own next time."""
        if time < self.due:
            self.due = time
            heappush(self.state.timers, (time, self.symbol, "listing", 0))
            self.touch()

    def status_event(self) -> Status:
        return Status(
            self.symbol,
            self.state.now,
            self.status,
            self.bands.lower,
            self.bands.upper,
            self.bands.state,
            self.short_sale_days > 0,
            self.reason,
        )

    def announce(self) -> None:
        self.state.market.append(self.status_event())
        self.touch()
