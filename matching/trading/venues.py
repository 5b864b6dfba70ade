"""How the other venues answer our routes: from their quotes, or from books of their own."""

from __future__ import annotations

from typing import final

from ...marketdata.calendar import NEVER
from ...marketdata.prices import ABSENT
from ..books.order import Order
from ..live_events import LiveTrade
from ..state.listing import Side
from ..state.market import MarketState
from ..state.shared import PROMPT_FILL
from ..state.venues import Fill, Venues
from ..tables.terms import terms_of
from .after_event import replenish_all
from .away_quotes import publish_what_is_left, venue_quote
from .match import match
from .repricing import reprice_next_stage
from .taker import Taker
from .tape import print_trade


class _Simulated(Venues):
    def __init__(self, state: MarketState) -> None:
        self.state = state

    def answers_at(self, venue: str) -> int:
        mode, delay = self.state.venues.get(venue, PROMPT_FILL)
        if mode == "hold":
            return NEVER
        return self.state.now + delay if delay else 0


@final
class QuotingVenues(_Simulated):
    """Each is only a quote, and fills a route whole or not at all."""

    def receive(self, order: Order, venue: str, shares: int, stamp: int) -> None:
        """Size that the venue has answered for leaves its quote, filled or not."""
        listing = self.state.listings[order.symbol]
        away = listing.side(-order.sign).away
        quote = away.by_venue[venue]
        if quote.stamp != stamp:
            return
        quote.spent -= shares
        quote.size -= shares
        if quote.size == 0:
            quote.key = ABSENT
        away.rank()
        self.state.market.append(venue_quote(listing, venue, False))

    def take(self, order: Order, venue: str, price: int, shares: int, stamp: int) -> list[Fill]:
        if self.state.mode_of(venue) != "fill":
            return []
        listing = self.state.listings[order.symbol]
        trade_id = print_trade(listing, price, shares, venue, "", True, order.sign, 0, "route")
        return [(shares, price, trade_id, 0)]


@final
class TradingVenues(_Simulated):
    """Each has a book, which a route meets as it is on arrival."""

    def take(self, order: Order, venue: str, price: int, shares: int, stamp: int) -> list[Fill]:
        listing, mode = self.state.listings[order.symbol], self.state.mode_of(venue)
        book = listing.books[venue]
        side, fills, answered = book.side(order.sign), list[Fill](), 0
        book.attend()
        same_quote = listing.side(-order.sign).away.by_venue[venue].stamp == stamp
        if mode == "fill" and listing.open:
            fills = self._trade(side, order, price, shares)
            answered = sum([fill[0] for fill in fills])
        elif mode == "miss" and same_quote:
            answered = _fade(side.other, price, shares)
        # Shares that were neither filled nor withdrawn stay spent, or we would route for ever.
        publish_what_is_left(side.other, answered if same_quote else 0)
        return fills

    def _trade(self, side: Side, order: Order, price: int, shares: int) -> list[Fill]:
        book, events = side.venue, self.state.market
        while reprice_next_stage(book, book.takers):
            pass  # the event in hand has not reached this book yet
        word, terms = "buy" if order.sign > 0 else "sell", terms_of("ioc iso")
        route = Order(order.id, order.session, "", order.symbol, word, shares, price, terms, 0)
        route.act_as_proxy(book.name)
        before = len(events)
        taker = Taker(side, route, shares, min(route.limit, side.band), True)
        taker.sweeping = True
        match(taker)
        trades = [event for event in events[before:] if isinstance(event, LiveTrade)]
        replenish_all(book, book.takers, may_take=False)
        return [(trade.size, trade.price, trade.id, trade.resting_id) for trade in trades]


def _fade(side: Side, price: int, shares: int) -> int:
    """A miss shows that the house's quote was stale. Returns the shares that leave it."""
    part = side.house_quote()
    if part is None or part.level is None or abs(part.working) != price:
        return 0
    gone = min(shares, part.size)
    side.resize(part, part.size - gone)
    return gone
