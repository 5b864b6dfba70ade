"""The public state of the market, built from committed market events alone.

Every feed reads the plant and never the core. So none can show what is hidden or not yet in the
journal, and a relay, which has no core, serves the same data.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import final

from msgspec.structs import replace

from ...marketdata.calendar import MINUTE, NEVER, SECOND
from ...marketdata.conditions import INTRADAY, LAST, updates
from ...marketdata.nbbo import HOME
from ...matching.engine import Engine
from ...matching.events import (
    Imbalance,
    Listed,
    MarketReset,
    OrderSeen,
    OwnQuote,
    Refusal,
    Status,
    Trade,
    TradeCancel,
    TradeCorrection,
    VenueChanged,
    VenueQuote,
)
from ...matching.live_events import (
    Event,
    Live,
    LiveBookUpdate,
    LiveNbbo,
    LiveTrade,
    live_trade,
    made_live,
)
from ...matching.queries import SymbolView, market_snapshot, symbol_view
from .events import (
    BandsChanged,
    BandsWithdrawn,
    BarClosed,
    BarRevised,
    DayBar,
    HaltChanged,
    PublicEvent,
    SecondClosed,
    ShortSaleTestStarted,
    VenueDepth,
)
from .history import History
from .past import past_of
from .series import Span
from .ticker import Ticker


@final
class _Forming:
    """The symbols that have a bar of one length open, and when those end."""

    def __init__(self) -> None:
        self.tickers: dict[str, Ticker] = {}
        self.ends = NEVER

    def watch(self, ticker: Ticker, ends: int) -> None:
        self.tickers[ticker.symbol] = ticker
        if ends < self.ends:
            self.ends = ends

    def take(self) -> list[Ticker]:
        tickers = list(self.tickers.values())
        self.tickers, self.ends = {}, NEVER
        return tickers


@final
class TickerPlant:
    """`clock` gives the market's time. Without one, time moves only with the events."""

    def __init__(self, clock: Callable[[], int] | None = None) -> None:
        self.clock = clock
        self.time = 0  # of the latest event
        self.tickers: dict[str, Ticker] = {}
        self.venues: dict[str, VenueChanged] = {}
        self.viewers = 0  # open websockets
        # Called with each batch, once the plant shows it. They must not change the list.
        self.listeners: list[Callable[[list[PublicEvent]], None]] = []
        # Called with the time of a reset, once the plant is empty.
        self.reset_listeners: list[Callable[[int], None]] = []
        # Called with a symbol whose closed bars have changed.
        self.bar_listeners: list[Callable[[str], None]] = []
        self._new: dict[str, Ticker] = {}  # listed in this batch
        self._seconds = _Forming()
        self._minutes = _Forming()

    def now(self) -> int:
        return self.time if self.clock is None else self.clock()

    def ticker(self, symbol: str) -> Ticker:
        ticker = self.tickers.get(symbol)
        if ticker is None:
            raise Refusal("unknown-symbol", f"{symbol[:40]!r} is not listed")
        return ticker

    def view(self, symbol: str) -> SymbolView:
        ignored = [each.venue for each in self.venues.values() if each.mode == "self-help"]
        return self.ticker(symbol).view(ignored)

    def apply(self, events: list[Event]) -> None:
        public: list[PublicEvent] = []
        tickers = self.tickers
        for given in events:
            event = given if isinstance(given, Live) else made_live(given)
            if isinstance(event, LiveNbbo):
                tickers[event.symbol].history.nbbos.add(event)
                public.append(event)
            elif isinstance(event, LiveTrade):
                self._trade(tickers[event.symbol], event, public)
            elif isinstance(event, LiveBookUpdate):
                self._depth(tickers[event.symbol], event, public)
            elif type(event) is OrderSeen or type(event) is OwnQuote:
                pass
            elif isinstance(event, VenueQuote):
                tickers[event.symbol].quotes[event.venue] = event
                public.append(event)
            elif isinstance(event, Status):
                self._status(tickers[event.symbol], event, public)
            elif isinstance(event, Imbalance):
                tickers[event.symbol].imbalance = event
                public.append(event)
            elif isinstance(event, Listed):
                self._list(event, public)
            elif isinstance(event, VenueChanged):
                self.venues[event.venue] = event
            elif isinstance(event, MarketReset):
                self._publish(public)
                public = []
                self._reset(event.time)
            elif isinstance(event, TradeCancel | TradeCorrection):
                self._amend(tickers[event.symbol], event, public)
        if events:
            self.time = max(self.time, events[-1].time)
        self._close_bars(self.time, public)
        self._publish(public)

    def tick(self) -> None:
        """Close the bars of a second or a minute that ended with no event to say so."""
        public: list[PublicEvent] = []
        self._close_bars(self.now(), public)
        self._publish(public)

    def restore(
        self, engine: Engine, trades: Iterable[Trade], load_bars: Callable[[History], None]
    ) -> None:
        """Start from a restored core. Its last sales may be older than any of those trades."""
        self.apply([*market_snapshot(engine)])
        recent = _by_symbol(trades)
        for symbol, ticker in self.tickers.items():
            load_bars(ticker.history)
            ticker.history.resume()
            self._catch_up(ticker, recent.get(symbol, []))
            last = symbol_view(engine, symbol).last
            ticker.last_sale = 0 if last == ticker.settings.prev_close else last

    def backfill(self, trades: Iterable[Trade]) -> None:
        """Put earlier trades before those of a market that has just begun. None is published."""
        for symbol, earlier in _by_symbol(trades).items():
            ticker = self.tickers.get(symbol)
            if ticker is not None:
                live = [trade for batch in ticker.history.tape.read(Span()) for _, trade in batch]
                history = History(symbol, self.tickers.__len__)
                history.nbbos, ticker.history = ticker.history.nbbos, history
                self._catch_up(ticker, [*earlier, *live])

    def _catch_up(self, ticker: Ticker, trades: list[Trade]) -> None:
        if not trades:
            return
        history = ticker.history
        counted_until = history.minute.bar.time + MINUTE
        for trade in sorted(trades, key=_time_of):
            if trade.time < counted_until:
                history.tape.append(trade)
            else:
                history.add(live_trade(trade))
            if trade.regular and trade.size >= ticker.round_lot:
                ticker.last_sale = trade.price
        history.second.closed = True
        if self.now() >= history.minute.bar.time + MINUTE:
            history.close_minute()
        else:
            self._minutes.watch(ticker, history.minute.bar.time + MINUTE)
        for listener in self.bar_listeners:
            listener(ticker.symbol)

    def _publish(self, public: list[PublicEvent]) -> None:
        if self._new:
            # Whoever subscribed before a symbol was listed still starts from its whole state.
            for ticker in self._new.values():
                if not (ticker.nbbo.bid or ticker.nbbo.ask):
                    public.append(ticker.nbbo)
                public.append(ticker.book())
            self._new = {}
        if public:
            for listener in self.listeners:
                listener(public)

    def _depth(self, ticker: Ticker, update: LiveBookUpdate, public: list[PublicEvent]) -> None:
        if update.venue != HOME:
            ticker.update_away(update)
            public.append(VenueDepth(update.symbol, update.public()))
            return
        ticker.home.update(update)
        if not self._new or update.symbol not in self._new:
            public.append(update)

    def _list(self, listed: Listed, public: list[PublicEvent]) -> None:
        ticker = self.tickers.get(listed.symbol)
        untraded = ticker is None or ticker.history.tape.end() == 0
        if ticker is None:
            ticker = Ticker(listed, History(listed.symbol, self.tickers.__len__))
            self.tickers[listed.symbol] = self._new[listed.symbol] = ticker
        else:
            ticker.relist(listed)
        ticker.history.set_past(past_of(listed.symbol, listed.settings))
        origin = listed.settings.origin
        if untraded and origin is not None and origin.sales:
            ticker.last_sale = origin.sales[-1][1]
        public.append(listed)

    def _status(self, ticker: Ticker, status: Status, public: list[PublicEvent]) -> None:
        was, ticker.status = ticker.status, status
        public.append(status)
        if status.status != was.status:
            stops = status.status in ("halted", "paused")
            if stops or (status.status == "open" and ticker.stopped):
                ticker.stopped = stops
                public.append(HaltChanged(status.symbol, status))
            if status.status in ("open", "closed"):
                ticker.imbalance = None
        if status.short_sale_test and not was.short_sale_test:
            public.append(ShortSaleTestStarted(status.symbol, status.time))
        if status.lower != was.lower or status.upper != was.upper:
            kind = BandsChanged if status.lower or status.upper else BandsWithdrawn
            public.append(kind(status.symbol, status))

    def _trade(self, ticker: Ticker, trade: LiveTrade, public: list[PublicEvent]) -> None:
        self._close_bars(trade.time, public)
        public.append(trade)
        if trade.regular and trade.size >= ticker.round_lot:
            ticker.last_sale = trade.price
        history = ticker.history
        was_shown = history.minute.bar.open > 0
        history.add(trade)
        second, bar = history.second, history.minute.bar
        if second.count == 1 or second.closed:
            second.closed = False
            self._seconds.watch(ticker, second.time + SECOND)
        if not bar.closed:
            if bar.count == 1:
                self._minutes.watch(ticker, bar.time + MINUTE)
        elif was_shown:  # the journal committed the trade after its minute had ended
            public.append(BarRevised(bar.symbol, bar.copy()))
            self._show_day(history, public)
        else:
            self._show_minute(history, public)

    def _amend(
        self, ticker: Ticker, change: TradeCancel | TradeCorrection, public: list[PublicEvent]
    ) -> None:
        history = ticker.history
        amendment = history.amend(change, ticker.round_lot)
        if amendment is None:
            public.append(change)
            return
        old, new, bar = amendment
        if isinstance(change, TradeCorrection):
            change = replace(change, conditions=new.conditions, old_conditions=old.conditions)
        public.append(change)
        allowed = updates(old.conditions, old.regular) | updates(new.conditions, new.regular)
        if allowed & LAST:
            last = history.last_trade(LAST, made_up=False)
            ticker.last_sale = 0 if last is None else last.price
        if bar is not None and (bar.open or allowed & INTRADAY):
            public.append(BarRevised(bar.symbol, bar.copy()) if bar.closed else bar.copy())
        if bar is not None and bar.closed:
            self._show_day(history, public)

    def _close_bars(self, now: int, public: list[PublicEvent]) -> None:
        if now >= self._seconds.ends:
            for ticker in self._seconds.take():
                second = ticker.history.second
                second.closed = True
                if self.viewers and second.open:
                    public.append(SecondClosed(ticker.symbol, second.copy(), ticker.history.day()))
        if now >= self._minutes.ends:
            for ticker in self._minutes.take():
                if not ticker.history.minute.bar.closed:
                    ticker.history.close_minute()
                    self._show_minute(ticker.history, public)

    def _show_minute(self, history: History, public: list[PublicEvent]) -> None:
        if history.minute.bar.open:
            public.append(BarClosed(history.symbol, history.minute.bar.copy(), history.day()))
        self._show_day(history, public)

    def _show_day(self, history: History, public: list[PublicEvent]) -> None:
        day = history.day()
        if day.open:
            public.append(DayBar(history.symbol, day))
        for listener in self.bar_listeners:
            listener(history.symbol)

    def _reset(self, time: int) -> None:
        self.tickers.clear()
        self.venues.clear()
        self._seconds.take()
        self._minutes.take()
        self.time = time
        for listener in self.reset_listeners:
            listener(time)


def _by_symbol(trades: Iterable[Trade]) -> dict[str, list[Trade]]:
    by_symbol: dict[str, list[Trade]] = {}
    for trade in trades:
        by_symbol.setdefault(trade.symbol, []).append(trade)
    return by_symbol


def _time_of(trade: Trade) -> int:
    return trade.time
