"""`tradeat serve`, wired together."""

from __future__ import annotations

import asyncio
import socket
from pathlib import Path
from typing import TYPE_CHECKING

import structlog

from ...marketdata.calendar import format_time_of_day
from ...matching import queries
from ...matching.queries import symbols, trading_venues
from ..exchange import Exchange, fresh_id
from ..fix.acceptor import FixAcceptor
from ..fix.feed.market_data import MARKET_DATA_KINDS, MarketData
from ..journal.files import MB, FileJournal
from ..journal.late import LateJournal
from ..journal.records import MemoryJournal, Store
from ..journal.state import State
from ..journal.tape import RecentTape
from ..markets.declared import DeclaredSymbols
from ..markets.markets import Markets
from ..settings import Settings
from ..sweeps.archive import SweepArchive
from ..ticker_plant.archive import BarArchive, read_bars
from ..ticker_plant.plant import TickerPlant
from ..web.app import build_app
from . import banner, ports
from .collector import Collector, long_lived
from .compactor import Compactor
from .node import Node
from .responses import DeclaredResponses

if TYPE_CHECKING:
    from ..cluster.member import Member

TIMER_SECONDS = 0.005
STOP_SECONDS = 4  # for sessions to log out, and the journal to commit that

log = structlog.get_logger()


class Server(Node):
    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.markets = Markets(settings.market, settings.symbols)
        self.exchange = Exchange(self.markets.make_clock(), self.markets.hours)
        self.plant = TickerPlant(self.exchange.clock.now)
        self.exchange.market_listeners.append(self.plant.apply)
        self._declared = DeclaredSymbols(self.markets.entries, settings.symbols)
        self._tape = RecentTape()
        self._bars = BarArchive(self.plant, self.exchange.flush_soon)
        self.exchange.persistent += [self.markets, self._declared, self._tape, self._bars]
        self._sweeps = SweepArchive()
        self.sweeps = self._sweeps.checker
        self.exchange.persistent.append(self._sweeps)
        self.exchange.on_stop = self.fail
        self._responses = DeclaredResponses(settings)
        self.exchange.persistent.append(self._responses)
        self.acceptor = FixAcceptor(self.exchange, settings.fix)
        self.acceptor.add_service(MARKET_DATA_KINDS, MarketData(self.exchange, self.plant))
        self.role = "standby" if settings.nats else "primary"
        self._open = False
        self._store: Store | None = None
        self._member: Member | None = None
        self._reserved: dict[str, socket.socket] = {}
        self._collector = Collector(
            lambda: self.exchange.executed, lambda: self.acceptor.context.messages_in
        )

    @property
    def trading(self) -> bool:
        return self._open and self.failure is None

    @property
    def ready(self) -> bool:
        return self.trading and (self._member is None or self._member.leads())

    @property
    def trouble(self) -> str | None:
        if self._member is not None and not self._member.connected:
            return "NATS is out of reach, so nothing can be committed"
        if not self.trading:
            return f"this {self.role} is not trading"
        return None if self.ready else "this primary cannot renew its lease"

    async def start(self) -> None:
        self._reserve_ports()
        if self.settings.nats:
            await self._join_cluster()
        elif self.settings.data_dir:
            journal = FileJournal(Path(self.settings.data_dir), self.settings.journal, self.fail)
            self._store = journal
            await self._trade(journal.open())
        else:
            await self._trade(State())
        app = build_app(self, self.access)
        await self.open_http(app, ports.release(self._reserved.pop("http_port")))
        self.tasks.spawn(self._collector.run())
        self.announce()

    async def stop(self) -> None:
        was_trading, self._open = self.trading, False
        await self.tasks.cancel()
        if was_trading:
            try:
                async with asyncio.timeout(STOP_SECONDS):
                    await self.acceptor.close()
                    self.exchange.clock.unsaved = True
                    await self.exchange.committed()
            except TimeoutError:
                log.warning("stopping before every session was logged out")
        for closing in (self._store, self._member):
            if closing is not None:
                await closing.close()
        await self.close_http()
        for held in self._reserved.values():
            held.close()
        if was_trading:
            log.info("stopped")

    def reset(self, keep_sessions: bool) -> None:
        """Back to how it started. Ids go on."""
        engine, sessions = self.exchange.engine, len(self.acceptor.application.sessions)
        self._collector.abandon(len(engine.orders), len(symbols(engine)), sessions)
        self.acceptor.reset(keep_sessions)
        self.markets.rewind(self.exchange.clock)
        self.exchange.reset_core()
        self._bars.forget()
        self._limit_core()
        self._responses.populate(self.exchange)
        self.markets.populate(self.exchange, self.plant)
        log.info("reset", sessions="kept" if keep_sessions else "disconnected")

    def banner(self) -> str:
        target = self.settings.fix.comp_id or "TRADEAT (or any other)"
        fix = banner.authority(self, self.ports["fix_port"]) + (" with TLS" if self.tls else "")
        lines = [("FIX 4.2-5.0", f"{fix}, TargetCompID {target}")]
        if backup := self.ports["backup_fix_port"]:
            lines.append(("Backup FIX", banner.authority(self, backup)))
        lines += banner.web_lines(self)
        if not self.trading:
            return banner.lay_out("is standing by", lines)
        clock, engine = self.exchange.clock, self.exchange.engine
        now = f"{engine.day.date} {format_time_of_day(clock.now())} in New York"
        stream = self.settings.nats and f"the JetStream stream {self.settings.cluster.name}"
        lines += [
            ("Market", self.markets.describe()),
            ("Market time", f"{now}, moved by POST /api/clock" if self.markets.manual else now),
            ("Journal", self.settings.data_dir or stream or "none (--data-dir keeps one)"),
        ]
        if venues := trading_venues(engine):
            lines.append(
                ("Other venues", f"{len(venues)}, such as ARCX: as TargetCompID, or in 100")
            )
        lines += banner.symbol_lines(self.plant)
        return banner.lay_out("is trading", lines)

    def _reserve_ports(self) -> None:
        """Before anything slow, and so that a standby knows the ports that it will serve."""
        for name in ("fix_port", "http_port", "backup_fix_port"):
            port = self.ports[name] = getattr(self.settings, name)
            if port is not None:
                held = ports.reserve(self.address, port, "--" + name.replace("_", "-"))
                self._reserved[name], self.ports[name] = held, held.getsockname()[1]

    async def _join_cluster(self) -> None:
        from ..cluster.member import Member

        member = self._member = Member(self.settings, self.fail)

        async def take_over() -> None:
            self._store, state = await member.take_over()
            await self._trade(state)
            member.settled()
            log.info("trading as the primary", fix_port=self.ports["fix_port"])

        async def stand_by() -> None:
            await member.stand_by()
            await take_over()

        if await member.join():
            await take_over()
        else:
            self.tasks.spawn(stand_by())

    async def _trade(self, state: State) -> None:
        exchange, journal = self.exchange, self.settings.journal
        exchange.journal = self._store or exchange.journal
        if self._store is not None:
            exchange.market_listeners.append(self._tape.add)
            self.plant.bar_listeners.append(self._bars.note)
        if journal.commit_delay:
            exchange.journal = LateJournal(exchange.journal, journal.commit_delay / 1000)
        try:
            if state.rows:
                with long_lived():
                    self._restore(state)
                await self._resume()
            else:
                exchange.engine.next_id = fresh_id()
                self._limit_core()
                self._responses.populate(exchange)
                self.markets.populate(exchange, self.plant)
        except Exception:
            exchange.journal = MemoryJournal()  # store no half-made market
            raise
        self._judge_sweeps()
        await exchange.committed()
        for name in ("fix_port", "backup_fix_port"):
            if name in self._reserved:
                await self._open_fix(name)
        self.tasks.spawn(self.markets.run())
        self.tasks.spawn(self._fire_timers())
        if self._store is not None:
            context, growth = self.acceptor.context, int(journal.sweep_mb * MB)
            compactor = Compactor(exchange, self._store, growth, lambda: context.stored_bytes)
            self.tasks.spawn(compactor.run())
            self.tasks.spawn(self._save_the_time())
        self.role, self._open = "primary", True

    def _restore(self, state: State) -> None:
        exchange = self.exchange
        engine = exchange.engine = state.engine()
        # Ids may have been given out since the last record: by a run with no journal, say.
        engine.next_id = max(engine.next_id, fresh_id())
        self._limit_core()
        for part in exchange.persistent:
            part.restore(state.saved_by(part.name))
        stopped_at = max(state.time, engine.now)
        exchange.clock.restart(max(stopped_at, exchange.clock.now()))
        trades = state.recent_trades()
        self.plant.restore(engine, trades, read_bars(state.saved_by(BarArchive.name)))
        self._tape.add([*trades])
        if engine.hours != self.markets.hours:
            log.warning("the restored market keeps its hours until a reset", hours=engine.hours)
        log.info("restored", symbols=len(symbols(engine)), orders=len(engine.orders))
        state.rows.clear()
        state.saved.clear()
        self._judge_sweeps()

    def _judge_sweeps(self) -> None:
        """From now on, if the other venues take orders. If not, the checker costs nothing."""
        exchange = self.exchange
        following = self._sweeps.feed in exchange.event_listeners
        if exchange.engine.has_venue_books and not following:
            exchange.flush()
            self._sweeps.durable = exchange.journal.durable
            self._sweeps.feed([*queries.market_snapshot(exchange.engine)])
            exchange.event_listeners.append(self._sweeps.feed)

    async def _resume(self) -> None:
        exchange, now = self.exchange, self.exchange.clock.now()
        # A day at a time, so that the lease is renewed meanwhile. A replay keeps its own time.
        while not self.settings.market.feed and exchange.fire_next_timer(now):
            await asyncio.sleep(0)
        self._responses.apply_edits(exchange)
        self._declared.apply_edits(exchange)
        self.markets.resume(exchange, self.plant)

    def _limit_core(self) -> None:
        self.exchange.engine.max_symbols = self.settings.limits.symbols
        self.exchange.engine.max_open_orders = self.settings.limits.open_orders

    async def _open_fix(self, name: str) -> None:
        port = ports.release(self._reserved.pop(name))
        try:
            await self.acceptor.listen(self.address, port, self.tls, name == "backup_fix_port")
        except OSError as error:
            flag = "--" + name.replace("_", "-")
            raise ports.cannot_listen(self.address, port, flag, error) from None

    async def _fire_timers(self) -> None:
        exchange = self.exchange
        while True:
            await asyncio.sleep(TIMER_SECONDS if exchange.clock.speed else 10 * TIMER_SECONDS)
            if exchange.clock.speed and not exchange.congested:
                exchange.tick()

    async def _save_the_time(self) -> None:
        """So that a restart finds the clock where it was, even in an idle market."""
        exchange = self.exchange
        while True:
            await asyncio.sleep(1)
            if (exchange.clock.speed or exchange.clock.unsaved) and not exchange.congested:
                exchange.clock.unsaved = True
                exchange.flush()
