"""Where a limit order may work and be displayed, and what would move it from there.

Arrival, replenishment and repricing all ask `place`. `watch` is its twin: it names the market
moves after which `place` would answer differently.
"""

from __future__ import annotations

from typing import Final, final

from ...marketdata.prices import ABSENT, MAX_PRICE, UNBOUNDED
from ..books.order import CHILD, MARKER, Order, Slice
from ..state.listing import Side
from . import references as ref
from .references import reference_key

# The margin that takes a price "one MPV below", once it is rounded down.
_JUST_BELOW: Final = 1


@final
class Placement:
    def __init__(self, working: int, cause: str) -> None:
        self.working = working
        self.display = ABSENT
        self.cause = cause  # what keeps it from its limit: a key of `reasons.CAUSES`

    def cap(self, key: int, cause: str) -> None:
        if key < self.working:
            self.working, self.cause = key, cause


def is_price(side: Side, key: int) -> bool:
    return 0 < key * side.sign < MAX_PRICE


def is_restricted_short(side: Side, order: Order) -> bool:
    return side.listing.short_sale_days > 0 and order.side == "short"


def permitted_price(side: Side) -> int:
    return side.listing.rules.quoting.below(reference_key(side, ref.SHORT_SALE_BID))


def capped(side: Side, order: Order, key: int, standing: int = ABSENT) -> Placement:
    """`key`, held to what binds every order: the band, Buy Minus and the short sale test.

    `standing` is where the shares are displayed already.
    """
    grid = side.listing.rules.quoting
    spot = Placement(key, "limit")
    if key > side.band:
        steps = side.listing.rules.retail if order.terms.rpi else grid
        spot.cap(steps.floor(side.band), "band")  # Rule 80C(a)(5)(B)
    if order.side == "buy-minus":
        spot.cap(grid.floor(reference_key(side, ref.LAST_SALE)), "buy-minus")
    elif is_restricted_short(side, order):
        permitted = max(permitted_price(side), standing)
        if permitted <= spot.working and permitted < key:  # Rule 80C(a)(5)(F)
            spot.working, spot.cause = permitted, "short-sale"  # a band that ties has not passed it
    return spot


def pegged_cap(side: Side, order: Order, standing: int = ABSENT) -> Placement:
    """The best price that the order offers now, before away offers and resting sells count."""
    terms, rules = order.terms, side.listing.rules
    spot = capped(side, order, order.limit, standing)
    if not terms.floats:
        return spot
    if terms.peg:
        spot.cap(rules.quoting.floor(reference_key(side, ref.PEG_BID)), "peg")
    elif terms.market_peg:
        offer = reference_key(side, ref.PEG_OFFER)
        spot.cap(rules.quoting.floor(offer - (terms.offset or _JUST_BELOW)), "market-peg")
    elif terms.mpl:
        middle = ref.midpoint(side)
        within = middle <= order.limit and capped(side, order, middle).working == middle
        return Placement(middle if within else ABSENT, "midpoint")
    elif terms.offset:
        bid = side.protected_bid()
        spot.cap(ABSENT if bid == ABSENT else rules.retail.floor(bid + terms.offset), "rpi")
    return spot


def _hidden_margin(side: Side) -> int:
    """Rule 67(f)(4)(C)(i): in Group Three nothing unseen works at a protected offer's price."""
    return _JUST_BELOW if side.listing.rules.trade_at else 0


def _hidden_cap(side: Side) -> int:
    offer = side.away_offer()
    if offer == UNBOUNDED:
        return offer
    return side.listing.rules.quoting.floor(offer - _hidden_margin(side))


def _add_liquidity_only(
    side: Side, order: Order, spot: Placement, standing: int, sweeping: bool
) -> None:
    rules = side.listing.rules
    if rules.profile.alo_takes:
        # It takes the sells under its limit, so only one displayed at its limit is in the way.
        obstacle = order.limit if side.other.depth.has(-order.limit) else UNBOUNDED
    elif sweeping:
        obstacle = ref.own_sell_interest(side)
    else:
        obstacle = reference_key(side, ref.SELL_INTEREST)
    spot.cap(max(rules.quoting.below(obstacle), standing), "alo")


def _behind_away_offer(side: Side, spot: Placement, standing: int) -> None:
    """An order that cannot route neither locks nor crosses an away offer, but stands its ground."""
    offer = side.away_offer()
    if offer > spot.working or standing >= spot.working:
        return
    spot.cause = "away-offer"
    if offer <= standing:
        spot.working = spot.display = standing
    else:
        spot.working, spot.display = _hidden_cap(side), side.listing.rules.quoting.below(offer)


def _keeps_sweep(side: Side, order: Order) -> bool:
    """Rule 7.31(e)(3)(C): a Day ISO's reserve rests at its limit, while the away offer stands."""
    return order.swept == side.away_offer() and not side.listing.rules.trade_at


def place(side: Side, order: Order, part: Slice, sweeping: bool = False) -> Placement:
    """The prices that a slice should have now. `sweeping` is for a Day ISO as it arrives."""
    terms = order.terms
    shown = terms.displayed and part.kind == CHILD
    if not side.listing.open or terms.auction_only:
        waits = terms.floats or terms.auction_only or terms.ioc or order.market
        spot = Placement(ABSENT if waits else order.limit, "auction" if waits else "limit")
        spot.display = spot.working if shown else ABSENT
        return spot
    grid = side.listing.rules.quoting
    standing = grid.floor(part.display)  # the increment may have changed
    spot = pegged_cap(side, order, standing)
    if terms.alo:
        _add_liquidity_only(side, order, spot, standing, sweeping)
    if shown:
        spot.display = spot.working
        if not (terms.routable or sweeping):
            _behind_away_offer(side, spot, standing)
    elif _keeps_sweep(side, order):
        if not sweeping:  # it may stay beyond the away offer, but not move there
            spot.cap(max(_hidden_cap(side), grid.floor(part.working)), "hidden")
    elif not (terms.mpl or terms.rpi):
        spot.cap(_hidden_cap(side), "hidden")
    if not is_price(side, spot.working):
        spot.working = ABSENT
    if not is_price(side, spot.display):
        spot.display = ABSENT
    return spot


def _follow(side: Side, order: Order, reference: int, key: int, margin: int, down: bool) -> None:
    """Wake an order at `key` when the reference, less `margin`, frees it or passes under it."""
    now = reference_key(side, reference)
    if key == ABSENT:
        side.watch(reference).wake_over(order, now)
        return
    rules = side.listing.rules
    in_rpi_steps = order.terms.rpi and reference in (ref.BAND, ref.PROTECTED_BID)
    grid = rules.retail if in_rpi_steps else rules.quoting
    if key < order.limit and grid.floor(now - margin) <= key:
        side.watch(reference).wake_over(order, max(now, key + margin))
    if down:  # the cap is rounded down, so it passes an RPI between two increments sooner
        side.watch(reference).wake_under(order, min(now, grid.ceiling(key) + margin))


def _follow_exactly(side: Side, order: Order, reference: int) -> None:
    now = reference_key(side, reference)
    side.watch(reference).wake_under(order, now)
    side.watch(reference).wake_over(order, now)


def _watch_midpoint(side: Side, order: Order, part: Slice) -> None:
    if order.side == "buy-minus":
        _follow_exactly(side, order, ref.LAST_SALE)
    elif order.side == "short":
        _follow_exactly(side, order, ref.SHORT_SALE_BID)
    if part.working == ABSENT and ref.midpoint(side) > order.limit:
        side.watch(ref.MIDPOINT).wake_under(order, order.limit + 1)
    else:
        _follow_exactly(side, order, ref.MIDPOINT)


def _watch_displayed(side: Side, order: Order, part: Slice) -> None:
    if part.display == order.limit or order.terms.routable:
        return
    offer = side.away_offer()
    if offer <= part.display:
        side.watch(ref.AWAY_OFFER).wake_over(order, part.display)
    elif part.display == ABSENT or side.listing.rules.quoting.below(offer) <= part.display:
        _follow_exactly(side, order, ref.AWAY_OFFER)


def watch_band(side: Side, part: Slice) -> None:
    """A band that falls finds its orders on the book, so that a plain order need not watch it."""
    _follow(side, part.order, ref.BAND, part.working, 0, False)


def _watch_slice(side: Side, order: Order, part: Slice) -> None:
    terms, key = order.terms, part.working
    shown = terms.displayed and part.kind == CHILD
    watch_band(side, part)
    if order.side == "buy-minus":
        _follow(side, order, ref.LAST_SALE, key, 0, True)
    elif order.side == "short":
        _follow(side, order, ref.SHORT_SALE_BID, key, _JUST_BELOW, key != part.display)
    if terms.peg:
        _follow(side, order, ref.PEG_BID, key, 0, True)
    elif terms.market_peg:
        _follow(side, order, ref.PEG_OFFER, key, terms.offset or _JUST_BELOW, True)
    elif terms.rpi and terms.offset:
        _follow(side, order, ref.PROTECTED_BID, key, -terms.offset, True)
    elif terms.alo and not side.listing.rules.profile.alo_takes:
        _follow(side, order, ref.SELL_INTEREST, key, _JUST_BELOW, not shown)
    elif (
        terms.alo and key < order.limit and reference_key(side, ref.DISPLAYED_OFFER) <= order.limit
    ):
        side.watch(ref.DISPLAYED_OFFER).wake_over(order, order.limit)
    if shown:
        _watch_displayed(side, order, part)
    elif order.swept:
        _follow_exactly(side, order, ref.AWAY_OFFER)
    elif not terms.rpi:
        _follow(side, order, ref.AWAY_OFFER, key, _hidden_margin(side), True)


def watch(side: Side, part: Slice) -> None:
    """Index a slice's order by the market moves that would change the prices just given to it."""
    order = part.order
    if not side.listing.open or order.terms.auction_only or order.id in side.held:
        return
    if part.kind == MARKER:
        _watch_ceiling(side, order)
    elif order.terms.mpl:
        _watch_midpoint(side, order, part)
    else:
        _watch_slice(side, order, part)


def _watch_ceiling(side: Side, order: Order) -> None:
    if order.terms.d_order:
        middle = ref.pbbo_middle(side)
        side.watch(ref.PBBO_MIDDLE).wake_under(order, min(middle, order.limit))
        if middle < order.limit:
            side.watch(ref.PBBO_MIDDLE).wake_over(order, middle)
