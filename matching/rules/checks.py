"""The checks on an arriving order, in their order. The first that fails rejects it."""

from __future__ import annotations

from datetime import date
from itertools import islice
from typing import Final

from ...marketdata.calendar import SECOND, format_time
from ...marketdata.nbbo import HOME
from ...marketdata.prices import ABSENT, MAX_PRICE, format_price
from ..books.order import DISPLAYED_TIER, DMM_SEAT, Order
from ..state.listing import Listing, Side, VenueBook
from ..state.market import MarketState
from ..tables.reasons import Reason
from ..tables.terms import MAX_NYSE_AUCTION, MAX_QUANTITY
from .collar import price_protection

_LAST_D_QUOTE: Final = 10 * SECOND  # before the close
_SYMBOLS_NAMED: Final = 15


def unknown_symbol(state: MarketState, symbol: str) -> Reason:
    """Tells a first order, with its guessed symbol, what there is to trade."""
    near = state.listings.get(symbol.upper())
    named = [near] if near else list(islice(state.listings.values(), _SYMBOLS_NAMED))
    known = ", ".join(f"{each.symbol} (last {format_price(each.last_sale())})" for each in named)
    if not named:
        return ("no-symbols", symbol[:24])
    if more := 0 if near else len(state.listings) - len(named):
        known += f" and {more} more"
    return ("unknown-symbol", symbol[:24], known)


def check_form(listing: Listing, order: Order, unsupported: str) -> Reason | None:
    """The checks that follow the symbol's and the ClOrdID's, and ask nothing of the market."""
    fault = _check_terms(listing, order, unsupported) or check_increments(listing, order)
    if fault is None and order.venue != HOME:
        return _check_venue(listing.books[order.venue], order)
    if fault is None and order.terms.good_till:
        return _check_expiry(listing, order)
    return fault


def _check_expiry(listing: Listing, order: Order) -> Reason | None:
    state, terms = listing.state, order.terms
    if 0 < terms.expires <= state.now:
        return ("already-expired", format_time(terms.expires), format_time(state.now))
    if 0 < terms.last_day < state.day.date.toordinal() + (state.now >= state.closes):
        last_day = date.fromordinal(terms.last_day)
        return ("already-expired", f"the close of {last_day}", format_time(state.now))
    return None


def check_market(side: Side, order: Order) -> Reason | None:
    """The rest of them."""
    listing = side.listing
    terms = order.terms
    if not listing.open and (
        listing.status == "closed"
        # Rule 67(f)(1)(C)
        or (terms.ioc and (terms.fok or not (terms.ta_iso and listing.status == "preopen")))
    ):
        return ("not-open", listing.symbol, listing.status)
    if terms.d_quote and 0 <= listing.state.closes - listing.state.now <= _LAST_D_QUOTE:
        return ("late-d-quote",)
    if not listing.open or terms.auction_only:
        return None
    if terms.dmm and _adds_to_locked_dmm_interest(side, order):
        return ("locked-market", order.price, side.away_offer())
    if order.market:
        return ("no-offer",) if side.other.nbbo_key == ABSENT else None
    return price_protection(side, order)


def _check_venue(venue: VenueBook, order: Order) -> Reason | None:
    if venue.listing.state.mode_of(venue.name) == "self-help":
        return ("venue-down", venue.name)
    lacking = ["buy-minus"] if order.side == "buy-minus" else []
    lacking += sorted(order.terms.names - venue.rules.takes)
    return ("venue-lacks", venue.name, lacking[0]) if lacking else None


def _check_terms(listing: Listing, order: Order, unsupported: str) -> Reason | None:
    terms = order.terms
    if order.nyse_id and terms.auction_only and order.quantity > 0:
        if order.quantity > MAX_NYSE_AUCTION:
            return ("auction-quantity", order.quantity)
    elif not 1 <= order.quantity <= MAX_QUANTITY:
        return ("bad-quantity", order.quantity) if order.quantity else ("no-quantity",)
    if terms.bad_size is not None:
        return terms.bad_size
    if terms.display % listing.rules.round_lot:
        return ("bad-display", terms.display, listing.rules.round_lot)
    if not (order.market or 0 < order.price < MAX_PRICE):
        return ("bad-price", listing.symbol, listing.last_sale())
    if terms.bad_amount is not None:
        return terms.bad_amount
    if unsupported:
        return ("unsupported", unsupported[:200])
    if terms.unknown is not None:
        return terms.unknown
    if not order.market:
        return terms.clash
    return ("clash", "market", "buy-minus") if order.side == "buy-minus" else terms.market_clash


def check_increments(listing: Listing, order: Order) -> Reason | None:
    """What the symbol's pilot group asks of an order."""
    terms, rules = order.terms, listing.rules
    if rules.trade_at and (terms.g_quote or order.side == "buy-minus"):
        return ("pilot-group", "g-Quotes" if terms.g_quote else "Buy Minus orders")
    mpv = (rules.retail if terms.rpi else rules.quoting).mpv(order.price)
    if order.price % mpv:
        name, amount = "limit", order.price
    elif terms.stop and terms.stop % rules.quoting.mpv(terms.stop):
        name, amount, mpv = "stop price", terms.stop, rules.quoting.mpv(terms.stop)
    elif terms.offset % mpv:
        name, amount = "offset", terms.offset
    elif terms.discretion % mpv:
        name, amount = "discretion", terms.discretion
    else:
        return None
    return ("pilot-increment" if rules.test_group else "increment", name, amount, mpv)


def _adds_to_locked_dmm_interest(side: Side, order: Order) -> bool:
    """Rule 1000.10. For a replace, `order` is what is asked for, under the same id."""
    level = side.book.level_at(order.limit)
    if level is None or not order.terms.displayed or order.terms.ioc:
        return False
    wheel = level.wheel(DISPLAYED_TIER)
    if order.limit < side.away_offer() or wheel is None or wheel.seat_of(DMM_SEAT) is None:
        return False
    present = side.listing.state.orders.get(order.id)
    if present is None or present is order:
        return True
    shown = sum(part.size for part in present.slices if part.display == order.limit)
    return min(order.quantity - present.filled, order.terms.display or MAX_QUANTITY) > shown
