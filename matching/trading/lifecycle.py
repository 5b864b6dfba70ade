"""The steps of an order's life, each with its note and its report."""

from __future__ import annotations

from ...marketdata.prices import BUY
from .. import events
from ..books.history import pack_reason
from ..books.order import CANCELLED, FILLED, NEW, PARTIAL, PENDING_CANCEL, PENDING_REPLACE, Order
from ..commands import HOUSE, CancelOrder, ReplaceOrder
from ..events import CancelRefused, OrderSeen, Stage
from ..outcome import Report
from ..state.listing import Listing, Side
from ..state.shared import SharedState
from ..tables.reasons import Reason, explain
from ..tables.wording import ENDINGS


def report(
    state: SharedState,
    order: Order,
    kind: str,
    size: int = 0,
    price: int = 0,
    venue: str = "",
    liquidity: str = "",
    trade_id: int = 0,
) -> Report:
    order.reports += 1
    made = Report(kind, order, state.now)
    if size or trade_id:
        made.last_size, made.last_price = size, price
        made.venue, made.liquidity, made.trade_id = venue, liquidity, trade_id
    state.reports.append(made)
    return made


def report_why(state: SharedState, order: Order, kind: str, reason: Reason) -> None:
    told = explain(reason, order.sign == BUY)
    made = report(state, order, kind)
    made.code, made.text = told.code, told.text


def witness(state: SharedState, order: Order, stage: Stage, code: str = "") -> None:
    """Tell the checkers of an order whose terms can excuse a trade, or make a promise.

    Where other venues trade, any order may be the leg of a sweep that lacks its mark.
    """
    if order.terms.iso or order.terms.retail or (state.venue_books and order.session != HOUSE):
        state.market.append(
            OrderSeen(
                order.symbol,
                state.now,
                stage,
                order.id,
                order.cl_ord_id,
                order.mpid,
                order.venue,
                order.sign,
                order.price,
                order.quantity - order.filled,
                order.terms.words,
                code,
            )
        )


def refuse(
    state: SharedState,
    request: CancelOrder | ReplaceOrder,
    order: Order | None,
    listing: Listing | None,
    reason: Reason,
) -> None:
    """Refuse a cancel or a replace, leaving the order as it was."""
    told = explain(reason, order is None or order.sign == BUY)
    replace = isinstance(request, ReplaceOrder) or request.sent_as_replace
    named = request.orig_cl_ord_id
    if order is not None:
        if order.request is None or order.request is request:
            state.blotters[order.session].unreserve(request.cl_ord_id, order)
        if order.state == PENDING_REPLACE or order.state == PENDING_CANCEL:
            named = order.cl_ord_id  # FIX gives the last ClOrdID that was accepted
        bid, ask = (0, 0) if listing is None else (listing.bid, listing.ask)
        state.note(order, bid, ask, ("refused", "replace" if replace else "cancel", *reason))
    state.reports.append(
        CancelRefused(
            request.session,
            request.cl_ord_id,
            named,
            replace,
            0 if order is None else order.nyse_id or order.id,
            "" if order is None else order.state,
            state.now,
            told.code,
            told.text,
            mpid=request.mpid,
        )
    )


def finish(side: Side, order: Order, state: str) -> None:
    listing = side.listing
    side.withdraw(order)
    order.state, order.done, order.ending = state, True, b""
    if side.venue.off_book:
        side.venue.off_book.pop(order.id, None)
    if listing.kept:
        listing.kept.pop(order.id, None)
    blotter = listing.state.blotters[order.session]
    oldest = blotter.finish(order)
    if oldest is not None:
        listing.state.forget(blotter, oldest)


def _refuse_waiting_request(listing: Listing, order: Order) -> None:
    request = order.request
    if request is not None:
        order.request = None
        refuse(listing.state, request, order, listing, ("too-late", order.state))


def fill(
    side: Side,
    order: Order,
    how: str,
    size: int,
    price: int,
    liquidity: str,
    trade_id: int,
    contra_id: int = 0,
    venue: str = "",
) -> None:
    """Book a fill, whose shares the caller has already taken off the book.

    `venue` is where it was routed to, if it was.
    """
    listing, venue = side.listing, venue or order.venue
    order.filled += size
    order.notional += size * price
    if order.filled == order.quantity:
        finish(side, order, FILLED)
    elif order.state == NEW:
        order.state = PARTIAL
    state = listing.state
    report(state, order, events.FILL, size, price, venue, liquidity, trade_id)
    state.notes.filled(
        order, state.now, listing.bid, listing.ask, how, size, price, venue, trade_id, contra_id
    )
    if order.done and order.request is not None:
        _refuse_waiting_request(listing, order)


def cancel(side: Side, order: Order, reason: Reason) -> None:
    """Cancel an order unasked. With routes unanswered, the report waits for the last of them."""
    listing = side.listing
    if order.routed:
        side.withdraw(order)
        order.ending = pack_reason(reason)
        listing.note(order, ("cancel-waits", order.routed))
        return
    listing.look_at_market()  # the market that it was cancelled for, not the one that it met
    finish(side, order, ENDINGS.get(str(reason[0]), CANCELLED))
    listing.note(order, reason)
    report_why(listing.state, order, order.state, reason)  # the kind has the state's name
    _refuse_waiting_request(listing, order)


def reduce(side: Side, order: Order, shares: int, reason: Reason) -> None:
    """Lower an order's quantity unasked, by shares already taken off the book."""
    order.quantity -= shares
    side.listing.note(order, reason)
    report_why(side.listing.state, order, events.REDUCED, reason)
