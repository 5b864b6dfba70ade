"""`tradeat relay`: market data and the read-only console, from the journal's stream."""

from __future__ import annotations

import asyncio
import gc

import structlog

from ...matching.events import MarketReset
from ..cluster.follower import WATCH_SECONDS, Follower
from ..cluster.lease import Lease
from ..cluster.link import NATS_ERRORS, Link
from ..journal.state import Changes, State, decode_events
from ..settings import Settings
from ..ticker_plant.archive import BarArchive, read_bars
from ..ticker_plant.plant import TickerPlant
from ..web.app import build_app
from . import banner, ports
from .node import Node

log = structlog.get_logger()


class Relay(Node):
    """Folds rows until it has caught up, fills its ticker plant, and then needs only events."""

    role = "relay"
    trading = False

    def __init__(self, settings: Settings) -> None:
        if not settings.nats:
            raise ports.StartError("a relay needs --nats URL, as given to `tradeat serve`")
        super().__init__(settings)
        self.plant = TickerPlant(lambda: self._time)
        self._time = 0
        self._link = Link(settings.nats, settings.cluster)
        self._follower = Follower(self._link, self._take, self._start_again)
        self._state: State | None = State()  # None once it has caught up
        self._behind = asyncio.Event()
        self._lease, self._has_primary = Lease(self._link), False

    @property
    def ready(self) -> bool:
        return self.trouble is None

    @property
    def trouble(self) -> str | None:
        if not self._link.client.is_connected:
            return "NATS is out of reach"
        if self._state is not None:
            return "this relay is still reading the stream"
        return None if self._has_primary else "no primary is trading"

    async def start(self) -> None:
        await self.open_http(build_app(self, self.access), self.settings.http_port)
        await self._link.connect()
        self.tasks.spawn(self._follower.run())
        await self._catch_up()
        self.tasks.spawn(self._catch_up_when_behind())
        await self._look_for_primary()
        self.tasks.spawn(self._watch_primary())
        gc.enable()
        self.announce()

    async def stop(self) -> None:
        await self.tasks.cancel()
        await self._link.close()
        await self.close_http()

    def banner(self) -> str:
        lines = [*banner.web_lines(self), *banner.symbol_lines(self.plant)]
        return banner.lay_out(f"is relaying the stream {self._link.stream}", lines)

    async def _catch_up(self) -> None:
        await self._follower.catch_up()
        self._behind.clear()
        state, self._state = self._state, None
        if state is not None and state.rows:
            self._time = state.time
            self.plant.apply([MarketReset(state.time)])
            bars = read_bars(state.saved_by(BarArchive.name))
            self.plant.restore(state.engine(), state.recent_trades(), bars)
        else:
            self.plant.apply([MarketReset(self._time)])

    async def _catch_up_when_behind(self) -> None:
        while True:
            await self._behind.wait()
            log.warning("lost its place in the stream, and is reading it again")
            await self._catch_up()

    async def _look_for_primary(self) -> None:
        try:
            self._has_primary = await self._lease.held_by_another()
        except NATS_ERRORS:
            self._has_primary = False

    async def _watch_primary(self) -> None:
        while True:
            await asyncio.sleep(WATCH_SECONDS)
            await self._look_for_primary()

    def _start_again(self) -> None:
        self._state = State()
        self._behind.set()

    def _take(self, changes: Changes) -> None:
        if self._state is not None:
            self._state.fold(changes)
            return
        self._time = changes.time
        if events := decode_events(changes.market):
            self.plant.apply([*events])
