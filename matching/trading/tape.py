"""Printing a trade, and what follows from its price."""

from __future__ import annotations

from typing import Final

from ...marketdata.calendar import SECOND
from ...marketdata.nbbo import HOME
from ..books.triggers import Watch, unwatch
from ..events import CLOSING, ODD_LOT, OPENING, REOPENING
from ..live_events import LiveTrade
from ..rules import threshold
from ..state.listing import Listing

SHORT_SALE_DAYS: Final = 2  # the rest of this day, and the next
_SHORT_SALE_PERCENT: Final = 90  # of the previous close
_MOST_STARTING_TRADES: Final = 16  # after more, no busts end the test


def print_trade(
    listing: Listing,
    price: int,
    size: int,
    venue: str,
    conditions: str,
    regular: bool = True,
    taker: int = 0,
    hidden: int = 0,
    basis: str = "",
    bbo: tuple[int, int] | None = None,
    swept: bool = False,
    taker_id: int = 0,
    resting_id: int = 0,
) -> int:
    """Put a trade on the tape, and return its id."""
    state, rules = listing.state, listing.rules
    trade_id = state.new_id()
    if size < rules.round_lot and ODD_LOT not in conditions:
        conditions += ODD_LOT
    state.market.append(
        LiveTrade(
            listing.symbol,
            state.now,
            trade_id,
            price,
            size,
            venue,
            conditions,
            regular,
            taker,
            hidden,
            basis,
            bbo,
            swept,
            taker_id,
            resting_id,
        )
    )
    if regular:
        listing.traded = True
        if size >= rules.round_lot:
            if not listing.sales.count():
                listing.sales.start(0, listing.last)
            listing.sales.add(trade_id, price)
            listing.last = price
            if listing.stops is not None and _elects(listing, venue, conditions):
                _elect(listing, listing.stops, price)
        if rules.threshold:
            threshold.record(listing, price, size >= rules.round_lot)
        elif rules.luld and size >= rules.round_lot:
            listing.window.add(state.now // SECOND, price, True)
        if _starts_short_sale_test(listing, price):
            _start_short_sale_test(listing, trade_id)
    return trade_id


def _elects(listing: Listing, venue: str, conditions: str) -> bool:
    """The auction that opens a symbol counts as a trade while it is open. The close does not."""
    if venue == HOME and conditions in (OPENING, REOPENING, CLOSING):
        return conditions != CLOSING
    return listing.open


def _elect(listing: Listing, stops: Watch, price: int) -> None:
    woken: set[int] = set()
    stops.fire(price, woken)
    for order_id in sorted(woken):
        order = listing.kept[order_id]
        unwatch(order)
        listing.state.elected.append((order, price))


def amend_trade(listing: Listing, trade_id: int, size: int, price: int) -> None:
    """Put right what followed from one of today's trades. A size of 0 is a bust."""
    sales = listing.sales
    if not sales.count():
        sales.start(0, listing.last)
    sales.amend(trade_id, price if size >= listing.rules.round_lot else 0)
    listing.last = sales.last(listing.last)
    starts = size > 0 and _starts_short_sale_test(listing, price)
    if trade_id not in listing.short_sale_trades:
        if starts:
            _start_short_sale_test(listing, trade_id)
    elif not starts:
        listing.short_sale_trades.remove(trade_id)
        if not listing.short_sale_trades:
            _set_short_sale_days(listing, listing.short_sale_before)


def _starts_short_sale_test(listing: Listing, price: int) -> bool:
    return price * 100 <= listing.rules.prev_close * _SHORT_SALE_PERCENT


def _start_short_sale_test(listing: Listing, trade_id: int) -> None:
    trades = listing.short_sale_trades
    if trades:
        listing.touch()
    if listing.short_sale_days < SHORT_SALE_DAYS:
        listing.short_sale_trades, listing.short_sale_before = [trade_id], listing.short_sale_days
        _set_short_sale_days(listing, SHORT_SALE_DAYS)
    elif len(trades) == _MOST_STARTING_TRADES:
        trades.clear()
    elif trades:
        trades.append(trade_id)


def set_short_sale_test(listing: Listing, active: bool) -> None:
    """By the operator's order, which no bust undoes."""
    listing.short_sale_trades.clear()
    _set_short_sale_days(listing, SHORT_SALE_DAYS if active else 0)


def _set_short_sale_days(listing: Listing, days: int) -> None:
    was_active = listing.short_sale_days > 0
    listing.short_sale_days = days
    listing.touch()
    if (days > 0) != was_active:
        listing.announce()
