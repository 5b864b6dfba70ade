"""A bare core in this process, set like a blank server: 09:30 on 2017-03-01, a manual clock."""

from __future__ import annotations

from datetime import date
from typing import Final

from librt.strings import BytesWriter
from msgspec import msgpack
from msgspec.structs import replace

from ....marketdata.calendar import day_at, day_of, format_time_of_day, time_on
from ....matching import commands, events, queries, rows
from ....matching.books.history import read_history
from ....matching.deltas import fold
from ....matching.engine import Engine
from ....matching.outcome import Outcome, Report
from ....matching.snapshot import restore
from ...settings.responses import to_responses
from ...sweeps.checker import SweepChecker
from . import spelling, steps
from .simulated import SimulatedMarket
from .stage import REFUSED, Intervention, Notice, Request

START: Final = day_of(date(2017, 3, 1)).opens

_ROWS: Final = msgpack.Decoder(list[rows.Row])
_CHANGES: Final = msgpack.Decoder(list[rows.Change])


def _notice(report: Report | events.CancelRefused) -> Notice:
    if isinstance(report, events.CancelRefused):
        return Notice(REFUSED, report.session, report.cl_ord_id, report.text)
    order = report.order
    return Notice(
        report.kind,
        order.session,
        report.cl_ord_id,
        report.text,
        order_id=order.id,
        exec_id=f"{order.id}-{report.number}",
        quantity=report.quantity,
        filled=report.filled,
        leaves=report.leaves,
        last_size=report.last_size,
        last_price=report.last_price,
        venue=report.venue,
    )


class LocalStage:
    prefix = ""

    def __init__(self) -> None:
        self.now = START
        self.engine = Engine(START, "new-york", 1)
        self.rows: dict[rows.Key, rows.Row] = {}
        self.book_updates: list[events.MarketEvent] = []  # the last command's
        self.sweeps = SweepChecker(lambda _: None)
        self._notices: list[Notice] = []
        self._trades: list[events.Trade] = []
        self._market: SimulatedMarket | None = None

    def execute(self, command: commands.Command) -> Outcome:
        return self.engine.apply(self.now, command)

    def apply(self, command: commands.Command) -> Outcome:
        outcome = self.execute(command)
        self.sweeps.feed(outcome.market)
        self._notices += map(_notice, outcome.reports)
        self._trades = [each for each in outcome.market if isinstance(each, events.Trade)]
        self.book_updates = self.engine.take_book_updates()
        self.store()
        return outcome

    def store(self) -> None:
        """Keeps each key's last row, as a journal would."""
        out = BytesWriter()
        self.engine.take_deltas(out).close()
        fold(self.rows, _CHANGES.decode(out.getvalue()))

    def rebuilt(self) -> Engine:
        """The core that a restart would bring back."""
        return restore(_ROWS.decode(msgpack.encode(list(self.rows.values()))))

    def _command(self, command: commands.Command) -> int:
        outcome = self.apply(command)
        if outcome.refusal is not None:
            raise outcome.refusal
        return outcome.id

    def arrange(self, action: steps.Staging) -> None:
        self._trades = []
        match action:
            case steps.Declare(symbol, changes, status) if "simulate" in changes:
                self._simulated().lister.change(symbol, dict(changes), status)
            case steps.Move(symbol, percent, seconds):
                self._simulated().simulation.move(symbol, percent, seconds)
            case steps.Declare(symbol, changes, status):
                settings = commands.SymbolSettings()
                if self.engine.is_listed(symbol):
                    settings = queries.symbol_view(self.engine, symbol).settings
                self._command(commands.ListSymbol(symbol, replace(settings, **changes), status))
            case steps.Use(symbol):
                queries.symbol_view(self.engine, symbol)
            case steps.SetHours(hours):
                self.engine = Engine(START, hours, 1)
            case steps.SetClock(since_midnight):
                self._move_to(time_on(day_at(self.now).date, since_midnight))
            case steps.Wait(nanoseconds):
                self._move_to(self.now + nanoseconds)
            case steps.CloseAt(since_midnight):
                self._command(commands.SetClose(time_on(day_at(self.now).date, since_midnight)))
            case steps.Respond(entry):
                added = to_responses([entry], self.engine.responses) if entry else []
                self._command(commands.SetResponses(added, append=bool(added)))
            case steps.Restart():
                self._command(commands.Tick())
                self.engine = self.rebuilt()
                if self._market is not None:
                    courses = self._market.simulation.courses
                    self._market = SimulatedMarket(self.engine, self._apply_at, courses)
            case _:
                self._command(action)

    def _move_to(self, moment: int) -> None:
        if moment < self.now:
            now = format_time_of_day(self.now)
            raise events.Refusal("too-late", f"the clock only goes forward, and it is {now}")
        if self._market is not None:
            self._market.play_until(moment)
        self._apply_at(commands.Tick(), moment)

    def _simulated(self) -> SimulatedMarket:
        self._market = self._market or SimulatedMarket(self.engine, self._apply_at, {})
        return self._market

    def _apply_at(self, command: commands.Command, now: int) -> Outcome:
        """One of several commands that make up an action. The house's reports are not looked at."""
        self.now, trades, seen = now or self.now, self._trades, len(self._notices)
        outcome = self.apply(command)
        trades += self._trades
        self._trades = trades
        self._notices[seen:] = [n for n in self._notices[seen:] if n.session != commands.HOUSE]
        return outcome

    def intervene(self, command: Intervention) -> int:
        return self._command(command)

    def request(self, command: Request, order: commands.NewOrder) -> None:
        self._command(command)

    def take_notices(self) -> list[Notice]:
        notices, self._notices = self._notices, []
        return notices

    def mark_tape(self, symbol: str) -> None:
        self._trades = []

    def symbol_fact(self, symbol: str, key: str) -> str:
        view = queries.symbol_view(self.engine, symbol)
        key, _, venue = key.partition(" at ")
        match key:
            case "book":
                book = queries.book_snapshot(self.engine, symbol, venue or spelling.HOME)
                return spelling.spell_book(book.bids, book.asks)
            case "sweep":
                for sweep in reversed(self.sweeps.sweeps()):
                    if sweep.symbol == symbol:
                        codes = [(each.venue, each.code) for each in sweep.findings()]
                        return spelling.spell_sweep(sweep.verdict(self.now), codes)
                return "-"
            case "tape":
                here = [t for t in self._trades if (t.symbol, t.venue) == (symbol, spelling.HOME)]
                return spelling.spell_lots((trade.price, trade.size) for trade in here)
            case "imbalance":
                found = queries.imbalance(self.engine, symbol)
                figures = (found.price, found.paired, found.imbalance) if found else (0, 0, 0)
                return spelling.spell_imbalance(*figures)
            case "indication":
                found = queries.imbalance(self.engine, symbol)
                return spelling.spell_prices(*((found.low, found.high) if found else (0, 0)))
            case "nbbo" | "pbbo" | "bbo":
                top = getattr(view, key)
                return spelling.spell_prices(top.bid, top.ask)
            case "bands":
                return spelling.spell_prices(view.lower, view.upper)
            case "last":
                return spelling.spell_prices(view.last)
            case "prev_close":
                return spelling.spell_prices(view.settings.prev_close)
            case "short-sale-test":
                return spelling.spell_switch(view.short_sale_test)
        return str(getattr(view if key in ("status", "luld_state") else view.settings, key))

    def order_fact(self, order_id: int, key: str) -> str:
        order = self.engine.orders.get(order_id)
        if order is None:
            raise events.Refusal("unknown-order", "the exchange no longer keeps this order")
        if key in ("is", "leaves"):
            return order.state if key == "is" else str(order.leaves())
        return spelling.spell_prices(queries.order_prices(order)[key == "shows"])

    def cross_state(self, cross_id: int) -> str:
        return queries.cross(self.engine, cross_id).state

    def history(self, order_id: int) -> list[str]:
        order = self.engine.orders.get(order_id)
        return [
            spelling.spell_history(
                each.time, each.event, each.bid, each.ask, each.reason, each.rule
            )
            for each in ([] if order is None else read_history(order))
        ]

    def close(self) -> None:
        """A bare core holds nothing open."""
