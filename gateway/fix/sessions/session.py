"""A FIX session: a state machine with no socket and no clock, which outlives its connections.

Messages are taken strictly in sequence. One that is early waits while we ask for the gap; one
that is late must be a marked duplicate. Logout, ResendRequest and the resets are the exceptions:
they are served whatever their number, or two sides with gaps would wait on each other for ever.
"""

from __future__ import annotations

from collections import deque
from typing import Final, final

from ....matching.packing import packed, without_count
from ...settings.fix import CANCEL_LEVELS, SessionSettings
from ...settings.fix_dialects import STANDARD
from ...settings.fix_nyse import THROTTLE_MESSAGES, THROTTLE_SECONDS
from ...settings.fix_versions import APPL_VER_IDS, DEFAULT_VERSION, find_version
from ..wire import validation as reasons
from ..wire.codec import Garbled, encode, printable, seconds_of
from ..wire.dictionary import SESSION_KINDS, file_name
from ..wire.message import Message, Parser, parser_for
from ..wire.rejects import (
    REPLY,
    UNSOLICITED,
    business_reject,
    clock_skew,
    duplicate_flaw,
    logout_fields,
    low_number_reject,
    session_reject,
    sub_ids,
    too_low,
)
from ..wire.validation import Invalid
from .context import EVENT, IN, Context
from .interfaces import Link, Service
from .numbering import Resync, next_reset
from .outbound import Outbound
from .output import HangUp, Output
from .rows import SESSION_PREFIX
from .session_log import SessionLog
from .standing import Standing
from .throttle import Throttle, Window

LOGOUT_SECONDS: Final = 2.0
MAX_EARLY_BYTES: Final = 1_000_000  # more is dropped: our ResendRequest covers it anyway

_TURN_BYTES: Final = 22_000  # of input at a time, so that other sessions get their turn
_SLOW_PATH_BYTES: Final = 100  # what a message that is not routine costs, on top of its size


def _identity(version: str, dialect: str, our_id: str, sender: str) -> bytes:
    """Those fields of its SessionRow, packed."""
    return without_count(packed((version, dialect, our_id, sender)))


@final
class Session:
    def __init__(
        self, context: Context, settings: SessionSettings, service: Service[Session]
    ) -> None:
        self.context = context
        self.service = service
        self.comp_id = settings.comp_id  # its name, which may be FIRM@TARGET
        self.sender = settings.comp_id  # its SenderCompID(49)
        self.mpid = ""  # of an order that gives none, where that is not the session's name
        self.out = Outbound(context, settings.comp_id)
        self.settings = settings
        self.throttle: Throttle | None = None
        self.window: Window | None = None  # the dialect's own throttle
        self.standing: Standing | None = None  # under NYSE's gateway
        self.stp: str | None = None  # the self-trade mark of an order that has none
        self.restricted = False  # whether its settings have a say in each order
        self.echoes = False  # whether it has echo_tags
        self.copies = False  # whether it is a drop copy
        self.version = ""  # with the next two, as of the last Logon; "" before the first
        self.dialect = STANDARD
        self.at_gateway = False  # the dialect's `gateway`, which each order and report asks
        self.our_id = ""
        self.row_key = SESSION_PREFIX + self.comp_id
        self.identity = _identity("", STANDARD.name, "", "")
        self.next_in = 1
        self.link: Link | None = None
        self.heartbeat = 0
        self.cancel_on_disconnect = 0  # one of CANCEL_LEVELS
        self.long_jobs = 0  # bulk cancels and long answers under way. Input waits for them
        self.unfinished = 0  # the number of a mass cancel under way, which a restart asks for again
        self.leaving_by = 0.0  # once we have sent a Logout
        self.last_disconnect = ""
        self.log = SessionLog(settings.comp_id)
        self.reset_due = 0  # by the wall clock; 0 for never
        self._parser = parser_for(DEFAULT_VERSION.name)
        self.dictionary = self._parser.dictionary
        self._sender = settings.comp_id.encode()
        self._target = b""
        self._cancel_asked = 0  # in the Logon
        self._mark_asked = ""
        self._good_stamp = b""
        self._inbox: deque[bytes] = deque()
        self._early: dict[int, bytes] = {}  # b"" for one that was served on arrival
        self._early_bytes = 0
        self._gap_end = 0  # the last number known to be missing when we asked
        self._gap_mark = (0, 0.0)  # where the gap began when it last moved, and the time
        self._heard = 0.0
        self._testing = False
        self._resync = Resync(self.out)
        self.configure(settings)

    def configure(self, settings: SessionSettings) -> None:
        if settings.reset_at != self.settings.reset_at or not self.reset_due:
            self.reset_due = next_reset(settings.reset_at, self.context.wall)
        self.settings = settings
        self.copies = settings.drop_copy is not None
        self.throttle = None
        if settings.throttle:
            self.throttle = Throttle(settings.throttle, settings.throttle_action == "queue")
        self.echoes = bool(settings.echo_tags)
        self._restrict()
        if self.version:
            self._parser = self._parser_for(self.version, self.dialect.name)
        if self.link is not None:
            self._arm_cancel()

    def identify(
        self, version: str, dialect: str, our_id: str, sender: str, subs: bytes = b""
    ) -> None:
        self.version, self.our_id = version, our_id
        self.sender, self.mpid = sender, "" if sender == self.comp_id else sender
        self._sender, self._target = sender.encode(), our_id.encode()
        self._parser = self._parser_for(version, dialect)
        self.dictionary = self._parser.dictionary
        self.dialect = self.dictionary.dialect
        self.at_gateway = self.dialect.gateway
        self.identity = _identity(version, self.dialect.name, our_id, self.mpid)
        self.out.address(self.dictionary.version.begin_string, our_id, sender, subs)

    def send(self, kind: bytes, body: bytes, keep: bool = True) -> None:
        self.out.send(kind, body, keep)

    def backlog(self) -> int:
        return 0 if self.link is None else self.link.backlog()

    def reject_business(self, message: Message, reason: int, text: str) -> None:
        self.context.rejects += 1
        self.out.send(b"j", business_reject(message, reason, text), True)

    def starts_again(self, logon: Message) -> bool:
        """Whether this Logon puts both numbers back to 1."""
        lost = logon.shape.dictionary.dialect.resynchronizes and logon.number(34) < self.next_in
        return lost or logon.get(141) == b"Y" or self.settings.reset_on_logon

    def log_on(self, link: Link, logon: Message) -> None:
        """Answer a Logon that has passed every check."""
        self.out.touch()
        dictionary, waiting = logon.shape.dictionary, self._restart_if_asked(logon)
        version, dialect = dictionary.version, dictionary.dialect
        if file_name(version, dialect) != file_name(self.dictionary.version, self.dialect):
            waiting = []
        subs = b"" if dialect.gateway else sub_ids(logon)  # there, each report has its order's
        self.identify(version.name, dialect.name, logon.text(56), logon.text(49), subs)
        if dialect.resynchronizes:
            self._resync.logged_on(logon, self.next_in)
        self.log.note_unknown_tags(logon)
        self.link = self.out.link = link
        self.out.waiting_from = 0
        self._take_logon_terms(logon)
        self.heartbeat = max(0, logon.number(108))
        self._heard = self.out.last_sent = self.context.elapsed
        seq, first = logon.number(34), self.out.next_seq
        expects = logon.number(789) if 789 in dictionary.fields else 0
        if seq == self.next_in:
            self.next_in += 1
        reply = encode((98, 0), (108, self.heartbeat), (141, logon.get(141)))
        if expects > 0 or dialect.tells_next_expected:
            reply += encode((789, self.next_in))
        if dialect.gateway:
            updates = logon.text(96)[1:2] or "0"
            terms = f"{self.cancel_on_disconnect}{updates}{self.stp or 'T'}"
            reply += encode((95, len(terms)), (96, terms), (553, logon.get(553)))
        self.out.send(b"A", reply + encode((1137, version.appl_ver_id)), False)
        if 0 < expects < first:
            self.emit(self.out.resend(expects, first))
        if seq >= self.next_in:
            # A client that sent NextExpectedMsgSeqNum(789) resends on seeing ours.
            self._hold(seq, b"", expects <= 0)
        for kind, body in waiting:
            self.out.send(kind, body, True)

    def log_out(self, text: str) -> None:
        """Send a Logout, and give the client a moment to answer it."""
        if self.link is not None and not self.leaving_by:
            self.out.send(b"5", logout_fields(self.dialect, text, UNSOLICITED, self.next_in), False)
            self.out.seal()
            self.out.link = None
            self.leaving_by = self.context.elapsed + LOGOUT_SECONDS
            self.last_disconnect = text

    def dismiss(self, text: str) -> None:
        """Send a Logout and hang up."""
        self.log_out(text)
        self.disconnect(text)

    def disconnect(self, reason: str) -> None:
        if self.link is None:
            return
        self.out.touch()
        self.emit(HangUp())
        if not self.leaving_by:
            self.last_disconnect = reason
        self.out.transcript.add(EVENT, [], f"disconnected: {self.last_disconnect}".rstrip(": "))
        self.log.disconnected(self.last_disconnect)
        self.link = self.out.link = None
        self.leaving_by, self._testing = 0.0, False
        self._inbox.clear()
        self.expect(self.next_in)
        self._resync.disconnected(self.next_in)
        self.service.disconnected(self)

    def standing_today(self) -> Standing:
        self.out.touch()
        today = self.standing = (self.standing or Standing()).on(self.context.trading_day())
        return today

    def reset_if_due(self) -> None:
        """Start the session's new day, if its `reset_at` has come."""
        if 0 < self.reset_due <= self.context.wall:
            self.reset_due = next_reset(self.settings.reset_at, self.context.wall)
            self.dismiss("daily-reset: both sequence numbers start again at 1")
            self.unfinished = self.out.waiting_from = 0
            self.expect(1)
            self.out.restart()

    def emit(self, output: Output) -> None:
        """Put something other than a new message on the link, behind what is staged."""
        self.out.seal()
        if self.link is not None:
            self.link.send(output)

    def expect(self, seq: int) -> None:
        """Set the next inbound number, and forget any gap."""
        self.out.touch()
        self.next_in = seq
        self._early.clear()
        self._early_bytes = self._gap_end = 0

    def ask_for_resend(self, first: int) -> None:
        self.out.send(b"2", encode((7, first), (16, 0)), False)

    def take(self, frames: list[bytes | Garbled]) -> None:
        """Queue what the Framer found. `work` acts on it."""
        self.out.touch()
        messages = [each for each in frames if isinstance(each, bytes)]
        if messages:
            self.context.messages_in += len(messages)
            self.out.transcript.add(IN, messages)
            self._inbox.extend(messages)
        if len(messages) < len(frames):
            for each in frames:
                if isinstance(each, Garbled):
                    self._ignore(each)

    def unread(self) -> int:
        return len(self._inbox)

    def has_work(self) -> bool:
        return bool(self._inbox) or self.next_in in self._early

    def wait(self) -> float:
        """Seconds until the throttle lets more input through."""
        now, throttle = self.context.elapsed, self.throttle
        seconds = 0.0 if self.window is None else self.window.wait(now)
        return (
            seconds if throttle is None or not throttle.queues else max(seconds, throttle.wait(now))
        )

    def work(self) -> None:
        """Act on one turn's worth of input."""
        self.out.touch()
        self._good_stamp = b""
        inbox, budget = self._inbox, _TURN_BYTES
        while budget > 0 and not self.long_jobs and not (self.restricted and self.wait() > 0.0):
            if self._early and self.next_in in self._early:
                budget -= self._take_early()
            elif inbox:
                if self.window is not None:
                    self.window.take(self.context.elapsed)
                budget -= self._receive(inbox.popleft())
            else:
                break
        if self._early and self.next_in > self._gap_end and not self.has_work():
            self._ask_for_gap(min(self._early) - 1)

    def tick(self) -> None:
        """Keep the heartbeat timers."""
        self.reset_if_due()
        now, interval = self.context.elapsed, float(self.heartbeat)
        if self.leaving_by:
            if now >= self.leaving_by:
                self.disconnect("")
            return
        if self.has_work() or self._silenced():
            self._heard = now
        if self.link is None or not interval or self._silenced():
            return
        quiet = now - self._heard
        if quiet >= 2.4 * interval and self._testing:
            self.dismiss(
                f"heartbeat-timeout: nothing came for {quiet:.1f} s, despite a TestRequest"
            )
        elif quiet >= 1.2 * interval and not self._testing:
            # However late this is, the client gets its full time to answer.
            self._testing, self._heard = True, now - 1.2 * interval
            self.out.send(b"1", encode((112, self._test_request_id())), False)
        elif self.next_in <= self._gap_end and self._gap_is_stuck(max(interval, 5.0)):
            self._ask_for_gap(self._gap_end)
        elif now - self.out.last_sent >= interval:
            self.out.send(b"0", b"", False)

    def _parser_for(self, version: str, dialect: str) -> Parser:
        settings = self.settings
        return parser_for(version, dialect, settings.allow_unknown_tags, tuple(settings.echo_tags))

    def _in_its_own_version(self, message: Message) -> Message:
        """ApplVerID(1128) may name another version than the Logon did. We answer in the Logon's."""
        own, named = self.dictionary.version, printable(message.get(1128))
        if not own.appl_ver_id or named in ("", own.appl_ver_id):
            return message
        version = find_version(own.begin_string, named)
        if version is not None:
            return self._parser_for(version.name, self.dialect.name).parse(message.raw)
        text = f"ApplVerID(1128) is {named}, but must be {APPL_VER_IDS}"
        message.flaw = Invalid(reasons.UNSUPPORTED_VERSION, 1128, text)
        return message

    def _restrict(self) -> None:
        mark = self._mark_asked or self.settings.stp
        self.stp = None if mark == "T" else mark
        limits = (self.settings.instructions, self.settings.mpids, self.stp, self.throttle)
        self.restricted = self.echoes or any(each is not None for each in (*limits, self.window))

    def _take_logon_terms(self, logon: Message) -> None:
        """What RawData(96) asks for. At NYSE's gateway, cancel on disconnect only rises."""
        raw_data = logon.get(96) if self.dialect.cancel_level_in_raw_data else b""
        self._cancel_asked, self._mark_asked, self.window = int(raw_data[:1] or b"0"), "", None
        if self.dialect.gateway:
            today = self.standing_today()
            self._cancel_asked = today.cancel_level = max(today.cancel_level, self._cancel_asked)
            self._mark_asked = raw_data[2:].decode()
            self.window = Window(THROTTLE_MESSAGES, THROTTLE_SECONDS)
        self._arm_cancel()
        self._restrict()

    def _arm_cancel(self) -> None:
        configured = CANCEL_LEVELS[self.settings.cancel_on_disconnect]
        self.cancel_on_disconnect = max(configured, self._cancel_asked)

    def _test_request_id(self) -> bytes:
        """NYSE's has room only for the time to the second."""
        return self.context.stamp[:17] if self.dialect.gateway else self.context.stamp

    def _silenced(self) -> bool:
        return self.out.faults is not None and self.out.faults.silent()

    def _receive(self, raw: bytes) -> int:
        """Returns what it cost, in bytes."""
        try:
            message = self._parser.parse(raw)
        except ValueError as error:
            self._ignore(Garbled(str(error), raw))
            return len(raw) + _SLOW_PATH_BYTES
        self._heard, self._testing = self.context.elapsed, False
        if message.shape.unusual:
            message = self._in_its_own_version(message)
            self.log.note_unknown_tags(message)
        shape, values = message.shape, message.values
        if (
            shape.routine
            and message.flaw is None
            and (
                values[shape.seq_at] == b"%d" % self.next_in  # compiled, this is quicker
                or int(values[shape.seq_at]) == self.next_in
            )
            and values[shape.sender_at] == self._sender
            and values[shape.target_at] == self._target
            and (values[shape.stamp_at] == self._good_stamp or not self._skew(message))
            and not self.leaving_by
        ):
            self.next_in += 1
            try:
                self.service.handle(self, message)
            except Invalid as flaw:
                self._reject(message, flaw)
            return len(raw)
        if self._check_header(message):
            self._sequence(message)
        return len(raw) + _SLOW_PATH_BYTES

    def _skew(self, message: Message) -> str:
        stamp = message.get(52)
        problem = clock_skew(seconds_of(stamp), self.context.wall)
        if problem and (self.window is not None or (self.throttle and self.throttle.queues)):
            # It may be old only because we made it wait.
            problem = problem if stamp > self.context.stamp else ""
        if not problem:
            self._good_stamp = stamp
        return problem

    def _check_header(self, message: Message) -> bool:
        """Whether the message is from this session's client at all. If not, the session ends."""
        begin, flaw = printable(message.shape.begin), None
        if begin != self.dictionary.version.begin_string:
            self.dismiss(f"version: BeginString(8) is {begin}, but this session is {self.version}")
        elif message.number(34) < 0:
            self.dismiss("bad-seq-num: MsgSeqNum(34) is missing, or is not a whole number")
        elif message.flaw is not None:
            return True
        elif (message.get(49), message.get(56)) != (self._sender, self._target):
            given = f"{printable(message.get(49))} to {printable(message.get(56))}"
            text = f"comp-id: this session is {self.sender} to {self.our_id}, not {given}"
            flaw = Invalid(reasons.COMP_ID_PROBLEM, None, text)
        elif skew := self._skew(message):
            flaw = Invalid(reasons.SENDING_TIME_PROBLEM, None, f"clock-skew: {skew}")
        else:
            return True
        if flaw is not None:
            if message.number(34) == self.next_in:
                self.next_in += 1
            self._reject(message, flaw)
        return False

    def _sequence(self, message: Message) -> None:
        kind, seq, sound = message.kind, message.number(34), message.flaw is None
        if sound and self._serve_at_once(message):
            return
        self._resync.answered()
        if self.leaving_by and kind not in SESSION_KINDS:
            return  # uncounted, so that we ask for it after the next Logon
        served = sound and kind == b"2"
        if served:
            self._resend(message)
        if self.link is None:
            return
        if seq > self.next_in:
            self._hold(seq, b"" if served else message.raw, True)
        elif seq == self.next_in:
            self.next_in += 1
            self._dispatch(message)
        elif message.get(43) == b"Y":
            flaw = duplicate_flaw(message) if sound else None
            if flaw is not None:
                self._reject(message, flaw)
        elif not served and self.dialect.gateway:
            self.out.send(b"3", low_number_reject(seq, self.next_in), False)
            self.disconnect(f"seq-too-low: {too_low(seq, self.next_in)}")
        elif not served:
            self.dismiss(f"seq-too-low: {too_low(seq, self.next_in)}")

    def _serve_at_once(self, message: Message) -> bool:
        kind = message.kind
        if kind == b"5":
            self._answer_logout(message)
        elif kind == b"4" and message.get(123) != b"Y":
            self._skip_to(message)
        elif kind == b"A" and message.get(141) == b"Y" and self.dialect.may_reset:
            if self.out.link is not None:
                self.log_on(self.out.link, message)
        else:
            return False
        return True

    def _answer_logout(self, logout: Message) -> None:
        if logout.number(34) == self.next_in:
            self.next_in += 1
        if logout.get(58):
            self.log.note_complaint(logout, self.context.wall)
        self.out.send(b"5", logout_fields(self.dialect, "", REPLY, self.next_in), False)
        if self.dialect.resynchronizes:
            self._resync.logged_out(logout)
        self.disconnect("the client logged out")

    def _dispatch(self, message: Message) -> None:
        """Act on a message whose turn it is, and which has been counted."""
        kind, flaw = message.kind, message.flaw or duplicate_flaw(message)
        if flaw is not None:
            self._reject(message, flaw)
        elif kind == b"1":
            self.out.send(b"0", encode((112, message.get(112))), False)
        elif kind == b"4":
            self._skip_to(message)
        elif kind == b"A":
            self.dismiss("already-logged-on: a second Logon came on this connection")
        elif kind == b"3":
            self.log.note_complaint(message, self.context.wall)
        elif kind not in SESSION_KINDS and self._resync.is_stale(message):
            text = f"{message.number(34)} was first sent before these numbers began"
            self.log.warn("a resent message is passed over", text)
        elif kind not in SESSION_KINDS:
            try:
                self.service.handle(self, message)
            except Invalid as late_flaw:
                self._reject(message, late_flaw)

    def _restart_if_asked(self, logon: Message) -> list[tuple[bytes, bytes]]:
        if not self.starts_again(logon):
            return []
        self.expect(1)
        return self.out.restart()

    def _skip_to(self, reset: Message) -> None:
        seq = reset.number(36)
        if seq < self.next_in:
            text = f"NewSeqNo(36) is {seq}, but may not be under the {self.next_in} expected"
            self._reject(reset, Invalid(reasons.OUT_OF_RANGE, None, text))
            return
        # Whichever is fewer, so that neither many small gap fills nor one huge one is slow.
        skipped = seq - self.next_in
        for each in list(self._early) if len(self._early) < skipped else range(self.next_in, seq):
            if each < seq:
                self._early_bytes -= len(self._early.pop(each, b""))
        self.next_in = seq

    def _resend(self, request: Message) -> None:
        first, last, sent = max(1, request.number(7)), request.number(16), self.out.next_seq - 1
        if 0 < last < first:
            text = f"EndSeqNo(16) is {last}, which is before BeginSeqNo(7), {first}"
            self._reject(request, Invalid(reasons.OUT_OF_RANGE, 16, text))
        elif first > sent:
            self.log.warn("nothing to resend", f"asked from {first}, but the last sent is {sent}")
        elif not self._silenced():
            if first < self.out.store.dropped_before:
                text = f"those before {self.out.store.dropped_before} have left the store"
                self.log.warn("some reports cannot be resent", text)
            self.emit(self.out.resend(first, min(last or sent, sent)))
            self.out.last_sent = self.context.elapsed

    def _hold(self, seq: int, raw: bytes, ask: bool) -> None:
        room = self._early_bytes + len(raw) <= MAX_EARLY_BYTES and len(self._early) < 20_000
        if room and seq not in self._early:
            self._early[seq] = raw
            self._early_bytes += len(raw)
        if self.next_in > self._gap_end:
            self._ask_for_gap(min(seq, *self._early) - 1 if self._early else seq, ask)

    def _ask_for_gap(self, last: int, ask: bool = True) -> None:
        self._gap_end, self._gap_mark = last, (self.next_in, self.context.elapsed)
        self.log.warn("sequence gap", f"{self.next_in} to {last} did not arrive")
        if ask:
            self.ask_for_resend(self.next_in)

    def _gap_is_stuck(self, patience: float) -> bool:
        if self._gap_mark[0] != self.next_in:
            self._gap_mark = (self.next_in, self.context.elapsed)
        return self.context.elapsed - self._gap_mark[1] >= patience

    def _take_early(self) -> int:
        raw = self._early.pop(self.next_in)
        self._early_bytes -= len(raw)
        if not self.leaving_by:
            self.next_in += 1
            if raw:
                self._dispatch(self._in_its_own_version(self._parser.parse(raw)))
        return len(raw) + _SLOW_PATH_BYTES

    def _reject(self, message: Message, flaw: Invalid) -> None:
        self.context.rejects += 1
        self.log.warn("message rejected", flaw.text)
        self.out.send(b"3", session_reject(message, flaw, self.next_in), False)
        if flaw.reason in (reasons.COMP_ID_PROBLEM, reasons.SENDING_TIME_PROBLEM):
            self.dismiss(flaw.text)
        if self.dialect.gateway:
            today = self.standing_today()
            today.count("rejects", self.context.wall)
            if ban := today.ban(self.context.wall):
                self.dismiss(f"banned: {ban}")

    def _ignore(self, garbled: Garbled) -> None:
        self.context.garbled += 1
        self.out.transcript.add(IN, [garbled.raw], f"garbled: {garbled.reason}")
        self.log.warn("garbled message ignored", garbled.reason)
