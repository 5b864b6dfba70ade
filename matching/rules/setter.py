"""Who becomes the setter of a price. `allocation` gives it its share."""

from __future__ import annotations

from ..books.order import DISPLAYED_TIER, HIDDEN_TIER, Order, Slice
from ..state.listing import Side


def improves_nbbo(side: Side, part: Slice) -> bool:
    """Under `pillar`. Asked of a slice just before it goes on the book."""
    rules = side.listing.rules
    return (
        rules.profile.setter_improves_nbbo
        and side.venue.rules.setters
        and part.tier == DISPLAYED_TIER
        and part.size >= rules.round_lot
        and part.display > side.national_bid()
        and side.listing.open
        and not side.listing.opening
    )


def crown(part: Slice) -> bool:
    """Make a slice the setter of its price, unless that has one."""
    if part.level is None or part.level.setter is not None:
        return False
    part.level.setter = part
    return True


def name_setter_of_best(side: Side) -> None:
    """Under `classic`: the only round-lot order displayed at a price as it becomes our best."""
    level = side.book.level_at(side.bbo_key)
    if level is None or level.setter is not None:
        return
    only = _only_round_lot(side, side.bbo_key)
    if only is None or only.id in side.held:
        return
    for part in only.slices:
        ranks_first = part.level is level and part.tier == DISPLAYED_TIER
        if ranks_first and part.size >= side.listing.rules.round_lot and crown(part):
            side.listing.look_at_market()
            side.listing.note(only, ("setter", part.display))


def _only_round_lot(side: Side, key: int) -> Order | None:
    """The order that shows a round lot at that price, if just one does, however each ranks."""
    only: Order | None = None
    for level in side.book.levels_from(key):
        for tier, wheel in enumerate(level.wheels()):
            if wheel is None or (tier == HIDDEN_TIER and level.key == key):
                continue
            for seat in wheel.seats():
                part = seat.first
                while part is not None:
                    if part.order is not only and _shows_round_lot(side, part.order, key):
                        if only is not None:
                            return None
                        only = part.order
                    part = part.next
    return only


def _shows_round_lot(side: Side, order: Order, key: int) -> bool:
    shown = sum([part.size for part in order.slices if part.display == key])
    return shown >= side.listing.rules.round_lot


def end_setters(side: Side) -> None:
    for level in side.book.levels:
        if level.setter is not None:
            side.listing.state.touch(level.setter.order)
            level.setter = None
