"""One TCP connection: the thin layer between a socket and a session."""

from __future__ import annotations

import asyncio
import ssl
import time
from collections.abc import Callable
from functools import partial
from typing import Final, cast, final

import structlog

from ....matching.events import Refusal
from ...exchange import Exchange
from ...settings.fix import FixSettings
from ..sessions.context import Context
from ..sessions.logon import TLS_HANDSHAKE, LogonHandler
from ..sessions.output import HangUp, Output
from ..sessions.session import Session
from ..wire.codec import Framer, Garbled
from .poller import Poller
from .tls import Tls
from .turns import FEW_MESSAGES, Turns
from .writer import Writer

_TICK_SECONDS: Final = 0.05
_SPARE_CONNECTIONS: Final = 50  # over the limit, and kept only long enough to be told so
_LINGER_SECONDS: Final = 2.0  # after we hang up, for the client to do the same
_DRAIN_SECONDS: Final = 30.0  # for the client to take what comes before our hang-up
_BACKLOG_SECONDS: Final = 2.0  # that a backlog may stay over its limit without shrinking

# So that compiled code need not look them up.
_monotonic: Final = time.monotonic
_partial: Final = partial

log = structlog.get_logger()


@final
class Connection:
    """An asyncio Protocol, though not by inheritance, which would keep it from compiling."""

    def __init__(
        self, connections: Connections, ssl_context: ssl.SSLContext | None, backup: bool
    ) -> None:
        self.address = ""
        self.backup = backup
        self.session: Session | None = None
        self._connections = connections
        self._exchange = connections.exchange
        self._ssl_context = ssl_context
        self._framer = Framer()
        self._fresh = True  # nothing has come yet
        self._refusal: Refusal | None = None  # decided already, but a Logout needs the Logon
        self._paused = False
        self._due = False  # another turn is scheduled
        self._ended = False  # by us: all further input is dropped
        self._eof = False
        self._deadline = 0.0  # for the Logon; later, for the close
        self._least_backlog = 0  # since it went over the limit
        self._gained_at = 0.0

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._writer = Writer(self._transport, self._connections.read_clocks)
        if peer := transport.get_extra_info("peername"):
            self.address = f"{peer[0]}:{peer[1]}"
        self._connections.read_clocks()
        self._deadline, self._refusal = self._connections.welcome(self)

    def connection_lost(self, exc: Exception | None) -> None:
        self._writer.stop()
        self._connections.open.discard(self)
        self._leave("the connection was lost")

    def eof_received(self) -> bool:
        self._eof = True
        self._leave("the client closed the connection without a Logout")
        if self._writer.closed:
            self._transport.close()
        return True

    def pause_writing(self) -> None:
        self._writer.blocked = True

    def resume_writing(self) -> None:
        self._writer.blocked = False
        asyncio.get_running_loop().call_soon(self._writer.pump)

    def data_received(self, data: bytes) -> None:
        if not self._ended:
            self._turn(data)

    def send(self, output: Output) -> None:
        if isinstance(output, HangUp):
            self._ended = True
            self._deadline = self._connections.context.elapsed + _DRAIN_SECONDS
            self._read(True)
            self._exchange.after_commit(self._hang_up)
        else:
            self._exchange.after_commit(_partial(self._writer.put, output))

    def backlog(self) -> int:
        return self._writer.backlog()

    def wake(self, delay: float = 0.0) -> None:
        if not self._due:
            self._due = True
            asyncio.get_running_loop().call_later(delay, self._next_turn)

    def abort(self) -> None:
        self._writer.stop()
        self._transport.abort()

    def tick(self, now: float, max_backlog: float) -> None:
        if self._ended:
            if self._writer.closed and not self._transport.get_write_buffer_size():
                self._deadline = min(self._deadline, now + _LINGER_SECONDS * (not self._eof))
            if now >= self._deadline:
                self.abort()
        elif self.session is None:
            if now >= self._deadline:
                self._refuse(self._refusal or self._too_slow(), self._framer.held())
        elif not self._falls_behind(now, max_backlog):
            self.session.tick()
        else:
            self.session.disconnect(
                f"slow-reader: it left over {max_backlog:,.0f} bytes unread (max_backlog_mb)"
            )
            self.abort()

    def _falls_behind(self, now: float, max_backlog: float) -> bool:
        """One burst is no fault of the client's, so long as it works it off."""
        backlog = self.backlog()
        if backlog <= max_backlog:
            self._least_backlog = 0
        elif not self._least_backlog or backlog < self._least_backlog:
            self._least_backlog, self._gained_at = backlog, now
        return self._least_backlog > 0 and now - self._gained_at >= _BACKLOG_SECONDS

    def _too_slow(self) -> Refusal:
        text = (
            f"no Logon came within {self._connections.settings.logon_seconds:g} s (logon_seconds)"
        )
        if held := self._framer.held():
            text += f": only {len(held)} bytes of one, so its BodyLength(9) may be too large"
        return Refusal("no-logon", text)

    def _log_on(self, first: bytes | Garbled) -> None:
        if self._refusal is not None:
            self._refuse(self._refusal, first if isinstance(first, bytes) else first.raw)
        else:
            self.session = self._connections.logon_handler.admit(self, first)

    def _refuse(self, refusal: Refusal, raw: bytes = b"") -> None:
        self._connections.logon_handler.refuse(self, refusal, raw)

    def _decrypt(self, ssl_context: ssl.SSLContext, data: bytes) -> bytes:
        if self._fresh and data.startswith(TLS_HANDSHAKE):
            self._writer.tls = Tls(ssl_context)
        elif self._fresh:
            self._refusal = Refusal("tls", "the client sent plain text, but this port needs TLS")
        self._fresh, tls = False, self._writer.tls
        if tls is None:
            return data
        try:
            return tls.decrypt(data)
        except ssl.SSLError as error:
            reason = f"TLS failed: {(error.reason or 'error').lower().replace('_', ' ')}"
            if self.session is None:
                self._refuse(Refusal("tls", reason))
            self._leave(reason)
            return b""
        finally:
            self._transport.write(tls.pending())

    def _turn(self, data: bytes) -> None:
        """A slice of the input."""
        began: float = _monotonic()
        self._exchange.begin()
        try:
            if data:
                self._take(data)
            if self.session is not None and not self._ended:
                self._work(self.session)
        except Exception:
            log.exception("a FIX message could not be handled", address=self.address)
            if self.session is not None and not self._ended:
                self.session.dismiss("internal-error: the exchange's log has the details")
            self._leave("")
        self._connections.turns.end(self, began)

    def _take(self, data: bytes) -> None:
        if self.session is None:
            self._connections.read_clocks()
        if self._ssl_context is not None:
            data = self._decrypt(self._ssl_context, data)
        frames = self._framer.feed(data)
        if self.session is None and frames and not self._ended:
            self._log_on(frames.pop(0))
        if self.session is not None and not self._ended:
            self.session.take(frames)

    def _work(self, session: Session) -> None:
        if self._due or self._exchange.congested:
            self._read(False)
            if not self._due:
                self._exchange.after_commit(self.wake)
            return
        unread = session.unread()
        if unread <= FEW_MESSAGES:
            self._connections.turns.quiet_one_waits = True
            self._connections.poller.stay_awake(session.context.elapsed)
        elif not self._connections.turns.take(unread, self._next_turn):
            self._due = True
            return
        self._connections.before_work()
        session.work()
        if self._ended:
            return
        if session.has_work():
            self._read(False)
            if not session.long_jobs:
                self.wake(session.wait())
        elif self._writer.tls is not None and self._writer.tls.ended:
            self._leave("the client closed the connection without a Logout")
        elif self._paused:
            self._read(True)

    def _next_turn(self) -> None:
        self._due = False
        if not self._ended:
            self._turn(b"")

    def _read(self, wanted: bool) -> None:
        if wanted == self._paused and not self._transport.is_closing():
            self._paused = not wanted
            if wanted:
                self._transport.resume_reading()
            else:
                self._transport.pause_reading()

    def _leave(self, reason: str) -> None:
        if self._ended:
            return
        if self.session is not None:
            self.session.disconnect(reason)
        elif self._writer.tls is not None and not self._writer.tls.established():
            text = "the client hung up during the TLS handshake: it may not trust our certificate"
            self._refuse(Refusal("tls", text))
        elif held := self._framer.held():
            text = "the client hung up in the middle of a message: check its BodyLength(9)"
            self._refuse(self._refusal or Refusal("no-logon", text), held)
        else:
            self.send(HangUp())

    def _hang_up(self) -> None:
        self._writer.put(HangUp())
        if self._eof and self._writer.closed:
            self._transport.close()


@final
class Connections:
    """An acceptor's connections, their timer, and what they share."""

    def __init__(
        self,
        exchange: Exchange,
        settings: FixSettings,
        context: Context,
        logon_handler: LogonHandler,
        before_work: Callable[[], None],
    ) -> None:
        self.exchange, self.settings, self.context = exchange, settings, context
        self.logon_handler = logon_handler
        self.before_work = before_work  # called once for each turn of a session's input
        self.turns = Turns(exchange.flush)
        self.poller = Poller()
        self.open: set[Connection] = set()
        self.stopping = False
        self._timer: asyncio.TimerHandle | None = None

    def read_clocks(self) -> None:
        self.context.set_time(time.time_ns(), _monotonic())

    def welcome(self, connection: Connection) -> tuple[float, Refusal | None]:
        """Take in a new connection. Returns its deadline, and why it must be refused, if so."""
        now, limit = self.context.elapsed, self.settings.max_connections
        self.open.add(connection)
        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(_TICK_SECONDS, self._tick)
        if len(self.open) <= limit and not self.stopping:
            return now + self.settings.logon_seconds, None
        if len(self.open) > limit + _SPARE_CONNECTIONS or self.stopping:
            connection.abort()
        text = f"there are already {limit} connections, which is the setting max_connections"
        return now + 1, Refusal("too-many-connections", text)

    def _tick(self) -> None:
        self._timer = None
        if self.open:
            self._timer = asyncio.get_running_loop().call_later(_TICK_SECONDS, self._tick)
        self.read_clocks()
        for connection in list(self.open):
            connection.tick(self.context.elapsed, self.settings.max_backlog_mb * 1_000_000)
