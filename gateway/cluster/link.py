"""The connection to NATS, and the names that one exchange uses there."""

from __future__ import annotations

import asyncio
import re
from contextlib import suppress

import nats.errors
import structlog
from nats.aio.client import Client
from nats.js import api
from nats.js.errors import APIError, NotFoundError, ServiceUnavailableError

from ..base.tasks import within
from ..journal.records import JournalError
from ..settings import ClusterSettings

CONNECT_SECONDS = 5
REQUEST_SECONDS = 1
RETRY_SECONDS = 0.1
NATS_ERRORS = (nats.errors.Error, OSError)  # what any call may raise; timeouts are among them

# The first byte of each message of the stream. The rest is records, or a piece of them.
WHOLE = b"W"  # ends where a record ends
PART = b"P"  # the next message goes on from it
EPOCH = b"E"  # a new primary's first message: drop the last one's unfinished parts

# "Wrong last sequence": a clustered stream says it in the second way while a write is in flight.
WRONG_SEQUENCE = (10071, 10164)
_ELECTING = 10008  # "JetStream system temporarily unavailable"

log = structlog.get_logger()


def is_outage(error: Exception) -> bool:
    """Whether NATS is away or electing a leader, as against having answered no."""
    return not isinstance(error, APIError) or error.err_code == _ELECTING


class Link:
    def __init__(self, url: str, settings: ClusterSettings) -> None:
        self.settings = settings
        self.stream = settings.name
        self.subject = f"tradeat.{settings.name}.journal"
        self.bucket = f"{settings.name}-lease"
        self.client = Client()
        self.jetstream = self.client.jetstream(timeout=REQUEST_SECONDS)
        self._servers = [each.strip() for each in url.split(",") if each.strip()]
        self.where = ", ".join(re.sub(r"[^/]*@|(?<=//).*@", "", each) for each in self._servers)
        self._last_error: Exception | None = None
        self._closing = False

    async def connect(self) -> None:
        """Once made, the connection mends itself for ever. Raises JournalError."""
        try:
            connecting = self.client.connect(
                self._servers,
                name="tradeat",
                error_cb=self._note_error,
                disconnected_cb=self._note_loss,
                reconnected_cb=self._note_return,
                max_reconnect_attempts=-1,
                reconnect_time_wait=RETRY_SECONDS,  # type: ignore[arg-type]
                ping_interval=2,
                max_outstanding_pings=3,
            )
            await within(CONNECT_SECONDS, connecting)
        except (*NATS_ERRORS, ValueError) as error:
            cause = self._last_error or error
            reason = getattr(cause, "strerror", None) or str(cause) or "it does not answer"
            raise JournalError(f"--nats: cannot connect to {self.where}: {reason}") from None

    async def close(self) -> None:
        self._closing = True
        with suppress(*NATS_ERRORS):
            await within(REQUEST_SECONDS, self.client.close())

    def check(self) -> None:
        """Raise at once while NATS is away. nats-py would hold the request, and send it late."""
        if self.client.is_closed:
            raise JournalError(f"NATS at {self.where} closed the connection: {self._last_error}")
        if not self.client.is_connected:
            raise nats.errors.ConnectionReconnectingError

    async def prepare(self) -> None:
        """Create the stream and the lease's bucket, where they are missing."""
        deadline = asyncio.get_running_loop().time() + 4 * CONNECT_SECONDS
        while True:
            try:
                return await self._create_missing()
            except NATS_ERRORS as error:
                if isinstance(error, ServiceUnavailableError) and not error.err_code:
                    raise JournalError(
                        f"--nats: {self.where} has no JetStream: start it with -js"
                    ) from None
                if not is_outage(error) or asyncio.get_running_loop().time() > deadline:
                    raise JournalError(
                        f"--nats: cannot set up the stream {self.stream}: {error}"
                    ) from None
            await asyncio.sleep(RETRY_SECONDS)

    async def _create_missing(self) -> None:
        replicas = self.settings.replicas or (3 if len(self.client.servers) > 2 else 1)
        try:
            subjects = (await self.jetstream.stream_info(self.stream)).config.subjects
            if subjects != [self.subject]:
                raise JournalError(
                    f"the stream {self.stream} is not a Tradeat journal: choose another "
                    "--cluster-name"
                )
        except NotFoundError:
            await self.jetstream.add_stream(
                name=self.stream,
                subjects=[self.subject],
                storage=api.StorageType.FILE,
                num_replicas=replicas,
                duplicate_window=10,
            )
            log.info("created the stream", stream=self.stream, replicas=replicas)
        try:
            await self.jetstream.key_value(self.bucket)
        except NotFoundError:
            await self.jetstream.create_key_value(bucket=self.bucket, replicas=replicas)

    async def _note_error(self, error: Exception) -> None:
        # A server that refuses us hangs up too, and now and then the hang-up is all that arrives.
        if self._last_error is None or not isinstance(error, ConnectionResetError):
            self._last_error = error

    async def _note_loss(self) -> None:
        if not self._closing:
            log.warning("lost the connection to NATS")

    async def _note_return(self) -> None:
        log.info("reconnected to NATS")
