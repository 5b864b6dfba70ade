"""Depth and trades as the entries of a FIX snapshot (35=W) or incremental refresh (35=X)."""

from __future__ import annotations

from typing import Final

from ....marketdata.prices import format_price
from ....matching.events import BookUpdate, Trade, TradeCancel, TradeCorrection
from ...ticker_plant.depth import DisplayedBook
from ..wire.codec import encode, timestamp

# MDEntryType(269)
BID: Final = b"0"
OFFER: Final = b"1"
TRADE: Final = b"2"
# MDUpdateAction(279)
NEW: Final = b"0"
CHANGE: Final = b"1"
DELETE: Final = b"2"

Sale = Trade | TradeCancel | TradeCorrection
Change = tuple[bytes, bytes, bytes]  # its type, and the fields before and after the instrument


class Depth:
    """The best `limit` levels of a book, or with 0 all of them, as subscribers last saw them."""

    def __init__(self, limit: int, book: DisplayedBook | None) -> None:
        self.limit = limit
        self._levels = {kind: self._visible(kind, book) for kind in (BID, OFFER)}

    def entries(self, kind: bytes) -> list[bytes]:
        levels = sorted(self._levels[kind].items(), reverse=kind == BID)
        return [
            b"269=%b\x01%b290=%d\x01" % (kind, _lot(price, size), place)
            for place, (price, size) in enumerate(levels, 1)
        ]

    def follow(self, book: DisplayedBook, updates: list[BookUpdate]) -> list[Change]:
        """Catch up with the book, which already shows these updates. Deletions come first, so
        that a subscriber's book never has more levels than it asked for."""
        changes: list[tuple[bytes, bytes, int, int]] = []
        anew = any(update.snapshot for update in updates)
        for kind, levels in self._levels.items():
            sides = [update.bids if kind == BID else update.asks for update in updates]
            prices = {price for side in sides for price, _ in side}
            if not anew and not self._in_view(kind, prices):
                continue
            if anew or self.limit:
                present = self._visible(kind, book)
                prices = present.keys() | levels.keys()
            else:
                ladder = book.bids if kind == BID else book.asks
                present = {price: ladder.size_at(price) for price in prices}
            for price in sorted(prices, reverse=kind == BID):
                was, size = levels.pop(price, 0), present.get(price, 0)
                if size:
                    levels[price] = size
                if size != was:
                    action = DELETE if not size else CHANGE if was else NEW
                    changes.append((action, kind, price, size))
        changes.sort(key=lambda change: change[0] != DELETE)
        return [
            (kind, b"279=%b\x01269=%b\x01" % (action, kind), _lot(price, size))
            for action, kind, price, size in changes
        ]

    def _in_view(self, kind: bytes, prices: set[int]) -> bool:
        levels = self._levels[kind]
        if not prices or not self.limit or len(levels) < self.limit:
            return bool(prices)
        return max(prices) >= min(levels) if kind == BID else min(prices) <= max(levels)

    def _visible(self, kind: bytes, book: DisplayedBook | None) -> dict[int, int]:
        if book is None:
            return {}
        return dict((book.bids if kind == BID else book.asks).best(self.limit))


def trade_entry(trade: Trade) -> bytes:
    return b"269=2\x01" + _sale(trade)


def trade_change(sale: Sale) -> Change:
    """MDEntryID(278) is the trade's id, by which a bust deletes it and a correction changes it."""
    action = NEW if isinstance(sale, Trade) else DELETE if isinstance(sale, TradeCancel) else CHANGE
    return TRADE, b"279=%b\x01269=2\x01278=%d\x01" % (action, sale.id), _sale(sale)


def _lot(price: int, size: int) -> bytes:
    return b"270=%b\x01271=%d\x01" % (format_price(price).encode(), size)


def _sale(sale: Sale) -> bytes:
    day, _, time = timestamp(sale.time).partition(b"-")
    return _lot(sale.price, sale.size) + encode((272, day), (273, time), (275, sale.venue))
