"""Putting shares on the book, at the prices that `rules.pricing` gives."""

from __future__ import annotations

from ..books.order import CHILD, DISPLAYED_TIER, G_QUOTE_TIER, HIDDEN_TIER, RESERVE, Order, Slice
from ..rules import discretion
from ..rules.pricing import Placement, place, watch
from ..rules.setter import crown, improves_nbbo
from ..state.listing import Side
from .lifecycle import cancel, witness


def seat(side: Side, part: Slice, spot: Placement, verb: str) -> bool:
    """Put an off-book slice at `spot`. False if its order is cancelled rather than go there.

    `verb` is "rested", "repriced" or "replenished" for the history, or "" for no note.
    """
    order, terms = part.order, part.order.terms
    if terms.cancel_on_reprice and part.kind == CHILD and spot.display != order.limit:
        cancel(side, order, ("would-reprice", order.price, spot.display, spot.cause))
        return False
    bettered = verb != "replenished" and spot.display > part.display
    part.working, part.display = spot.working, spot.display
    if terms.g_quote:
        part.tier = G_QUOTE_TIER
    else:
        part.tier = DISPLAYED_TIER if spot.display == spot.working else HIDDEN_TIER
    sets = bettered and improves_nbbo(side, part)
    side.put(part)
    watch(side, part)
    if verb:
        side.listing.note(order, (verb, part.size, spot.working, spot.display, spot.cause))
    if sets and crown(part):
        side.listing.note(order, ("nbbo-setter", spot.display))
    return True


def rest(
    side: Side, order: Order, shares: int, time: int, reserve_time: int, sweeping: bool
) -> None:
    """Rest what is left of an arriving order. A time of 0 stands for a new one."""
    listing, terms = side.listing, order.terms
    time = time or listing.state.stamp()
    shown = min(shares, terms.display or shares)
    # Rule 7.31(d)(1)(D)(i)
    if terms.display and order.routed and shares < listing.rules.round_lot:
        shown = 0
    order.swept = side.away_offer() if sweeping and shares > shown else 0
    for kind, size in ((CHILD, shown), (RESERVE, shares - shown)):
        if size:
            part = Slice(order, size, (reserve_time or time) if kind == RESERVE else time, kind)
            order.slices.append(part)
            if not seat(side, part, place(side, order, part, sweeping), "rested"):
                return
    if sweeping:
        witness(listing.state, order, "rested")
    discretion.mark(side, order)


def rest_at_limit(side: Side, order: Order, shares: int) -> None:
    """`rest`, cut down for a plain order that nothing keeps from its limit: most are."""
    listing = side.listing
    part = Slice(order, shares, listing.state.stamp(), CHILD)
    part.working = part.display = order.limit
    part.tier = DISPLAYED_TIER
    order.slices.append(part)
    sets = order.limit > side.nbbo_key and improves_nbbo(side, part)
    side.book.add(part)
    side.depth.change(order.limit, shares, False)
    listing.state.notes.displayed(order, listing.state.now, listing.bid, listing.ask, shares)
    if sets and crown(part):
        listing.note(order, ("nbbo-setter", order.price))
