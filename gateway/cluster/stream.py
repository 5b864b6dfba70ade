"""The journal on JetStream.

Each message names the sequence number that it expects to follow, so once a successor has written
anything, nothing of ours can land. Only one is in flight: of several, a later one could carry just
the number that the successor's write had produced.
"""

from __future__ import annotations

import asyncio
from collections.abc import Callable
from time import monotonic

import structlog
from nats.js.errors import APIError, NoStreamResponseError

from ..journal.frames import frame, unpacked_size
from ..journal.records import RECORD_WEIGHT, JournalError
from .lease import Lease
from .link import EPOCH, NATS_ERRORS, PART, RETRY_SECONDS, WHOLE, WRONG_SEQUENCE, Link, is_outage

MESSAGE_BYTES = 512 * 1024
REFUSED_SECONDS = 5  # how long NATS may go on saying no
PURGE_DELAY_SECONDS = 3  # lets followers get past what is about to go
_HEADER_ROOM = 1024

log = structlog.get_logger()


class Overtaken(JournalError):
    """Another process wrote the message that we meant to."""


class StreamJournal:
    durable = True

    def __init__(self, link: Link, lease: Lease) -> None:
        self.uncompacted = 0
        self._link, self._lease = link, lease
        self._sequence = 0  # of our last message
        self._boundary = 0  # the latest message known to start with a whole record
        self._records: list[bytes] = []
        self._waiting: list[Callable[[], None]] = []
        self._busy = self._closed = False
        self._wanted = asyncio.Event()
        self._compaction_base = self._before_compaction = 0

    async def begin_epoch(self, after: int) -> None:
        """Shut out the last primary. Raises Overtaken if it has written beyond `after`."""
        self._sequence = after
        await self._publish(EPOCH + self._lease.name.encode())
        self._boundary = self._sequence

    def append(self, record: bytes | None, committed: Callable[[], None]) -> None:
        if self._closed:
            return
        if record is not None:
            self._records.append(frame(record))
            self.uncompacted += unpacked_size(self._records[-1]) + RECORD_WEIGHT
        elif not self._busy and self._lease.held():
            committed()
            return
        self._waiting.append(committed)
        self._busy = True
        self._wanted.set()

    async def run(self) -> None:
        """Batches that are sealed while a message is in flight merge into the next."""
        try:
            while True:
                await self._wanted.wait()
                self._wanted.clear()
                data, waiting = b"".join(self._records), self._waiting
                self._records, self._waiting = [], []
                size = min(MESSAGE_BYTES, self._link.client.max_payload - _HEADER_ROOM)
                for at in range(0, len(data), size):
                    kind = PART if at + size < len(data) else WHOLE
                    await self._publish(kind + data[at : at + size])
                self._boundary = self._sequence + 1
                await self._while_unsure()
                for committed in waiting:
                    committed()
                self._busy = bool(self._waiting)
        finally:
            self._closed = True

    def begin_compaction(self) -> None:
        self._compaction_base, self._before_compaction = self._boundary, self.uncompacted

    async def end_compaction(self) -> None:
        self.uncompacted -= self._before_compaction
        await asyncio.sleep(PURGE_DELAY_SECONDS)
        try:
            self._link.check()
            await self._link.jetstream.purge_stream(self._link.stream, seq=self._compaction_base)
        except NATS_ERRORS as error:
            log.warning("cannot purge the stream until the next compaction", reason=str(error))

    async def close(self) -> None:
        self._closed = True

    async def _while_unsure(self) -> None:
        """After a stall, neither write nor report until the lease is known to be ours."""
        while not self._lease.held():
            await asyncio.sleep(RETRY_SECONDS / 10)

    async def _publish(self, data: bytes) -> None:
        """Waits out an outage, however long. Raises JournalError for a lasting refusal."""
        message_id = f"{self._lease.name}-{self._sequence + 1}"
        refused_since = 0.0
        while True:
            await self._while_unsure()
            try:
                await self._try_to_publish(data, message_id)
                self._sequence += 1
                return
            except NATS_ERRORS as error:
                refused_since = 0.0 if is_outage(error) else refused_since or monotonic()
                if refused_since and monotonic() > refused_since + REFUSED_SECONDS:
                    cause = getattr(error, "description", None) or error
                    raise JournalError(
                        f"trading stopped: cannot write the stream {self._link.stream}: {cause}"
                    ) from None
            await asyncio.sleep(RETRY_SECONDS)

    async def _try_to_publish(self, data: bytes, message_id: str) -> None:
        link, expected = self._link, self._sequence + 1
        headers = {"Nats-Msg-Id": message_id, "Nats-Expected-Last-Sequence": str(self._sequence)}
        link.check()
        try:
            answer = await link.jetstream.publish(link.subject, data, headers=headers)
            if answer.seq == expected and not answer.duplicate:
                return
        except NoStreamResponseError:
            await link.jetstream.stream_info(link.stream)  # says why, if the stream has gone
            raise
        except APIError as error:
            if error.err_code not in WRONG_SEQUENCE:
                raise
        # An earlier try may have landed, and only its answer been lost.
        there = await link.jetstream.get_msg(link.stream, expected)
        if (there.headers or {}).get("Nats-Msg-Id") != message_id:
            raise Overtaken(f"trading stopped: another process has written to {link.stream}")
