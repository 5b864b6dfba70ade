"""The market that the settings ask for: default, blank or replayed."""

from __future__ import annotations

import asyncio
import random
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import msgspec
import structlog

from ...marketdata.calendar import day_at, parse_time_of_day, time_on
from ...marketdata.taq_file import UNDATED_DAY
from ...matching.commands import Hours, OpenVenues, Tick, TradingStatus
from ...matching.events import Refusal
from ..base.clock import MarketClock
from ..exchange import Exchange
from ..journal.records import Saved
from ..settings.markets import MarketSettings, SymbolEntry, parse_day
from ..ticker_plant.plant import TickerPlant
from .driver import SLICE_SECONDS, Driver
from .fair_price import Course
from .follower import Follower
from .lister import Lister
from .listings import gather_symbols
from .recording import Recording
from .replay import Replay
from .simulation import Simulation

_PLACE_KEY = "markets/replay"
_SEED_KEY = "markets/seed"  # only one that a reset gave
_COURSES_KEY = "markets/courses"

log = structlog.get_logger()


class _SavedPlace(msgspec.Struct, array_like=True):
    files: list[tuple[str, int]]  # names and sizes
    rows: int


class Markets:
    """Raises ValueError for settings or files that cannot be used.

    It keeps in the journal a replay's place in its files, and where moves have taken symbols.
    """

    name = "markets"

    def __init__(self, settings: MarketSettings, symbols: Sequence[SymbolEntry] = ()) -> None:
        self._settings = settings
        self.entries = gather_symbols(settings, symbols)
        self._seed = random.randrange(10**9) if settings.seed is None else settings.seed
        self._own_seed = self._saved_seed = self._seed
        self.unsaved, self._courses_unsaved = True, False
        self._day = _day_of(settings.date)
        self._recording = Recording(settings, self._day, self.entries) if settings.feed else None
        self._still = settings.blank and not settings.feed
        self.manual = self._still if settings.clock is None else settings.clock == "manual"
        self.hours: Hours = settings.hours or ("new-york" if self._still else "always")
        self._driver: Driver | None = None
        self._lister: Lister | None = None
        self._exchange: Exchange | None = None
        self._courses: dict[str, Course] = {}
        self._replaced = asyncio.Event()
        self._saved: _SavedPlace | None = None

    def describe(self) -> str:
        """What moves the market, for the banner."""
        settings = self._settings
        if settings.feed:
            pace = "full speed" if settings.speed == "max" else f"{settings.speed:g}x"
            return "replayed" if self.manual else f"replayed at {pace} (GET /api/feed)"
        wild = " --regime wild" if settings.regime == "wild" else ""
        return "blank" if settings.blank else f"simulated, with --seed {self._seed}{wild}"

    def make_clock(self) -> MarketClock:
        clock = MarketClock(0)
        self.rewind(clock)
        return clock

    def reseed(self, seed: int | None) -> None:
        """For the market that the next `populate` makes. None is the seed that we started with."""
        self._seed = self._own_seed if seed is None else seed

    def rewind(self, clock: MarketClock) -> None:
        """Put the clock at the market's start. A replay's waits before that, for `populate`."""
        if self._recording is not None:
            clock.restart(self._recording.earliest, 0)
        else:
            clock.restart(self._start_time(), self._speed())

    def populate(self, exchange: Exchange, plant: TickerPlant) -> None:
        """Fill an empty core, at a first start or a reset."""
        engine, recording = exchange.engine, self._recording
        self._courses = {}
        if self._settings.venues:
            exchange.request(OpenVenues())
        driver = self._drive(exchange, self._seed, recording.rows_before_start if recording else 0)
        self._list(self.entries)
        if driver.replay is None or recording is None:
            return
        driver.replay.open()
        exchange.clock.restart(recording.start, 0)

        def show_history() -> None:
            if exchange.engine is engine:  # another reset may have come before the commit
                plant.backfill(recording.history)

        exchange.flush()  # so that the plant has listed the symbols by then
        exchange.after_commit(show_history)

    def resume(self, exchange: Exchange, plant: TickerPlant) -> None:
        """Go on with a restored core. Symbols that the settings have gained are listed."""
        engine, recording, saved = exchange.engine, self._recording, self._saved
        seed, starts_again = self._seed + engine.now, False
        if recording is None:
            exchange.execute(Tick())  # nothing happened while the server was down
            rows = 0
        elif saved is not None and saved.files == recording.identity:
            rows = saved.rows
        else:
            if engine.now > recording.start:
                log.warning("the journal is later than this replay, whose early rows play at once")
            rows, starts_again = recording.rows_before_start, True
        if self._settings.venues:
            exchange.execute(OpenVenues(), engine.now)
        elif engine.has_venue_books:
            log.warning("the restored market keeps its other venues' books until a reset")
        replay = self._drive(exchange, seed, rows).replay
        self._listing().resume(self.entries)
        self._list([each for each in self.entries if not engine.is_listed(each.symbol)])
        if replay is not None and starts_again:
            replay.open()
        exchange.clock.restart(max(exchange.clock.now(), engine.now))

    def change_symbol(
        self, symbol: str, changes: dict[str, Any], status: TradingStatus | None = None
    ) -> None:
        """Create it, or change those of its settings. Raises Refusal."""
        self._listing().change(symbol, changes, status)

    async def meet(self, symbols: Iterable[str]) -> None:
        """List those that we list when they are named, and wait until the ticker plant has them.

        Others are served meanwhile. A name that cannot be listed is passed over.
        """
        exchange, met = self._exchange, False
        assert exchange is not None
        turn_ends = time.perf_counter() + SLICE_SECONDS
        for symbol in symbols:
            with suppress(Refusal):
                met = exchange.meet(symbol, 0) or met
            if time.perf_counter() > turn_ends:
                await exchange.committed()
                await asyncio.sleep(0)
                turn_ends = time.perf_counter() + SLICE_SECONDS
        if met or exchange.uncommitted:
            await exchange.committed()

    def move(self, symbol: str, percent: float, seconds: float) -> int:
        """Take a simulated symbol that far in that time. Returns the price. Raises Refusal."""
        exchange = self._exchange
        assert exchange is not None and self._driver is not None
        exchange.meet(symbol, 0)
        exchange.execute(Tick())
        return self._driver.simulation.move(symbol, percent, seconds)

    async def run(self) -> None:
        """Keep the market moving, across resets too."""
        while True:
            self._replaced.clear()
            if self._driver is not None:
                await self._driver.run()
            await self._replaced.wait()

    async def advance(self, to: int) -> None:
        """Move the clock, with all that happens on the way, each thing at its own time."""
        assert self._driver is not None
        await self._driver.advance(to)

    def progress(self) -> dict[str, object] | None:
        replay = self._driver.replay if self._driver else None
        return None if replay is None else replay.progress()

    def _note_course(self) -> None:
        self.unsaved = self._courses_unsaved = True

    def take_changes(self) -> list[Saved]:
        driver, keys = self._driver, []
        if driver is None:
            return []
        self.unsaved = driver.replay is not None
        if self._courses_unsaved:
            self._courses_unsaved = False
            keys.append(_COURSES_KEY)
        if self._seed != self._saved_seed:
            self._saved_seed = self._seed
            keys.append(_SEED_KEY)
        replay, saved = driver.replay, self._saved
        if replay and self._recording and (saved is None or saved.rows != replay.rows):
            self._saved = _SavedPlace(self._recording.identity, replay.rows)
            keys.append(_PLACE_KEY)
        return [(key, self.saved_row(key)) for key in keys]

    def saved_keys(self) -> list[str]:
        return [key for key in (_PLACE_KEY, _COURSES_KEY, _SEED_KEY) if self.saved_row(key)]

    def saved_row(self, key: str) -> bytes | None:
        if key == _SEED_KEY:
            return None if self._seed == self._own_seed else str(self._seed).encode()
        row = self._saved if key == _PLACE_KEY else self._courses
        return msgspec.msgpack.encode(row) if row else None

    def restore(self, rows: dict[str, bytes]) -> None:
        if _SEED_KEY in rows:
            self._seed = self._saved_seed = int(rows[_SEED_KEY])
        if _PLACE_KEY in rows:
            self._saved = msgspec.msgpack.decode(rows[_PLACE_KEY], type=_SavedPlace)
        if _COURSES_KEY in rows:
            self._courses = msgspec.msgpack.decode(rows[_COURSES_KEY], type=dict[str, Course])

    def _start_time(self) -> int:
        settings, now = self._settings, time.time_ns()
        is_fixed = settings.blank or self.manual
        if not (is_fixed or self._day or settings.start):
            return now
        day = self._day or (UNDATED_DAY if is_fixed else day_at(now).date)
        return time_on(day, parse_time_of_day(settings.start or "09:30"))

    def _speed(self) -> float:
        """The clock's, when nothing holds it back."""
        speed = self._settings.speed
        return 0 if self.manual else 1 if speed == "max" else speed

    def _listing(self) -> Lister:
        assert self._lister is not None
        return self._lister

    def _list(self, entries: Sequence[SymbolEntry]) -> None:
        for entry in entries:
            try:
                self._listing().list_entry(entry)
            except Refusal as refusal:
                raise ValueError(f"symbol {entry.symbol[:40]!r}: {refusal.message}") from None

    def _drive(self, exchange: Exchange, seed: int, rows: int) -> Driver:
        settings, replay = self._settings, None
        if self._recording is not None:
            follower = None if settings.blank else Follower(exchange, seed)
            replay = Replay(exchange, self._recording, self.entries, follower, rows)
        founders = {each.symbol for each in self.entries if each.simulate and not settings.blank}
        simulation = Simulation(exchange, seed, settings.regime, self._courses, founders)
        if self._driver is not None:
            self._courses_unsaved |= bool(self._driver.simulation.courses)  # a reset drops them
            self._driver.stop()
        simulation.on_course, self.unsaved = self._note_course, True
        self._driver = Driver(exchange, simulation, replay, self._speed(), settings.speed == "max")
        self._exchange, self._lister = exchange, Lister(exchange, simulation, settings, self._seed)
        exchange.meet = self._lister.meet
        self._saved = None
        self._replaced.set()
        return self._driver


def _day_of(text: str | None) -> date | None:
    if text is None:
        return None
    return day_at(time.time_ns()).date if text.lower() == "today" else parse_day(text)
