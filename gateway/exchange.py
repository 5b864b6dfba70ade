"""The hub: commands go in to the core, and all output leaves through one gate.

Work is gathered into a batch. `flush` hands the batch's record to the journal, and only when that
has committed does anything that the batch caused reach a socket.
"""

from __future__ import annotations

import asyncio
import time
from collections import deque
from collections.abc import Callable
from typing import Final, final

import structlog

from ..marketdata.prices import CENT, DOLLAR, MAX_PRICE, MILL, SUB_PENNY
from ..matching.changes import Rows
from ..matching.commands import Command, Hours, NewOrder, Tick
from ..matching.engine import Engine
from ..matching.events import CancelRefused, MarketReset, Refusal
from ..matching.live_events import Event
from ..matching.live_order import LiveOrder, live_order
from ..matching.outcome import Outcome, Report
from ..matching.tables.terms import MAX_QUANTITY
from .base.clock import MarketClock
from .base.logs import printable
from .journal.packer import RecordPacker
from .journal.records import Journal, MemoryJournal, Persistent, Saved

MAX_UNCOMMITTED: Final = 256  # batches; past this, stop reading from clients
_NEW_ORDER: Final = NewOrder  # so that compiled code need not look it up
_ID_EPOCH: Final = 1_767_225_600 * 1_000_000

Amend = Callable[[Rows, list[Saved]], None]

log = structlog.get_logger()


class TradingStopped(ValueError):
    """A fault of ours left a batch half made, so nothing more is committed."""


def fresh_id() -> int:
    """Microseconds since 2026. Ids count up from here more slowly than the wall clock does, so
    none is used twice, even across a restart with no journal."""
    return max(1, time.time_ns() // 1000 - _ID_EPOCH)


def _acceptable_limit(order: LiveOrder) -> int:
    """0 for a market order, and for one whose quantity or price a new symbol would reject."""
    price = order.price or 0
    tick = SUB_PENNY if price < DOLLAR else MILL if "rpi" in order.terms.split() else CENT
    valid = 1 <= order.quantity <= MAX_QUANTITY and 0 < price < MAX_PRICE and not price % tick
    return price if valid and not order.unsupported else 0


def _meet_none(symbol: str, limit: int) -> bool:
    return False


@final
class Exchange:
    def __init__(
        self, clock: MarketClock, hours: Hours = "always", journal: Journal | None = None
    ) -> None:
        self.clock = clock
        self.journal: Journal = journal or MemoryJournal()
        self.engine = Engine(clock.now(), hours, fresh_id())
        self.persistent: list[Persistent] = []
        # Called at once, before the commit: they may only stage output for `after_commit`.
        self.report_listeners: list[Callable[[list[Report | CancelRefused]], None]] = []
        # Called as a batch is sealed, before its rows are taken: the last chance to add to it.
        self.seal_listeners: list[Callable[[], None]] = []
        # Called next, with the batch's events: for state that must be saved in the same record.
        self.event_listeners: list[Callable[[list[Event]], None]] = []
        # Called after the commit, once the batch's reports are on their way.
        self.market_listeners: list[Callable[[list[Event]], None]] = []
        # Given a symbol and an order's limit or 0, lists it if it is one that is listed when first
        # named, and says whether it did. Raises Refusal if there is no room, or for a bad name.
        self.meet: Callable[[str, int], bool] = _meet_none
        self.on_stop: Callable[[TradingStopped], None] | None = None
        self.stopped = ""  # why, once it has
        self.uncommitted = 0  # batches
        self.executed = 0  # commands
        self._hours: Hours = hours
        self._market: list[Event] = []
        self._outputs: list[Callable[[], None]] = []
        self._sealed: deque[tuple[list[Event], list[Callable[[], None]]]] = deque()
        self._packer = RecordPacker()
        self._releasable = 0
        self._on_commit: Callable[[], None] = self._release
        self._was_reset = False
        self._flush_due = False

    @property
    def congested(self) -> bool:
        """Whether sources of commands should wait for `committed` before they send more."""
        return self.uncommitted >= MAX_UNCOMMITTED

    def execute(self, command: Command | LiveOrder, now: int = 0) -> Outcome:
        """Apply a command at `now`, by default the clock's time, as part of the open batch."""
        if self.stopped:
            raise TradingStopped(self.stopped)
        if type(command) is _NEW_ORDER:
            command = live_order(command)
        if isinstance(command, LiveOrder) and not self.engine.is_listed(command.symbol):
            self._meet_symbol_of(command)
        now = now or self.clock.now()
        try:
            outcome = self.engine.apply(now, command)
            self.executed += 1
            for event in outcome.events:
                self._market.append(event)
            if outcome.reports:
                for listener in self.report_listeners:
                    listener(outcome.reports)
        except Exception as error:
            raise self._stop(error, printable(repr(command)[:500])) from error
        if not self._flush_due:
            self.flush_soon()
        return outcome

    def _meet_symbol_of(self, order: LiveOrder) -> None:
        if not order.refusal:
            try:
                self.meet(order.symbol, _acceptable_limit(order))
            except Refusal as refusal:
                order.refusal = f"unknown-symbol: it cannot be listed: {refusal.message}"

    def request(self, command: Command) -> Outcome:
        """Like `execute`, but raises the core's Refusal."""
        outcome = self.execute(command)
        if outcome.refusal is not None:
            raise outcome.refusal
        return outcome

    def tick(self) -> None:
        """Fire the core's timers, if any is due."""
        if self.clock.now() >= self.engine.next_due():
            self.execute(Tick())

    def fire_next_timer(self, until: int) -> bool:
        """Fire only the core's earliest timers, if they are due by then. Says whether they were."""
        due = self.engine.next_due()
        if due <= until:
            self.execute(Tick(), max(due, self.engine.now))
        return due <= until

    def reset_core(self) -> None:
        """Start again with no symbols and no orders, at the clock's time. Ids go on."""
        self.flush()
        self.engine = Engine(self.clock.now(), self._hours, self.engine.next_id)
        self._market.append(MarketReset(self.clock.now()))
        self._was_reset = True
        self.flush_soon()

    def after_commit(self, output: Callable[[], None]) -> None:
        """Run `output` once all that has happened so far is committed."""
        self._outputs.append(output)
        if not self._flush_due:
            self.flush_soon()

    async def committed(self) -> None:
        """Wait until all that has happened so far is committed, and its output released."""
        done = asyncio.Event()
        self._seal(None, done.set)
        if self.stopped:
            raise TradingStopped(self.stopped)
        await done.wait()

    def begin(self) -> None:
        """Promise a `flush` before this turn of the loop ends, which saves scheduling one."""
        self._flush_due = True

    def flush_soon(self) -> None:
        if not self._flush_due:
            self._flush_due = True
            asyncio.get_running_loop().call_soon(self._flush_if_due)

    def _flush_if_due(self) -> None:
        if self._flush_due:
            self._seal(None, None)

    def flush(self) -> None:
        """Seal the open batch. A socket's reader calls this itself, to save a turn of the loop."""
        self._seal(None, None)

    def flush_with(self, amend: Amend) -> None:
        """Seal the open batch, and let `amend` add rows at the moment that its own are taken."""
        self._seal(amend, None)

    def _seal(self, amend: Amend | None, last: Callable[[], None] | None) -> None:
        self._flush_due = True
        if self.stopped:
            return
        record: bytes | None = None
        try:
            for listener in self.seal_listeners:
                listener()
            self._flush_due = False
            market, outputs = self._market, self._outputs
            for follower in self.event_listeners:
                follower(market)
            self.engine.add_book_updates(market)
            if self.journal.durable:
                record = self._record(market, amend)
            else:
                self.engine.drop_changes()
        except Exception as error:
            raise self._stop(error, "the sealing of a batch") from error
        if last is not None:
            outputs.append(last)
        self._market, self._outputs, self._was_reset = [], [], False
        self._sealed.append((market, outputs))
        self.uncommitted += 1
        self.journal.append(record, self._on_commit)

    def _stop(self, error: Exception, during: str) -> TradingStopped:
        """The open batch is never sealed. Those sealed before it are whole, and may commit."""
        if not self.stopped:
            log.exception("a fault in the exchange", during=during)
            self.stopped = (
                f"trading stopped: a fault of ours ({type(error).__name__}), which the log has. "
                "Nothing of that command was stored or sent"
            )
            if self.on_stop is not None:
                self.on_stop(TradingStopped(self.stopped))
        return TradingStopped(self.stopped)

    def _record(self, market: list[Event], amend: Amend | None) -> bytes | None:
        rows = self.engine.take_deltas(self._packer.begin())
        saved: list[Saved] = []
        for part in self.persistent:
            if part.unsaved:
                saved.extend(part.take_changes())
        if rows.is_empty() and not (saved or market or self.clock.unsaved or amend is not None):
            return None
        self.clock.unsaved = False
        if amend is not None:
            amend(rows, saved)
        return self._packer.end(rows, saved, market, self._was_reset, self.clock.now())

    def _release(self) -> None:
        """Open the gate for the oldest sealed batch."""
        self._releasable += 1
        if self._releasable > 1:
            return  # an output sealed this batch, which must follow the rest of that output's own
        while self._releasable:
            market, outputs = self._sealed.popleft()
            self.uncommitted -= 1
            for output in outputs:
                try:
                    output()
                except Exception:
                    log.exception("an output failed")
            if market:
                for listener in self.market_listeners:
                    try:
                        listener(market)
                    except Exception:
                        log.exception("a market data listener failed")
            self._releasable -= 1
