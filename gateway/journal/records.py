"""What one batch writes, and what the exchange asks of a journal."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from ...matching.commands import Command, Message
from ...matching.events import MarketEvent
from ...matching.rows import Change

# A gateway's own row: a key that starts with its keeper's name and a slash, and the encoded value,
# or None once the key has gone.
Saved = tuple[str, bytes | None]

# Reading a record, however small, takes as long as reading this many bytes.
RECORD_WEIGHT = 500


class JournalError(ValueError):
    """The journal cannot be read or written. The message is one line, for the user."""


class Record(Message):
    """Stored, so it keeps the order of its fields, and only gains fields with defaults."""

    rows: list[Change]
    saved: list[Saved]
    market: list[MarketEvent]
    commands: list[tuple[int, Command]]  # only in format 1: the rows and events say the same
    reset: bool = False  # all earlier rows of the core have gone
    time: int = 0  # on the market's clock


class Persistent(Protocol):
    """A part of the gateway whose state survives a restart."""

    @property
    def name(self) -> str:
        """What its keys start with."""

    @property
    def unsaved(self) -> bool:
        """False only if no row has changed. Every batch asks, so it is best a plain attribute."""

    def take_changes(self) -> list[Saved]:
        """Its rows that changed since the last call. Called only where the journal is durable."""

    def saved_keys(self) -> list[str]:
        """The keys of all its live rows, for a compaction."""

    def saved_row(self, key: str) -> bytes | None:
        """The present value of one, or None if it has gone."""

    def restore(self, rows: dict[str, bytes]) -> None:
        """Take back the last value of each key, before anything connects."""


class Journal(Protocol):
    durable: bool  # if false, no record is built

    def append(self, record: bytes | None, committed: Callable[[], None]) -> None:
        """Write a packed Record, and call `committed`, now or later, but in order.

        None stands for a batch that changed nothing, and only waits its turn.
        """


class Store(Journal, Protocol):
    """A durable journal, which compaction keeps short."""

    uncompacted: int  # the bytes that a restart would have to read, and each record's weight

    def begin_compaction(self) -> None:
        """Every live row will be written again from here on."""

    async def end_compaction(self) -> None:
        """That is done and committed, so a restart needs nothing from before it began."""

    async def close(self) -> None:
        """Make safe what is committed, and let another process take over."""


class MemoryJournal:
    """Keeps nothing, and commits at once."""

    durable = False

    def append(self, record: bytes | None, committed: Callable[[], None]) -> None:
        committed()
