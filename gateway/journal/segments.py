"""The files of a data folder. Each is a title line, a header and then records."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypeVar

import msgspec

from ...matching.commands import Message
from ...matching.packing import packed
from .frames import FORMAT, BadFrame, any_frame_after, format_of, frame, frame_size, frames
from .records import JournalError

TITLE = b"tradeat journal\n"
_HEADER_ROOM = 4096

T = TypeVar("T")


class Header(Message):
    number: int
    base: int  # the first segment that a restart needs
    salt: int
    previous_size: int  # of the segment before

    def encode(self) -> bytes:
        return TITLE + frame(packed(self))


def segment_path(folder: Path, number: int) -> Path:
    return folder / f"{number:08d}.journal"


def segment_numbers(folder: Path) -> list[int]:
    try:
        names = [path.stem for path in folder.iterdir() if path.suffix == ".journal"]
    except OSError as error:
        raise JournalError(f"{folder} cannot be read: {error.strerror}") from None
    return sorted(int(name) for name in names if name.isascii() and name.isdigit())


class Segment:
    def __init__(self, folder: Path, number: int, last: bool = True) -> None:
        self.path, self.last = segment_path(folder, number), last
        self.size = 0  # up to the end of the last whole record read
        self.torn = 0  # the bytes after that
        self.unpacked = 0  # the bytes decoded
        head = self._read(_HEADER_ROOM)
        self.format = version = format_of(head, len(TITLE))
        if version > FORMAT:
            raise JournalError(
                f"{self.path} is in journal format {version}, and this release reads up to "
                f"{FORMAT}: upgrade tradeat"
            )
        try:
            _, payload = next(frames(head, len(TITLE)))
            self.header = msgspec.msgpack.decode(payload, type=Header)
        except (BadFrame, StopIteration, msgspec.DecodeError):
            raise self.damage(0, "it has no journal's header") from None
        if self.header.number != number:
            raise self.damage(0, f"it was written as number {self.header.number}")
        self._start = len(TITLE) + frame_size(payload)

    def damage(self, offset: int, what: str) -> JournalError:
        return JournalError(f"{self.path} is damaged at offset {offset}: {what}")

    def decoded(self, decode: Callable[[memoryview], T]) -> Iterator[T]:
        """Its records. Only the last segment may end in one that a crash cut short."""
        data, offset = self._read(-1), 0
        try:
            for offset, payload in frames(data, self._start, self.header.salt):  # noqa: B007
                self.unpacked += len(payload)
                yield decode(payload)
            self.size = len(data)
        except BadFrame as bad:
            if not self.last or any_frame_after(data, bad.offset, self.header.salt):
                raise self.damage(bad.offset, "a record fails its checksum") from None
            self.size, self.torn = bad.offset, len(data) - bad.offset
        except msgspec.DecodeError as error:
            raise JournalError(
                f"{self.path}, offset {offset}: this release cannot read the record ({error}); "
                "was it written by a later one?"
            ) from None

    def _read(self, size: int) -> bytes:
        try:
            with self.path.open("rb") as file:
                return file.read(size)
        except FileNotFoundError:
            raise JournalError(f"{self.path} is missing") from None
        except OSError as error:
            raise JournalError(f"{self.path} cannot be read: {error.strerror}") from None


def segments_between(folder: Path, first: int, last: int) -> Iterator[Segment]:
    """An unbroken run. Read each to its end before asking for the next."""
    previous = None
    for number in range(first, last + 1):
        segment = Segment(folder, number, number == last)
        if previous is not None and previous.size != segment.header.previous_size:
            expected = segment.header.previous_size
            raise previous.damage(previous.size, f"it ends there, and not at {expected}")
        yield segment
        previous = segment
