"""The messages that a session has sent and may be asked for again.

They are kept as they were written, joined into chunks, so that a report costs its own bytes and
no more, and a batch costs the journal one row.
"""

from __future__ import annotations

from bisect import bisect_right
from typing import Final, final

from .context import Context

CHUNK_PREFIX: Final = "fix/sent/"
CHUNK_BYTES: Final = 65_536  # a chunk ends with the message that takes it past this

_SMALL: Final = 4_096  # runs of chunks under this size are joined
_MAX_RUN: Final = 128
_OVERHEAD: Final = 100  # of a chunk in memory


def seq_of(raw: bytes) -> int:
    """The number of a message of our own."""
    start = raw.index(b"\x0134=") + 4
    return int(raw[start : raw.index(b"\x01", start)])


def _messages(chunk: bytes) -> list[bytes]:
    # We send no data field, so nothing else in a chunk looks like the start of a message.
    return [b"8=FIX%b\x01" % inner for inner in chunk[5:-1].split(b"\x018=FIX")]


@final
class Store:
    def __init__(self, context: Context, comp_id: str) -> None:
        self._context = context
        self._comp_id = comp_id
        self._firsts: list[int] = []  # the number of each chunk's first message
        self._chunks: list[bytes] = []
        self._run = 0  # how many of the last chunks are small
        self._run_bytes = 0
        self.size = 0
        self.dropped_before = 0  # for want of room

    def add(self, pieces: list[bytes], first: int = 0) -> None:
        """Each has whole messages. `first` is the first one's number, where the caller knows it."""
        start = size = 0
        for index, piece in enumerate(pieces):
            size += len(piece)
            if size >= CHUNK_BYTES or index == len(pieces) - 1:
                chunk = piece if start == index else b"".join(pieces[start : index + 1])
                self._add_chunk(first if first and not start else seq_of(chunk), chunk)
                start, size = index + 1, 0

    def _add_chunk(self, first: int, chunk: bytes) -> None:
        small = len(chunk) < _SMALL
        if not small or self._run == _MAX_RUN or self._run_bytes >= CHUNK_BYTES:
            self._join_run()
        self._append(first, chunk)
        if small:
            self._run += 1
            self._run_bytes += len(chunk)

    def read(self, first: int) -> list[bytes]:
        """Some messages, in order from the lowest number that is `first` or more; or none."""
        index = max(0, bisect_right(self._firsts, first) - 1)
        for chunk in self._chunks[index : index + 2]:
            messages = _messages(chunk)
            if seq_of(chunk) < first:
                messages = [raw for raw in messages if seq_of(raw) >= first]
            if messages:
                return messages
        return []

    def latest(self, first: int, limit: int) -> list[bytes]:
        """The last `limit` of the messages numbered `first` or more."""
        found: list[bytes] = []
        for chunk in reversed(self._chunks):
            found[:0] = [raw for raw in _messages(chunk) if seq_of(raw) >= first]
            if len(found) >= limit or seq_of(chunk) <= first:
                break
        return found[-limit:]

    def drop_oldest(self) -> None:
        last = self._remove(0)
        self.dropped_before = seq_of(last[last.rfind(b"\x018=FIX") + 1 :]) + 1
        self._run = min(self._run, len(self._chunks))

    def drop_from(self, first: int) -> None:
        """Forget the messages numbered `first` or more."""
        self._run = self._run_bytes = 0
        while self._firsts and self._firsts[-1] >= first:
            self._remove(-1)
        if self._chunks:
            self.add([raw for raw in _messages(self._remove(-1)) if seq_of(raw) < first])

    def keys(self) -> list[str]:
        return [self._key(first) for first in self._firsts]

    def chunk(self, first: int) -> bytes | None:
        index = bisect_right(self._firsts, first) - 1
        return self._chunks[index] if index >= 0 and self._firsts[index] == first else None

    def restore(self, first: int, chunk: bytes) -> None:
        """Take back a chunk from the journal. They must come in order."""
        self._firsts.append(first)
        self._chunks.append(chunk)
        self._resize(len(chunk) + _OVERHEAD)

    def _join_run(self) -> None:
        if self._run > 1:
            chunk = b"".join([self._remove(-left) for left in range(self._run, 0, -1)])
            self._append(seq_of(chunk), chunk)
        self._run = self._run_bytes = 0

    def _append(self, first: int, chunk: bytes) -> None:
        self.restore(first, chunk)
        self._context.saved.append((self._key(first), chunk))

    def _remove(self, index: int) -> bytes:
        chunk = self._chunks.pop(index)
        self._resize(-len(chunk) - _OVERHEAD)
        self._context.saved.append((self._key(self._firsts.pop(index)), None))
        return chunk

    def _resize(self, change: int) -> None:
        self.size += change
        self._context.stored_bytes += change

    def _key(self, first: int) -> str:
        return f"{CHUNK_PREFIX}{first}/{self._comp_id}"
