"""The Trading Collar (Rule 1000(c)) and Limit Order Price Protection (Rule 13(a)(2)(A))."""

from __future__ import annotations

from typing import Final

from ...marketdata.prices import DOLLAR, NICKEL, UNBOUNDED
from ..books.order import Order
from ..state.listing import Side
from ..tables.reasons import Reason

_HIGH_PRICED: Final = 10_000 * DOLLAR


def _percent(price: int) -> int:
    if price <= 25 * DOLLAR:
        return 10
    return 5 if price <= 50 * DOLLAR else 3


def _margin(side: Side, price: int) -> int:
    return max(price * _percent(price) // 100, side.listing.rules.profile.least_margin)


def _offer_to_measure_from(side: Side) -> int:
    """The NBO or, with the NBBO crossed, our own best offer."""
    offer = -side.other.national_bid()
    return -side.other.depth.quote() if side.national_bid() > offer else offer


def collar(side: Side) -> int:
    rules = side.listing.rules
    if rules.profile.collar_from_last_sale:
        base = side.listing.last_sale()
    else:
        base = abs(_offer_to_measure_from(side))
    if base == UNBOUNDED:
        return UNBOUNDED
    price = base + side.sign * _margin(side, base)
    if rules.test_group:
        price = rules.trading.nearest(price, halves_up=False)  # Rule 67(f)(2)(D)
    else:
        price = rules.trading.floor(price)  # down, for a sell too
    return price * side.sign if price > 0 else UNBOUNDED


def price_protection(side: Side, order: Order) -> Reason | None:
    rules = side.listing.rules
    # Rounding brings the protection limit less than a nickel under the offer, at the most.
    if order.limit + NICKEL < -side.other.nbbo_key:
        return None
    base = abs(_offer_to_measure_from(side))
    if base == UNBOUNDED or rules.collars_limit_orders or rules.prev_close >= _HIGH_PRICED:
        return None
    margin = _margin(side, base)
    # Compiled, a product with a negative number is slow.
    bound = rules.quoting.floor(base + margin if side.sign > 0 else base - margin)
    if order.limit < (bound if side.sign > 0 else -bound):
        return None
    if margin > base * _percent(base) // 100:
        return ("price-protection-amount", order.price, bound, margin, base)
    return ("price-protection", order.price, bound, _percent(base), base)
