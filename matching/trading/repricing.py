"""Bringing derived prices up to date, and letting the orders that moved take what they can."""

from __future__ import annotations

from ...marketdata.prices import ABSENT, UNBOUNDED
from ..books.order import CHILD, Order, Slice
from ..books.triggers import unwatch
from ..rules import discretion
from ..rules.pricing import Placement, is_restricted_short, place, watch, watch_band
from ..rules.references import BAND, MIDPOINT, PEG_BID, SHORT_SALE_BID, STAGES, reference_key
from ..state.listing import Side, VenueBook
from .arrival import is_beyond_band
from .forecast import available
from .lifecycle import cancel
from .match import match
from .reserve import withhold_odd_lot
from .resting import seat
from .taker import Taker


def reprice_next_stage(venue: VenueBook, takers: list[Order]) -> bool:
    """Reprice the first stage that has orders to wake, and say whether there was one."""
    woken: set[int] = set()
    for stage in STAGES:
        by_band = stage[0] == BAND
        if by_band and venue.bands_moved:
            venue.bands_moved = False
            _wake_beyond_band(venue.bids, woken)
            _wake_beyond_band(venue.asks, woken)
        for reference in stage:
            _wake(venue.bids, reference, woken)
            _wake(venue.asks, reference, woken)
        if not woken:
            continue
        orders = [venue.listing.state.orders[each] for each in sorted(woken)]
        due = [order for order in orders if _is_due(venue, order, stage[0])]
        if due:
            keep_time = by_band and venue.listing.rules.profile.band_keeps_time  # Rule 80C(a)(5)
            reprice(venue, due, keep_time, takers)
            return True
    return False


def watch_afresh(side: Side, order: Order) -> None:
    """A child that has traded away leaves its triggers, which would wake the rest out of turn."""
    if order.triggers is not None:
        unwatch(order)
        for part in order.slices if order.marker is None else [*order.slices, order.marker]:
            watch(side, part)


def _is_due(venue: VenueBook, order: Order, stage: int) -> bool:
    """Whatever woke a peg or a short sale, it moves with its own kind, and keeps its place.

    A band moves any order first, but for one with no price: the band is not what holds it back.
    """
    terms = order.terms
    if stage == BAND:
        return not order.slices or any(part.working != ABSENT for part in order.slices)
    if terms.floats:
        return stage >= (PEG_BID if terms.pegged else MIDPOINT)
    return stage >= SHORT_SALE_BID or not is_restricted_short(venue.side(order.sign), order)


def _wake(side: Side, reference: int, woken: set[int]) -> None:
    watch = side.watches.get(reference)
    if watch is None:
        return
    if watch.idle():
        del side.watches[reference]
    else:
        watch.fire(reference_key(side, reference), woken)


def _wake_beyond_band(side: Side, woken: set[int]) -> None:
    """One that the band has only reached stays, but is to follow it from now on."""
    if side.band == UNBOUNDED:
        return
    rules = side.listing.rules
    for book, steps in ((side.book, rules.quoting), (side.rpis, rules.retail)):
        last_step = steps.floor(side.band)
        for part in book.slices_from(last_step):
            order = part.order
            if _is_held(side, part):
                continue
            # Under $1.00 an RPI can be within the band, yet past the last of its own steps.
            rounded = order.terms.rpi and order.limit > side.band
            if part.working > (last_step if rounded else side.band):
                woken.add(order.id)
            elif side.listing.open and not order.terms.mpl:
                watch_band(side, part)


def _cancelled_by_band(side: Side, order: Order) -> bool:
    terms = order.terms
    if not (side.listing.open and is_beyond_band(side, order)):
        return False
    if discretion.filed_price(order) <= side.band:
        return False
    if terms.dmm_direct:
        cancel(side, order, ("band-dmm", order.price, side.band))  # Rule 80C(a)(5)(D)
        return True
    if terms.iso and side.listing.rules.profile.band_cancels:
        cancel(side, order, ("band-passed-iso", order.price, side.band))  # Rule 7.11(a)(5)(A)(ii)
        return True
    return False


def reprice(venue: VenueBook, orders: list[Order], keep_time: bool, takers: list[Order]) -> None:
    """Move these orders to where they belong. Those that could trade there join `takers`.

    All that move leave the book before any comes back, so none trades at a stale price, and the
    later of two that meet is the one that takes. Their stand-ins keep the market whole meanwhile.
    """
    venue.listing.look_at_market()
    moves: list[tuple[Slice, Placement]] = []
    for order in orders:
        side = venue.side(order.sign)
        if _cancelled_by_band(side, order):
            continue
        if order.swept and order.swept != side.away_offer():
            order.swept = 0
            venue.listing.state.touch(order)
        count = len(moves)
        unwatch(order)
        for part in order.slices:
            spot = place(side, order, part)
            if spot.working != part.working or spot.display != part.display:
                moves.append((part, spot))
            else:
                watch(side, part)
        if len(moves) == count:
            discretion.mark(side, order)
    moves.sort(key=lambda move: move[0].time)
    moved: dict[Order, list[Slice]] = {}
    for part, spot in moves:
        side = venue.side(part.order.sign)
        side.lift(part)
        if len(moves) > 1:
            side.stand_in(part, spot.working, spot.display)
        if spot.working != part.working and not keep_time:
            part.time = venue.listing.state.stamp()
        moved.setdefault(part.order, []).append(part)
    for order, parts in moved.items():
        if not (order.terms.display and order in takers):
            _put_back(venue.side(order.sign), order, parts, takers)


def _put_back(side: Side, order: Order, parts: list[Slice], takers: list[Order]) -> None:
    if any(_can_take(side, part, place(side, order, part)) for part in parts):
        _make_taker(side, order, takers)
        return
    _seat_again(side, order, parts)
    # An ALO that a band has pushed into a displayed order does not take: the other does.
    if order.terms.alo and side.listing.open:
        key = -max([part.display for part in order.slices], default=ABSENT)
        for part in _displayed_from(side.other, key):
            if part.level is not None and _may_be_moved(side.other, part):
                _make_taker(side.other, part.order, takers)


def _displayed_from(side: Side, key: int) -> list[Slice]:
    return [part for part in side.book.slices_from(key) if part.display >= key]


def _may_be_moved(side: Side, part: Slice) -> bool:
    return not (part.order.proxy or _is_held(side, part))


def _is_held(side: Side, part: Slice) -> bool:
    return part.order.id in side.held


def _make_taker(side: Side, order: Order, takers: list[Order]) -> None:
    unwatch(order)
    side.drop_stand_ins(order)
    for part in order.slices:
        spot = place(side, order, part)
        side.lift(part)
        side.stand_in(part, spot.working, spot.display)
    discretion.unmark(side, order)
    takers.append(order)


def _seat_again(side: Side, order: Order, parts: list[Slice]) -> None:
    side.listing.state.touch(order)
    if side.stand_ins:
        side.drop_stand_ins(order)
    if order.routed and order.terms.display:
        parts = withhold_odd_lot(side, order) or parts
    for part in parts:
        spot = place(side, order, part)
        moved = spot.working != part.working or spot.display != part.display
        if not seat(side, part, spot, "repriced" if moved else ""):
            return
    discretion.mark(side, order)


def _can_take(side: Side, part: Slice, spot: Placement) -> bool:
    order, terms = part.order, part.order.terms
    if terms.rpi or spot.working == ABSENT or not side.listing.open:
        return False
    if _routes(side, part) and spot.working >= side.away_offer():
        return True
    best = -side.other.book.best
    if terms.alo and not (side.listing.rules.profile.alo_takes and best < order.limit):
        return False
    if spot.working >= best:
        return True
    if side.other.discretion_book.best == ABSENT:
        return False
    return available(Taker(side, order, order.resting(), spot.working, False), 1) > 0


def _routes(side: Side, part: Slice) -> bool:
    """Reserve interest routes only as it replenishes."""
    order = part.order
    return order.terms.routable and part.kind == CHILD and not is_restricted_short(side, order)


def take_next(venue: VenueBook, takers: list[Order]) -> None:
    """Let the first of the orders that moved arrive again."""
    order = takers.pop(0)
    side = venue.side(order.sign)
    spots = [place(side, order, part) for part in order.slices]
    shares, price = order.resting(), max([spot.working for spot in spots])
    taker = Taker(side, order, shares, price, False)
    shown = max([spot.display for spot in spots])
    if order.terms.alo and _displayed_from(side.other, -shown):
        taker.reach = max(taker.reach, shown)  # two ALOs that would lock: one has to take
    if not any(_routes(side, part) for part in order.slices):
        taker.route_to = ABSENT
    venue.listing.note(order, ("arrives-again", shares, price))
    if price != ABSENT:
        match(taker)
    if not (order.done or taker.stopped):
        side.trim(order, shares - taker.left)
        _seat_again(side, order, order.slices.copy())
        venue.to_replenish.append(order)


def rank_takers(venue: VenueBook, takers: list[Order]) -> None:
    """The side that moved first goes first, and within a side the better price."""
    first = takers[0].sign

    def rank(order: Order) -> tuple[bool, int, int]:
        side = venue.side(order.sign)
        price = max([place(side, order, part).working for part in order.slices])
        return order.sign != first, -price, order.time()

    takers.sort(key=rank)
