"""Orders, cancels and replaces as the core's commands."""

from __future__ import annotations

import sys
from collections.abc import Callable
from operator import itemgetter
from typing import Final, final

from ....config.build import COMPILED
from ....matching.commands import CancelOrder, ReplaceOrder
from ....matching.live_order import LiveOrder
from ..sessions.session import Session
from ..wire.message import Message, Shape
from .echo_tags import with_echo_tags
from .tickets import SIDES, TICKET_TAGS, Ticket, read_price, read_shares, read_symbol

_MAX_CACHED: Final = 20_000
_MAX_CACHED_ECHO: Final = 300
_LATEST_TICKETS: Final = 2


@final
class _Symbol:
    def __init__(self, name: str, echo: bytes) -> None:
        self.name, self.echo = name, echo


@final
class _Shared:
    """A ticket, which serves every symbol: reading one is slow, and a market has thousands."""

    def __init__(self, message: Message) -> None:
        self.ticket = Ticket(message)
        self.values = message.values
        self.symbols: dict[bytes, _Symbol] = {}
        self._symbol_field = b"\x0155=%b\x01" % message.get(55)

    def add(self, message: Message) -> _Symbol:
        field = b"\x0155=%b\x01" % message.get(55)
        echo = (b"\x01" + self.ticket.echo).replace(self._symbol_field, field, 1)[1:]
        symbol = self.symbols[message.get(55)] = _Symbol(sys.intern(read_symbol(message)), echo)
        return symbol


@final
class _Form:
    """Where one shape of order has its values, and the tickets that it has carried."""

    def __init__(self, shape: Shape) -> None:
        self.id_at = shape.position(11)
        self.quantity_at = shape.position(38)
        self.symbol_at = shape.position(55)
        self.price_at = shape.position(44)
        positions = [at for at, tag in enumerate(shape.tags) if tag in TICKET_TAGS and tag != 55]
        self.ticket_key: Callable[[tuple[bytes, ...]], object] = itemgetter(-1, *positions)
        self.tickets: dict[object, _Shared] = {}
        self._positions = positions
        self._latest: list[_Shared] = []  # such as a buy's and a sell's

    def find(self, values: tuple[bytes, ...]) -> _Shared | None:
        if COMPILED:  # comparing is then quicker than making a key
            for latest in self._latest:
                if _are_same(values, latest.values, self._positions):
                    return latest
        shared = self.tickets.get(self.ticket_key(values))
        if COMPILED and shared is not None:
            self._latest = [shared, *self._latest[: _LATEST_TICKETS - 1]]
        return shared


def _are_same(values: tuple[bytes, ...], others: tuple[bytes, ...], places: list[int]) -> bool:
    return all(values[at] == others[at] for at in places)


@final
class OrderReader:
    """Most orders differ from an earlier one only in id, size and price, so all else is cached."""

    def __init__(self) -> None:
        self._forms: dict[Shape, _Form] = {}
        self._cached = 0
        self._prices: dict[bytes, int | None] = {}  # as an order has them, already boxed
        self._shares: dict[bytes, int] = {}

    def new_order(self, session: Session, message: Message) -> LiveOrder:
        values = message.values
        form = self._forms.get(message.shape) or self._form(message.shape)
        shared = form.find(values) or self._ticket(form, message)
        ticket = shared.ticket
        symbol = shared.symbols.get(values[form.symbol_at]) or self._symbol(shared, message)
        try:
            cl_ord_id = values[form.id_at].decode()
        except UnicodeDecodeError:
            cl_ord_id = message.text(11)
        size, price = values[form.quantity_at], values[form.price_at]
        order = LiveOrder(
            session.comp_id,
            cl_ord_id,
            symbol.name,
            ticket.side,
            self._shares.get(size) or self._quantity(size),
            None if ticket.market else self._prices.get(price) or self._price(price, ticket),
            ticket.terms,
            ticket.mpid or session.mpid,
            symbol.echo,
            ticket.unsupported,
        )
        if ticket.passed_over:
            order.passed_over = ticket.passed_over
        if session.restricted or ticket.refusal:
            order.terms = _with_default_mark(session, ticket)
            order.refusal = _refusal(session, ticket)
            if session.echoes:
                order.echo = with_echo_tags(session, order.echo, message.fields())
        return order

    def replace(self, session: Session, message: Message) -> ReplaceOrder:
        order = self.new_order(session, message)
        return ReplaceOrder(
            order.session,
            order.cl_ord_id,
            message.text(41),
            order.quantity,
            order.price,
            order.terms,
            order.symbol,
            order.side,
            order.echo,
            order.unsupported,
            max(0, message.number(37)),
            order.refusal,
            passed_over=order.passed_over,
        )

    def cancel(self, session: Session, message: Message) -> CancelOrder:
        if session.throttle is not None:
            session.throttle.take(session.context.elapsed)  # counted, but never refused
        symbol = read_symbol(message)
        return CancelOrder(
            session.comp_id,
            message.text(11),
            message.text(41),
            max(0, message.number(37)),
            "" if symbol == "[N/A]" else symbol,
            SIDES.get(message.get(54), ""),
        )

    def _form(self, shape: Shape) -> _Form:
        self._make_room(len(shape.tags))
        form = self._forms[shape] = _Form(shape)
        return form

    def _ticket(self, form: _Form, message: Message) -> _Shared:
        shared = _Shared(message)
        self._make_room(1 + len(message.raw) // _MAX_CACHED_ECHO)
        form.tickets[form.ticket_key(message.values)] = shared
        return shared

    def _symbol(self, shared: _Shared, message: Message) -> _Symbol:
        self._make_room(1 + len(message.raw) // _MAX_CACHED_ECHO)
        return shared.add(message)

    def _make_room(self, weight: int) -> None:
        self._cached += weight
        if self._cached > _MAX_CACHED:
            self._forms.clear()
            self._cached = weight

    def _quantity(self, value: bytes) -> int:
        if len(self._shares) >= _MAX_CACHED:
            self._shares.clear()
        shares = self._shares[value] = read_shares(value)
        return shares

    def _price(self, value: bytes, ticket: Ticket) -> int | None:
        if ticket.pegged and not value:
            return None
        if len(self._prices) >= _MAX_CACHED:
            self._prices.clear()
        price = self._prices[value] = read_price(value)
        return price


def _with_default_mark(session: Session, ticket: Ticket) -> str:
    mark = session.stp
    return ticket.terms if mark is None or ticket.own_stp else f"{ticket.terms} stp={mark}".strip()


def _refusal(session: Session, ticket: Ticket) -> str:
    """Why the session's settings forbid this order, or ""."""
    settings, throttle = session.settings, session.throttle
    if throttle is not None and not throttle.take(session.context.elapsed):
        return f"throttled: this session may send {throttle.rate} orders a second, by its throttle"
    if settings.instructions is not None:
        for needed in ticket.permissions:
            if needed not in settings.instructions:
                return f"not-permitted: this session's instructions do not include {needed}"
    if settings.mpids is not None and ticket.mpid and ticket.mpid not in settings.mpids:
        return f"not-permitted: this session's mpids do not include the MPID {ticket.mpid!r}"
    return ticket.refusal
