"""Away venues' modes, and the answers to routes that come after the step that sent them."""

from __future__ import annotations

import re
from typing import Final

from ...marketdata.calendar import HOUR, NEVER
from ...marketdata.nbbo import HOME
from ..books.history import unpack_reason
from ..books.order import Order
from ..commands import CancelOrder, SetVenue
from ..events import Refusal, VenueChanged
from ..rows import RouteRow
from ..state.listing import Listing, Side
from ..state.market import MarketState
from ..trading.after_event import after_event
from ..trading.arrival import arrive
from ..trading.lifecycle import cancel
from ..trading.reserve import return_to_reserve
from ..trading.router import take_reply
from .amendments import confirm_cancel, replace, resume_replace

MAX_VENUES: Final = 100
_VENUE: Final = re.compile(r"[A-Z0-9]{1,8}")


def check_venue(venue: str, known: int) -> None:
    """For a venue that is new to a list which already holds `known`."""
    if venue == HOME or not _VENUE.fullmatch(venue):
        raise Refusal(
            "bad-setting",
            f"venue {venue[:24]!r} must be 1 to 8 capital letters or digits, such as ARCX, "
            f"and not our own {HOME}",
        )
    if known >= MAX_VENUES:
        raise Refusal("too-many-venues", f"there are {MAX_VENUES} venues already")


def set_venue(state: MarketState, command: SetVenue) -> None:
    venue, mode = command.venue, command.mode
    if venue not in state.venues:
        check_venue(venue, len(state.venues))
    if mode not in ("fill", "miss", "hold", "self-help") or not 0 <= command.delay <= HOUR:
        raise Refusal(
            "bad-setting", "mode must be fill, miss, hold or self-help, and delay at most an hour"
        )
    was = state.mode_of(venue)
    state.venues[venue] = (mode, command.delay)
    state.market.append(VenueChanged(venue, state.now, mode, command.delay))
    affected: dict[str, list[RouteRow]] = {}
    if (was == "self-help") != (mode == "self-help"):
        for listing in state.listings.values():
            if venue in listing.away.bids.by_venue:
                listing.away.ignore(venue, mode == "self-help")
                affected[listing.symbol] = []
    if mode != "hold":
        for route in state.routes.values():
            if route.venue == venue and route.due == NEVER:
                affected.setdefault(state.orders[route.order_id].symbol, []).append(route)
    for symbol in sorted(affected):
        _answer(state.listings[symbol], affected[symbol])


def route_is_due(listing: Listing, route: RouteRow) -> None:
    if listing.state.mode_of(route.venue) == "hold":
        route.due = NEVER
        listing.state.unsaved_keys.append(route.key)
    else:
        _answer(listing, [route])


def _answer(listing: Listing, routes: list[RouteRow]) -> None:
    state = listing.state
    for route in routes:
        order = state.orders[route.order_id]
        state.away_venues.receive(order, route.venue, route.size, route.stamp)
    listing.look_at_market()
    arrived = False
    for route in routes:
        if arrived:  # the next shares must not meet orders whose prices are out of date
            after_event(listing)
        del state.routes[route.id]
        state.unsaved_keys.append(route.key)
        order = state.orders[route.order_id]
        side = listing.side_of(order)
        order.routed -= route.size
        waited, away_bid = order.request is not None, side.away.protected_key
        filled = take_reply(side, order, route.venue, route.price, route.size, route.stamp)
        returned = route.size - filled
        if returned and side.away.protected_key > away_bid:
            # The answer has renewed a bid that we had spent. The sellers that rest here must
            # respect it before the returned shares meet them: Rule 67(e)(4)(B).
            order.routed += returned
            after_event(listing)
            order.routed -= returned
        arrived = waited or returned > 0
        if not order.done:
            _go_on(side, order, returned)
    after_event(listing)


def _go_on(side: Side, order: Order, returned: int) -> None:
    """Do what was waiting for the answer, and let any returned shares arrive again."""
    request = order.request
    if isinstance(request, CancelOrder):
        if not order.routed:
            confirm_cancel(side, order, request)
        return
    if order.ending or order.terms.ioc:
        _end(side, order, returned)
        return
    if request is not None and not order.routed and resume_replace(side, order, request):
        returned = replace(side, order, request, returned)
    if order.id in side.listing.kept:
        return  # its shares come back with the rest, for the opening
    if order.terms.display and returned:
        return_to_reserve(side, order, returned)
    elif returned:
        arrive(side, order, returned, order.time())
    side.venue.to_replenish.append(order)


def _end(side: Side, order: Order, returned: int) -> None:
    """An IOC's returned shares get their one more chance. No other ending order's do."""
    reason = unpack_reason(order.ending) if order.ending else ("ioc-returned",)
    if returned and side.listing.open and str(reason[0]).startswith(("ioc", "band-ioc")):
        arrive(side, order, returned)
    if not order.done and not order.routed:
        cancel(side, order, reason)
