"""What the plant publishes: the core's public events, and those that it works out from them."""

from __future__ import annotations

from msgspec import Struct

from ...matching.events import (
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
from ...matching.live_events import Live
from .bars import Bar


class HaltChanged(Struct, gc=False):
    """A halt or a pause began, or trading resumed after one. An open or a close is neither."""

    symbol: str
    status: Status


class ShortSaleTestStarted(Struct, gc=False):
    symbol: str
    time: int


class BandsChanged(Struct, gc=False):
    """Follows a Status with new bands."""

    symbol: str
    status: Status


class BandsWithdrawn(Struct, gc=False):
    symbol: str
    status: Status


class VenueDepth(Struct, gc=False):
    """Another venue's book update. A `BookUpdate` that is published by itself is always ours."""

    symbol: str
    update: BookUpdate


class SecondClosed(Struct, gc=False):
    """A second with prices is over. It comes again if a trade of it is committed late."""

    symbol: str
    bar: Bar
    day: Bar


class BarClosed(Struct, gc=False):
    """A minute with prices is over."""

    symbol: str
    bar: Bar
    day: Bar


class BarRevised(Struct, gc=False):
    """A closed bar changed. It has no prices if the only trade that set them was broken."""

    symbol: str
    bar: Bar


class DayBar(Struct, gc=False):
    """The day so far, after each minute with trades and each revision."""

    symbol: str
    bar: Bar


PublicEvent = (
    Live  # as trades, NBBOs and our book updates are published
    | Listed
    | Trade
    | TradeCancel
    | TradeCorrection
    | Nbbo
    | VenueQuote
    | BookUpdate
    | VenueDepth
    | Status
    | Imbalance
    | HaltChanged
    | ShortSaleTestStarted
    | BandsChanged
    | BandsWithdrawn
    | SecondClosed
    | Bar  # one that is still forming
    | BarClosed
    | BarRevised
    | DayBar
)
