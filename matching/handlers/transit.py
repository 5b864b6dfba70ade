"""Clients' messages on their way to another venue, which has a delay or is holding.

Each venue takes its messages in the order sent, and meets each with its book as it is then.
"""

from __future__ import annotations

from collections import deque
from heapq import heappush
from typing import Final

from ..books.order import NEW, PENDING_NEW, Order
from ..commands import HOUSE, CancelOrder, NewOrder, ReplaceOrder
from ..live_order import live_order
from ..rows import TransitRow
from ..state.market import MarketState
from ..state.shared import PROMPT_FILL
from ..tables.reasons import Reason
from ..trading.lifecycle import refuse, witness
from . import entry

MAX_IN_TRANSIT: Final = 100_000  # messages, to one venue


def must_wait(state: MarketState, order: Order) -> bool:
    """The simulated market's own orders are at the venue already."""
    mode, delay = state.venues.get(order.venue, PROMPT_FILL)
    return order.session != HOUSE and (mode == "hold" or delay > 0 or order.venue in state.queues)


def congestion(state: MarketState, order: Order) -> Reason | None:
    if len(state.queues.get(order.venue, ())) < MAX_IN_TRANSIT:
        return None
    return ("venue-busy", order.venue, MAX_IN_TRANSIT)


def send_order(state: MarketState, order: Order, command: NewOrder) -> None:
    order.state = PENDING_NEW
    state.blotters[order.session].open_orders += 1
    witness(state, order, "sent")
    _send(state, order, command, "order")


def send_request(state: MarketState, order: Order, request: CancelOrder | ReplaceOrder) -> None:
    fault = congestion(state, order)
    if fault is None:
        _send(state, order, request, "cancel" if isinstance(request, CancelOrder) else "replace")
    else:
        refuse(state, request, order, state.listings[order.symbol], fault)


def _send(
    state: MarketState, order: Order, message: NewOrder | CancelOrder | ReplaceOrder, kind: str
) -> None:
    venue, number = order.venue, state.new_id()
    state.listings[order.symbol].note(order, ("in-transit", kind, venue))
    due = state.now + state.venues.get(venue, PROMPT_FILL)[1]
    if venue in state.queues:
        due = max(due, state.queues[venue][-1].due)
    row = TransitRow(f"transit/{number}", number, order.id, order.symbol, venue, due, message)
    state.unsaved_keys.append(row.key)
    enqueue(state, row)


def enqueue(state: MarketState, row: TransitRow) -> None:
    """Decides nothing: a restart calls this too."""
    state.in_transit[row.id] = row
    state.queues.setdefault(row.venue, deque()).append(row)
    heappush(state.timers, (row.due, row.symbol, "transit", row.id))


def deliver(state: MarketState, venue: str) -> None:
    """All of a venue's messages that are due, unless it is holding."""
    queue = state.queues.get(venue)
    if queue is None or state.mode_of(venue) == "hold":
        return
    while queue and queue[0].due <= state.now:
        row = queue.popleft()
        del state.in_transit[row.id]
        state.unsaved_keys.append(row.key)
        _arrive(state, state.orders.get(row.order_id), row.message)
    if not queue:
        del state.queues[venue]


def _arrive(
    state: MarketState, order: Order | None, message: NewOrder | CancelOrder | ReplaceOrder
) -> None:
    if not isinstance(message, NewOrder):
        if order is None:
            refuse(state, message, None, None, ("unknown-order", message.orig_cl_ord_id[:64]))
        else:
            entry.amend(state, order, message)
    elif order is not None and not order.done:  # the operator may have cancelled it meanwhile
        order.state = NEW
        state.blotters[order.session].open_orders -= 1
        entry.admit(state, state.side_of(order), order, live_order(message), None)
