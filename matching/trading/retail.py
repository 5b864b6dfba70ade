"""The Retail Liquidity Program: a retail order trades only with RPIs and MPLs."""

from __future__ import annotations

from collections.abc import Iterator

from ...marketdata.prices import ABSENT
from ..books.book import by_time, queues_of
from ..books.order import Order, ParticipantQueue, Slice
from ..rules.references import midpoint
from ..state.listing import Side
from .match import trade


def _improvers(contra: Side, floor: int) -> Iterator[Slice]:
    """The eligible RPIs and the MPLs at `floor` or better, by price and time."""
    bid, offer = contra.protected_bid(), -contra.other.protected_bid()
    queues: dict[int, list[ParticipantQueue]] = {}
    if bid != ABSENT:
        # Rule 67(d)(3)(B) and (e)(3)(B) raise the least improvement in Groups Two and Three.
        least = max(floor, bid + contra.listing.rules.retail.step, -contra.other.band)
        key = contra.rpis.best_under(offer)
        while key >= least and key != ABSENT:
            queues[key] = queues_of(contra.rpis.level(key))
            key = contra.rpis.best_under(key)
    level = contra.book.level_at(midpoint(contra))
    if level is not None and level.key >= floor and level.midpoint_count:
        queues[level.key] = queues.get(level.key, []) + queues_of(level)
    for key in sorted(queues, reverse=True):
        for part in by_time(queues[key]):
            if part.order.terms.rpi or part.order.terms.mpl:
                yield part


def match_retail(side: Side, shares: int, reach: int) -> list[tuple[Slice, int]]:
    """Who would fill a retail order, and with how many shares."""
    matches: list[tuple[Slice, int]] = []
    for part in _improvers(side.other, -reach):
        if not shares:
            break
        matches.append((part, min(shares, part.size)))
        shares -= matches[-1][1]
    return matches


def trade_retail(side: Side, order: Order, matches: list[tuple[Slice, int]]) -> None:
    """All RPI fills print at the clean-up price: the worst RPI price that was reached."""
    side.venue.note_bbo()
    clean_up = min([part.working for part, _ in matches if part.order.terms.rpi], default=ABSENT)
    for part, size in matches:
        rpi = part.order.terms.rpi
        price = abs(clean_up if rpi else part.working)
        side.other.resize(part, part.size - size)
        how = "rpi-fill" if rpi else "hidden-fill"
        trade(side, order, "retail-take", part.order, how, size, price, size, "retail")
