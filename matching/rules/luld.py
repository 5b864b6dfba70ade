"""Limit Up-Limit Down: the bands that we compute (Rule 80C(a)(8)), limit and straddle states."""

from __future__ import annotations

from typing import Final

from ...marketdata.calendar import SECOND
from ...marketdata.prices import ABSENT, CENT, DOLLAR, UNBOUNDED
from ..state.listing import Listing
from ..state.symbol_rules import LIMIT_STATE, NORMAL, STRADDLE_STATE
from ..state.window import WINDOW_SECONDS
from .threshold import AFTER_THE_OPEN, BEFORE_THE_CLOSE

LIMIT_STATE_LASTS: Final = 15 * SECOND
_REFERENCE_STANDS: Final = 30 * SECOND
_CHEAP: Final = 3 * DOLLAR


def apply_bands(listing: Listing, lower: int, upper: int) -> None:
    listing.bands.lower, listing.bands.upper = lower, upper
    for venue in listing.books.values():
        venue.bids.set_band(upper if upper else UNBOUNDED)
        venue.asks.set_band(-lower if lower else UNBOUNDED)
        if venue is not listing.home:
            listing.busy.add(venue.name)


def set_bands(listing: Listing, lower: int, upper: int) -> None:
    if lower != listing.bands.lower or upper != listing.bands.upper:
        apply_bands(listing, lower, upper)
        for venue in listing.books.values():
            venue.bands_moved = True
        listing.announce()


def start_bands(listing: Listing, reference: int) -> None:
    """From an opening or a reopening, until bands are given."""
    bands = listing.bands
    bands.given = False
    bands.reference, bands.reference_time = reference, listing.state.now
    review_bands(listing)


def _computing(listing: Listing) -> bool:
    bands = listing.bands
    return listing.rules.luld and listing.open and not bands.given and bands.state != LIMIT_STATE


def _width(listing: Listing) -> int:
    state, close, reference = listing.state, listing.rules.prev_close, listing.bands.reference
    tier_one = listing.settings.tier == 1
    if close > _CHEAP:
        width = reference * (5 if tier_one else 10) // 100
    elif close >= 75 * CENT:
        width = reference * 20 // 100
    else:
        width = min(15 * CENT, reference * 75 // 100)
    opens, closes = state.day.opens, state.session_close()
    early = opens <= state.now < opens + AFTER_THE_OPEN
    late = closes - BEFORE_THE_CLOSE <= state.now < closes
    for change in (opens, opens + AFTER_THE_OPEN, closes - BEFORE_THE_CLOSE, closes):
        if change > state.now:
            listing.wake_at(change)
    if listing.rules.profile.doubles_every_band:
        return 2 * width if early or late else width
    return 2 * width if late and (tier_one or close <= _CHEAP) else width


def _follow_mean(listing: Listing) -> bool:
    """Move the reference to the five-minute mean if that is 1% away, and say whether it moved."""
    bands, window, now = listing.bands, listing.window, listing.state.now
    window.drop_before(now // SECOND - WINDOW_SECONDS + 1)
    if not window.count:
        return False
    listing.wake_at(window.seconds[0].starts + WINDOW_SECONDS * SECOND)
    mean = window.total // window.count
    if abs(mean - bands.reference) * 100 < bands.reference:
        return False
    if now < bands.reference_time + _REFERENCE_STANDS:
        listing.wake_at(bands.reference_time + _REFERENCE_STANDS)
        return False
    bands.reference, bands.reference_time = mean, now
    listing.touch()
    return True


def _compute(listing: Listing) -> None:
    grid, reference, width = listing.rules.quoting, listing.bands.reference, _width(listing)
    lower = grid.nearest(max(reference - width, 0), halves_up=True)
    set_bands(listing, lower, grid.nearest(reference + width, halves_up=True))


def after_trades(listing: Listing) -> None:
    if _computing(listing) and _follow_mean(listing):
        _compute(listing)


def review_bands(listing: Listing) -> None:
    if _computing(listing):
        _follow_mean(listing)
        _compute(listing)


def _state(listing: Listing) -> str:
    bands = listing.bands
    bid, ask = listing.bids.national_bid(), listing.asks.national_bid()
    if (bid == listing.bids.band or ask == listing.asks.band) and bid <= -ask:
        return LIMIT_STATE
    # Rule 80C(a)(7)
    if (bid != ABSENT and bid < bands.lower) or (ask != ABSENT and -ask > listing.bids.band):
        return STRADDLE_STATE
    return NORMAL


def review_state(listing: Listing) -> None:
    """Enter or leave a limit or a straddle state. Bands that were frozen may then move."""
    bands = listing.bands
    state = _state(listing) if listing.rules.luld else NORMAL
    if state == bands.state:
        return
    was_frozen = bands.state == LIMIT_STATE
    bands.state, bands.state_time = state, listing.state.now
    listing.announce()
    if state == LIMIT_STATE:
        listing.wake_at(bands.state_time + LIMIT_STATE_LASTS)
    elif was_frozen:
        review_bands(listing)


def limit_state_is_over(listing: Listing) -> bool:
    if listing.bands.state != LIMIT_STATE:
        return False
    ends = listing.bands.state_time + LIMIT_STATE_LASTS
    if listing.state.now < ends:
        listing.wake_at(ends)
    return listing.state.now >= ends
