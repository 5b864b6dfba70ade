"""A long list in time order, of which all but the latest few entries are kept encoded.

That takes a fifth of the memory, gives the garbage collector nothing to walk, and lets a reader
go on between turns of the event loop while the list grows and is trimmed.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Final, Generic, NamedTuple, TypeVar, final

from librt.strings import BytesWriter

from ...marketdata.calendar import NEVER
from ...matching.live_events import Live
from ...matching.packing import array_of, packed

CHUNK: Final = 100  # entries that are encoded together
Entry = TypeVar("Entry")


class Span(NamedTuple):
    """The times from `start` up to, but not including, `end`."""

    start: int = 0
    end: int = NEVER
    reverse: bool = False  # newest first
    resume: int | None = None  # the place of the first entry wanted, for a later page


def pieces(first: int, end: int) -> dict[int, int]:
    """Where each stored piece of such a series starts and ends: chunks, then lone entries."""
    recent = max(first, (end - 1) // CHUNK * CHUNK)
    chunks = {place: place + CHUNK for place in range(first, recent, CHUNK)}
    return chunks | {place: place + 1 for place in range(recent, end)}


@final
class Shelf(Generic[Entry]):
    """How one kind of series is encoded, and how much of it is kept.

    The symbols share `total` entries equally, but each may have `least`.
    """

    def __init__(
        self,
        encode: Callable[[list[Entry]], bytes],
        decode: Callable[[bytes], list[Entry]],
        time_of: Callable[[Entry], int],
        least: int,
        total: int,
    ) -> None:
        self.encode = encode
        self.decode = decode
        self.time_of = time_of
        self.least = least
        self.total = total


class Series(Generic[Entry]):
    """An entry's place counts from the first that was ever added, so trimming moves none."""

    def __init__(self, shelf: Shelf[Entry], sharers: Callable[[], int]) -> None:
        self.first = 0  # the place of the oldest entry that is kept
        self.unsaved = 0  # the place from which entries are new or changed; see `archive`
        self._shelf = shelf
        self._sharers = sharers
        self._chunks: list[bytes] = []
        self._last_times: list[int] = []  # of each chunk
        self._recent: list[Entry] = []
        self._count = 0  # of those after the last chunk; 0 only if the series is empty

    def end(self) -> int:
        """The place of the next entry."""
        return self.first + CHUNK * len(self._chunks) + self._count

    def last(self) -> Entry | None:
        return self._recent[-1] if self._recent else None

    def append(self, entry: Entry) -> None:
        if self._count == CHUNK:
            self._seal(self._shelf.encode(self._recent), self._shelf.time_of(self._recent[-1]))
            self._recent = []
        self._recent.append(entry)
        self._count += 1

    def replace(self, place: int, entry: Entry) -> None:
        number, at = divmod(place - self.first, CHUNK)
        if number == len(self._chunks):
            self._replace_recent(at, entry)
        else:
            entries = self._shelf.decode(self._chunks[number])
            entries[at] = entry
            self._chunks[number] = self._shelf.encode(entries)
        self.unsaved = min(self.unsaved, place)

    def read(self, span: Span) -> Iterator[list[tuple[int, Entry]]]:
        """Entries with their places, a chunk at a time, as they stood at the first."""
        chunks, recent, first = list(self._chunks), self._copy_recent(), self.first
        lowest, highest = first, self.end()
        if span.resume is not None and span.reverse:
            highest = min(highest, span.resume + 1)
        elif span.resume is not None:
            lowest = max(lowest, span.resume)
        oldest = max(bisect_left(self._last_times, span.start), (lowest - first) // CHUNK)
        newest = min(bisect_left(self._last_times, span.end), (highest - 1 - first) // CHUNK)
        numbers = list(range(oldest, newest + 1))
        time_of = self._shelf.time_of
        for number in numbers[::-1] if span.reverse else numbers:
            entries = recent if number == len(chunks) else self._shelf.decode(chunks[number])
            found = [
                (place, entry)
                for place, entry in enumerate(entries, first + number * CHUNK)
                if lowest <= place < highest and span.start <= time_of(entry) < span.end
            ]
            yield found[::-1] if span.reverse else found

    def piece(self, place: int) -> bytes | None:
        """The chunk that starts there, or else the lone entry, encoded. See `pieces`."""
        number, at = divmod(place - self.first, CHUNK)
        if number == len(self._chunks) and at < len(self._recent):
            return self._shelf.encode([self._recent[at]])
        return self._chunks[number] if 0 <= number < len(self._chunks) and not at else None

    def load(self, stored: dict[int, bytes]) -> None:
        """Fill an empty series from its pieces."""
        self.first = min(stored) if stored else 0
        while self.end() in stored:
            piece = stored[self.end()]
            entries = self._shelf.decode(piece)
            if len(entries) == CHUNK and self.end() + CHUNK in stored:
                self._chunks.append(piece)
                self._last_times.append(self._shelf.time_of(entries[-1]))
            else:
                for entry in entries:
                    self.append(entry)
        self.unsaved = self.end()

    def _copy_recent(self) -> list[Entry]:
        return list(self._recent)

    def _replace_recent(self, at: int, entry: Entry) -> None:
        self._recent[at] = entry

    def _seal(self, chunk: bytes, last_time: int) -> None:
        shelf = self._shelf
        self._chunks.append(chunk)
        self._last_times.append(last_time)
        self._count = 0
        excess = len(self._chunks) - max(shelf.least, shelf.total // self._sharers()) // CHUNK
        if excess > 0:
            del self._chunks[:excess]
            del self._last_times[:excess]
            self.first += excess * CHUNK


@final
class EventSeries(Series[Entry]):
    """Market events come packed, so even the latest are kept so. It is never stored in pieces."""

    def __init__(self, shelf: Shelf[Entry], sharers: Callable[[], int]) -> None:
        super().__init__(shelf, sharers)
        self._packed = BytesWriter()
        self._last_at = self._last_time = 0

    def last(self) -> Entry | None:
        if not self._count:
            return None
        return self._shelf.decode(array_of(1, self._packed.getvalue()[self._last_at :]))[0]

    def add(self, event: Live) -> None:
        self._add(event.packed(), event.time)

    def append(self, entry: Entry) -> None:
        self._add(packed(entry), self._shelf.time_of(entry))

    def _add(self, event: bytes, time: int) -> None:
        if self._count == CHUNK:
            self._seal(array_of(CHUNK, self._packed.getvalue()), self._last_time)
            self._packed.truncate(0)
        self._last_at, self._last_time = len(self._packed), time
        self._packed.write(event)
        self._count += 1

    def _copy_recent(self) -> list[Entry]:
        return self._shelf.decode(array_of(self._count, self._packed.getvalue()))

    def _replace_recent(self, at: int, entry: Entry) -> None:
        entries = self._copy_recent()
        entries[at] = entry
        self._packed.truncate(0)
        self._count = 0
        for each in entries:
            self.append(each)
