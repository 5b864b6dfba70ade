"""The trading day: the open, the close, and the roll to the next day at New York's midnight."""

from __future__ import annotations

from ...marketdata.calendar import NEVER, day_at, format_time_of_day
from ..events import Refusal
from ..rules import imbalance, luld
from ..state.listing import Listing
from ..state.market import MarketState
from ..trading.after_event import after_event
from .day_end import end_day
from .settings import adopt, amended
from .status import set_status


def start_day(state: MarketState) -> None:
    """Take up the day that the market's time falls in."""
    day = state.day = day_at(state.now)
    state.day_starts = day.starts
    if state.hours == "always":
        state.closes = NEVER
        set_phase(state, "open")
    elif not day.trading:
        state.closes = NEVER
        set_phase(state, "closed")
    else:
        state.closes = day.closes
        phase = "preopen" if state.now < day.opens else "open"
        set_phase(state, phase if state.now < day.closes else "closed")


def set_phase(state: MarketState, phase: str) -> None:
    state.phase = phase
    if phase == "preopen":
        state.phase_ends = state.day.opens
    else:
        state.phase_ends = min(state.closes if phase == "open" else NEVER, state.day.ends)


def _listings(state: MarketState) -> list[Listing]:
    return [state.listings[symbol] for symbol in sorted(state.listings)]


def _keeps_no_hours(listing: Listing) -> bool:
    return listing.settings.script != "none"


def end_phase(state: MarketState) -> None:
    if state.now >= state.day.ends:
        _roll(state)
    elif state.phase == "preopen":
        set_phase(state, "open")
        for listing in _listings(state):
            if listing.status == "preopen":
                set_status(listing, "open", "schedule")
    else:
        set_phase(state, "closed")
        for listing in _listings(state):
            _close(listing)


def _close(listing: Listing) -> None:
    if _keeps_no_hours(listing) or (listing.status == "closed" and listing.kept):
        end_day(listing, listing.live_orders())
        after_event(listing)
    else:
        set_status(listing, "closed", "schedule")


def _roll(state: MarketState) -> None:
    traded_today = state.hours == "always" or state.day.trading
    yesterday = state.day_starts
    # A market that never closes has no night in which a halt would lapse.
    halted = {
        listing.symbol: listing.reason
        for listing in state.listings.values()
        if listing.status == "halted" and state.hours == "always"
    }
    for listing in _listings(state):
        _close(listing)
    start_day(state)
    for listing in _listings(state):
        if listing.last:
            adopt(listing, amended(listing.settings, prev_close=listing.last))
            listing.last = 0
        listing.window.drop_before(NEVER)
        if listing.sales.count():
            listing.sales.start(0, 0)
        listing.short_sale_trades.clear()
        listing.touch()
        if listing.short_sale_days and traded_today:
            listing.short_sale_days -= 1
            listing.announce()
        if _keeps_no_hours(listing):
            continue
        if listing.symbol in halted:
            set_status(listing, "halted", halted[listing.symbol])
        else:
            set_status(listing, state.phase, "schedule")
    for session, blotter in list(state.blotters.items()):
        for order in blotter.take_stale(yesterday):
            state.forget(blotter, order)
        if not (blotter.recent or blotter.long_lived or blotter.open_orders):
            del state.blotters[session]


def set_close(state: MarketState, time: int) -> None:
    earliest = max(state.now, state.day.opens if state.phase == "preopen" else 0)
    if state.phase == "closed":
        raise Refusal("too-late", "the market has already closed for the day")
    if not earliest < time < state.day.ends:
        raise Refusal(
            "bad-setting", f"the close must be today, after {format_time_of_day(earliest)}"
        )
    state.closes = time
    set_phase(state, state.phase)
    for listing in _listings(state):
        luld.review_bands(listing)
        if listing.status == "paused" and listing.resumes == NEVER:
            continue
        if listing.settings.listed and listing.resumes >= time - imbalance.BEFORE_THE_CLOSE:
            listing.resumes = NEVER
        after_event(listing)
