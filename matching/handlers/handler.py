"""An order's handler: what checks it, and has its open shares once it is accepted.

Most orders' is the book. The others keep an order in `Listing.kept`, with no slices, where nothing
in `trading/` can see it.
"""

from __future__ import annotations

from typing import Final, final

from ..books.order import Order
from ..commands import Response
from ..events import ACCEPTED
from ..rules.checks import check_form, check_market
from ..state.listing import Listing, Side
from ..state.shared import SharedState
from ..tables.reasons import Reason
from ..tables.terms import MAX_QUANTITY
from ..trading.arrival import arrive
from ..trading.lifecycle import cancel, report, witness


class Handler:
    """The book."""

    def check(self, side: Side, order: Order, unsupported: str) -> Reason | None:
        return check_form(side.listing, order, unsupported) or check_market(side, order)

    def release(self, side: Side, order: Order) -> None:
        """Take the open shares of an order that has just been accepted, or replaced."""
        arrive(side, order, order.leaves())


class OffBook(Handler):
    """Its orders do not meet the market, so the market is no reason to reject them."""

    def check(self, side: Side, order: Order, unsupported: str) -> Reason | None:
        return check_form(side.listing, order, unsupported)

    def release(self, side: Side, order: Order) -> None:
        self.keep(side, order)

    def keep(self, side: Side, order: Order) -> None:
        """Index the order, and decide nothing: a restart calls this too."""
        side.listing.kept[order.id] = order
        side.venue.off_book.pop(order.id, None)  # those still belong to the book


@final
class Scripted(OffBook):
    """A response's `order` steps say all that happens to it."""

    def check(self, side: Side, order: Order, unsupported: str) -> Reason | None:
        assert order.handling is not None and order.handling.response is not None
        if _only_rejects(order.handling.response) and 0 < order.quantity <= MAX_QUANTITY:
            return None  # in the script's own words
        return super().check(side, order, unsupported)


def _only_rejects(response: Response) -> bool:
    for step in response.order:
        if step.verb != "wait" and step.verb != "pending":
            return step.verb == "reject"
    return False


@final
class TestSymbol(OffBook):
    """The symbol's own steps answer it."""

    def check(self, side: Side, order: Order, unsupported: str) -> Reason | None:
        listing = side.listing
        fault = super().check(side, order, unsupported)
        if fault is None and not listing.open:
            fault = check_market(side, order)
        if fault is None and listing.settings.script == "reject":
            return ("test-symbol", listing.symbol)
        return fault

    def release(self, side: Side, order: Order) -> None:
        listing = side.listing
        self.keep(side, order)
        if listing.settings.script != "rest":
            return
        if order.terms.ioc:
            cancel(side, order, ("test-ioc", listing.symbol))
        else:
            listing.note(order, ("test-rest", listing.symbol))


@final
class Stop(OffBook):
    """Held unseen until a trade elects it."""

    def check(self, side: Side, order: Order, unsupported: str) -> Reason | None:
        listing = side.listing
        fault = super().check(side, order, unsupported)
        if fault is None and listing.status == "closed" and not order.terms.good_till:
            return ("not-open", listing.symbol, listing.status)
        return fault

    def release(self, side: Side, order: Order) -> None:
        self.keep(side, order)
        side.listing.note(order, ("stop-held", order.leaves(), order.terms.stop))

    def keep(self, side: Side, order: Order) -> None:
        super().keep(side, order)
        side.listing.watch_stop(order)


@final
class Overnight(OffBook):
    """A GTC or GTD order, while its symbol is closed."""

    def release(self, side: Side, order: Order) -> None:
        self.keep(side, order)
        side.listing.note(order, ("overnight", order.leaves()))


BOOK: Final = Handler()
SCRIPTED: Final = Scripted()
TEST_SYMBOL: Final = TestSymbol()
STOP: Final = Stop()
OVERNIGHT: Final = Overnight()


def handler_of(listing: Listing, order: Order) -> Handler:
    """It follows from the order and its symbol, so the journal need not store it."""
    handling, terms = order.handling, order.terms
    if handling is not None and handling.response is not None and handling.response.order:
        return SCRIPTED
    if listing.rules.scripted:
        return TEST_SYMBOL
    if terms.stop and (handling is None or handling.elected != terms.stop):
        return STOP
    if terms.good_till and listing.status == "closed":
        return OVERNIGHT
    return BOOK


def accept(listing: Listing, order: Order) -> None:
    state, terms = listing.state, order.terms
    state.notes.accepted(order, state.now, listing.bid, listing.ask)
    report(state, order, ACCEPTED)
    witness(state, order, "accepted")
    if terms.expires:
        set_expiry(state, order)


def set_expiry(state: SharedState, order: Order) -> None:
    if order.terms.expires:
        state.wake_order(order.terms.expires, "expiry", order)


def hand_over(side: Side, order: Order) -> None:
    """Release an order that has changed, to the handler that it has now."""
    listing = side.listing
    if listing.kept:
        listing.kept.pop(order.id, None)
    handler_of(listing, order).release(side, order)
