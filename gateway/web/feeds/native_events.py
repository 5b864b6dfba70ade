"""The JSON of our own stream's events."""

from __future__ import annotations

from typing import Final, final

import msgspec

from ....config.build import COMPILED
from ....marketdata.calendar import format_time
from ....marketdata.prices import format_price
from ....matching.events import (
    BookUpdate,
    Imbalance,
    Listed,
    Nbbo,
    Status,
    Trade,
    TradeCancel,
    TradeCorrection,
    VenueQuote,
)
from ....matching.live_events import Live, LiveNbbo, LiveTrade
from ...ticker_plant.bars import Bar
from ...ticker_plant.events import BarClosed, BarRevised, PublicEvent, VenueDepth
from ..spelling import Wire, optional_price
from . import json_text
from .encoder import Encoder
from .native_structs import BookJson, QuoteJson, TradeJson


@final
class _Times:
    """The events of one batch mostly share a time, which costs as much to spell as all the rest."""

    def __init__(self) -> None:
        self.time = -1
        self.text = ""

    def spell(self, time: int) -> str:
        if time != self.time:
            self.time, self.text = time, format_time(time)
        return self.text


_TIMES: Final = _Times()


def spell(event: PublicEvent) -> object:
    if type(event) is Nbbo:
        return _quote(event)
    if type(event) is Trade:
        return _trade(event)
    if type(event) is BookUpdate:
        return _book(event)
    if isinstance(event, VenueQuote):
        return _venue_quote(event)
    if isinstance(event, VenueDepth):
        return _venue_book(event.update)
    if isinstance(event, Status):
        return _status(event)
    if isinstance(event, Bar):
        return _bar(event)
    if isinstance(event, (BarClosed, BarRevised)):
        return _bar(event.bar)
    if isinstance(event, Imbalance):
        return _imbalance(event)
    if isinstance(event, Listed):
        return _symbol(event)
    assert isinstance(event, (TradeCancel, TradeCorrection))
    return _amendment(event)


def _spell_live(event: Live) -> object:
    if isinstance(event, LiveNbbo):
        return _quote(event)
    return _trade(event) if isinstance(event, LiveTrade) else spell(event.public())


def _quote(nbbo: Nbbo | LiveNbbo) -> object:
    return QuoteJson(
        nbbo.symbol,
        _TIMES.spell(nbbo.time),
        format_price(nbbo.bid) if nbbo.bid else None,
        nbbo.bid_size or None,
        nbbo.bid_venue or None,
        format_price(nbbo.ask) if nbbo.ask else None,
        nbbo.ask_size or None,
        nbbo.ask_venue or None,
    )


def _trade(trade: Trade | LiveTrade) -> object:
    return TradeJson(
        trade.symbol,
        _TIMES.spell(trade.time),
        str(trade.id),
        format_price(trade.price),
        trade.size,
        trade.venue,
        tuple(trade.conditions),
    )


def _amendment(change: TradeCancel | TradeCorrection) -> Wire:
    message: Wire = {
        "type": "trade_cancel",
        "symbol": change.symbol,
        "time": format_time(change.time),
        "id": str(change.id),
        "price": format_price(change.price),
        "size": change.size,
        "venue": change.venue,
    }
    if isinstance(change, TradeCorrection):
        message["type"] = "trade_correct"
        message["old_price"] = format_price(change.old_price)
        message["old_size"] = change.old_size
    return message


def _book(book: BookUpdate) -> BookJson:
    return BookJson(
        book.symbol,
        _TIMES.spell(book.time),
        book.snapshot,
        book.seq,
        [(format_price(price), size) for price, size in book.bids],
        [(format_price(price), size) for price, size in book.asks],
    )


def _venue_book(book: BookUpdate) -> Wire:
    return {"type": "venue_book", "venue": book.venue} | msgspec.structs.asdict(_book(book))


def _venue_quote(quote: VenueQuote) -> Wire:
    has_bid, has_ask = quote.bid and quote.bid_size, quote.ask and quote.ask_size
    return {
        "type": "venue_quote",
        "symbol": quote.symbol,
        "time": format_time(quote.time),
        "venue": quote.venue,
        "bid": format_price(quote.bid) if has_bid else None,
        "bid_size": quote.bid_size if has_bid else None,
        "ask": format_price(quote.ask) if has_ask else None,
        "ask_size": quote.ask_size if has_ask else None,
        "firm": quote.firm,
    }


def _status(status: Status) -> Wire:
    bands = {"lower": optional_price(status.lower), "upper": optional_price(status.upper)}
    return {
        "type": "status",
        "symbol": status.symbol,
        "time": format_time(status.time),
        "status": status.status,
        "bands": bands if status.lower or status.upper else None,
        "luld_state": status.luld_state,
        "short_sale_test": status.short_sale_test,
        "reason": status.reason or None,
    }


def _bar(bar: Bar) -> Wire:
    return {
        "type": "bar",
        "symbol": bar.symbol,
        "time": format_time(bar.time),
        "open": optional_price(bar.open),
        "high": optional_price(bar.high),
        "low": optional_price(bar.low),
        "close": optional_price(bar.close),
        "volume": bar.volume,
        "trades": bar.count,
        "vwap": optional_price(bar.vwap()),
        "closed": bar.closed,
    }


def _imbalance(imbalance: Imbalance) -> Wire:
    return {
        "type": "imbalance",
        "symbol": imbalance.symbol,
        "time": format_time(imbalance.time),
        "auction": imbalance.auction,
        "price": optional_price(imbalance.price),
        "paired": imbalance.paired,
        "imbalance": imbalance.imbalance,
        "reference": optional_price(imbalance.reference),
        "low": optional_price(imbalance.low),
        "high": optional_price(imbalance.high),
    }


def _symbol(listed: Listed) -> Wire:
    settings = listed.settings
    return {
        "type": "symbol",
        "symbol": listed.symbol,
        "time": format_time(listed.time),
        "name": settings.name or None,
        "rules": settings.rules,
        "group": settings.group,
        "tier": settings.tier,
        "prev_close": format_price(settings.prev_close),
        "round_lot": settings.round_lot,
        "volatility": settings.volatility,
        "listed": settings.listed,
    }


def _conflated(count: int) -> Wire:
    return {"type": "conflated", "quotes": count}


NATIVE: Final = Encoder(
    {
        "trades": [Trade, TradeCancel, TradeCorrection],
        "quotes": [Nbbo],
        "book": [BookUpdate],
        "status": [Status],
        "venues": [VenueQuote],
        "bars": [Bar, BarClosed, BarRevised],
        "imbalances": [Imbalance],
        "symbols": [Listed],
        "venue_books": [VenueDepth],
    },
    spell,
    json_text.join if COMPILED else msgspec.json.Encoder().encode,
    conflated=_conflated,
    spell_live=json_text.spell if COMPILED else _spell_live,
)
