"""Gathers orders into sweeps, each with the quotes that stood as it began."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Final, final

from msgspec.structs import replace

from ...marketdata.calendar import SECOND
from ...marketdata.nbbo import HOME
from ...marketdata.prices import BUY
from ...matching.events import (
    MarketReset,
    OrderSeen,
    OwnQuote,
    Status,
    VenueChanged,
    VenueQuote,
)
from ...matching.live_events import Event, Live
from .displayed import SymbolDisplay, VenueDisplay
from .verdicts import Exemption, Quote, Sweep, is_iso

KEPT_SWEEPS: Final = 10_000
MAX_FOLLOWED: Final = 100_000  # orders on their way to a venue; and firms' symbols and sides

Sender = tuple[str, str, int]  # a firm, a symbol and a side


@final
class SweepChecker:
    """`on_drop` is given each sweep that is no longer kept."""

    def __init__(
        self,
        on_drop: Callable[[Sweep], None],
        kept: int = KEPT_SWEEPS,
        kept_violations: int = KEPT_SWEEPS,
    ) -> None:
        self.on_drop = on_drop
        self.kept = kept
        self.kept_violations = kept_violations  # from before those
        self.latest: dict[int, Sweep] = {}  # by number, oldest first
        self.earlier: dict[int, Sweep] = {}  # violations
        self.symbols: dict[str, SymbolDisplay] = {}
        self.next_number = 1
        # What has changed, until it is saved
        self.unsaved_sweeps: set[int] = set()
        self.unsaved_displays: list[VenueDisplay] = []
        self._self_help: set[str] = set()
        self._open: dict[Sender, Sweep] = {}
        self._by_order: dict[int, list[Sweep]] = {}
        self._on_the_way: dict[int, Sweep | None] = {}
        # Orders that would explain a finding, should a sweep begin within a second.
        self._strays: dict[Sender, dict[str, OrderSeen]] = {}

    def sweeps(self) -> list[Sweep]:
        """Oldest first. One whose every order was rejected on reaching its venue is none."""
        return [each for each in [*self.earlier.values(), *self.latest.values()] if each.orders]

    def sweeps_of(self, order_id: int) -> list[Sweep]:
        return self._by_order.get(order_id, [])

    def feed(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Live):
                continue
            if type(event) is OrderSeen:  # `isinstance` is slow to say no to a Struct
                self._see(event)
            elif type(event) is VenueQuote:
                display = self.display(event.symbol, event.venue)
                display.firm = event.firm
                self._show(
                    display, event.time, event.bid, event.bid_size, event.ask, event.ask_size
                )
            elif type(event) is OwnQuote:
                display = self.display(event.symbol, HOME)
                self._show(
                    display, event.time, event.bid, event.bid_size, event.ask, event.ask_size
                )
            elif type(event) is Status:
                symbol = self._symbol(event.symbol)
                symbol.open = event.status == "open"
                symbol.lower, symbol.upper = event.lower, event.upper
            elif type(event) is VenueChanged:
                self._self_help.discard(event.venue)
                if event.mode == "self-help":
                    self._self_help.add(event.venue)
            elif type(event) is MarketReset:
                self.forget()

    def forget(self) -> None:
        for sweep in [*self.earlier.values(), *self.latest.values()]:
            self.on_drop(sweep)
        for symbol in self.symbols.values():
            self.unsaved_displays += symbol.venues.values()
        self.latest, self.earlier, self.symbols = {}, {}, {}
        self._open, self._by_order, self._on_the_way, self._strays = {}, {}, {}, {}
        self._self_help.clear()

    def display(self, symbol: str, venue: str) -> VenueDisplay:
        venues = self._symbol(symbol).venues
        display = venues.get(venue)
        if display is None:
            display = venues[venue] = VenueDisplay(symbol, venue)
        return display

    def keep(self, sweep: Sweep) -> None:
        """In the order of their numbers."""
        self.latest[sweep.number] = self._open[sweep.firm, sweep.symbol, sweep.sign] = sweep
        self.next_number = sweep.number + 1
        for order in sweep.orders:
            self._index(sweep, order)
        if len(self.latest) > self.kept:
            self._retire(self.latest.pop(next(iter(self.latest))))

    def _retire(self, sweep: Sweep) -> None:
        sender = (sweep.firm, sweep.symbol, sweep.sign)
        if self._open.get(sender) is sweep:
            del self._open[sender]
        if sweep.findings():
            self.earlier[sweep.number] = sweep
            if len(self.earlier) <= self.kept_violations:
                return
            sweep = self.earlier.pop(next(iter(self.earlier)))
        for order in sweep.orders:
            others = [each for each in self._by_order.pop(order.order_id, []) if each is not sweep]
            if others:
                self._by_order[order.order_id] = others
        self.on_drop(sweep)

    def _symbol(self, name: str) -> SymbolDisplay:
        symbol = self.symbols.get(name)
        if symbol is None:
            symbol = self.symbols[name] = SymbolDisplay()
        return symbol

    def _show(
        self, display: VenueDisplay, now: int, bid: int, bid_size: int, ask: int, ask_size: int
    ) -> None:
        changed = display.bid.change(now, bid, bid_size) | display.ask.change(now, -ask, ask_size)
        if changed and not display.unsaved:
            display.unsaved = True
            self.unsaved_displays.append(display)

    def _see(self, order: OrderSeen) -> None:
        stage: str = order.stage
        sender = (order.firm, order.symbol, order.sign)
        sweep = self._open.get(sender)
        if self._on_the_way and order.order_id in self._on_the_way:
            self._follow(self._on_the_way.pop(order.order_id), order)
        elif stage == "rested":
            self._follow(self._by_order.get(order.order_id, [sweep])[-1], order)
        else:
            if sweep is not None and order.time >= sweep.ends:
                sweep = None
            if order.terms and stage != "rejected" and is_iso(order):
                sweep = self._join(sweep, sender, order)
            else:
                self._note_stray(sweep, sender, order)
                sweep = None
            if stage == "sent":
                self._on_the_way[order.order_id] = sweep
                if len(self._on_the_way) > MAX_FOLLOWED:
                    del self._on_the_way[next(iter(self._on_the_way))]

    def _follow(self, sweep: Sweep | None, order: OrderSeen) -> None:
        if sweep is not None:
            sweep.follow(order)
            if order.stage == "rejected":
                self._by_order.pop(order.order_id, None)
            self.unsaved_sweeps.add(sweep.number)

    def _note_stray(self, sweep: Sweep | None, sender: Sender, order: OrderSeen) -> None:
        if sweep is not None and sweep.add_other(order):
            self.unsaved_sweeps.add(sweep.number)
        strays = self._strays.get(sender)
        if strays is None:
            if len(self._strays) >= MAX_FOLLOWED:
                self._strays.clear()
            strays = self._strays[sender] = {}
        strays[order.venue] = order

    def _join(self, sweep: Sweep | None, sender: Sender, order: OrderSeen) -> Sweep | None:
        if sweep is None:
            symbol = self._symbol(order.symbol)
            if HOME not in symbol.venues:
                return None  # the other venues keep no books, so nothing could be sent to them
            quotes = self._quotes(symbol, order.sign, order.time)
            sweep = Sweep(self.next_number, *sender, order.time, quotes)
            for stray in self._strays.pop(sender, {}).values():
                if stray.time > order.time - SECOND:
                    sweep.add_other(stray)
            self.keep(sweep)
        listed = len(sweep.orders)
        sweep.add(replace(order))  # a copy, since its stage will change
        if len(sweep.orders) > listed:
            self._index(sweep, order)
        self.unsaved_sweeps.add(sweep.number)
        return sweep

    def _index(self, sweep: Sweep, order: OrderSeen) -> None:
        sweeps = self._by_order.setdefault(order.order_id, [])
        if not sweeps or sweeps[-1] is not sweep:
            sweeps.append(sweep)
        if order.stage == "sent":
            self._on_the_way[order.order_id] = sweep

    def _quotes(self, symbol: SymbolDisplay, sign: int, now: int) -> list[Quote]:
        quotes: list[Quote] = []
        for venue in sorted(symbol.venues):
            display = symbol.venues[venue]
            side = display.ask if sign == BUY else display.bid
            if side.size:
                price = abs(side.key)
                exemption = self._exemption(symbol, display, price)
                owed = 0 if exemption else side.steady(now)
                if owed < side.size and not exemption:
                    exemption = "fresh"
                quotes.append(Quote(venue, price, side.size, owed, exemption))
        quotes.sort(key=lambda quote: quote.price * sign)
        return quotes

    def _exemption(self, symbol: SymbolDisplay, display: VenueDisplay, price: int) -> Exemption:
        if not symbol.open:
            return "not-open"
        if display.venue in self._self_help:
            return "self-help"
        if not display.firm:
            return "not-firm"
        return "outside-bands" if price < symbol.lower or 0 < symbol.upper < price else ""
