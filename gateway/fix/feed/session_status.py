"""Answers TradingSessionStatusRequest (35=g), and tells subscribers of the open and the close."""

from __future__ import annotations

from typing import Final

from ....marketdata.calendar import NEVER
from ....matching.live_events import Event
from ....matching.queries import trading_phase
from ...exchange import Exchange
from ..sessions.session import Session
from ..wire.codec import encode, timestamp
from ..wire.message import Message
from .requests import SUBSCRIBE, UNSUBSCRIBE

_STATUSES: Final = {"open": 2, "closed": 3, "preopen": 4}  # TradSesStatus(340)
_DAY: Final = b"1"  # TradingSessionID(336), where the request names none


class SessionStatus:
    """There is one trading session, whatever a request calls it."""

    def __init__(self, exchange: Exchange) -> None:
        self._exchange = exchange
        self._subscribers: dict[Session, bytes] = {}  # with the ids of its latest request
        self._phase = ""  # as subscribers know it
        exchange.market_listeners.append(self._follow)

    def handle(self, session: Session, message: Message) -> None:
        if message.get(263) == UNSUBSCRIBE:
            self.disconnected(session)
            return
        ids = encode((335, message.get(335)), (336, message.get(336) or _DAY))
        if message.get(263) == SUBSCRIBE:
            self._follow([])
            self._subscribers[session] = ids
            self._phase = trading_phase(self._exchange.engine)
        self._send(session, ids, "N")

    def disconnected(self, session: Session) -> None:
        self._subscribers.pop(session, None)

    def _follow(self, _: list[Event]) -> None:
        if self._subscribers and self._phase != (phase := trading_phase(self._exchange.engine)):
            self._phase = phase
            for session, ids in list(self._subscribers.items()):
                self._send(session, ids, "Y")

    def _send(self, session: Session, ids: bytes, unsolicited: str) -> None:
        engine = self._exchange.engine
        fields = encode((325, unsolicited), (340, _STATUSES[trading_phase(engine)]))
        if engine.closes != NEVER:
            fields += encode((342, timestamp(engine.day.opens)), (344, timestamp(engine.closes)))
        session.send(b"h", ids + fields, keep=False)
