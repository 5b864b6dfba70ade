"""The market prices that orders are priced off, each as a key of the side that asks."""

from __future__ import annotations

from typing import Final

from ...marketdata.prices import ABSENT, UNBOUNDED
from ..state.listing import Side

BAND: Final = 0
LAST_SALE: Final = 1
AWAY_OFFER: Final = 2
SHORT_SALE_BID: Final = 3
SELL_INTEREST: Final = 4
DISPLAYED_OFFER: Final = 5
PEG_BID: Final = 6
PEG_OFFER: Final = 7
MIDPOINT: Final = 8
PROTECTED_BID: Final = 9
PBBO_MIDDLE: Final = 10

# Orders are repriced in this order, since each stage depends on what the ones before it display.
STAGES: Final = (
    (BAND,),
    (LAST_SALE, AWAY_OFFER, SELL_INTEREST),
    (SHORT_SALE_BID, DISPLAYED_OFFER),
    (PEG_BID, PEG_OFFER),
    (MIDPOINT, PROTECTED_BID, PBBO_MIDDLE),
)


def reference_key(side: Side, reference: int) -> int:
    if reference == AWAY_OFFER:
        return side.away_offer()
    if reference == BAND:
        return side.band
    if reference == LAST_SALE:
        return side.listing.last_sale() * side.sign
    if reference == SHORT_SALE_BID:
        return -side.other.national_bid() if side.listing.short_sale_days else UNBOUNDED
    if reference == SELL_INTEREST:
        return min(own_sell_interest(side), side.away_offer())
    if reference == DISPLAYED_OFFER:
        return -side.other.depth.top()
    if reference == PEG_BID:
        return _peg_bid(side)
    if reference == PEG_OFFER:
        offer = -_bid_without_pegs(side.other)
        return ABSENT if offer == UNBOUNDED else offer
    if reference == PBBO_MIDDLE:
        return pbbo_middle(side)
    return midpoint(side) if reference == MIDPOINT else side.protected_bid()


def own_sell_interest(side: Side) -> int:
    """Rule 13.10: all of ours, seen or not, but for MPLs."""
    book = side.other.book
    key = book.best
    while key != ABSENT and (level := book.level(key)).count == level.midpoint_count:
        key = book.best_under(key)
    for moving in side.other.stand_in_keys:
        key = max(key, moving)
    return -key


def _bid_without_pegs(side: Side) -> int:
    return max(side.depth.quote_without_pegs(), side.away.protected_key)


def _peg_bid(side: Side) -> int:
    """Rule 13(f)(1)(B)(i): the PBB or, if that is locked or crossed, the next displayed bid."""
    bid = _bid_without_pegs(side)
    offer = -_bid_without_pegs(side.other)  # a round lot: an odd one holds no peg back
    if bid < offer:
        return bid
    return max(side.depth.unpegged_under(offer), side.away.protected_under(offer))


def pbbo_middle(side: Side) -> int:
    """UNBOUNDED while the PBBO is one-sided, locked or crossed."""
    bid, offer = side.protected_bid(), -side.other.protected_bid()
    if bid == ABSENT or offer == UNBOUNDED or bid >= offer:
        return UNBOUNDED
    return abs(bid + offer) // 2 * side.sign


def midpoint(side: Side) -> int:
    """Where MPLs work: UNBOUNDED too while the PBBO's middle is past a band."""
    middle = pbbo_middle(side)
    return middle if -side.other.band <= middle <= side.band else UNBOUNDED
