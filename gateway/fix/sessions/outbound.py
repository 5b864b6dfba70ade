"""The sending half of a session: numbering, storing and resending."""

from __future__ import annotations

from collections import deque
from functools import cache
from typing import Final, final

from librt.strings import BytesWriter

from ..wire.codec import encode, frame, opening, trailer_of, with_checksum
from .context import OUT, Context, Transcript
from .interfaces import FaultInjector, Link
from .output import Resend, parts_of
from .store import CHUNK_BYTES, Store

MAX_CARRIED: Final = 5_000  # waiting reports that outlive a reset of the numbers

_KEPT_REJECTS: Final = 1_000
_KEPT_ROOM: Final = 32_000  # bytes, from one run to the next
_USUAL_SIZE: Final = 600


def _head(begin: bytes, size: int) -> bytes:
    return opening(begin, size) + b"35="


@cache
def _usual_heads(begin: bytes) -> list[bytes]:
    return [_head(begin, size) for size in range(_USUAL_SIZE)]


@final
class Outbound:
    def __init__(self, context: Context, comp_id: str) -> None:
        self.context = context
        self.comp_id = comp_id
        self.store = Store(context, comp_id)
        self.transcript = Transcript(context, comp_id)
        self.rejects: deque[bytes] = deque(maxlen=_KEPT_REJECTS)  # never resent, so not stored
        self.next_seq = 1
        self.waiting_from = 0  # the first message stored while the client was away
        self.link: Link | None = None  # where new messages go, if anywhere
        self.faults: FaultInjector | None = None
        self.changed = False  # within this batch
        self.last_sent = 0.0
        # Most messages are both sent and kept. A run of them is one piece of bytes, which the
        # socket, the store and the transcript share.
        self._run, self._in_run = BytesWriter(), 0
        self._wire: list[bytes] = []
        self._on_wire = 0  # messages
        self._kept: list[bytes] = []
        self._kept_from = 0
        self._begin = b""
        self._heads = _usual_heads(b"")
        self._route = b""

    def address(self, version: str, our_id: str, their_id: str, sub_ids: bytes = b"") -> None:
        self._begin = version.encode()
        self._heads = _usual_heads(self._begin)
        self._route = encode((49, our_id), (56, their_id)) + sub_ids

    def touch(self) -> None:
        """Join the open batch."""
        if not self.changed:
            self.changed = True
            self.context.opened(self.comp_id)

    def send(self, kind: bytes, body: bytes, keep: bool) -> None:
        """Number a message and stage it. One that is not kept is gap-filled in a resend."""
        if self.link is None and not keep:
            return
        if not self.changed:
            self.touch()
        seq = self.next_seq
        self.next_seq = seq + 1
        number = b"%d" % seq
        route, stamp = self._route, self.context.stamp_field
        size = 8 + len(kind) + len(number) + len(route) + len(stamp) + len(body)
        head = self._heads[size] if size < _USUAL_SIZE else _head(self._begin, size)
        message = b"%b%b\x0134=%b\x01%b%b%b" % (head, kind, number, route, stamp, body)
        if keep and not (self._in_run or self._kept):
            self._kept_from = seq
        if keep and self.link is not None and self.faults is None:
            self._run.write(message)
            self._run.write(trailer_of(message))
            self._in_run += 1
            if len(self._run) >= CHUNK_BYTES:
                self._end_run()
        else:
            self._end_run()
            self._send_apart(kind, seq, with_checksum(message), keep)

    def stage(self, raw: bytes) -> None:
        """Put a whole message on the wire."""
        self._end_run()
        self._wire.append(raw)
        self._on_wire += 1

    def _end_run(self) -> None:
        if self._in_run:
            run = self._run.getvalue()
            if len(run) > _KEPT_ROOM:
                self._run = BytesWriter()
            self._run.truncate(0)
            self._kept.append(run)
            self._wire.append(run)
            self._on_wire, self._in_run = self._on_wire + self._in_run, 0

    def _send_apart(self, kind: bytes, seq: int, raw: bytes, keep: bool) -> None:
        if keep:
            self._kept.append(raw)
        elif kind == b"3":
            self.rejects.append(raw)
        if self.link is None:
            self.waiting_from = self.waiting_from or seq
            self.transcript.add(OUT, [raw], "stored while the client is away")
        elif self.faults is None:
            self.stage(raw)
        else:
            self.last_sent = self.context.elapsed
            self.faults.sending(kind, raw)

    def repeat(self, kind: bytes, seq: int, first_stamp: bytes, body: bytes) -> bytes:
        header = b"35=%b\x0134=%d\x01%b43=Y\x01" % (kind, seq, self._route)
        stamp = max(self.context.stamp, first_stamp)  # even if the wall clock has stepped back
        return frame(self._begin, b"%b52=%b\x01122=%b\x01%b" % (header, stamp, first_stamp, body))

    def resend(self, first: int, last: int) -> Resend:
        return Resend(self.context, self.store, self.transcript, self.repeat, first, last)

    def duplicate(self, raw: bytes) -> bytes:
        kind, seq, stamp, body = parts_of(raw)
        return self.repeat(kind, seq, stamp, body)

    def seal(self, note: str = "") -> None:
        """Hand what is staged to the store and the link."""
        self._end_run()
        if self._kept:
            self.store.add(self._kept, self._kept_from)
            self._kept = []
        if self._wire and self.link is not None:
            messages, self._wire = self._wire, []
            self.last_sent = self.context.elapsed
            self.context.messages_out += self._on_wire
            self._on_wire = 0
            self.transcript.add(OUT, messages, note)
            self.link.send(b"".join(messages))

    def restart(self) -> list[tuple[bytes, bytes]]:
        """Start again at 1. Returns the type and body of each report that was still waiting."""
        self.touch()
        self.seal()
        waiting = self.store.latest(self.waiting_from, MAX_CARRIED) if self.waiting_from else []
        self.store.drop_from(0)
        self.store = Store(self.context, self.comp_id)
        self.next_seq, self.waiting_from = 1, 0
        return [(parts[0], parts[3]) for parts in map(parts_of, waiting)]

    def carry_over(self, first: int, next_seq: int) -> None:
        """Skip to `next_seq`, and send from there the reports that were numbered from `first`."""
        self.waiting_from = first
        waiting = self.restart()
        self.next_seq = next_seq
        for kind, body in waiting:
            self.send(kind, body, True)

    def renumber(self, next_seq: int) -> None:
        self.touch()
        self.seal()
        self.store.drop_from(next_seq)
        self.next_seq = next_seq
        if self.waiting_from >= next_seq:
            self.waiting_from = 0
