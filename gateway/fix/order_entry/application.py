"""The application behind the sessions: requests go to the exchange, and reports come back."""

from __future__ import annotations

from typing import Final, final

from ....marketdata.nbbo import HOME
from ....marketdata.prices import format_price
from ....matching.commands import ReplaceOrder
from ....matching.events import CancelRefused
from ....matching.live_order import LiveOrder
from ....matching.outcome import Report
from ....matching.queries import Order
from ...exchange import Exchange
from ..sessions.interfaces import Service
from ..sessions.session import Session
from ..sessions.venues import venue_of
from ..wire.codec import encode, split_fields
from ..wire.message import Message
from ..wire.nyse import bulk_cancel_of, request_flaw
from ..wire.rejects import NOT_AUTHORIZED, UNSUPPORTED_TYPE
from ..wire.validation import INVALID_TYPE, Invalid
from .echo_tags import echoed_fields, with_echo_tags
from .mass_cancel import MassCancels
from .nyse_reports import cancel_reject, execution_reports
from .nyse_requests import NyseRequests
from .orders import OrderReader
from .reports import TRADE_KINDS, Reporter, reporter_for
from .scripted_tags import matched_values, set_tags
from .selection import follows, is_copied
from .tickets import passed_over

_TRADING_KINDS: Final = (b"D", b"F", b"G", b"H", b"q")


@final
class Application:
    def __init__(self, exchange: Exchange) -> None:
        self.exchange = exchange
        self.sessions: dict[str, Session] = {}
        self.drop_copies: list[Session] = []
        self.services: dict[bytes, Service[Session]] = {}
        self.mass_cancels = MassCancels(exchange)
        self.nyse = NyseRequests(exchange, self.mass_cancels)
        self.now = 0  # the market's time, read once for each turn of input
        self._reader = OrderReader()
        self._reporter: Reporter | None = None  # the last one used

    def read_clock(self) -> None:
        self.now = self.exchange.clock.now()

    def handle(self, session: Session, message: Message) -> None:
        kind = message.shape.kind
        if session.at_gateway:
            self._serve_as_nyse(session, message)
        elif kind == b"D" and not (session.copies or message.shape.maybe_resent):
            self._enter(session, message)
        elif kind in _TRADING_KINDS:
            self._trade(session, message)
        elif kind in self.services and (kind != b"g" or session.dialect.tells_session_status):
            self.services[kind].handle(session, message)
        elif kind == b"j":
            session.log.note_complaint(message, session.context.wall)
        else:
            name = message.shape.dictionary.message_names[kind]
            text = f"unsupported: we do not take {name} (35={kind.decode()})"
            session.reject_business(message, UNSUPPORTED_TYPE, text)

    def disconnected(self, session: Session) -> None:
        if session.cancel_on_disconnect:
            self.mass_cancels.on_disconnect(session)
        for service in dict.fromkeys(self.services.values()):
            service.disconnected(session)
        if session.out.faults is not None:
            session.out.faults.disconnected()

    def deliver(self, reports: list[Report | CancelRefused]) -> None:
        """Stage each report for its order's owner, and for the drop copies that want it."""
        for report in reports:
            if isinstance(report, Report):
                session = self.sessions.get(report.order.session)
                if session is not None and session.version:
                    self._send(session, report, False)
                if self.drop_copies:
                    self._copy(report)
            else:
                self._refuse(report)

    def _send(self, session: Session, report: Report, copy: bool) -> None:
        if session.at_gateway:
            for fields in execution_reports(session, report, copy):
                session.out.send(b"8", _with_extras(session, report, fields), True)
            return
        reporter = self._reporter
        if reporter is None or reporter.dictionary is not session.dictionary:
            reporter = self._reporter = reporter_for(session.dictionary)
        fields = reporter.copy(report) if copy else reporter.report(report)
        if session.echoes or report.tags is not None:
            fields = _with_extras(session, report, fields)
        session.out.send(b"8", fields, True)

    def _refuse(self, refused: CancelRefused) -> None:
        """Only NYSE's drop copies have these."""
        order = self.exchange.engine.orders.get(refused.order_id)
        owner = self.sessions.get(refused.session)
        mpid = refused.mpid or (refused.session if order is None else order.mpid)
        copies = [
            each
            for each in self.drop_copies
            if each.at_gateway
            and each.settings.drop_copy == "all"
            and follows(each.settings, refused.session, mpid)
        ]
        for session in copies if owner is None or not owner.version else [owner, *copies]:
            if session.at_gateway:
                fields = cancel_reject(session, refused, order, session is not owner)
            else:
                fields = reporter_for(session.dictionary).refusal(refused, order)
            if refused.tags is not None:
                fields = set_tags(fields, refused.tags)
            session.out.send(b"9", fields, True)

    def _serve_as_nyse(self, session: Session, message: Message) -> None:
        """It has no BusinessMessageReject, and takes a possible resend for a new message."""
        if flaw := request_flaw(message):
            raise flaw
        if session.copies:
            raise Invalid(INVALID_TYPE, None, "a drop copy session may not send orders")
        if message.kind == b"D":
            self._enter(session, message)
        elif (bulk := bulk_cancel_of(message)) is None:
            self._amend(session, message)
        elif (refused := self.nyse.cancel_in_bulk(session, message, bulk)) is not None:
            self._refuse(refused)

    def _trade(self, session: Session, message: Message) -> None:
        kind = message.shape.kind
        if session.copies:
            text = "not-permitted: a drop copy session may not send orders or ask about them"
            session.reject_business(message, NOT_AUTHORIZED, text)
        elif kind == b"H":
            self._answer_status(session, message)
        elif kind == b"q":
            self.mass_cancels.on_request(session, message)
        elif message.get(97) == b"Y" and self._find(session, message.text(11)) is not None:
            return
        elif kind == b"D":
            self._enter(session, message)
        else:
            self._amend(session, message)

    def _enter(self, session: Session, message: Message) -> None:
        order = self._reader.new_order(session, message)
        if session.at_gateway:
            self.nyse.complete_order(session, message, order)
        if tags := self.exchange.engine.matched_tags:
            order.tags = matched_values(message, tags)
        if self.exchange.engine.has_venue_books:
            self._direct(session, message, order)
        outcome = self.exchange.execute(order, self.now)
        if session.out.faults is not None:
            session.out.faults.requested("order", outcome.id)

    def _direct(self, session: Session, message: Message, order: LiveOrder) -> None:
        """To the session's own venue, else to that of ExDestination(100)."""
        order.venue = venue_of(self.exchange.engine, session)
        if order.venue == HOME and message.get(100):
            order.venue, order.passed_over = message.text(100).upper(), passed_over(message, 100)

    def _amend(self, session: Session, message: Message) -> None:
        cancel = message.shape.kind == b"F"
        request = (
            self._reader.cancel(session, message)
            if cancel
            else self._read_replace(session, message)
        )
        if session.at_gateway:
            request = self.nyse.complete_request(session, message, request)
        if session.out.faults is not None:
            order = self._find(session, request.orig_cl_ord_id)
            session.out.faults.requested(
                "cancel" if cancel else "replace", order.id if order else 0
            )
        self.exchange.execute(request, self.now)

    def _read_replace(self, session: Session, message: Message) -> ReplaceOrder:
        request = self._reader.replace(session, message)
        if message.get(100) and self.exchange.engine.has_venue_books:
            self._keep_venue(session, message, request)
        if not (session.dialect.short_replace or request.refusal or request.unsupported):
            request.refusal = _left_out(message, request)
        if not (session.dialect.short_replace or session.echoes):
            return request
        order = self._named(session, request.orig_cl_ord_id, request.order_id)
        if order is not None and session.dialect.short_replace:
            if not message.get(38):
                request.quantity = order.quantity
            if (
                order.price
                and not message.get(44)
                and (request.price == 0 or message.get(40) == b"P")
            ):
                request.price = order.price
            if order.terms.stop and "stop=" in request.terms.split():
                stop = format_price(order.terms.stop)
                request.terms = request.terms.replace("stop=", f"stop={stop}")
                request.echo = (request.echo or b"") + encode((99, stop))
        if order is not None and session.echoes:
            request.echo = with_echo_tags(session, request.echo or b"", split_fields(order.echo))
        return request

    def _keep_venue(self, session: Session, message: Message, request: ReplaceOrder) -> None:
        request.passed_over = passed_over(message, 100)
        order = self._named(session, request.orig_cl_ord_id, request.order_id)
        if order is None or request.refusal or venue_of(self.exchange.engine, session) != HOME:
            return
        if message.text(100).upper() != order.venue:
            request.refusal = f"bad-combination: a replace cannot move an order from {order.venue}"

    def _named(self, session: Session, cl_ord_id: str, order_id: int) -> Order | None:
        order = self._find(session, cl_ord_id) or self.exchange.engine.orders.get(order_id)
        return order if order is not None and order.session == session.comp_id else None

    def _find(self, session: Session, cl_ord_id: str) -> Order | None:
        return self.exchange.engine.find(session.comp_id, cl_ord_id)

    def _answer_status(self, session: Session, request: Message) -> None:
        reporter = reporter_for(session.dictionary)
        order = self._named(session, request.text(11), request.number(37))
        if order is None:
            fields = reporter.unknown_order(request, self.now)
        else:
            fields = reporter.status(order, self.now) + echoed_fields(session, order.echo)
        if 790 in session.dictionary.fields:
            fields += encode((790, request.get(790)))
        session.send(b"8", fields)

    def _copy(self, report: Report) -> None:
        order = report.order
        for session in self.drop_copies:
            settings = session.settings
            if venue_of(self.exchange.engine, session) != order.venue:
                continue
            if not session.version or (
                settings.drop_copy == "fills" and report.kind not in TRADE_KINDS
            ):
                continue
            if is_copied(order, settings):
                self._send(session, report, True)


def _left_out(message: Message, request: ReplaceOrder) -> str:
    remedy = "is missing; only the broker dialect lets a replace leave out what stays"
    if not message.get(38):
        return f"bad-quantity: OrderQty(38) {remedy}"
    return f"bad-price: Price(44) {remedy}" if request.price == 0 and not message.get(44) else ""


def _with_extras(session: Session, report: Report, fields: bytes) -> bytes:
    """The session's echo_tags, and the tags that a scripted step sets."""
    if session.echoes:
        fields += echoed_fields(session, report.echo)
    return fields if report.tags is None else set_tags(fields, report.tags)
