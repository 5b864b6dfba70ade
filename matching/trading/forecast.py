"""What `match` would do on our book, found without trading."""

from __future__ import annotations

from ...marketdata.prices import ABSENT, UNBOUNDED
from ..books.order import Order, Slice
from ..rules.discretion import shares_with_discretion
from ..state.listing import Side
from .self_trade import own_orders
from .taker import Taker, displayed_at


def available(taker: Taker, enough: int, passed: int = ABSENT) -> int:
    """The shares that it would fill above `passed` with no routing, counted as far as `enough`."""
    contra = taker.side.other
    left, reach = taker.left, taker.reach
    unshown: list[tuple[Slice, int]] = []
    total = _count(taker, enough, passed, unshown)
    for part, shares in unshown:
        contra.depth.change(part.display, shares, part.order.terms.pegged)
    taker.left, taker.reach = left, reach
    return total


def trades_after_routing(taker: Taker, passed: int) -> bool:
    """Whether it would trade here, once the away offers that it may route to are out of the way."""
    away, routed_to = taker.side.other.away, taker.routed_to
    in_the_way = [
        quote
        for quote in away.quotes
        if -quote.key <= taker.route_to and away.counts(quote) and (quote.firm or taker.any_quote)
    ]
    for quote in in_the_way:
        if away.protects(quote):
            taker.routed_to = max(taker.routed_to, -quote.key)
        quote.ignored = True
    away.rank()
    found = available(taker, 1, passed)
    for quote in in_the_way:
        quote.ignored = False
    away.rank()
    taker.routed_to = routed_to
    return found > 0


def _count(taker: Taker, enough: int, passed: int, unshown: list[tuple[Slice, int]]) -> int:
    """Discretion depends on our quote, so shares that are counted leave it, into `unshown`."""
    contra, allocator, mark = taker.side.other, taker.allocator, taker.order.terms.stp
    gone: dict[Order, int] = {}
    total, stretched = 0, 0
    while total < enough and taker.left:
        key = taker.next_price(passed)
        if key == UNBOUNDED:
            break
        passed = key
        most, level = taker.aim(key), contra.book.level_at(-key)
        if not most:
            continue
        queues = taker.queues_at(level, taker.meets_discretion(key))
        if contra.listing.rules.trade_at:
            shown = displayed_at(level)
            if taker.must_clear(key) or (mark == "N" and own_orders(taker, shown)):
                queues = shown
        if allocator.stretched:
            most = min(most, shares_with_discretion(taker.order) - stretched)
        here = 0
        for queue in queues:
            part = queue.first
            while part is not None and here < most:
                room = allocator.room(part)
                if not room and allocator.all_own(part):
                    break
                shares = min(room, part.order.resting() - gone.get(part.order, 0))
                here += _set_aside(contra, part, min(shares, most - here), gone, unshown)
                if total + here >= enough:
                    return total + here
                part = part.next
        if allocator.stretched:
            stretched += here
        total += here
        taker.left -= here
        for own in own_orders(taker, queues, gone) if mark else []:
            theirs = own.resting() - gone.get(own, 0)
            if theirs and mark != "O":
                taker.left = max(0, taker.left - theirs) if mark == "D" else 0
            for each in own.slices if theirs else []:
                _set_aside(contra, each, each.size, gone, unshown)
    return total


def _set_aside(
    side: Side, part: Slice, shares: int, gone: dict[Order, int], unshown: list[tuple[Slice, int]]
) -> int:
    gone[part.order] = gone.get(part.order, 0) + shares
    if shares and part.display != ABSENT:
        side.depth.change(part.display, -shares, part.order.terms.pegged)
        unshown.append((part, shares))
    return shares
