"""The latest trades, which a compaction carries over so that a restart has them for its charts.

Between compactions they need no rows: the records' own market events have them.
"""

from __future__ import annotations

from collections import deque
from typing import ClassVar, Final, final

from librt.strings import BytesWriter
from msgspec import Raw, msgpack

from ...matching.events import MarketReset, Trade, TradeCancel, TradeCorrection
from ...matching.live_events import Event, Live, LiveTrade
from ...matching.packing import array_of, packed
from .records import Saved

RECENT_EVENT_BYTES: Final = 4 * 1024 * 1024  # how far back charts go after a restart

_CHUNK_EVENTS: Final = 1_000
_SLOTS: Final = 256  # keys are used again, so that a standby keeps no more than these

_KEPT: Final = frozenset([Trade, TradeCancel, TradeCorrection])
_decode_chunk: Final = msgpack.Decoder(tuple[int, Raw]).decode


def read_chunks(rows: dict[str, bytes]) -> list[Raw]:
    """The latest unbroken run of chunks, oldest first. Each is a list of market events."""
    chunks = dict(map(_decode_chunk, rows.values()))
    first = last = max(chunks, default=-1)
    while first in chunks:
        first -= 1
    return [chunks[number] for number in range(first + 1, last + 1)]


@final
class RecentTape:
    name: ClassVar[str] = "tape"
    unsaved: ClassVar[bool] = False

    def __init__(self) -> None:
        self._chunks: deque[bytes] = deque()
        self._bytes = 0
        self._open, self._count = BytesWriter(), 0  # the latest events, and how many
        self._number = 0  # of the open chunk

    def add(self, events: list[Event]) -> None:
        for event in events:
            if isinstance(event, LiveTrade):
                self._keep(event.packed())
            elif isinstance(event, Live):
                pass
            elif type(event) in _KEPT:
                self._keep(packed(event))
            elif type(event) is MarketReset:
                self._start_after(self._number)

    def take_changes(self) -> list[Saved]:
        return []

    def saved_keys(self) -> list[str]:
        numbers = range(self._number - len(self._chunks), self._number + 1)
        return [f"{self.name}/{number % _SLOTS}" for number in numbers]

    def saved_row(self, key: str) -> bytes | None:
        age = (self._number - int(key.rpartition("/")[2])) % _SLOTS
        if not age:
            return self._open_chunk()
        return self._chunks[-age] if age <= len(self._chunks) else None

    def restore(self, rows: dict[str, bytes]) -> None:
        """Only its place. The trades come back through `add`, with those of later records."""
        self._start_after(max([_decode_chunk(row)[0] for row in rows.values()], default=0))

    def _start_after(self, number: int) -> None:
        """A number is skipped, which parts the new run of chunks from the old."""
        self._chunks.clear()
        self._open.truncate(0)
        self._bytes, self._count, self._number = 0, 0, number + 2

    def _keep(self, event: bytes) -> None:
        self._open.write(event)
        self._count += 1
        if self._count == _CHUNK_EVENTS:
            self._close_chunk()

    def _open_chunk(self) -> bytes:
        return packed((self._number, Raw(array_of(self._count, self._open.getvalue()))))

    def _close_chunk(self) -> None:
        self._chunks.append(self._open_chunk())
        self._bytes += len(self._chunks[-1])
        self._open.truncate(0)
        self._count, self._number = 0, self._number + 1
        while self._bytes - len(self._chunks[0]) >= RECENT_EVENT_BYTES:
            self._bytes -= len(self._chunks.popleft())
