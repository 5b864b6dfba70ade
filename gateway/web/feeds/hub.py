"""Fans the plant's events out to the websockets, without slowing the trading that causes them."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Awaitable, Callable
from itertools import count
from operator import attrgetter
from typing import Final, Protocol

from msgspec import Struct

from ....matching.events import Refusal
from ....matching.live_events import LiveTrade
from ...ticker_plant.bars import Bar
from ...ticker_plant.events import PublicEvent
from ...ticker_plant.plant import TickerPlant
from ..turns import Turns
from ..viewer_faults import ON_ARRIVAL, ArmedFaults, LineFaults, ViewerFault, check
from ..viewer_views import ViewerList, ViewerView
from .encoder import Encoder, Interest, latest_quotes

# An event in a quiet market goes out at once. Those that follow it closely wait and share a
# frame, the longer the more viewers there are, since each costs a system call.
SHORTEST_WAIT: Final = 0.002
WAIT_PER_VIEWER: Final = 0.0005
LONGEST_WAIT: Final = 0.1
MAX_PENDING: Final = 5_000  # events; past this they don't wait
# Events times viewers in one go. Past this the copying would slow trading, so we conflate quotes.
MAX_COPIES: Final = 100_000
HEARTBEAT: Final = 5.0
BAR_CHECK: Final = 0.25
REST_PER_WORK: Final = 3  # viewers' requests get at most a quarter of the loop's time

Selection = tuple[int, frozenset[tuple[str, int]]]
Meet = Callable[[list[str]], Awaitable[None]]


class FeedLimits(Struct, frozen=True):
    viewers: int = 1_000
    subscriptions: int = 10_000  # symbols named by one viewer
    request_bytes: int = 256 * 1024
    backlog_bytes: int = 8 * 1024 * 1024
    stall_seconds: float = 30.0  # how long a viewer may take to read its backlog


class Member(Protocol):
    """What the hub needs of a viewer."""

    id: int
    encoder: Encoder
    interest: Interest
    faults: LineFaults

    def deliver(self, frames: bytes) -> None: ...

    def on_heartbeat(self, now: int) -> None: ...

    def on_reset(self, now: int) -> None: ...

    def describe(self) -> ViewerView: ...

    def is_target_of(self, fault: ViewerFault) -> bool: ...

    def suffer(self, fault: ViewerFault) -> None: ...

    def clear_faults(self) -> None: ...

    async def stop(self) -> None: ...


class Audience(Struct):
    """Viewers of one dialect that want the same events."""

    interest: Interest
    viewers: set[Member]


class Hub:
    def __init__(self, plant: TickerPlant, limits: FeedLimits, meet: Meet | None) -> None:
        self.plant = plant
        self.limits = limits
        self.viewers: set[Member] = set()
        self.ids = count(1)
        self.faults = ArmedFaults()
        self.turn = Turns(REST_PER_WORK).turn
        self.history_turns = Turns(0)  # a chart waits for these, so they take no rest
        self._audiences: dict[Encoder, dict[Selection, Audience]] = {}
        self._pending: list[PublicEvent] = []
        self._due: asyncio.Handle | None = None
        self._quiet_at = 0.0
        self._pulse: asyncio.Task[None] | None = None
        self._meet = meet
        self._listing: asyncio.Task[None] | None = None
        plant.listeners.append(self._collect)
        plant.reset_listeners.append(self._reset)

    def join(self, viewer: Member) -> None:
        self.viewers.add(viewer)
        self.plant.viewers += 1
        if self._pulse is None:
            self._pulse = asyncio.create_task(self._beat())

    def leave(self, viewer: Member) -> None:
        self._unseat(viewer)
        self.viewers.remove(viewer)
        self.plant.viewers -= 1
        if not self.viewers and self._pulse is not None:
            self._pulse.cancel()
            self._pulse = None

    def seat(self, viewer: Member, interest: Interest) -> None:
        """From the plant's present state on, send the viewer what `interest` asks for."""
        self.plant.tick()
        self.flush()
        self._unseat(viewer)
        viewer.interest = interest
        if interest.mask:
            audiences = self._audiences.setdefault(viewer.encoder, {})
            audiences.setdefault(interest.key, Audience(interest, set())).viewers.add(viewer)

    async def meet(self, symbols: list[str]) -> None:
        """List those that the market lists once they are named."""
        if self._meet is not None:
            await self._meet(symbols)

    def describe(self) -> ViewerList:
        views = [viewer.describe() for viewer in sorted(self.viewers, key=attrgetter("id"))]
        return ViewerList(views, self.faults.describe())

    def inject(self, fault: ViewerFault) -> None:
        check(fault)
        if fault.kind in ON_ARRIVAL:
            self.faults.add(fault)
            return
        struck = [viewer for viewer in self.viewers if viewer.is_target_of(fault)]
        if not struck:
            raise Refusal("not-connected", "no such viewer is connected: see GET /api/viewers")
        self.flush()  # what has happened already is not the fault's to spoil
        for viewer in struck:
            viewer.suffer(fault)

    def clear_faults(self) -> None:
        self.flush()
        self.faults.clear()
        for viewer in self.viewers:
            viewer.clear_faults()

    async def close(self) -> None:
        self.flush()
        await asyncio.gather(*(viewer.stop() for viewer in list(self.viewers)))

    def flush(self) -> None:
        if self._due is not None:
            self._due.cancel()
            self._due = None
        events, self._pending = self._pending, []
        if not events:
            return
        if self._wanted(Bar):
            events += self._forming_bars(events)
        for encoder, audiences in self._audiences.items():
            _fan_out(encoder, _gather(audiences, events), events)
        wait = SHORTEST_WAIT + WAIT_PER_VIEWER * len(self.viewers)
        self._quiet_at = time.monotonic() + min(wait, LONGEST_WAIT)

    def _collect(self, events: list[PublicEvent]) -> None:
        """On every order's path."""
        if not self._audiences:
            return
        self._pending += events
        if len(self._pending) > MAX_PENDING:
            self.flush()
        elif self._due is None:
            loop, wait = asyncio.get_running_loop(), self._quiet_at - time.monotonic()
            self._due = (
                loop.call_later(wait, self.flush) if wait > 0 else loop.call_soon(self.flush)
            )

    def _wanted(self, kind: type) -> bool:
        return any(
            audience.interest.mask & encoder.bits.get(kind, 0)
            for encoder, audiences in self._audiences.items()
            for audience in audiences.values()
        )

    def _forming_bars(self, events: list[PublicEvent]) -> list[Bar]:
        """One for each symbol that traded, however often."""
        traded = {event.symbol: None for event in events if isinstance(event, LiveTrade)}
        tickers = self.plant.tickers
        bars = [tickers[symbol].history.minute.bar for symbol in traded if symbol in tickers]
        return [bar for bar in bars if bar.open and not bar.closed]

    def _unseat(self, viewer: Member) -> None:
        if not viewer.interest.mask:
            return
        audiences = self._audiences[viewer.encoder]
        viewers = audiences[viewer.interest.key].viewers
        viewers.remove(viewer)
        if not viewers:
            del audiences[viewer.interest.key]
        if not audiences:
            del self._audiences[viewer.encoder]

    def _reset(self, now: int) -> None:
        self.clear_faults()
        for viewer in self.viewers:
            viewer.on_reset(now)
        # Subscriptions outlast a reset, so what they had listed is listed again.
        named = {symbol for viewer in self.viewers for symbol in viewer.interest.by_symbol}
        if named:
            self._listing = asyncio.create_task(self.meet(sorted(named)))

    async def _beat(self) -> None:
        while True:
            for _ in range(round(HEARTBEAT / BAR_CHECK)):
                await asyncio.sleep(BAR_CHECK)
                self.plant.tick()
            self.flush()
            for viewer in self.viewers:
                viewer.on_heartbeat(self.plant.now())


def _fan_out(
    encoder: Encoder, gathered: dict[Selection, list[Member]], events: list[PublicEvent]
) -> None:
    parts = [
        (encoder.select(events, everywhere, dict(named)), viewers)
        for (everywhere, named), viewers in gathered.items()
    ]
    copies = sum(len(places) * len(viewers) for places, viewers in parts)
    spelled: list[object] = [None] * len(events)
    for places, viewers in parts:
        notice: list[object] = []
        if copies > MAX_COPIES and encoder.conflated is not None:
            kept = latest_quotes(events, places)
            if len(kept) < len(places):
                notice, places = [encoder.conflated(len(places) - len(kept))], kept
        if places:
            messages = notice + encoder.spell_once(events, places, spelled)
            frames = encoder.frames(messages)
            for viewer in viewers:
                spoilt = viewer.faults.skip or viewer.faults.repeat
                viewer.deliver(encoder.frames(viewer.faults.spoil(messages)) if spoilt else frames)


def _gather(
    audiences: dict[Selection, Audience], events: list[PublicEvent]
) -> dict[Selection, list[Member]]:
    """Audiences that differ only in symbols which are idle just now get the same frames."""
    gathered: dict[Selection, list[Member]] = {}
    any_named = any(audience.interest.by_symbol for audience in audiences.values())
    active = {event.symbol for event in events} if any_named else set()
    for audience in audiences.values():
        everywhere, masks = audience.interest.everywhere, audience.interest.by_symbol
        named = frozenset((symbol, masks[symbol]) for symbol in masks.keys() & active)
        if everywhere or named:
            gathered.setdefault((everywhere, named), []).extend(audience.viewers)
    return gathered
