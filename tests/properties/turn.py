"""One command in one symbol: how things stood before it, what it caused, and how they stand now."""

from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from tests.properties.observer import BUY, SELL
from tests.properties.tracker import HOME
from tradeat.matching import commands, events, queries

UNDISPLAYED = {"hidden", "mpl", "rpi", "opening", "closing", "ioc", "fok", "retail"}
ISO = {"iso", "ta-iso"}
FLOATING = {"peg", "market-peg", "d-order", "mpl", "rpi"}
MARKET_MOVES = events.VenueQuote | events.OwnQuote | events.Routed | events.Status
MANY_EVENTS = commands.Tick | commands.SetVenue  # time passes, or a venue answers


@lru_cache(maxsize=1000)
def _words(terms):
    return dict(word.partition("=")[::2] for word in terms.split())


def words_of(order):
    return _words(order.terms.words)


def may_route(order):
    words = words_of(order)
    if order.venue != HOME or "fok" in words:
        return False
    if "ioc" in words:
        return "route" in words
    return FLOATING.isdisjoint(words) and {"iso", "alo", "hidden", "no-route"}.isdisjoint(words)


class Resting(NamedTuple):
    order: object
    words: dict
    working: int
    display: int
    here: int  # its shares, less those out on routes
    routed: int
    setter: bool


class Prices(NamedTuple):
    bid: int
    ask: int


class Standing:
    """One venue's book in a symbol, between two commands."""

    def __init__(self, view, book, orders, routed):
        self.view = view
        self.nbbo, self.pbbo = Prices(*book.top(False)), Prices(*book.top(True))
        self.open = self.view.status == "open"
        self.house_shares = {sign: side.size for sign, side in book.house.items()}
        self.reaches = {}  # how far each order surely goes, by discretion too
        self.orders = {
            order.id: Resting(
                order,
                words_of(order),
                *queries.order_prices(order),
                order.leaves() - routed[order.id],
                routed[order.id],
                any(part.level and part.level.setter is part for part in order.slices),
            )
            for order in orders
        }


class Pairing(NamedTuple):
    """A trade in continuous trading."""

    trade: events.Trade
    taker: object  # this and `maker` are orders
    maker: object
    offer: int  # the best protected away price on the maker's side, as it traded
    routed_at: frozenset  # the prices that this command has so far routed to, on that side


@dataclass
class Turn:
    command: object
    before: Standing | None
    after: Standing | None = None
    entered: int = 0  # the order that this command entered, or replaced
    delivered: set = field(default_factory=set)  # those that reached a slow venue meanwhile
    chained: bool = False  # it set off other events: a stop's arrival, or another book's
    reports: list = field(default_factory=list)
    events: list = field(default_factory=list)
    pairings: list = field(default_factory=list)
    # The best away bids and offers that were seen while open, protected and of any kind
    protected: dict = field(default_factory=lambda: {BUY: set(), SELL: set()})
    quoted: dict = field(default_factory=lambda: {BUY: set(), SELL: set()})

    @property
    def one_event(self):
        return not (self.chained or isinstance(self.command, MANY_EVENTS))

    def is_sweeping(self, order):
        if order.id in self.delivered:
            return not ISO.isdisjoint(words_of(order))
        return order.id == self.entered and not ISO.isdisjoint(self.command.terms.split())

    def look(self, book):
        if book.market.status == "open":
            for sign in (BUY, SELL):
                self.protected[sign].add(book.away_best(sign, protected=True))
                self.quoted[sign].add(book.away_best(sign, protected=False))

    def take(self, event, book, parties):
        """Call once the observer has taken the event."""
        self.events.append(event)
        if isinstance(event, MARKET_MOVES):
            self.look(book)
        elif isinstance(event, events.Trade) and event.venue == book.venue and event.id in parties:
            taker, maker = parties[event.id]
            routes = [each for each in self.events if isinstance(each, events.Routed)]
            prices = frozenset(each.price for each in routes if each.sign == taker.sign)
            offer = book.away_best(maker.sign, protected=True)
            self.pairings.append(Pairing(event, taker, maker, offer, prices))

    def was(self, order):
        return self.before.orders.get(order.id) if self.before else None

    def cancels(self, *codes):
        return [r for r in self.reports if r.kind == events.CANCELLED and r.code in codes]

    def fills(self, order, *liquidity):
        return [r for r in self.reports if r.order is order and r.liquidity in liquidity]
