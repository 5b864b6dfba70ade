"""What all of an acceptor's sessions share, and each one's recent messages."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Final, final

from mypy_extensions import mypyc_attr

from ..wire.codec import timestamp

IN: Final = "in"
OUT: Final = "out"
EVENT: Final = "event"  # no message, but something that happened to the connection
MAX_RECENT: Final = 200
_MAX_RECENT_BYTES: Final = 100_000
_BETWEEN: Final = re.compile(rb"(?<=\x01)(?=8=FIX)")
_TYPE_ENDS_BY: Final = 32  # bytes into a message
_HEARTBEAT_BYTES: Final = 200  # one that is longer is not worth the look


@final
class Context:
    """Sessions read no clock: the time is what was last given to `set_time`."""

    def __init__(self, opened: Callable[[str], None]) -> None:
        self.opened = opened  # told a CompID when that session first changes within a batch
        self.trading_day: Callable[[], int] = int  # when the market's day starts
        self.wall = 0  # nanoseconds since 1970
        self.began = 0  # by the wall clock: when we started, or last forgot every session
        self.elapsed = 0.0  # seconds on a clock that never steps
        self.stamp = b""  # SendingTime(52)
        self.stamp_field = b""
        self.taps: list[Callable[[str, str, bytes, str], None]] = []
        self.saved: list[tuple[str, bytes | None]] = []  # the stores' changes, for the journal
        self.stored_bytes = 0
        self.messages_in = 0
        self.messages_out = 0
        self.rejects = 0
        self.garbled = 0
        self.refused_logons = 0
        self.faults = 0

    def set_time(self, wall: int, elapsed: float) -> None:
        if wall // 1_000_000 != self.wall // 1_000_000:
            self.stamp = timestamp(wall)
            self.stamp_field = b"52=%b\x01" % self.stamp
        self.wall = wall
        self.elapsed = elapsed


def _apart(direction: str, pieces: list[bytes]) -> list[bytes]:
    """Only our own messages come in runs. They have no field that could pass for a start."""
    if direction != OUT:
        return pieces
    return [raw for piece in pieces for raw in _BETWEEN.split(piece)]


@final
@mypyc_attr(acyclic=True)
class LogEntry:
    """Messages that went one way at one moment."""

    def __init__(self, time: int, direction: str, pieces: list[bytes], note: str) -> None:
        self.time = time
        self.direction = direction
        self.note = note
        self.number = 0  # its place in the session's log
        self.size = 0
        for piece in pieces:  # mypyc compiles a loop, but not `sum` of `map`
            self.size += len(piece)
        self._pieces = pieces
        if len(pieces) > MAX_RECENT or (len(pieces) > 1 and self.size > _MAX_RECENT_BYTES):
            self._keep_latest()

    @property
    def messages(self) -> list[bytes]:
        return _apart(self.direction, self._pieces)[-MAX_RECENT:]

    def _keep_latest(self) -> None:
        pieces, count, self.size = self._pieces, 0, 0
        start = len(pieces)
        while start and count < MAX_RECENT:
            start -= 1
            self.size += len(pieces[start])
            count += 1 + (pieces[start].count(b"\x018=FIX") if self.direction == OUT else 0)
        self._pieces = pieces[start:]


@final
class _Recent:
    """A ring: compiled code calls a deque's methods by name."""

    def __init__(self) -> None:
        self._ring: list[LogEntry | None] = []
        self._oldest = self._count = self._size = 0

    def entries(self) -> list[LogEntry]:
        """In no order."""
        return [entry for entry in self._ring if entry is not None]

    def add(self, entry: LogEntry) -> None:
        ring = self._ring
        while self._count == MAX_RECENT or (
            self._count and self._size + entry.size > _MAX_RECENT_BYTES
        ):
            oldest, ring[self._oldest] = ring[self._oldest], None
            assert oldest is not None
            self._size -= oldest.size
            self._oldest, self._count = (self._oldest + 1) % MAX_RECENT, self._count - 1
        if len(ring) < MAX_RECENT:
            ring.append(entry)
        else:
            ring[(self._oldest + self._count) % MAX_RECENT] = entry
        self._count += 1
        self._size += entry.size


def is_heartbeat(raw: bytes) -> bool:
    return b"\x0135=0\x01" in raw[:_TYPE_ENDS_BY]


@final
class Transcript:
    """A session's recent messages, kept as bytes until somebody asks.

    Heartbeats have room of their own, or an idle hour would push out all else.
    """

    def __init__(self, context: Context, comp_id: str) -> None:
        self._context = context
        self._comp_id = comp_id
        self._heartbeats, self._others = _Recent(), _Recent()
        self.count = 0  # of all the entries that it has ever had

    @property
    def entries(self) -> list[LogEntry]:
        return sorted(self._heartbeats.entries() + self._others.entries(), key=lambda e: e.number)

    def add(self, direction: str, messages: list[bytes], note: str = "") -> None:
        """The list is kept, so the caller must not change it."""
        for tap in self._context.taps:
            for raw in _apart(direction, messages):
                tap(self._comp_id, direction, raw, note)
        entry = LogEntry(self._context.wall, direction, messages, note)
        entry.number = self.count = self.count + 1
        idle = bool(messages) and not note
        for raw in messages:
            if not (idle and len(raw) < _HEARTBEAT_BYTES and is_heartbeat(raw)):
                idle = False
                break
        (self._heartbeats if idle else self._others).add(entry)
