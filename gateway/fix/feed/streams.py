"""Who subscribes to what over FIX, and the refreshes that keep them up to date."""

from __future__ import annotations

import asyncio
import time
from typing import Final, NamedTuple

from ....marketdata.nbbo import HOME
from ....matching.events import BookUpdate, Imbalance, Status, Trade
from ....matching.live_events import Live
from ...ticker_plant.events import PublicEvent, VenueDepth
from ...ticker_plant.plant import TickerPlant
from ...ticker_plant.ticker import Ticker
from ..sessions.session import Session
from ..wire.codec import encode, timestamp
from .book import BID, OFFER, TRADE, Change, Depth, Sale, trade_change, trade_entry
from .requests import BookRequest, Instrument
from .securities import imbalance_fields, status_fields
from .statistics import VOLUME, Figures, figures_of, statistic_changes, statistic_entries

LAST_UPDATE_TIME: Final = 779
ENTRIES_PER_REFRESH: Final = 200
# Sending earns a rest, in which changes gather. A rest too short to take is added to the next.
REST_PER_WORK: Final = 8
SHORTEST_REST: Final = 0.002
LONGEST_REST: Final = 0.25
MAX_PENDING: Final = 5_000  # events; past this they don't wait


class Watch(NamedTuple):
    """One symbol of one subscription. With no `book` it is to the symbol's status."""

    session: Session
    id: bytes  # MDReqID(262) or SecurityStatusReqID(324), as a field
    instrument: Instrument
    book: BookRequest | None


class _Symbol:
    def __init__(self, ticker: Ticker) -> None:
        self.watches: dict[tuple[str, bytes], Watch] = {}
        self.depths: dict[tuple[str, int], Depth] = {}  # by venue and number of levels
        self.status = ticker.status.status
        self.figures: Figures | None = None  # as last sent, if any subscriber has asked for them


class Streams:
    def __init__(self, plant: TickerPlant) -> None:
        self._plant = plant
        self._symbols: dict[str, _Symbol] = {}
        self._pending: list[PublicEvent] = []
        self._due: asyncio.Handle | None = None
        self._rested_at = 0.0
        plant.listeners.append(self._collect)
        plant.reset_listeners.append(self._reset)

    def add(self, watch: Watch) -> None:
        """Call `flush` first, so that what follows starts from the ticker plant as it is now."""
        ticker = self._plant.tickers[watch.instrument.symbol]
        symbol = self._symbols.setdefault(ticker.symbol, _Symbol(ticker))
        symbol.watches[watch.session.comp_id, watch.id] = watch
        if watch.book is not None and watch.book.view not in symbol.depths:
            symbol.depths[watch.book.view] = Depth(watch.book.depth, ticker.depth(watch.book.venue))
        if watch.book is not None and watch.book.wants_figures and symbol.figures is None:
            symbol.figures = figures_of(ticker, self._plant.now())

    def remove(self, watch: Watch) -> None:
        symbol = self._symbols[watch.instrument.symbol]
        del symbol.watches[watch.session.comp_id, watch.id]
        if not symbol.watches:
            del self._symbols[watch.instrument.symbol]
        elif watch.book is not None:
            view = watch.book.view
            if not any(each.book and each.book.view == view for each in symbol.watches.values()):
                del symbol.depths[view]

    def flush(self) -> None:
        if self._due is not None:
            self._due.cancel()
            self._due = None
        if not self._pending:
            return
        started = time.monotonic()
        by_symbol: dict[str, list[PublicEvent]] = {}
        for event in self._pending:
            by_symbol.setdefault(event.symbol, []).append(event)
        self._pending = []
        for name, events in by_symbol.items():
            if name in self._symbols:
                _refresh(
                    self._symbols[name], self._plant.tickers.get(name), events, self._plant.now()
                )
        rest = REST_PER_WORK * (time.monotonic() - started)
        self._rested_at = min(max(self._rested_at, started) + rest, started + LONGEST_REST)

    def _collect(self, events: list[PublicEvent]) -> None:
        if not self._symbols:
            return
        wanted = [event for event in events if event.symbol in self._symbols]
        self._pending += [each.public() if isinstance(each, Live) else each for each in wanted]
        wait = self._rested_at - time.monotonic()
        if wait < SHORTEST_REST or len(self._pending) > MAX_PENDING:
            self.flush()
        elif self._pending and self._due is None:
            self._due = asyncio.get_running_loop().call_later(wait, self.flush)

    def _reset(self, now: int) -> None:
        """Sessions that are kept get an empty snapshot, and then the new market as changes."""
        self.flush()
        for symbol in list(self._symbols.values()):
            symbol.depths = {view: Depth(view[1], None) for view in symbol.depths}
            symbol.status = ""
            symbol.figures = None if symbol.figures is None else {}
            for watch in list(symbol.watches.values()):
                if watch.book is not None:
                    send_refresh(watch, b"W", snapshot(watch.instrument, []), now)


def snapshot(instrument: Instrument, entries: list[bytes], total: bytes = b"") -> bytes:
    """The body of a 35=W, after its MDReqID(262)."""
    return instrument.fields + total + b"268=%d\x01%b" % (len(entries), b"".join(entries))


def snapshot_entries(
    book: BookRequest, depth: Depth, trades: list[Trade], figures: Figures
) -> list[bytes]:
    sides = [entry for kind in (BID, OFFER) if kind in book.kinds for entry in depth.entries(kind)]
    sales = [trade_entry(trade) for trade in trades if TRADE in book.kinds]
    return sides + sales + statistic_entries(figures, book.kinds)


def total_volume(book: BookRequest, figures: Figures) -> bytes:
    return encode((387, figures.get(VOLUME, 0))) if book.total_volume else b""


def send_refresh(watch: Watch, kind: bytes, body: bytes, now: int) -> None:
    """SP2's extension packs require LastUpdateTime(779) in a snapshot, and plain SP2 forbids it."""
    session, head = watch.session, watch.id
    allowed = session.dictionary.allows(kind, LAST_UPDATE_TIME)
    if allowed and LAST_UPDATE_TIME not in session.log.rejected_tags:
        head += encode((LAST_UPDATE_TIME, timestamp(now)))
    session.send(kind, head + body, keep=False)


def send_status(watch: Watch, fields: bytes, unsolicited: bool) -> None:
    head = watch.id + watch.instrument.fields + encode((325, "Y" if unsolicited else "N"))
    watch.session.send(b"f", head + fields, keep=False)


def _refresh(symbol: _Symbol, ticker: Ticker | None, events: list[PublicEvent], now: int) -> None:
    """`ticker` is None just after a reset."""
    watches = list(symbol.watches.values())  # sending may cut a session off
    for event in events:
        if isinstance(event, Status | Imbalance):
            _announce(symbol, watches, event, 0 if ticker is None else ticker.last_sale)
    updates = [event for event in events if isinstance(event, BookUpdate)]
    updates += [event.update for event in events if isinstance(event, VenueDepth)]
    sales = [event for event in events if isinstance(event, Sale)]
    figures: Figures = {}
    moved: list[Change] = []
    if symbol.figures is not None:
        figures = figures_of(ticker, now)
        moved, symbol.figures = statistic_changes(symbol.figures, figures), figures
    if not (symbol.depths and (updates or sales or moved)):
        return
    sold = [(sale, trade_change(sale)) for sale in sales]
    for view, depth in list(symbol.depths.items()):
        venue = view[0]
        shown = [(sale, change) for sale, change in sold if venue in (HOME, sale.venue)]
        trades = [sale for sale, _ in shown if isinstance(sale, Trade)]
        changes = [change for _, change in shown] + moved
        if ticker is not None:
            own = [update for update in updates if update.venue == venue]
            changes += depth.follow(ticker.depth(venue), own)
        bodies: dict[tuple[object, ...], list[bytes]] = {}  # shared by like subscriptions
        for watch in watches:
            book = watch.book
            if book is None or book.view != view:
                continue
            key = (book.kinds, book.incremental, book.total_volume, watch.instrument)
            if key not in bodies:
                wanted = [change for change in changes if change[0] in book.kinds]
                total = total_volume(book, figures)
                if book.incremental:
                    bodies[key] = _increments(wanted, watch.instrument, total)
                elif wanted or (total and sales):
                    entries = snapshot_entries(book, depth, trades, figures)
                    bodies[key] = [snapshot(watch.instrument, entries, total)]
                else:
                    bodies[key] = []
            for body in bodies[key]:
                send_refresh(watch, b"X" if book.incremental else b"W", body, now)


def _increments(changes: list[Change], instrument: Instrument, total: bytes) -> list[bytes]:
    entries = [before + instrument.fields + after + total for _, before, after in changes]
    starts = range(0, len(entries), ENTRIES_PER_REFRESH)
    parts = [entries[start : start + ENTRIES_PER_REFRESH] for start in starts]
    return [b"268=%d\x01%b" % (len(part), b"".join(part)) for part in parts]


def _announce(symbol: _Symbol, watches: list[Watch], event: Status | Imbalance, last: int) -> None:
    for watch in watches:
        if watch.book is None:
            if isinstance(event, Status):
                dictionary = watch.session.dictionary
                send_status(watch, status_fields(event, symbol.status, last, dictionary), True)
            else:
                send_status(watch, imbalance_fields(event), True)
    if isinstance(event, Status):
        symbol.status = event.status
