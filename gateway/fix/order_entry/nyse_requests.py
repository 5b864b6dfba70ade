"""What the `nyse` dialect adds to an order, a cancel and a replace; and its bulk cancel."""

from __future__ import annotations

from typing import Final

from msgspec import msgpack

from ....matching.commands import CancelOrder, ReplaceOrder
from ....matching.events import CancelRefused
from ....matching.live_order import LiveOrder
from ....matching.queries import Order, sign_of
from ...exchange import Exchange
from ...journal.records import Saved
from ...settings.fix_nyse import TAGS, BulkCancel
from ..sessions.session import Session
from ..wire.codec import encode
from ..wire.message import Message
from .echo_tags import with_echo_tags
from .mass_cancel import MassCancel, MassCancels
from .tickets import SIDES, quote_field, read_symbol

MAX_BLOCKS: Final = 10_000

_BLOCKS_KEY: Final = "nyse/blocks"
_HEADER_ECHOED: Final = (115, 116, 50)
_NOT_ECHOED: Final = (11, 38, 41, 44, 58, 60, 386)  # a report has its own
_DECLINED: Final = {tag: [each.encode() for each in row.declined()] for tag, row in TAGS.items()}


class NyseRequests:
    """It is one of the journal's persistent parts, for the MPIDs that are blocked."""

    name = "nyse"

    def __init__(self, exchange: Exchange, mass_cancels: MassCancels) -> None:
        self._exchange, self._mass_cancels = exchange, mass_cancels
        self._blocks: set[tuple[str, str]] = set()  # an MPID and a symbol, or "" for all
        self._blocks_day = 0
        self.unsaved = False

    def complete_order(self, session: Session, message: Message, order: LiveOrder) -> None:
        order.nyse = True
        self._complete(session, message, order)

    def complete_request(
        self, session: Session, message: Message, request: CancelOrder | ReplaceOrder
    ) -> CancelOrder | ReplaceOrder:
        request.mpid = message.text(115)
        if isinstance(request, CancelOrder):
            return request
        if message.get(38).strip(b"0."):
            self._complete(session, message, request)
            return request
        return CancelOrder(
            request.session,
            request.cl_ord_id,
            request.orig_cl_ord_id,
            symbol=request.symbol,
            side=request.side,
            mpid=request.mpid,
            sent_as_replace=True,
        )

    def cancel_in_bulk(
        self, session: Session, message: Message, bulk: BulkCancel
    ) -> CancelRefused | None:
        """The orders' cancels are the whole answer, unless it is refused."""
        mpid, symbol, side = message.text(115), read_symbol(message), SIDES.get(message.get(54))
        allowed, takes = session.settings.mpids, bulk.takes.split()
        if allowed is not None and mpid not in allowed:
            return self._refusal(session, message, "not-permitted")
        if symbol and not self._exchange.engine.is_listed(symbol):
            return self._refusal(session, message, "unknown-symbol")
        if bulk.blocks and len(self._blocked()) >= MAX_BLOCKS:
            return self._refusal(session, message, "too-many-blocks")
        if bulk.blocks is not None:
            self._set_block(mpid, symbol, bulk.blocks)

        def wanted(order: Order) -> bool:
            terms = order.terms
            return (
                ("opening" if terms.opening else "closing" if terms.closing else "day") in takes
                and (not bulk.by_mpid or (order.nyse_id != 0 and order.mpid == mpid))
                and symbol in ("", order.symbol)
                and (side is None or sign_of(side) == order.sign)
            )

        if takes:
            self._mass_cancels.start(
                MassCancel(session, "mass-cancel", wanted, message, any_session=bulk.by_mpid)
            )
        return None

    def reset(self) -> None:
        self._blocks, self.unsaved = set(), bool(self._blocks) or self.unsaved

    def take_changes(self) -> list[Saved]:
        if not self.unsaved:
            return []
        self.unsaved = False
        return [(_BLOCKS_KEY, self.saved_row(_BLOCKS_KEY))]

    def saved_keys(self) -> list[str]:
        return [_BLOCKS_KEY] if self._blocks else []

    def saved_row(self, key: str) -> bytes | None:
        return msgpack.encode((self._blocks_day, sorted(self._blocks))) if self._blocks else None

    def restore(self, rows: dict[str, bytes]) -> None:
        if _BLOCKS_KEY in rows:
            row = msgpack.decode(rows[_BLOCKS_KEY], type=tuple[int, set[tuple[str, str]]])
            self._blocks_day, self._blocks = row

    def _complete(
        self, session: Session, message: Message, order: LiveOrder | ReplaceOrder
    ) -> None:
        layout, fields = session.dictionary.messages[b"D"].all_tags(), message.fields()
        kept = [tag for tag, _ in fields if tag in _HEADER_ECHOED or tag in layout]
        order.echo = encode(*[(tag, message.get(tag)) for tag in kept if tag not in _NOT_ECHOED])
        if session.echoes:
            order.echo = with_echo_tags(session, order.echo, fields)
        order.desk = "" if message.get(20013) == b"1" else message.text(116)
        for tag, value in fields:
            if tag in TAGS and (TAGS[tag].unsupported or value in _DECLINED[tag]):
                order.unsupported = quote_field(message, tag, value)
                break
        if self._blocks and self._blocked() & {(order.mpid, ""), (order.mpid, order.symbol)}:
            order.refusal = f"blocked: a bulk cancel has blocked {order.mpid}; code 11 unblocks it"

    def _blocked(self) -> set[tuple[str, str]]:
        """A block lasts for the day."""
        today = self._exchange.engine.day.starts
        if today != self._blocks_day:
            self._blocks_day = today
            self.reset()
        return self._blocks

    def _set_block(self, mpid: str, symbol: str, blocks: bool) -> None:
        if blocks:
            self._blocked().add((mpid, symbol))
        else:
            lifted = {each for each in self._blocks if each[0] == mpid and symbol in ("", each[1])}
            self._blocks -= lifted
        self.unsaved = True

    def _refusal(self, session: Session, message: Message, code: str) -> CancelRefused:
        now, name = self._exchange.clock.now(), message.text(11)
        return CancelRefused(
            session.comp_id, name, "", False, 0, "", now, code, "", mpid=message.text(115)
        )
