"""The opening, reopening and closing auctions: one price, one trade."""

from __future__ import annotations

from typing import Final

from ...marketdata.nbbo import HOME
from ...marketdata.prices import ABSENT, UNBOUNDED
from .. import events
from ..books.order import (
    CHILD,
    DISPLAYED_TIER,
    G_QUOTE_TIER,
    HIDDEN_TIER,
    MARKET_TIER,
    Order,
    Slice,
)
from ..rules import discretion
from ..rules.auction_price import Interest, find_price, takes_part
from ..state.listing import Listing, Side
from ..trading.allocation import Allocator
from ..trading.lifecycle import fill
from ..trading.match import allocate_level
from ..trading.tape import print_trade

_CONDITIONS: Final = {
    "opening": events.OPENING,
    "reopening": events.REOPENING,
    "closing": events.CLOSING,
}


def run_auction(listing: Listing, orders: list[Order], auction: str) -> int:
    """Returns the price, or 0. The book is left in disarray: the caller must clear it."""
    for order in orders:
        _line_up(listing.side_of(order), order, auction)
    price, shares = find_price(listing, _interest(listing.bids), _interest(listing.asks))
    if shares:
        trade_id = print_trade(listing, price, shares, HOME, _CONDITIONS[auction])
        _fill(listing.bids, price, shares, trade_id)
        _fill(listing.asks, price, shares, trade_id)
    for order in orders:
        if not order.done and order.slices and takes_part(order, auction):
            kind = "auction-left" if shares else "auction-none"
            listing.note(order, (kind, auction, order.resting(), price))
    return price


def _move(side: Side, part: Slice, key: int, tier: int) -> None:
    if part.level is None or part.working != key or part.tier != tier:
        side.lift(part)
        part.working, part.display, part.tier = key, ABSENT, tier
        side.put(part)


def _line_up(side: Side, order: Order, auction: str) -> None:
    """Put an order at its own limit (Rule 80C(b)(2)(F)), or off the book if it takes no part."""
    terms, grid = order.terms, side.listing.rules.quoting
    if not takes_part(order, auction):
        for part in order.slices:
            side.lift(part)
        return
    last = grid.floor(side.listing.last_sale()) if order.side == "buy-minus" else UNBOUNDED
    for part in order.slices:
        if order.market:
            tier = MARKET_TIER
        elif terms.g_quote:
            tier = G_QUOTE_TIER
        else:
            tier = DISPLAYED_TIER if part.kind == CHILD else HIDDEN_TIER
        _move(side, part, min(order.limit, last), tier)
    if terms.d_quote and terms.discretion_at in ("", "C" if auction == "closing" else "O"):
        _stretch(side, order, min(discretion.ceiling(side, order, order.limit), last))


def _stretch(side: Side, order: Order, ceiling: int) -> None:
    """Rule 70.25(a)(ii): shares with discretion rank as a displayed order at the ceiling."""
    shares = min(order.resting(), discretion.shares_with_discretion(order))
    if shares:
        part = Slice(order, shares, order.time(), CHILD)
        side.trim(order, shares)
        order.slices.append(part)
        _move(side, part, ceiling, DISPLAYED_TIER)


def _interest(side: Side) -> Interest:
    levels = side.book.levels
    return Interest({level.key: sum([part.size for part in level.slices()]) for level in levels})


def _fill(side: Side, price: int, shares: int, trade_id: int) -> None:
    """Market orders first, then by limit, then by the tiers of each price."""
    allocator = Allocator(side, None)
    while shares:
        allocator.key = side.book.best
        shares = allocate_level(allocator, side.book.level(allocator.key), shares, False)
    for allocation in allocator.allocations.values():
        order = allocation.order
        if order.terms.d_quote and price * side.sign > order.limit:
            order.discretion_used += allocation.size
        fill(side, order, "auction-fill", allocation.size, price, events.AUCTION, trade_id)
