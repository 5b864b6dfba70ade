"""Taking liquidity, price by price: our book first, then the away offers at that price."""

from __future__ import annotations

from ...marketdata.prices import ABSENT, UNBOUNDED, price_of
from ..books.order import (
    DISPLAYED_TIER,
    G_QUOTE_TIER,
    HIDDEN_TIER,
    MARKET_TIER,
    Level,
    Order,
)
from ..events import ADDED, ADDED_HIDDEN, REMOVED, SWEEP
from ..rules.references import pbbo_middle
from ..state.listing import Side
from .allocation import Allocator
from .forecast import trades_after_routing
from .lifecycle import fill
from .router import route
from .self_trade import own_orders, prevent
from .taker import Taker, displayed_at
from .tape import print_trade


def match(taker: Taker) -> None:
    passed = ABSENT  # the last price that it has been through
    taker.side.venue.note_bbo()
    while taker.left:
        key = taker.next_price(passed)
        if key != UNBOUNDED:
            if taker.stretches and taker.order.terms.d_order and key == pbbo_middle(taker.side):
                _trade_at_new_midpoint(taker, key)
            else:
                _trade_at(taker, key)
            passed = key
            continue
        offer = taker.away_offer()
        if offer == UNBOUNDED or offer > taker.route_to:
            return
        if taker.reluctant and not trades_after_routing(taker, passed):
            return
        if not route(taker, offer, not taker.any_quote):
            taker.waits_at = offer
            return


def _trade_at_new_midpoint(taker: Taker, key: int) -> None:
    """A D Order's own trades move its midpoint, while MPLs keep the one that they had."""
    venue = taker.side.venue
    began = venue.priced_off
    venue.priced_off = price_of(venue.bids.depth.quote()), price_of(venue.asks.depth.quote())
    _trade_at(taker, key)
    venue.priced_off = began


def _trade_at(taker: Taker, key: int) -> None:
    contra = taker.side.other
    level = contra.book.level_at(-key)
    shares = taker.aim(key)
    if not shares:
        return
    if contra.listing.rules.trade_at:
        _trade_at_in_group_three(taker, key, level, shares)
        return
    allocate_level(taker.allocator, level, shares, key == taker.meeting)
    _book_allocations(taker, key)
    if taker.left and taker.order.terms.stp:
        prevent(taker, own_orders(taker, taker.queues_at(level, key == taker.meeting)))


def allocate_level(
    allocator: Allocator, level: Level | None, shares: int, with_discretion: bool
) -> int:
    """Deal through the tiers of one price in their usual order, and return what is left."""
    left = shares
    if level is not None:
        left -= allocator.allocate_tier(level, MARKET_TIER, left)
        left -= allocator.allocate_setter(level, left, shares)
        left -= allocator.allocate_tier(level, DISPLAYED_TIER, left)
    return _allocate_unseen(allocator, level, left, with_discretion) if left else 0


def _allocate_unseen(
    allocator: Allocator, level: Level | None, left: int, with_discretion: bool
) -> int:
    if level is not None:
        left -= allocator.allocate_tier(level, HIDDEN_TIER, left)
    if with_discretion:
        left -= allocator.allocate_discretion(left)
    if level is not None:
        left -= allocator.allocate_tier(level, G_QUOTE_TIER, left)
    return left


def _trade_at_in_group_three(taker: Taker, key: int, level: Level | None, shares: int) -> None:
    """Rule 67(f)(4)(A): displayed interest, then protected quotes, then what is not displayed."""
    allocator, mark = taker.allocator, taker.order.terms.stp
    with_discretion, left = taker.meets_discretion(key), shares
    if level is not None:
        left -= allocator.allocate_setter(level, left, shares)
        left -= allocator.allocate_tier(level, DISPLAYED_TIER, left)
    shown = own_orders(taker, displayed_at(level)) if mark else []
    if taker.must_clear(key) or (shown and mark == "N"):
        _book_allocations(taker, key)  # only these part a child's trade from its reserve's
        if not _clear(taker, key, level, shown):
            return
        left = taker.aim(key)
    if level is not None:
        left -= allocator.allocate_tier(level, MARKET_TIER, left)
    _allocate_unseen(allocator, level, left, with_discretion)
    _book_allocations(taker, key)
    if mark and taker.left:
        prevent(taker, own_orders(taker, taker.queues_at(level, with_discretion)))


def _clear(taker: Taker, key: int, level: Level | None, own_shown: list[Order]) -> bool:
    """Route to the protected offers at this price. True if it may then take what is unseen."""
    if taker.left and own_shown and taker.order.terms.stp == "N":
        taker.cancel(("self-trade-at", str(own_shown[0].id), taker.order.mpid))  # Rule 67(f)(4)(F)
    routes = taker.left > 0 and key <= taker.route_to
    if routes and (not taker.reluctant or trades_after_routing(taker, key - 1)):
        route(taker, key, True)
    if not taker.left or not taker.must_clear(key):
        return taker.left > 0
    if level is not None and level.count:
        taker.side.listing.note(taker.order, ("trade-at", key))
    prevent(taker, own_shown)
    return False


def _book_allocations(taker: Taker, key: int) -> None:
    allocator, order = taker.allocator, taker.order
    basis, how = "", "discretion-take" if allocator.stretched else "take"
    if taker.sweeping:
        basis = how = "ta-iso" if order.terms.ta_iso else "iso"
        if basis == "iso" and taker.is_exempt(key):
            basis = "sweep"
        if order.proxy and order.id:
            basis = "route"
    for allocation in allocator.allocations.values():
        taker.left -= allocation.size
        if allocator.stretched:
            order.discretion_used += allocation.size
        trade(
            taker.side,
            order,
            how,
            allocation.order,
            allocation.how,
            allocation.size,
            abs(key),
            allocation.hidden,
            basis,
        )
    allocator.allocations.clear()


def trade(
    side: Side,
    order: Order,
    how: str,
    resting: Order,
    resting_how: str,
    size: int,
    price: int,
    hidden: int,
    basis: str,
) -> None:
    """One trade between a taker and a resting order whose shares are already off the book."""
    listing = side.listing
    swept = hidden > 0 and resting.swept != 0 and price * resting.sign > side.other.away_offer()
    if swept and not basis:
        basis = "resting-iso"  # Rule 7.31(e)(3)(C)
    conditions = SWEEP if basis and basis != "retail" else ""
    bbo = side.venue.priced_off if price % listing.rules.trading.mpv(price) else None
    trade_id = print_trade(
        listing,
        price,
        size,
        side.venue.name,
        conditions,
        True,
        side.sign,
        hidden,
        basis,
        bbo,
        swept,
        order.id,
        resting.id,
    )
    if not order.proxy:
        fill(side, order, how, size, price, REMOVED, trade_id, resting.id)
    if resting.proxy:
        return
    added = ADDED_HIDDEN if hidden == size else ADDED
    fill(side.other, resting, resting_how, size, price, added, trade_id, order.id)
    if not (resting.done or resting.terms.plain):
        side.venue.to_replenish.append(resting)
