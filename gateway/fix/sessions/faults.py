"""A bad day on demand: faults that fire now, on a trigger, or at random from a seed."""

from __future__ import annotations

import math
import random
import re
from dataclasses import dataclass
from typing import Final

import structlog
from msgspec.structs import replace

from ....matching.commands import ForceCancel, ForceFill
from ....matching.events import Refusal
from ...exchange import Exchange
from ...settings.fix import Fault, FaultKind
from .context import OUT
from .output import Pause
from .session import Session
from .store import seq_of

MAX_ARMED: Final = 100

_ON_A_MESSAGE: Final = ("gap", "duplicate", "garble", "delay")
_ON_AN_ORDER: Final = ("fill", "cancel")
_ON_A_CONNECTION: Final = ("resend-request", "logout", "disconnect")
_SENT: Final = ("message", "report", "fill")
_RANDOM_KINDS: Final[list[FaultKind]] = ["gap", "duplicate", "garble", "delay", "resend-request"]
_RANDOM_PROBABILITY: Final = 0.05
_DELAY_SECONDS: Final = 1.0
_FILL: Final = re.compile(rb"\x01(?:150=F|20=0\x01150=[12])\x01")

log = structlog.get_logger()


@dataclass
class _Armed:
    fault: Fault
    skip: int
    left: float
    dice: random.Random

    def draw(self) -> FaultKind | None:
        """What to do, if anything, now that the trigger has come."""
        fault = self.fault
        if self.skip:
            self.skip -= 1
            return None
        if fault.probability is not None and self.dice.random() >= fault.probability:
            return None
        self.left -= 1
        return self.dice.choice(fault.kinds) if fault.kind == "random" else fault.kind


def settle(fault: Fault) -> Fault:
    """Fill in the defaults. Raises Refusal for a fault that makes no sense."""
    if fault.kind == "random":
        probability = fault.probability or _RANDOM_PROBABILITY
        fault = replace(fault, kinds=fault.kinds or _RANDOM_KINDS, probability=probability)
    elif fault.kinds:
        raise Refusal("bad-fault", "kinds is only for the kind random")
    if fault.on is None and (fault.kind in _ON_A_MESSAGE or fault.probability or fault.skip):
        fault = replace(fault, on="message")
    if "random" in fault.kinds:
        raise Refusal("bad-fault", "kinds cannot include random")
    if {fault.kind, *fault.kinds} & {*_ON_AN_ORDER} and fault.on in (None, *_SENT):
        raise Refusal("bad-fault", "fill and cancel need on to be order, cancel or replace")
    return fault


class Faults:
    """One session's faults. While it has any, all that it sends passes through here."""

    def __init__(self, session: Session, exchange: Exchange) -> None:
        self._session = session
        self._exchange = exchange
        self._armed: list[_Armed] = []
        self._until: dict[FaultKind, float] = {}  # of a silence or a refusal
        self._pauses: list[Pause] = []

    def add(self, fault: Fault) -> None:
        """`fault` has been through `settle`."""
        if fault.on is not None:
            if len(self._armed) >= MAX_ARMED:
                raise Refusal("too-many-faults", f"a session may have {MAX_ARMED} faults armed")
            left = fault.count or (math.inf if fault.probability else 1)
            self._armed.append(_Armed(fault, fault.skip, left, random.Random(fault.seed)))
        elif fault.kind in _ON_A_CONNECTION and self._session.link is None:
            raise Refusal("not-connected", f"{self._session.comp_id!r} is not logged on")
        else:
            self._fire(fault.kind, fault)

    def describe(self) -> list[Fault]:
        """What is still to come, with the counts and the seconds that are left."""
        faults = [
            replace(
                each.fault, skip=each.skip, count=None if math.isinf(each.left) else int(each.left)
            )
            for each in self._armed
        ]
        timed: dict[FaultKind, float] = {**self._until, "delay": self._held_until()}
        for kind, until in timed.items():
            if (left := until - self._session.context.elapsed) > 0:
                faults.append(Fault(kind=kind, seconds=None if math.isinf(left) else left))
        return faults

    def clear(self) -> None:
        """Let go of what a delay holds."""
        for pause in self._pauses:
            pause.end()

    def silent(self) -> bool:
        return self._session.context.elapsed < self._until.get("silence", 0.0)

    def refusing(self) -> bool:
        return self._session.context.elapsed < self._until.get("refuse", 0.0)

    def disconnected(self) -> None:
        self._pauses.clear()
        if self._until.get("silence") == math.inf:
            del self._until["silence"]

    def requested(self, trigger: str, order_id: int) -> None:
        for kind, fault in self._draw([trigger]):
            if kind in _ON_A_MESSAGE:
                if len(self._armed) < 2 * MAX_ARMED:
                    once = Fault(kind=kind, on="message", seconds=fault.seconds)
                    self._armed.append(_Armed(once, 0, 1, random.Random(0)))
            elif kind in _ON_AN_ORDER:
                self._log(kind, order_id=order_id)
                fill = ForceFill(order_id, fault.size or 0)
                self._exchange.execute(fill if kind == "fill" else ForceCancel(order_id))
            else:
                self._fire(kind, fault)

    def sending(self, kind: bytes, raw: bytes) -> None:
        if self.silent():
            self._withhold(raw, "silence")
        elif kind in (b"A", b"5", b"2"):
            self._send(raw)  # spared, so that the session can always recover
        else:
            triggers = _SENT[: 1 if kind != b"8" else 3 if _FILL.search(raw) else 2]
            drawn = self._draw(list(triggers))
            self._mishandle(raw, {each: fault for each, fault in drawn if each in _ON_A_MESSAGE})
            for each, fault in drawn:
                if each not in _ON_A_MESSAGE:
                    self._fire(each, fault)

    def _draw(self, triggers: list[str]) -> list[tuple[FaultKind, Fault]]:
        draws = [(each.draw(), each.fault) for each in self._armed if each.fault.on in triggers]
        self._armed = [each for each in self._armed if each.left]
        return [(kind, fault) for kind, fault in draws if kind is not None]

    def _mishandle(self, raw: bytes, faults: dict[FaultKind, Fault]) -> None:
        session, out = self._session, self._session.out
        for kind in faults:
            self._log(kind, seq=seq_of(raw))
        notes = []
        if "delay" in faults:
            now, seconds = session.context.elapsed, faults["delay"].seconds or _DELAY_SECONDS
            self._pauses = [each for each in self._pauses if each.until > now]
            self._pauses.append(Pause(now + seconds))
            session.emit(self._pauses[-1])
            notes.append(f"delayed by a fault: {seconds:g} s")
        if "gap" in faults:
            self._withhold(raw, "gap")
        elif "garble" in faults:
            garbled = b"%b%03d\x01" % (raw[:-4], (int(raw[-4:-1]) + 1) % 256)
            self._send(garbled, "sent garbled by a fault: a wrong checksum", *notes)
        else:
            self._send(raw, *notes)
        if "duplicate" in faults:
            self._send(out.duplicate(raw), "sent again by a fault: duplicate")

    def _held_until(self) -> float:
        return max((each.until for each in self._pauses), default=0.0)

    def _send(self, raw: bytes, *notes: str) -> None:
        """One with something to tell gets an entry of its own in the session's log."""
        out = self._session.out
        held = self._held_until() > self._session.context.elapsed
        note = "; ".join(notes) or ("held behind a delay" if held else "")
        if note:
            out.seal()
        out.stage(raw)
        if note:
            out.seal(note)

    def _withhold(self, raw: bytes, kind: FaultKind) -> None:
        self._session.out.seal()
        self._session.out.transcript.add(OUT, [raw], f"dropped by a fault: {kind}")

    def _fire(self, kind: FaultKind, fault: Fault) -> None:
        session = self._session
        self._log(kind)
        if kind == "resend-request":
            count = (fault.count or 1) if fault.on is None else 1
            session.ask_for_resend(max(1, session.next_in - count))
        elif kind == "logout":
            session.log_out("fault: logged out on request")
        elif kind == "disconnect":
            session.disconnect("fault: cut off on request")
        else:
            # One drawn at random must end by itself.
            seconds = fault.seconds or (_DELAY_SECONDS if fault.probability else math.inf)
            self._until[kind] = session.context.elapsed + seconds

    def _log(self, kind: FaultKind, **details: int) -> None:
        self._session.context.faults += 1
        log.info("fault fired", comp_id=self._session.comp_id, kind=kind, **details)
