"""What all of an acceptor's sessions share, and each one's recent messages."""

from __future__ import annotations

import re
from collections import deque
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
_MOST_UNFILED: Final = 32
_MOST_UNFILED_BYTES: Final = 16_000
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

    def is_idle(self) -> bool:
        """Whether it has nothing but plain Heartbeats."""
        for raw in self._pieces:
            if len(raw) >= _HEARTBEAT_BYTES or not is_heartbeat(raw):
                return False
        return bool(self._pieces) and not self.note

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
    def __init__(self) -> None:
        self.entries: deque[LogEntry] = deque()
        self._size = 0

    def add(self, entry: LogEntry) -> None:
        while self.entries and self._size + entry.size > _MAX_RECENT_BYTES:
            self._size -= self.entries.popleft().size
        if len(self.entries) == MAX_RECENT:
            self._size -= self.entries.popleft().size
        self.entries.append(entry)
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
        self._unfiled: list[LogEntry] = []  # filed together, so that few orders wait for it
        self._unfiled_size = 0
        self.count = 0  # of all the entries that it has ever had

    @property
    def entries(self) -> list[LogEntry]:
        self._file()
        return sorted([*self._heartbeats.entries, *self._others.entries], key=lambda e: e.number)

    def add(self, direction: str, messages: list[bytes], note: str = "") -> None:
        """The list is kept, so the caller must not change it."""
        for tap in self._context.taps:
            for raw in _apart(direction, messages):
                tap(self._comp_id, direction, raw, note)
        entry = LogEntry(self._context.wall, direction, messages, note)
        entry.number = self.count = self.count + 1
        self._unfiled.append(entry)
        self._unfiled_size += entry.size
        if len(self._unfiled) == _MOST_UNFILED or self._unfiled_size > _MOST_UNFILED_BYTES:
            self._file()

    def _file(self) -> None:
        for entry in self._unfiled:
            (self._heartbeats if entry.is_idle() else self._others).add(entry)
        self._unfiled, self._unfiled_size = [], 0
