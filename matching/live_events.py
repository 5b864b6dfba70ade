"""Trades, NBBOs and book updates as a running server passes them on.

Nearly every order makes some. Compiled code reads these in place, where it must look up each field
of a Struct by name. `public` gives the Struct, which is what is stored and what programs see.
"""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter
from librt.vecs import vec
from msgspec.structs import astuple
from mypy_extensions import i64, mypyc_attr

from ..config.build import COMPILED
from .events import BookUpdate, MarketEvent, Nbbo, Trade
from .packing import NIL, pack_flag, pack_int, pack_text, packed, start_array

_SCRATCH: Final = BytesWriter()


@mypyc_attr(acyclic=True)
class Live:
    __slots__ = ("bytes_packed", "symbol", "time")

    symbol: str
    time: int
    bytes_packed: bytes  # empty until asked for

    def public(self) -> Trade | Nbbo | BookUpdate:
        raise NotImplementedError

    def pack(self, out: BytesWriter) -> None:
        """Write what `public` would be stored as."""
        raise NotImplementedError

    def packed(self) -> bytes:
        """Once, for the journal and for the history."""
        if not self.bytes_packed:
            if COMPILED:
                _SCRATCH.truncate(0)
                self.pack(_SCRATCH)
                self.bytes_packed = _SCRATCH.getvalue()
            else:
                self.bytes_packed = packed(self.public())
        return self.bytes_packed

    def _start(self, out: BytesWriter, tag: int, fields: i64) -> None:
        start_array(out, 1 + fields)
        pack_int(out, tag)
        pack_text(out, self.symbol)
        pack_int(out, self.time)


@final
@mypyc_attr(acyclic=True)
class LiveTrade(Live):
    __slots__ = (
        "basis",
        "bbo",
        "conditions",
        "hidden",
        "id",
        "price",
        "regular",
        "resting_id",
        "size",
        "swept",
        "taker",
        "taker_id",
        "venue",
    )

    def __init__(
        self,
        symbol: str,
        time: int,
        trade_id: int,
        price: int,
        size: int,
        venue: str,
        conditions: str,
        regular: bool,
        taker: int,
        hidden: int,
        basis: str,
        bbo: tuple[int, int] | None,
        swept: bool,
        taker_id: int,
        resting_id: int,
    ) -> None:
        self.symbol = symbol
        self.time = time
        self.bytes_packed = b""
        self.id = trade_id
        self.price = price
        self.size = size
        self.venue = venue
        self.conditions = conditions
        self.regular = regular
        self.swept = swept
        self.taker = taker
        self.hidden = hidden
        self.basis = basis
        self.bbo = bbo
        self.taker_id = taker_id
        self.resting_id = resting_id

    def public(self) -> Trade:
        return Trade(
            self.symbol,
            self.time,
            self.id,
            self.price,
            self.size,
            self.venue,
            self.conditions,
            self.regular,
            self.taker,
            self.hidden,
            self.basis,
            self.bbo,
            self.swept,
            self.taker_id,
            self.resting_id,
        )

    def pack(self, out: BytesWriter) -> None:
        self._start(out, 2, 15)
        pack_int(out, self.id)
        pack_int(out, self.price)
        pack_int(out, self.size)
        pack_text(out, self.venue)
        pack_text(out, self.conditions)
        pack_flag(out, self.regular)
        pack_int(out, self.taker)
        pack_int(out, self.hidden)
        pack_text(out, self.basis)
        if self.bbo is None:
            out.append(NIL)
        else:
            out.write(packed(self.bbo))
        pack_flag(out, self.swept)
        pack_int(out, self.taker_id)
        pack_int(out, self.resting_id)


@final
@mypyc_attr(acyclic=True)
class LiveNbbo(Live):
    __slots__ = ("ask", "ask_size", "ask_venue", "bid", "bid_size", "bid_venue")

    def __init__(
        self,
        symbol: str,
        time: int,
        bid: int,
        bid_size: int,
        bid_venue: str,
        ask: int,
        ask_size: int,
        ask_venue: str,
    ) -> None:
        self.symbol = symbol
        self.time = time
        self.bytes_packed = b""
        self.bid = bid
        self.bid_size = bid_size
        self.bid_venue = bid_venue
        self.ask = ask
        self.ask_size = ask_size
        self.ask_venue = ask_venue

    def public(self) -> Nbbo:
        return Nbbo(
            self.symbol,
            self.time,
            self.bid,
            self.bid_size,
            self.bid_venue,
            self.ask,
            self.ask_size,
            self.ask_venue,
        )

    def pack(self, out: BytesWriter) -> None:
        self._start(out, 5, 8)
        pack_int(out, self.bid)
        pack_int(out, self.bid_size)
        pack_text(out, self.bid_venue)
        pack_int(out, self.ask)
        pack_int(out, self.ask_size)
        pack_text(out, self.ask_venue)


@final
@mypyc_attr(acyclic=True)
class LiveBookUpdate(Live):
    """`levels` has prices and totals by turns: the bids', then from `asks_at` the offers'."""

    __slots__ = ("asks_at", "levels", "seq", "snapshot", "venue")

    def __init__(
        self,
        symbol: str,
        time: int,
        seq: int,
        levels: vec[i64],
        asks_at: i64,
        snapshot: bool,
        venue: str,
    ) -> None:
        self.symbol = symbol
        self.time = time
        self.bytes_packed = b""
        self.seq = seq
        self.levels = levels
        self.asks_at: int = asks_at
        self.snapshot = snapshot
        self.venue = venue

    def public(self) -> BookUpdate:
        bids, asks = self._side(0, self.asks_at), self._side(self.asks_at, len(self.levels))
        return BookUpdate(self.symbol, self.time, self.seq, bids, asks, self.snapshot, self.venue)

    def pack(self, out: BytesWriter) -> None:
        self._start(out, 7, 7)
        pack_int(out, self.seq)
        self._pack_side(out, 0, self.asks_at)
        self._pack_side(out, self.asks_at, len(self.levels))
        pack_flag(out, self.snapshot)
        pack_text(out, self.venue)

    def _side(self, start: i64, end: i64) -> list[tuple[int, int]]:
        levels = self.levels
        return [(int(levels[at]), int(levels[at + 1])) for at in range(start, end, 2)]

    def _pack_side(self, out: BytesWriter, start: i64, end: i64) -> None:
        start_array(out, (end - start) >> 1)
        for at in range(start, end, 2):
            start_array(out, 2)
            pack_int(out, self.levels[at])
            pack_int(out, self.levels[at + 1])


Event = MarketEvent | Live
PUBLIC_KINDS: Final[dict[type, type]] = {
    LiveTrade: Trade,
    LiveNbbo: Nbbo,
    LiveBookUpdate: BookUpdate,
}


def public(event: Event) -> MarketEvent:
    return event.public() if isinstance(event, Live) else event


def live_trade(trade: Trade) -> LiveTrade:
    return LiveTrade(*astuple(trade))


def made_live(event: MarketEvent) -> Event:
    """For events from a journal or a snapshot."""
    if type(event) is Trade:
        return live_trade(event)
    if type(event) is Nbbo:
        return LiveNbbo(*astuple(event))
    if type(event) is not BookUpdate:
        return event
    levels = vec[i64]([number for level in event.bids + event.asks for number in level])
    asks_at = 2 * len(event.bids)
    return LiveBookUpdate(
        event.symbol, event.time, event.seq, levels, asks_at, event.snapshot, event.venue
    )
