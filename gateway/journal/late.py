"""A journal that is slow on purpose."""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from functools import partial

from .records import Journal


class LateJournal:
    """Announces each of another journal's commits after a delay."""

    def __init__(self, journal: Journal, seconds: float) -> None:
        self.durable = journal.durable
        self._journal, self._seconds = journal, seconds
        self._held: list[Callable[[], None]] = []

    def append(self, record: bytes | None, committed: Callable[[], None]) -> None:
        self._journal.append(record, partial(self._hold, committed))

    def _hold(self, committed: Callable[[], None]) -> None:
        # Timers that fall due together fire in no fixed order, so each takes the oldest.
        self._held.append(committed)
        asyncio.get_running_loop().call_later(self._seconds, lambda: self._held.pop(0)())
