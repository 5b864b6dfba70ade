"""The simulated away venues of one symbol: their quotes, and their trades on the tape."""

from __future__ import annotations

from random import Random
from typing import Final

from ...marketdata.prices import BUY, MAX_PRICE, SELL
from ...marketdata.walk import VENUES, Grid
from ...matching.commands import HOUSE, AwayQuote, NewOrder, TapeTrade
from ...matching.events import ODD_LOT, VenueQuote
from ...matching.queries import SymbolView, house_quote, symbol_view, venue_quotes
from ...matching.tables.terms import MAX_QUANTITY
from .house import Core, draw_size, quote_on

Inside = dict[int, int]  # the best bid and offer that the fair price calls for, by sign

_SPREADS_BEHIND: Final = (0, 0, 0, 1, 1, 2, 3)  # where a venue quotes, from the inside
_ODD_LOT: Final = 0.2  # the share of trades


def _side(quote: VenueQuote, sign: int) -> tuple[int, int]:
    return (quote.bid, quote.bid_size) if sign == BUY else (quote.ask, quote.ask_size)


class AwayVenues:
    def __init__(self, core: Core, symbol: str, random: Random) -> None:
        self._core, self._symbol, self._random = core, symbol, random

    def quotes(self) -> dict[str, VenueQuote]:
        return {each.venue: each for each in venue_quotes(self._core.engine, self._symbol)}

    def take_passed_quotes(self, now: int, inside: Inside) -> None:
        """The quotes that users gave other venues lose a side once the price has passed it.

        Their orders on any venue are taken then too.
        """
        for quote in self.quotes().values():
            for sign in (BUY, SELL):
                price, size = _side(quote, sign)
                if price and (price - inside[-sign]) * sign >= 0 and self._has_clients(quote, sign):
                    self._take(now, quote, sign, size)
            if quote.venue in VENUES:
                continue
            quote = house_quote(self._core.engine, self._symbol, quote.venue)
            hit, lifted = quote.bid >= inside[SELL], 0 < quote.ask <= inside[BUY]
            if hit or lifted:
                bid, ask = 0 if hit else quote.bid, 0 if lifted else quote.ask
                rest = AwayQuote(
                    self._symbol, quote.venue, bid, quote.bid_size, ask, quote.ask_size, quote.firm
                )
                self._core.execute(rest, now)

    def requote(self, now: int, inside: Inside, grid: Grid, moving: bool) -> None:
        """One venue quotes afresh, with any that is through the inside or has lost a side."""
        quotes, view = self.quotes(), symbol_view(self._core.engine, self._symbol)
        chosen = self._random.choice(VENUES) if moving else ""
        far = 2 * max(_SPREADS_BEHIND) * grid.spread
        at_band = {BUY: inside[BUY] == view.upper, SELL: inside[SELL] == view.lower}
        for venue in VENUES:
            old = quotes.get(venue)
            if old is not None and venue != chosen:
                fits_bid = 0 <= inside[BUY] - old.bid <= far
                if fits_bid and old.ask and 0 <= old.ask - inside[SELL] <= far:
                    continue
            others = [each for each in quotes.values() if each.venue != venue]
            best_bid = max([view.bbo.bid, *(each.bid for each in others)])
            best_ask = min(filter(None, [view.bbo.ask, *(each.ask for each in others)]), default=0)
            bid = self._price(inside[BUY], best_ask, BUY, grid, at_band[BUY])
            ask = self._price(inside[SELL], best_bid, SELL, grid, at_band[SELL])
            bid_size, ask_size = draw_size(self._random, view), draw_size(self._random, view)
            self._core.execute(AwayQuote(self._symbol, venue, bid, bid_size, ask, ask_size), now)
            quotes[venue] = VenueQuote(self._symbol, now, venue, bid, bid_size, ask, ask_size)

    def trade(self, now: int, sign: int, view: SymbolView, shares: int = 0) -> bool:
        """At the national best bid or offer, if a venue is there. By default of a usual size."""
        random, (price, _) = self._random, quote_on(view.nbbo, sign)
        if not price or view.nbbo.bid >= view.nbbo.ask:
            return False
        if view.lower and not view.lower <= price <= view.upper:
            return False
        there = [
            each
            for each in self.quotes().values()
            if each.venue in VENUES and price == (each.bid if sign == BUY else each.ask)
        ]
        if not there:
            return False
        # No more than the venue shows, which the Trade-at Prohibition would forbid.
        quote, lot = random.choice(there), view.settings.round_lot
        shown = quote.bid_size if sign == BUY else quote.ask_size
        size = shares or min(draw_size(random, view), shown)
        if self._has_clients(quote, sign):
            self._take(now, quote, sign, min(size, shown))
            return True
        if size > shown:
            sizes = (size, quote.ask_size) if sign == BUY else (quote.bid_size, size)
            more = AwayQuote(self._symbol, quote.venue, quote.bid, sizes[0], quote.ask, sizes[1])
            self._core.execute(more, now)
        elif not shares and lot > 1 and random.random() < _ODD_LOT:
            size = min(size, random.randrange(1, lot))
        trade = TapeTrade(self._symbol, price, size, quote.venue, ODD_LOT if size < lot else "")
        self._core.execute(trade, now)
        return True

    def are_alone(self) -> bool:
        """Whether users have no quotes at any venue, and show no orders there."""
        return not any(
            (quote.venue not in VENUES and (quote.bid or quote.ask))
            or self._has_clients(quote, BUY)
            or self._has_clients(quote, SELL)
            for quote in self.quotes().values()
        )

    def leave_one(self, now: int) -> str:
        """Withdraw the quotes of all venues but one, and name that."""
        kept = self._random.choice(VENUES)
        for quote in self.quotes().values():
            if quote.venue in VENUES and quote.venue != kept and (quote.bid or quote.ask):
                self._core.execute(AwayQuote(self._symbol, quote.venue, 0, 0, 0, 0), now)
        return kept

    def quote_and_trade(self, now: int, venue: str, inside: Inside, shares: int) -> None:
        bid, ask = inside[BUY], inside[SELL]
        self._core.execute(AwayQuote(self._symbol, venue, bid, shares, ask, shares), now)
        price = bid if self._random.random() < 0.5 else ask
        self._core.execute(TapeTrade(self._symbol, price, shares, venue), now)

    def _has_clients(self, quote: VenueQuote, sign: int) -> bool:
        """Whether users' orders are in that side of a venue's quote."""
        engine = self._core.engine
        if not engine.has_venue_books:
            return False
        return _side(house_quote(engine, self._symbol, quote.venue), sign) != _side(quote, sign)

    def _take(self, now: int, quote: VenueQuote, sign: int, size: int) -> None:
        """A print would pass those orders by, so the house trades with that side of the book."""
        name, side = f"H{self._core.engine.next_id}", "sell" if sign == BUY else "buy"
        size, price = min(size, MAX_QUANTITY), _side(quote, sign)[0]
        order = NewOrder(HOUSE, name, self._symbol, side, size, price, "ioc", venue=quote.venue)
        self._core.execute(order, now)

    def _price(self, inside: int, contra: int, sign: int, grid: Grid, at_band: bool) -> int:
        behind = 0 if at_band else self._random.choice(_SPREADS_BEHIND)
        price = grid.short_of(inside - sign * behind * grid.spread, contra, sign)
        return price if 0 < price < MAX_PRICE else 0
