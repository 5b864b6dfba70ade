"""The core's reports as FIX, in each version's and dialect's own form."""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter

from ....marketdata.nbbo import HOME
from ....marketdata.prices import format_price
from ....matching import events
from ....matching.events import CancelRefused
from ....matching.outcome import Report
from ....matching.queries import Order, order_prices
from ..wire.codec import MAX_TEXT, encode, split_fields, timestamp
from ..wire.dictionary import Dictionary
from ..wire.message import Message
from .parties import write_parties
from .spelling import exec_id_ending, price_fields, size_fields
from .tickets import SIDES

TRADE_KINDS: Final = (events.FILL, events.BUSTED, events.CORRECTED)

_STATUS: Final = "status"  # the kind of a report that answers an OrderStatusRequest
_MILLISECOND: Final = 1_000_000
_MAX_CACHED: Final = 20_000
_MAX_CACHED_ECHO: Final = 1_000
_UNKNOWN: Final = "unknown-order: this session has no order with that ClOrdID"
_NO_SYMBOL: Final = b"[N/A]"
_SIDE_CODES: Final = {side: code for code, side in SIDES.items()}
_ORD_STATUS: Final = {
    "new": b"0",
    "partially-filled": b"1",
    "filled": b"2",
    "done-for-day": b"3",
    "cancelled": b"4",
    "pending-cancel": b"6",
    "rejected": b"8",
    "pending-new": b"A",
    "expired": b"C",
    "pending-replace": b"E",
}
_EXEC_TYPES: Final = {
    events.ACCEPTED: b"0",
    events.DONE_FOR_DAY: b"3",
    events.CANCELLED: b"4",
    events.REPLACED: b"5",
    events.PENDING_CANCEL: b"6",
    events.REJECTED: b"8",
    events.PENDING_NEW: b"A",
    events.EXPIRED: b"C",
    events.REDUCED: b"D",
    events.PENDING_REPLACE: b"E",
    events.FILL: b"F",
    events.CORRECTED: b"G",
    events.BUSTED: b"H",
    _STATUS: b"I",
}
_EXEC_TRANS_TYPES: Final = {events.BUSTED: b"1", events.CORRECTED: b"2", _STATUS: b"3"}
_ORD_REJ_REASONS: Final = {
    "unknown-symbol": b"1",
    "not-open": b"2",
    "too-many-orders": b"3",
    "throttled": b"3",
    "too-late": b"4",
    "duplicate-id": b"6",
    "unsupported": b"11",
    "bad-combination": b"11",
    "bad-quantity": b"13",
}
_FINISHED: Final = (b"2", b"3", b"4", b"8", b"C")  # of OrdStatus(39)
_CXL_REJ_REASONS: Final = {
    "too-late": b"0",
    "unknown-order": b"1",
    "pending": b"3",
    "duplicate-id": b"6",
}
LIQUIDITY: Final = {  # LastLiquidityInd(851), and LiquidityIndicator(9730)
    events.ADDED: (b"1", b"A"),
    events.ADDED_HIDDEN: (b"1", b"AND"),
    events.REMOVED: (b"2", b"R"),
    events.ROUTED: (b"3", b"X"),
    events.AUCTION: (b"", b"C"),
}


_AT_HOME: Final = b"30=%b\x01" % HOME.encode()


def _text(*fields: tuple[int, str | bytes | int]) -> str:
    return encode(*fields).decode(errors="replace")


def echo_of(report: Report) -> bytes:
    """For an order that did not come by FIX."""
    order, side = report.order, _SIDE_CODES.get(report.side, b"7")
    kind = (4 if report.price else 3) if order.terms.stop else (2 if report.price else 1)
    stop = format_price(order.terms.stop) if order.terms.stop else ""
    return encode((55, order.symbol), (54, side), (40, kind), (99, stop))


@final
class Reporter:
    def __init__(self, dictionary: Dictionary) -> None:
        self.dictionary = dictionary
        self._dialect = dictionary.dialect
        self._has_average = dictionary.allows(b"8", 6)
        self._has_working_price = dictionary.allows(b"8", 20004)
        self._echoes: dict[bytes, bytes] = {}
        self._out = BytesWriter()
        self._time = 0
        self._stamp = b"60=%b\x01" % timestamp(0)
        self._states = {
            kind: {state: self.state_fields(kind, state).encode() for state in _ORD_STATUS}
            for kind in _EXEC_TYPES
        }
        self._liquidity = {
            name: self._allowed((851, codes[0]), (9730, codes[1])).encode()
            for name, codes in LIQUIDITY.items()
        }

    def report(self, report: Report) -> bytes:
        """The fields of a 35=8 for the order's owner."""
        if report.original is not None and self._dialect.duplicate_shows_original:
            report = report.original
        echo = report.echo or echo_of(report)
        fields = self._echoes.get(echo)
        if fields is None:
            if len(self._echoes) >= _MAX_CACHED:
                self._echoes.clear()
            fields = self._echo(echo, False).encode()
            if len(echo) <= _MAX_CACHED_ECHO:
                self._echoes[echo] = fields
        return self._report(report, fields)

    def copy(self, report: Report) -> bytes:
        """The fields of a 35=8 for a drop copy session. They say whose order it is."""
        if report.original is not None and self._dialect.duplicate_shows_original:
            report = report.original
        order = report.order
        owner = _text((115, order.mpid or order.session))
        owner += self._allowed((109, order.session), (797, "Y"))
        client = encode((448, order.session), (447, "D"), (452, 3))
        echo = client + (report.echo or echo_of(report))
        return self._report(report, (owner + self._echo(echo, True)).encode())

    def refusal(self, refused: CancelRefused, order: Order | None) -> bytes:
        """The fields of a 35=9."""
        echoed = dict(split_fields(order.echo)) if order is not None else {}
        code, status = refused.code, _ORD_STATUS.get(refused.state, b"8")
        if code == "scripted" and status in _FINISHED:
            code = "too-late"
        return self._routing(echoed).encode() + encode(
            (37, refused.order_id or "NONE"),
            (11, refused.cl_ord_id),
            (41, refused.orig_cl_ord_id or "NONE"),
            (39, status),
            (434, 2 if refused.replace else 1),
            (102, self._listed(102, _CXL_REJ_REASONS.get(code, b"")) or b"2"),
            (60, timestamp(refused.time)),
            (58, refused.text[:MAX_TEXT]),
        )

    def status(self, order: Order, time: int) -> bytes:
        """The fields of the 35=8 that answers an OrderStatusRequest. Its ExecID is 0."""
        fields = self.report(Report(_STATUS, order, time))
        return fields.replace(b"\x0117=%d-%d\x01" % (order.id, order.reports), b"\x0117=0\x01")

    def unknown_order(self, request: Message, time: int, text: str = _UNKNOWN) -> bytes:
        """The fields of the 35=8 that answers an OrderStatusRequest for no order of the session."""
        symbol = self.dictionary.symbol_tags(request.get(55) or _NO_SYMBOL, request.get(65))
        return (
            encode((37, "NONE"), (11, request.get(11)), (17, 0))
            + self._states[_STATUS]["rejected"]
            + encode(
                (103, 5),
                *symbol.items(),
                (54, request.get(54) or b"7"),
                (151, 0),
                (14, 0),
                (6, 0 if self._has_average else ""),
                (60, timestamp(time)),
                (58, text),
            )
        )

    def _report(self, report: Report, echo: bytes) -> bytes:
        if not 0 <= report.time - self._time < _MILLISECOND:
            self._time = report.time - report.time % _MILLISECOND
            self._stamp = b"60=%b\x01" % timestamp(report.time)
        cl_ord_id = report.cl_ord_id.encode()
        if not cl_ord_id or 1 in cl_ord_id:  # only from an order that did not come by FIX
            cl_ord_id = cl_ord_id.replace(b"\x01", b" ") or b"NONE"
        out, order_id = self._out, b"%d" % report.order.id
        out.truncate(0)
        out.write(echo)
        out.write(b"37=")
        out.write(order_id if report.order_id == report.order.id else b"%d" % report.order_id)
        out.write(b"\x0111=")
        out.write(cl_ord_id)
        out.write(b"\x0117=")
        out.write(order_id)
        out.write(exec_id_ending(report.number))
        self._write_figures(out, report)
        out.write(self._stamp)
        return out.getvalue()

    def _write_figures(self, out: BytesWriter, report: Report) -> None:
        kind, filled = report.kind, report.filled
        out.write(self._states[kind][report.state])
        out.write(size_fields(report.quantity).quantity)
        out.write(price_fields(report.price).limit)
        if kind == events.FILL:
            self._write_trade(out, report)
        elif kind != events.ACCEPTED:
            self._write_details(out, report)
        out.write(size_fields(report.leaves).leaves)
        out.write(size_fields(filled).filled)
        if self._has_working_price:
            out.write(self._pillar_fields(report).encode())
        elif filled:
            out.write(price_fields((report.notional + filled // 2) // filled).average)
        else:
            out.write(b"6=0\x01")

    def _write_trade(self, out: BytesWriter, report: Report) -> None:
        out.write(size_fields(report.last_size).last)
        out.write(price_fields(report.last_price).last)
        out.write(_AT_HOME if report.venue == HOME else b"30=%b\x01" % report.venue.encode())
        out.write(self._liquidity.get(report.liquidity, b""))

    def _write_details(self, out: BytesWriter, report: Report) -> None:
        kind = report.kind
        if report.orig_cl_ord_id:
            out.write(b"41=%b\x01" % report.orig_cl_ord_id.replace("\x01", " ").encode())
        if kind in TRADE_KINDS:
            out.write(b"19=%d-%d\x01" % (report.order.id, report.ref_number))
            if kind == events.BUSTED:
                out.write(b"32=0\x0131=0\x0130=%b\x01" % report.venue.encode())
            else:
                self._write_trade(out, report)
        elif kind == events.REJECTED:
            reason = self._listed(103, _ORD_REJ_REASONS.get(report.code, b""))
            out.write(encode((103, reason or b"0")))
        elif kind == events.REDUCED:
            out.write(b"378=5\x01")
        if report.text:
            out.write(encode((58, report.text[:MAX_TEXT])))

    def _pillar_fields(self, report: Report) -> str:
        # Where the command left the order, unless a replace has since given it another limit.
        rests = report.leaves and report.price == report.order.price
        working = order_prices(report.order)[0] if rests else 0
        price = format_price(working or report.last_price or report.price)
        return _text((9483, report.trade_id or ""), (20004, price))

    def state_fields(self, kind: str, state: str) -> str:
        exec_type, status = _EXEC_TYPES[kind], _ORD_STATUS[state]
        if not self.dictionary.version.exec_trans_type:
            return _text((150, exec_type), (39, status))
        # FIX 4.2 tells a bust, a correction and a status by ExecTransType(20) alone.
        if kind in TRADE_KINDS:
            exec_type = b"2" if state == "filled" else b"1"
        elif kind == _STATUS:
            exec_type = status
        elif kind == events.REPLACED and state == "new":
            status = b"5"
        return _text((20, _EXEC_TRANS_TYPES.get(kind, b"0")), (150, exec_type), (39, status))

    def _echo(self, echo: bytes, copy: bool) -> str:
        """Of the order's own tags, those that this dictionary allows in a report."""
        given = split_fields(echo)
        echoed = dict(given)
        fields = "" if copy else self._routing(echoed)
        echoed.update(self.dictionary.symbol_tags(echoed.get(55, _NO_SYMBOL), echoed.get(65, b"")))
        echoed[54] = self._listed(54, echoed.get(54, b"")) or b"7"
        allowed = self.dictionary.messages[b"8"].tags
        for tag, value in echoed.items():
            if tag in allowed and not (copy and tag == 109):
                if tag == 336 and 386 in allowed:
                    fields += "386=1\x01"
                fields += _text((tag, self._listed(tag, value)))
        return fields + write_parties(self.dictionary, given).decode(errors="replace")

    def _routing(self, echoed: dict[int, bytes]) -> str:
        firm, application = self._dialect.mpid_tags
        return _text((firm, echoed.get(115, b"")), (application, echoed.get(116, b"")))

    def _allowed(self, *fields: tuple[int, str | bytes | int]) -> str:
        """Those that a report may have in this dictionary."""
        return _text(*[each for each in fields if self.dictionary.allows(b"8", each[0])])

    def _listed(self, tag: int, value: bytes) -> bytes:
        """The value, without whatever the client's dictionary would not know."""
        field = self.dictionary.fields[tag]
        if not field.values:
            return value
        known = [each for each in value.split(b" ") if each in field.values]
        echoes_added = self._dialect.echoes_added_values
        return b" ".join([each for each in known if echoes_added or each not in field.added])


_REPORTERS: Final[dict[Dictionary, Reporter]] = {}


def reporter_for(dictionary: Dictionary) -> Reporter:
    reporter = _REPORTERS.get(dictionary)
    if reporter is None:
        reporter = _REPORTERS[dictionary] = Reporter(dictionary)
    return reporter
