"""The sessions that exist, their settings, and their rows in the journal.

fix/session/COMP         its numbers, and how it last logged on
fix/settings/COMP        its settings, if they were changed while running
fix/sent/FIRST/COMP      resendable messages, exactly as they were sent
"""

from __future__ import annotations

import hashlib
import hmac
from typing import Final, final

import msgspec
import structlog
from librt.strings import BytesWriter
from msgspec import UNSET, msgpack

from ....matching.events import Refusal
from ....matching.packing import pack_int, packed, start_array
from ....matching.queries import has_open_orders
from ....matching.tables.session_names import sender_of, session_name
from ...exchange import Exchange
from ...journal.records import Saved
from ...settings.fix import (
    FixSettings,
    SessionDefaults,
    SessionSettings,
    SessionUpdate,
    check_declarable,
)
from ...settings.fix_dialects import DIALECTS
from .context import Context
from .interfaces import Service
from .numbering import next_reset
from .rows import SESSION_PREFIX, SessionRow, SettingsRow
from .session import Session
from .store import CHUNK_PREFIX

_NIL: Final = packed(None)
_SETTINGS_PREFIX: Final = "fix/settings/"
_HASHED: Final = "sha256:"
_IDLE: Final = 86_400 * 1_000_000_000

log = structlog.get_logger()


def _digest(data: bytes) -> str:
    return _HASHED + hashlib.sha256(data).hexdigest()


def password_matches(settings: SessionSettings, given: bytes) -> bool:
    wanted = settings.password
    if wanted is None:
        return True
    hashed = wanted if wanted.startswith(_HASHED) else _digest(wanted.encode())
    return hmac.compare_digest(hashed.encode(), _digest(given).encode())


@final
class SessionRegistry:
    """It keeps `sessions` and `drop_copies` up to date, for the service that reads them."""

    def __init__(
        self,
        settings: FixSettings,
        context: Context,
        service: Service[Session],
        sessions: dict[str, Session],
        drop_copies: list[Session],
        exchange: Exchange,
    ) -> None:
        self._exchange = exchange
        self._left: dict[str, tuple[int, int]] = {}  # see SessionRow
        self._settings, self._context, self._service = settings, context, service
        self._configured = {each.comp_id: each for each in settings.sessions}
        self._store_limit = int(settings.resend_store_mb * 1_000_000)
        self._updated: set[str] = set()
        self._out = BytesWriter()
        self._encode = msgpack.Encoder().encode
        self.sessions, self._drop_copies = sessions, drop_copies
        self._declare()

    def declared(self, comp_id: str) -> bool:
        return comp_id in self._configured or comp_id in self._updated

    def name_for(self, sender: str, target: str) -> str:
        """A sender's first session has its name. Where it may have more, they are FIRM@TARGET."""
        further = session_name(sender, target)
        if further in self.sessions and self._sender_of(self.sessions[further]) == sender:
            return further
        first = self.sessions.get(sender)
        if first is None or first.our_id in ("", target):
            return sender
        return further if DIALECTS[first.settings.dialect].named_by_target else sender

    def settings_for(self, name: str, sender: str) -> SessionSettings:
        """Those of a session, or those that it would start with."""
        return (
            self.sessions[name].settings if name in self.sessions else self._inherit(name, sender)
        )

    def get(self, comp_id: str) -> Session:
        session = self._find(comp_id)
        if session is None:
            raise Refusal("unknown-session", f"there is no FIX session {comp_id[:80]!r}")
        return session

    def get_or_create(self, settings: SessionSettings) -> Session:
        if settings.comp_id in self.sessions:
            return self.sessions[settings.comp_id]
        if len(self.sessions) >= (limit := self._settings.max_sessions) and not self._drop_idlest():
            text = f"there are already {limit} FIX sessions, which is the setting max_sessions"
            raise Refusal("too-many-sessions", text)
        return self._add(settings)

    def note_use(self, session: Session) -> None:
        if session.link is None:
            self._left[session.comp_id] = (self._context.wall, self._exchange.clock.now())
        elif self._left:
            self._left.pop(session.comp_id, None)

    def _drop_idlest(self) -> bool:
        """Of the undeclared sessions with no open order, the one that has been away longest,
        if that is a day by either clock."""
        wall, market = self._context.wall, self._exchange.clock.now()
        longest, name = _IDLE, ""
        for comp_id, session in self.sessions.items():
            if session.link is not None or session.out.changed or self.declared(comp_id):
                continue
            left = self._left.get(comp_id, (self._context.began, market))
            away = max(wall - left[0], market - left[1])
            if away >= longest and not has_open_orders(self._exchange.engine, comp_id):
                longest, name = away, comp_id
        if name:
            session = self.sessions.pop(name)
            session.out.store.drop_from(0)
            self._context.saved.append((SESSION_PREFIX + name, None))
            self._left.pop(name, None)
            self._drop_copies[:] = [each for each in self._drop_copies if each is not session]
            log.info("forgot an idle session, to make room", comp_id=name)
        return bool(name)

    def update(self, comp_id: str, update: SessionUpdate) -> Session:
        changes = {
            name: value
            for name, value in msgspec.structs.asdict(update).items()
            if value is not UNSET and name not in ("next_in", "next_out")
        }
        known = self._find(comp_id)
        before = known.settings if known else self._inherit(comp_id, sender_of(comp_id))
        comp_id = before.comp_id
        try:
            if known is None:
                check_declarable(comp_id)
            settings = SessionSettings(**msgspec.structs.asdict(before) | changes)
        except ValueError as error:
            raise Refusal("bad-setting", str(error)) from None
        if settings.password is not None and not settings.password.startswith(_HASHED):
            settings.password = _digest(settings.password.encode())  # it goes in the journal
        session = self.get_or_create(settings)
        session.out.touch()
        self._configure(session, settings)
        self._updated.add(comp_id)
        self._context.saved.append((_SETTINGS_PREFIX + comp_id, self._settings_row(session)))
        self._pass_on_settings(comp_id)
        if update.next_in is not UNSET:
            session.expect(update.next_in)
        if update.next_out is not UNSET:
            session.out.renumber(update.next_out)
        return session

    def clear(self) -> None:
        """Back to the configured sessions, unused. None may be connected."""
        for comp_id, session in self.sessions.items():
            session.out.renumber(1)
            self._context.saved.append((SESSION_PREFIX + comp_id, None))
        self._context.saved += [(_SETTINGS_PREFIX + each, None) for each in self._updated]
        self._updated.clear()
        self._left.clear()
        self.sessions.clear()
        self._drop_copies.clear()
        self._declare()

    def trim_stores(self) -> None:
        """Keep within the limit, at the cost of whichever sessions hold the most."""
        limit = self._store_limit
        while self._context.stored_bytes > limit:
            store = max((each.out.store for each in self.sessions.values()), key=lambda s: s.size)
            enough = store.size - max(1, min(limit // 100, store.size // 2))
            while store.size > enough:
                store.drop_oldest()

    def session_row(self, session: Session) -> Saved:
        """A SessionRow. Every answer waits for one, so it is packed without the Struct."""
        out, left = self._out, self._left.get(session.comp_id) if self._left else None
        out.truncate(0)
        start_array(out, 11)
        pack_int(out, session.unfinished or session.next_in)
        pack_int(out, session.out.next_seq)
        pack_int(out, session.out.waiting_from)
        pack_int(out, session.cancel_on_disconnect)
        out.write(session.identity)
        pack_int(out, session.reset_due)
        out.write(_NIL if left is None else packed(left))
        out.write(_NIL if session.standing is None else packed(session.standing))
        return session.row_key, out.getvalue()

    def saved_keys(self) -> list[str]:
        keys = [_SETTINGS_PREFIX + comp_id for comp_id in self._updated]
        for comp_id, session in self.sessions.items():
            keys += [SESSION_PREFIX + comp_id, *session.out.store.keys()]
        return keys

    def saved_row(self, key: str) -> bytes | None:
        comp_id, first = _read_key(key)
        session = self.sessions.get(comp_id)
        if session is None:
            return None
        if key.startswith(CHUNK_PREFIX):
            return session.out.store.chunk(first)
        if key.startswith(_SETTINGS_PREFIX):
            return self._settings_row(session) if comp_id in self._updated else None
        return self.session_row(session)[1]

    def restore(self, rows: dict[str, bytes]) -> None:
        resets: dict[str, int] = {}
        for key in sorted(rows, key=_read_key):
            comp_id, first = _read_key(key)
            session = self.sessions.get(comp_id) or self._add(self._inherit(comp_id, comp_id))
            if key.startswith(CHUNK_PREFIX):
                session.out.store.restore(first, rows[key])
            elif key.startswith(_SETTINGS_PREFIX):
                stored = msgpack.decode(rows[key], type=SettingsRow)
                if stored.configured == self._fingerprint(comp_id):
                    self._configure(session, stored.settings)
                    self._updated.add(comp_id)
                else:
                    self._context.saved.append((key, None))
            else:
                row = msgpack.decode(rows[key], type=SessionRow)
                session.next_in, session.out.next_seq = row.next_in, row.next_out
                session.out.waiting_from = row.waiting_from
                session.cancel_on_disconnect = row.cancel_on_disconnect
                session.standing = row.standing
                if row.version:
                    session.identify(row.version, row.dialect, row.our_id, row.sender or comp_id)
                resets[comp_id] = row.reset_due
                if row.left is not None:
                    self._left[comp_id] = row.left
        for sender in {
            each.sender for each in self.sessions.values() if each.sender != each.comp_id
        }:
            self._pass_on_settings(sender)
        for comp_id, due in resets.items():
            session = self.sessions[comp_id]
            if due and next_reset(session.settings.reset_at, due - 1) == due:  # the same setting
                session.reset_due = due

    def _find(self, name: str) -> Session | None:
        """A sender's first session answers to FIRM@TARGET too."""
        first = self.sessions.get(sender_of(name))
        if first is None or name in self.sessions:
            return self.sessions.get(name)
        return first if name == session_name(first.sender, first.our_id) else None

    def _sender_of(self, session: Session) -> str:
        return session.sender if session.our_id else sender_of(session.comp_id)

    def _inherit(self, name: str, sender: str) -> SessionSettings:
        """The sender's settings, or else the defaults."""
        base = self.sessions[sender].settings if self.declared(sender) else self._settings.defaults
        fields = msgspec.structs.asdict(base)
        fields["comp_id"] = name
        try:
            return SessionSettings(**fields)
        except ValueError as error:
            raise Refusal("bad-setting", str(error)) from None

    def _pass_on_settings(self, sender: str) -> None:
        """To the sender's further sessions, but for those with settings of their own."""
        for name, session in self.sessions.items():
            if session.sender == sender != name and not self.declared(name):
                self._configure(session, self._inherit(name, sender))

    def _declare(self) -> None:
        for settings in self._configured.values():
            self._add(settings)

    def _add(self, settings: SessionSettings) -> Session:
        session = self.sessions[settings.comp_id] = Session(self._context, settings, self._service)
        self._configure(session, settings)
        return session

    def _configure(self, session: Session, settings: SessionSettings) -> None:
        session.configure(settings)
        version = settings.fixed_version()
        if version and not session.our_id:
            # Known in advance, so reports can wait for its very first Logon.
            session.identify(version, settings.dialect, "", session.sender)
        copies = self._drop_copies
        copies[:] = [each for each in copies if each is not session] + [session] * session.copies

    def _settings_row(self, session: Session) -> bytes:
        return self._encode(SettingsRow(session.settings, self._fingerprint(session.comp_id)))

    def _fingerprint(self, comp_id: str) -> str:
        defaults = self._settings.defaults
        inherited = None if defaults == SessionDefaults() else defaults
        # As a dict, whose bytes stay the same when the struct gains a field.
        settings = msgspec.to_builtins(self._configured.get(comp_id, inherited))
        return _digest(self._encode(settings))


def _read_key(key: str) -> tuple[str, int]:
    """The CompID and, for a chunk of messages, the number of its first."""
    rest = key.split("/", 2)[2]
    if not key.startswith(CHUNK_PREFIX):
        return rest, 0
    first, _, comp_id = rest.partition("/")
    return comp_id, int(first)
