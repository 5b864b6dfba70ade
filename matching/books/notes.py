"""Adds notes to orders' histories. Compiled, the commonest are packed with no tuple made."""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter

from ...config.build import COMPILED
from ..packing import pack_int, pack_text, pack_values, packed, start_array
from ..tables.reasons import Reason
from .history import MAX_NOTES, shorten
from .order import Order

_MAX_NOTES: Final = MAX_NOTES  # so that compiled code need not look it up
_ACCEPTED: Final = packed("accepted")
_DISPLAYED: Final = packed("displayed")


@final
class NoteWriter:
    """`unsaved` gathers the orders that it has written to."""

    def __init__(self, unsaved: list[Order]) -> None:
        self._unsaved = unsaved
        self._out = BytesWriter()

    def note(self, order: Order, time: int, bid: int, ask: int, reason: Reason) -> None:
        if COMPILED:
            out = self._start(order, time, bid, ask)
            pack_values(out, reason)
            self._end(order, out.getvalue())
        else:
            self._end(order, _with_room(order) + packed((time, bid, ask, reason)))

    def accepted(self, order: Order, time: int, bid: int, ask: int) -> None:
        if not COMPILED:
            reason = ("accepted", order.quantity, order.price, order.terms.words)
            self.note(order, time, bid, ask, reason)
            return
        out = self._start(order, time, bid, ask)
        start_array(out, 4)
        out.write(_ACCEPTED)
        pack_int(out, order.quantity)
        pack_int(out, order.price)
        pack_text(out, order.terms.words)
        self._end(order, out.getvalue())

    def displayed(self, order: Order, time: int, bid: int, ask: int, shares: int) -> None:
        if not COMPILED:
            self.note(order, time, bid, ask, ("displayed", shares, order.price))
            return
        out = self._start(order, time, bid, ask)
        start_array(out, 3)
        out.write(_DISPLAYED)
        pack_int(out, shares)
        pack_int(out, order.price)
        self._end(order, out.getvalue())

    def filled(
        self,
        order: Order,
        time: int,
        bid: int,
        ask: int,
        how: str,
        size: int,
        price: int,
        venue: str,
        trade_id: int,
        contra_id: int,
    ) -> None:
        """Just after its report."""
        if not COMPILED:
            reason = (how, size, price, venue, trade_id, contra_id, order.reports)
            self.note(order, time, bid, ask, reason)
            return
        out = self._start(order, time, bid, ask)
        start_array(out, 7)
        pack_text(out, how)
        pack_int(out, size)
        pack_int(out, price)
        pack_text(out, venue)
        pack_int(out, trade_id)
        pack_int(out, contra_id)
        pack_int(out, order.reports)
        self._end(order, out.getvalue())

    def _start(self, order: Order, time: int, bid: int, ask: int) -> BytesWriter:
        """The history so far, and the new note up to its reason."""
        out = self._out
        out.truncate(0)
        out.write(_with_room(order))
        start_array(out, 4)
        pack_int(out, time)
        pack_int(out, bid)
        pack_int(out, ask)
        return out

    def _end(self, order: Order, history: bytes) -> None:
        order.history = history
        order.notes += 1
        if not order.unsaved:
            order.unsaved = True
            self._unsaved.append(order)


def _with_room(order: Order) -> bytes:
    if order.notes == _MAX_NOTES:
        order.history, order.notes = shorten(order.history, order.notes)
        order.saved_history = 0
    return order.history
