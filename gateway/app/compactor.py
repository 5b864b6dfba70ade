"""Keeps the journal short with no snapshot: all live rows are written again, a few at a time."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Iterator

import structlog
from librt.strings import BytesWriter

from ...matching.changes import Rows
from ...matching.snapshot import rewrite, row_keys
from ..exchange import Exchange
from ..journal.records import Saved, Store

ROW_BYTES = 200  # about what one of the core's rows takes
# A turn writes as much as trading has since the last one, within these bounds.
LEAST_TURN_BYTES, MOST_TURN_BYTES = 256 * ROW_BYTES, 4096 * ROW_BYTES

log = structlog.get_logger()


class Compactor:
    """`sent_bytes` gives the size of the messages that are kept for resending."""

    def __init__(
        self,
        exchange: Exchange,
        store: Store,
        least_growth: int,
        sent_bytes: Callable[[], int] = int,
    ) -> None:
        self._sent_bytes = sent_bytes
        self._exchange, self._store, self._least_growth = exchange, store, least_growth
        self._live_bytes = 0  # what the last compaction wrote
        self._rows = Rows(BytesWriter())
        self._saved: list[Saved] = []
        self._budget = 0
        self._steps: Iterator[int] | None = None

    async def run(self) -> None:
        while True:
            await asyncio.sleep(0.1)
            if self.is_due():
                await self.compact()

    def is_due(self) -> bool:
        """Waiting until the journal has doubled keeps this to half of all that is written.

        A growing market has more live rows than the last compaction wrote. The guess at them counts
        only up to `least_growth`, so that a small setting still keeps the journal short.
        """
        guess = ROW_BYTES * len(self._exchange.engine.orders) + self._sent_bytes()
        live = max(self._live_bytes, min(guess, self._least_growth))
        return self._store.uncompacted > self._least_growth + 2 * live

    async def compact(self) -> None:
        exchange, store = self._exchange, self._store
        store.begin_compaction()
        await exchange.committed()  # some parts learn of a batch only then
        self._steps, self._live_bytes, traded = self._rewrite(), 0, 0
        while self._steps is not None:
            self._budget = min(max(traded, LEAST_TURN_BYTES), MOST_TURN_BYTES)
            before = store.uncompacted
            exchange.flush_with(self._fill)
            after = store.uncompacted
            self._live_bytes += after - before
            await exchange.committed()
            await asyncio.sleep(0.001)
            traded = store.uncompacted - after
        await store.end_compaction()
        log.debug("compacted the journal", live_bytes=self._live_bytes)

    def _fill(self, rows: Rows, saved: list[Saved]) -> None:
        self._rows, self._saved = rows, saved
        for size in self._steps or ():
            self._budget -= size
            if self._budget <= 0:
                return
        self._steps = None

    def _rewrite(self) -> Iterator[int]:
        """Adds a row to the record in hand at each step. Rows made since are there already."""
        for key in row_keys(self._exchange.engine):
            rewrite(self._exchange.engine, key, self._rows)
            yield ROW_BYTES
        for part in self._exchange.persistent:
            for name in part.saved_keys():
                value = part.saved_row(name)
                if value is not None:
                    self._saved.append((name, value))
                yield ROW_BYTES + len(value or b"")
