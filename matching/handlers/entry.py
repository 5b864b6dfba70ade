"""A new order in a listed symbol: it is checked, accepted, and released to its handler."""

from __future__ import annotations

from ..books.order import REJECTED, Order
from ..commands import CancelOrder, ReplaceOrder
from ..live_order import LiveOrder
from ..outcome import Report
from ..state.listing import Side
from ..state.market import MarketState
from ..tables.reasons import Reason
from ..trading.after_event import after_event
from ..trading.lifecycle import report_why, witness
from . import amendments, scripts
from .handler import SCRIPTED, TEST_SYMBOL, accept, handler_of


def admit(
    state: MarketState, side: Side, order: Order, command: LiveOrder, fault: Reason | None
) -> None:
    """`fault` is any that the gateway or the session's blotter has found already."""
    listing = side.listing
    row = scripts.match(state, order, command) if state.responses.index and not fault else None
    handler = handler_of(listing, order)
    if fault is None:
        fault = handler.check(side, order, command.unsupported)
    if row is not None:
        scripts.take(state, order, row, fault is not None)
    if fault is not None:
        reject(state, order, listing.bid, listing.ask, fault)
        witness(state, order, "rejected", state.reports[-1].code)
        return
    state.blotters[order.session].open_orders += 1
    if command.passed_over:
        listing.note(order, ("passed-over", command.passed_over))
    if handler is SCRIPTED:
        scripts.answer_order(state, order)
        return
    accept(listing, order)
    handler.release(side, order)
    if handler is TEST_SYMBOL:
        scripts.answer_for_test_symbol(side, order)
    after_event(listing)


def amend(state: MarketState, order: Order, request: CancelOrder | ReplaceOrder) -> None:
    if not (order.handling and scripts.take_request(state, order, request)):
        amendments.obey(state, order, request)


def reject(state: MarketState, order: Order, bid: int, ask: int, fault: Reason) -> None:
    order.state, order.done = REJECTED, True
    state.note(order, bid, ask, fault)
    report_why(state, order, REJECTED, fault)
    made, user = state.reports[-1], state.blotters[order.session].find(order.cl_ord_id)
    if isinstance(made, Report) and user is not None and user.live() and not order.nyse_id:
        shown = made.original = Report(REJECTED, user, state.now)
        shown.order, shown.number, shown.cl_ord_id = order, made.number, made.cl_ord_id
        shown.code, shown.text, shown.tags = made.code, made.text, made.tags
