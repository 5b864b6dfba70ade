"""The FIX acceptor: its ports, its place in the exchange, and its face to the rest of Tradeat."""

from __future__ import annotations

import asyncio
import ssl
import time
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any, cast, final

from ..exchange import Exchange
from ..journal.records import Saved
from ..settings.fix import Fault, FixSettings, SessionUpdate
from .feed.session_status import SessionStatus
from .order_entry.application import Application
from .order_entry.long_answers import LongAnswers
from .order_entry.mass_status import MassStatus
from .order_entry.trade_capture import TradeCapture
from .sessions.context import MAX_RECENT, Context
from .sessions.faults import Faults, settle
from .sessions.interfaces import Service
from .sessions.logon import LogonHandler
from .sessions.registry import SessionRegistry
from .sessions.session import LOGOUT_SECONDS, Session
from .sessions.venues import VenueNames
from .sessions.views import MessageView, SessionList, SessionView, view_messages, view_session
from .transport.connection import Connection, Connections


@final
class FixAcceptor:
    """It keeps FIX's rows in the journal, and sends nothing until `listen`."""

    def __init__(self, exchange: Exchange, settings: FixSettings) -> None:
        self.name = "fix"
        self.unsaved = True  # nearly always
        self.exchange, self.settings = exchange, settings
        self.context = Context(self._join_batch)
        self.context.set_time(time.time_ns(), time.monotonic())
        self.context.began = self.context.wall
        self.context.trading_day = lambda: exchange.engine.day.starts
        self.application = application = Application(exchange)
        self._registry = SessionRegistry(
            settings,
            self.context,
            application,
            application.sessions,
            application.drop_copies,
            exchange,
        )
        self.logon_handler = LogonHandler(settings, self.context, self._registry)
        self.logon_handler.venues = VenueNames(exchange)
        self._connections = Connections(
            exchange, settings, self.context, self.logon_handler, application.read_clock
        )
        self.taps, self.refusals = self.context.taps, self.logon_handler.refusals
        self._changed: list[Session] = []
        self._servers: list[Any] = []
        answers = LongAnswers(exchange)
        self.add_service([b"AF"], MassStatus(exchange, answers))
        self.add_service([b"AD"], TradeCapture(exchange, answers))
        self.add_service([b"g"], SessionStatus(exchange))
        exchange.persistent += [self, application.nyse]
        exchange.report_listeners.append(self.application.deliver)
        exchange.seal_listeners.append(self._seal)

    def add_service(self, kinds: Iterable[bytes], service: Service[Session]) -> None:
        """Have `service` answer these message types, on every session."""
        self.application.services.update(dict.fromkeys(kinds, service))

    async def listen(
        self, host: str, port: int, ssl_context: ssl.SSLContext | None = None, backup: bool = False
    ) -> int:
        """Returns the port that was bound. Every port serves the same sessions."""
        connect = cast(
            Callable[[], asyncio.Protocol],
            partial(Connection, self._connections, ssl_context, backup),
        )
        # Untyped, since compiled code would hold uvloop's server to asyncio's own types.
        loop: Any = asyncio.get_running_loop()
        server = await loop.create_server(connect, host, port, backlog=1024)
        if not self._servers:
            # A crash cut these sessions off like any other lost connection.
            for session in self._registry.sessions.values():
                if session.cancel_on_disconnect and session.link is None:
                    self.application.mass_cancels.on_disconnect(session)
        self._servers.append(server)
        return int(server.sockets[0].getsockname()[1])

    async def close(self) -> None:
        """Log every session out, give its client a moment to answer, and close."""
        self._connections.stopping = True
        for server in self._servers:
            server.close()
        for connection in list(self._connections.open):
            if connection.session is None:
                connection.abort()
        for session in self._registry.sessions.values():
            session.log_out("stopping: the exchange is shutting down")
        deadline = time.monotonic() + LOGOUT_SECONDS
        while time.monotonic() < deadline and any(
            session.link for session in self._registry.sessions.values()
        ):
            await asyncio.sleep(0.01)
        for session in self._registry.sessions.values():
            session.disconnect("")
        await self.application.mass_cancels.finished()
        await self.exchange.committed()
        for connection in list(self._connections.open):
            connection.abort()
        await asyncio.sleep(0)

    def reset(self, keep: bool) -> None:
        """Forget the faults and, unless `keep`, the sessions. The orders are about to go."""
        for session in self._registry.sessions.values():
            session.out.faults = None
            session.out.waiting_from = 0
            if not keep:
                session.cancel_on_disconnect = 0
                session.dismiss("reset: the exchange was reset")
        self.application.mass_cancels.abandon()
        self.application.nyse.reset()
        if not keep:
            self._connections.read_clocks()
            self.context.began = self.context.wall
            self._registry.clear()
            self._changed.clear()
            self.refusals.clear()

    def describe_sessions(self) -> SessionList:
        sessions = [self.describe_session(comp_id) for comp_id in sorted(self._registry.sessions)]
        return SessionList(sessions, list(self.refusals))

    def describe_session(self, comp_id: str) -> SessionView:
        self._connections.read_clocks()
        session = self._registry.get(comp_id)
        session.reset_if_due()
        faults = session.out.faults
        return view_session(session, faults.describe() if isinstance(faults, Faults) else [])

    def messages(
        self, comp_id: str, limit: int = MAX_RECENT, heartbeats: bool = True, events: bool = False
    ) -> list[MessageView]:
        transcript = self._registry.get(comp_id).out.transcript
        return view_messages(transcript, min(limit, MAX_RECENT), heartbeats, events)

    def update_session(self, comp_id: str, update: SessionUpdate) -> SessionView:
        self._connections.read_clocks()
        self._registry.update(comp_id, update)
        return self.describe_session(comp_id)

    def inject_fault(self, comp_id: str, fault: Fault) -> SessionView:
        self._connections.read_clocks()
        session, fault = self._registry.get(comp_id), settle(fault)
        faults = session.out.faults
        if not isinstance(faults, Faults):
            faults = session.out.faults = Faults(session, self.exchange)
        faults.add(fault)
        return self.describe_session(comp_id)

    def clear_faults(self, comp_id: str) -> SessionView:
        out = self._registry.get(comp_id).out
        faults, out.faults = out.faults, None
        if isinstance(faults, Faults):
            faults.clear()
        return self.describe_session(comp_id)

    def counters(self) -> dict[str, int]:
        context, sessions = self.context, self._registry.sessions.values()
        return {
            "connections": len(self._connections.open),
            "sessions_logged_on": sum(session.link is not None for session in sessions),
            "stored_bytes": context.stored_bytes,
            "messages_in": context.messages_in,
            "messages_out": context.messages_out,
            "rejects": context.rejects,
            "garbled": context.garbled,
            "refused_logons": context.refused_logons,
            "faults": context.faults,
        }

    def take_changes(self) -> list[Saved]:
        saved, self.context.saved = self.context.saved, []
        return saved

    def saved_keys(self) -> list[str]:
        return self._registry.saved_keys()

    def saved_row(self, key: str) -> bytes | None:
        return self._registry.saved_row(key)

    def restore(self, rows: dict[str, bytes]) -> None:
        self._registry.restore(rows)

    def _join_batch(self, comp_id: str) -> None:
        self._connections.read_clocks()
        session = self._registry.sessions[comp_id]
        self._changed.append(session)
        self.exchange.flush_soon()
        if session.link is None:  # otherwise its timer sees to it
            session.reset_if_due()

    def _seal(self) -> None:
        if not self._changed:
            return
        context, durable = self.context, self.exchange.journal.durable
        for session in self._changed:
            session.out.seal()
            session.out.changed = False
            self._registry.note_use(session)
            if durable:
                context.saved.append(self._registry.session_row(session))
        self._changed.clear()
        self._registry.trim_stores()
        if not durable:
            context.saved.clear()
