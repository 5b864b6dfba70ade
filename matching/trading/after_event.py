"""What follows every event in a symbol, until its book is at rest and its quotes are published."""

from __future__ import annotations

from ...marketdata.prices import ABSENT, price_of
from ..books.order import Order
from ..events import OwnQuote
from ..live_events import LiveNbbo
from ..rules import discretion, imbalance, luld
from ..rules.setter import name_setter_of_best
from ..state.listing import Listing, Side, VenueBook
from . import crosses, held, repricing
from . import uncross as uncross
from .away_quotes import bbo_has_moved, publish_bbo
from .house_quotes import return_within_bands
from .reserve import replenish, would_take


def after_event(listing: Listing) -> None:
    listing.stir()
    if listing.busy:
        _work_changed_books(listing)
    _work_home(listing)
    if listing.busy:
        _work_all_books(listing)
    if listing.evaluated:
        listing.evaluated.clear()
    publish(listing)
    if listing.crosses:
        crosses.mind_quotes(listing)
    if not listing.open or listing.on_close:
        imbalance.expect_change(listing)


def _work_home(listing: Listing) -> None:
    if listing.open:
        if listing.traded:
            listing.traded = False
            luld.after_trades(listing)
        if _may_move(listing.home):
            work_through(listing.home)
        elif listing.bands.upper:
            luld.review_state(listing)
            if listing.home.bands_moved:
                work_through(listing.home)
    else:
        replenish_all(listing.home, [], may_take=True)


def _work_changed_books(listing: Listing) -> None:
    """The book where the event began goes first, so that the others see what came of it."""
    for venue in listing.away_books():
        busy = venue.name in listing.busy
        if busy and (venue.to_replenish or venue.takers or bbo_has_moved(venue)):
            _work_away(venue)


def _work_all_books(listing: Listing) -> None:
    """Each book is priced off the others, so go round until none has anything new to say."""
    events = listing.state.market
    while listing.busy:
        _publish_bbo(listing)
        before = len(events)
        # A book that gets work mid-round has its turn, as after a restart, when all are busy.
        for venue in listing.away_books():
            if venue.name in listing.busy:
                _work_away(venue)
        if len(events) == before:
            return
        held.recall_passed(listing.bids)
        held.recall_passed(listing.asks)
        _work_home(listing)


def _work_away(venue: VenueBook) -> None:
    is_open = venue.listing.open
    venue.attend()
    if not is_open:
        venue.bands_moved = False  # its orders arrive anew at the open
        replenish_all(venue, [], may_take=True)
    elif _may_move(venue):
        work_through(venue)
    if return_within_bands(venue) and is_open:
        work_through(venue)
    if bbo_has_moved(venue):
        publish_bbo(venue)
    if venue.bids.depth.changed or venue.asks.depth.changed:
        venue.touch()  # the house's quote may have traded
        venue.offer_depth()
    if not (is_open and _may_move(venue)):
        venue.listing.busy.remove(venue.name)


def _may_move(venue: VenueBook) -> bool:
    bids, asks = venue.bids, venue.asks
    return bool(
        venue.bands_moved
        or venue.to_replenish
        or venue.takers
        or bids.watches
        or asks.watches
        or bids.held
        or asks.held
        or bids.discretion_book.best != ABSENT
        or asks.discretion_book.best != ABSENT
        or bids.book.best >= -asks.book.best
    )


def work_through(venue: VenueBook) -> None:
    """One step at a time, always the first that has work: nothing trades until prices are right."""
    listing, takers = venue.listing, venue.takers
    held_are_due, ranked = True, 0
    reserve_orders: set[Order] = set()
    while True:
        for order in venue.to_replenish:
            if order.terms.display:
                reserve_orders.add(order)
        listing.look_at_market()
        if listing.traded:
            listing.traded = False
            luld.after_trades(listing)
        if venue.bands_moved:  # an event of its own
            held_are_due = True
            listing.evaluated.clear()
        if venue.to_replenish and replenish_all(venue, takers, may_take=False):
            continue
        if repricing.reprice_next_stage(venue, takers):
            continue
        if held_are_due:
            held_are_due = False
            held.evaluate_all(venue)
        elif venue.to_replenish:
            replenish_all(venue, takers, may_take=True)
        elif held.release_stranded(venue.bids) or held.release_stranded(venue.asks):
            pass
        elif takers:
            if len(takers) > max(ranked, 1):
                repricing.rank_takers(venue, takers)
            repricing.take_next(venue, takers)
            ranked = len(takers)
        elif not (uncross.unlock(venue) or uncross.use_discretion(venue)):
            if venue is listing.home and not listing.opening:
                luld.review_state(listing)
            if not venue.bands_moved:
                for order in reserve_orders:
                    repricing.watch_afresh(venue.side(order.sign), order)
                return


def replenish_all(venue: VenueBook, takers: list[Order], may_take: bool) -> bool:
    """Say whether any had its turn. Those that may not take yet stay in the queue."""
    orders, venue.to_replenish, waiting = venue.to_replenish, [], 0
    for order in orders:
        side = venue.side(order.sign)
        if order.done or order in takers:
            continue
        if order.terms.display:
            if not may_take and would_take(side, order):
                venue.to_replenish.append(order)
                waiting += 1
                continue
            replenish(side, order)
        if not order.done:
            discretion.mark(side, order)
    return waiting < len(orders)


def _requote(side: Side) -> bool:
    """Bring this side of our BBO up to date, and say whether it changed."""
    key = side.depth.quote()
    if key == side.bbo_key and side.depth.quote_size == side.bbo_size:
        return False
    new_price = key != side.bbo_key
    side.bbo_key, side.bbo_size = key, side.depth.quote_size
    if new_price and side.listing.open and not side.listing.rules.profile.setter_improves_nbbo:
        name_setter_of_best(side)
    return True


def _publish_bbo(listing: Listing) -> None:
    if _requote(listing.bids) | _requote(listing.asks):
        listing.away.stamp += 1
        listing.bbo_stamp = listing.away.stamp
        if listing.state.venue_books:
            listing.state.market.append(own_quote(listing))


def publish(listing: Listing) -> None:
    state, bids, asks = listing.state, listing.bids, listing.asks
    _publish_bbo(listing)
    changed = bids.choose_national(listing.bbo_stamp) | asks.choose_national(listing.bbo_stamp)
    listing.bid, listing.ask = price_of(bids.nbbo_key), price_of(asks.nbbo_key)
    if changed:
        state.market.append(nbbo_event(listing))
    listing.home.offer_depth()


def own_quote(listing: Listing) -> OwnQuote:
    bids, asks = listing.bids, listing.asks
    bid, ask = price_of(bids.bbo_key), price_of(asks.bbo_key)
    return OwnQuote(listing.symbol, listing.state.now, bid, bids.bbo_size, ask, asks.bbo_size)


def nbbo_event(listing: Listing) -> LiveNbbo:
    bids, asks = listing.bids, listing.asks
    return LiveNbbo(
        listing.symbol,
        listing.state.now,
        listing.bid,
        bids.nbbo_size,
        bids.nbbo_venue,
        listing.ask,
        asks.nbbo_size,
        asks.nbbo_venue,
    )
