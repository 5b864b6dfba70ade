"""A batch's rows as the journal stores them, without a Struct for each of the commonest."""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter

from .books.order import Order, Slice
from .changes import MARKET_KEY, Rows, is_held, marks_of
from .packing import (
    NIL,
    count_array,
    pack_bytes,
    pack_flag,
    pack_int,
    pack_text,
    packed,
    start_array,
    start_uncounted_array,
    without_count,
)
from .state.listing import Listing
from .state.market import MarketState

_NO_VENUES: Final = packed({})


@final
class PackedRows(Rows):
    """Each method writes the tag and the fields of the row that it makes in `Rows`."""

    def __init__(self, out: BytesWriter) -> None:
        super().__init__(out)
        self._count_at = start_uncounted_array(out)
        self._count = 0

    def close(self) -> None:
        self._catch_up()
        count_array(self.out, self._count_at, self._count)

    def is_empty(self) -> bool:
        return not (self._count or self.rows)

    def market(self, state: MarketState) -> None:
        out = self._start(2, 9)
        pack_text(out, MARKET_KEY)
        pack_int(out, state.now)
        pack_text(out, state.hours)
        pack_int(out, state.closes)
        pack_text(out, state.phase)
        pack_int(out, state.next_id)
        pack_int(out, state.next_stamp)
        out.write(packed(state.venues) if state.venues else _NO_VENUES)
        pack_flag(out, state.venue_books)

    def order_start(self, state: MarketState, order: Order) -> None:
        out = self._start(52, 17)
        pack_int(out, order.id)
        pack_text(out, order.session)
        pack_text(out, order.cl_ord_id)
        pack_text(out, order.symbol)
        pack_text(out, order.side)
        pack_int(out, order.quantity)
        if order.market:
            out.append(NIL)
        else:
            pack_int(out, order.price)
        pack_text(out, order.terms.words)
        pack_int(out, order.entered)
        _pack_progress(out, state, order, order.history)
        pack_bytes(out, order.echo)

    def order_step(self, state: MarketState, order: Order) -> None:
        out = self._start(53, 9)
        pack_int(out, order.id)
        _pack_progress(out, state, order, order.history[order.saved_history :])
        pack_text(out, order.cl_ord_id if order.unsaved_ids else "")

    def listing_delta(self, listing: Listing) -> None:
        bids, asks = listing.bids, listing.asks
        if listing.away.stamp != listing.saved_stamp and bids.away.quotes:
            super().listing_delta(listing)
            return
        out = self._start(51, 5)
        pack_text(out, listing.key)
        pack_int(out, listing.last)
        pack_int(out, listing.home.book_seq)
        start_array(out, 5)
        pack_int(out, bids.bbo_key)
        pack_int(out, bids.bbo_size)
        pack_int(out, asks.bbo_key)
        pack_int(out, asks.bbo_size)
        pack_int(out, listing.bbo_stamp)
        pack_int(out, listing.away.stamp)

    def sale(self, listing: Listing, slot: int) -> None:
        sales = listing.sales
        if slot >= sales.count():
            super().sale(listing, slot)
            return
        out = self._start(20, 5)
        pack_text(out, f"sale/{listing.symbol}/{slot}")
        pack_text(out, listing.symbol)
        pack_int(out, slot)
        pack_int(out, sales.id_at(slot))
        pack_int(out, sales.price_at(slot))

    def second(self, listing: Listing, second: int) -> None:
        found = listing.window.find(second)
        if found is None:
            super().second(listing, second)
            return
        out = self._start(5, 8)
        pack_text(out, f"second/{listing.symbol}/{second}")
        pack_text(out, listing.symbol)
        pack_int(out, second)
        pack_int(out, found.count)
        pack_int(out, found.total)
        pack_int(out, found.low)
        pack_int(out, found.high)
        pack_flag(out, found.moved)

    def _start(self, tag: int, fields: int) -> BytesWriter:
        self._catch_up()
        self._count += 1
        start_array(self.out, 1 + fields)
        pack_int(self.out, tag)
        return self.out

    def _catch_up(self) -> None:
        """Pack the rows that were made as Structs, so that all keep their order."""
        if self.rows:
            self._count += len(self.rows)
            self.out.write(without_count(packed(self.rows)))
            self.rows = []


def _pack_progress(out: BytesWriter, state: MarketState, order: Order, history: bytes) -> None:
    pack_text(out, order.state)
    pack_int(out, order.filled)
    pack_int(out, order.notional)
    pack_int(out, order.reports)
    pack_int(out, order.notes)
    pack_bytes(out, history)
    start_array(out, len(order.slices) + (order.marker is not None))
    for part in order.slices:
        _pack_slice(out, part, is_held(state, order))
    if order.marker is not None:
        _pack_slice(out, order.marker, False)


def _pack_slice(out: BytesWriter, part: Slice, held: bool) -> None:
    start_array(out, 6)
    pack_int(out, part.size)
    pack_int(out, part.working)
    pack_int(out, part.display)
    pack_int(out, part.tier)
    pack_int(out, part.time)
    pack_int(out, marks_of(part, held))
