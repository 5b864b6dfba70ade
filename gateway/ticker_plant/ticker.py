"""All that the public knows of one symbol."""

from __future__ import annotations

from typing import final

from ...marketdata.nbbo import HOME
from ...marketdata.prices import BUY, SELL
from ...matching.events import BookUpdate, Imbalance, Listed, Nbbo, Status, VenueQuote
from ...matching.live_events import LiveBookUpdate
from ...matching.queries import SymbolView, Top
from .depth import DisplayedBook
from .history import History

Offer = tuple[int, int, str]  # price, size and venue of one side of a quote


@final
class Ticker:
    def __init__(self, listed: Listed, history: History) -> None:
        self.symbol = listed.symbol
        self.listed = listed
        self.settings = listed.settings
        self.round_lot = listed.settings.round_lot
        self.status = Status(listed.symbol, listed.time, "", 0, 0, "normal", False)
        self._no_nbbo = Nbbo(listed.symbol, listed.time, 0, 0, "", 0, 0, "")
        self.quotes: dict[str, VenueQuote] = {}
        self.imbalance: Imbalance | None = None  # of an auction still to come
        self.history = history
        self.last_sale = 0
        self.stopped = False  # halted or paused, and not open since, even if closed meanwhile
        self.home = DisplayedBook(listed.symbol, HOME, listed.time)
        self.away: dict[str, DisplayedBook] = {}  # the other venues that have shown depth

    @property
    def nbbo(self) -> Nbbo:
        return self.history.nbbos.last() or self._no_nbbo

    def relist(self, listed: Listed) -> None:
        self.listed, self.settings = listed, listed.settings
        self.round_lot = listed.settings.round_lot

    def depth(self, venue: str) -> DisplayedBook:
        if venue == HOME:
            return self.home
        return self.away.get(venue) or DisplayedBook(self.symbol, venue, self.listed.time)

    def update_away(self, update: LiveBookUpdate) -> None:
        book = self.away[update.venue] = self.depth(update.venue)
        book.update(update)

    def book(self, venue: str = HOME) -> BookUpdate:
        """A snapshot of a venue's displayed depth."""
        return self.depth(venue).snapshot()

    def view(self, ignored: list[str]) -> SymbolView:
        """What the core would say, as far as public events tell. `ignored` are under self-help."""
        status, nbbo, book = self.status, self.nbbo, self.book()
        bid, ask = self._round_lot(book.bids), self._round_lot(book.asks)
        firm = [each for each in self.quotes.values() if each.firm and each.venue not in ignored]
        bids = [(each.bid, each.bid_size, each.venue) for each in firm]
        asks = [(each.ask, each.ask_size, each.venue) for each in firm]
        return SymbolView(
            self.symbol,
            self.settings,
            status.status,
            Top(nbbo.bid, nbbo.bid_size, nbbo.bid_venue, nbbo.ask, nbbo.ask_size, nbbo.ask_venue),
            Top(*_best(bid, bids, BUY, status.upper), *_best(ask, asks, SELL, status.lower)),
            Top(*bid, *ask),
            status.lower,
            status.upper,
            status.luld_state,
            self.last_sale or self.settings.prev_close,
            status.short_sale_test,
        )

    def _round_lot(self, levels: list[tuple[int, int]]) -> Offer:
        """The best price at which the shares there or better make a round lot."""
        shares = 0
        for price, size in levels:
            shares += size
            if shares >= self.round_lot:
                return price, shares, HOME
        return 0, 0, ""


def _best(ours: Offer, away: list[Offer], sign: int, band: int) -> Offer:
    best = ours
    for offer in away:
        price, size, _ = offer
        if not (price and size) or (band and price * sign > band * sign):
            continue
        if not best[0] or (price * sign, size) > (best[0] * sign, best[1]):
            best = offer
    return best
