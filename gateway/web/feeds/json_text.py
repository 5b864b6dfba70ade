"""Our stream's trades, quotes and book updates, written straight as JSON. See `config.build`.

The bytes are those that `native_events` gives by way of Structs.
"""

from __future__ import annotations

from typing import Final, final

import msgspec
from librt.strings import BytesWriter, write_u16_le, write_u32_le
from librt.vecs import vec
from mypy_extensions import i64, u8, u16, u32, u64

from ....marketdata.calendar import format_time
from ....marketdata.prices import CENT, DOLLAR, format_price
from ....matching.live_events import Live, LiveBookUpdate, LiveNbbo, LiveTrade

_QUOTE: Final = 0x22
_BACKSLASH: Final = 0x5C
_COMMA: Final = 0x2C
_POINT: Final = 0x2E
_ZERO: Final = 0x30
_encode: Final = msgspec.json.Encoder().encode


@final
class _Clock:
    """The events of one batch mostly share a few times."""

    def __init__(self) -> None:
        self.time = -1
        self.field = b""

    def spell(self, time: int) -> bytes:
        if time != self.time:
            self.time, self.field = time, b',"time":"%b"' % format_time(time).encode()
        return self.field


_CLOCK: Final = _Clock()
_OUT: Final = BytesWriter()


def spell(event: Live) -> object:
    out = _OUT
    out.truncate(0)
    if isinstance(event, LiveNbbo):
        _start(out, b'{"type":"quote","symbol":', event)
        _quote(out, event)
    elif isinstance(event, LiveTrade):
        _start(out, b'{"type":"trade","symbol":', event)
        _trade(out, event)
    else:
        assert isinstance(event, LiveBookUpdate)
        _start(out, b'{"type":"book","symbol":', event)
        _book(out, event)
    return out.getvalue()


def join(messages: list[object]) -> bytes:
    """A JSON array. A message that is bytes is JSON already."""
    out = BytesWriter()
    out.write(b"[")
    for message in messages:
        if len(out) > 1:
            out.append(_COMMA)
        out.write(message if isinstance(message, bytes) else _encode(message))
    out.write(b"]")
    return out.getvalue()


def _start(out: BytesWriter, opening: bytes, event: Live) -> None:
    out.write(opening)
    _text(out, event.symbol)
    out.write(_CLOCK.spell(event.time))


def _quote(out: BytesWriter, nbbo: LiveNbbo) -> None:
    out.write(b',"bid":')
    _offer(out, nbbo.bid, b',"bid_size":', nbbo.bid_size, b',"bid_venue":', nbbo.bid_venue)
    out.write(b',"ask":')
    _offer(out, nbbo.ask, b',"ask_size":', nbbo.ask_size, b',"ask_venue":', nbbo.ask_venue)
    out.write(b"}")


def _offer(
    out: BytesWriter, price: int, size_name: bytes, size: int, venue_name: bytes, venue: str
) -> None:
    if price:
        _price(out, price)
    else:
        out.write(b"null")
    out.write(size_name)
    if size:
        _digits(out, size)
    else:
        out.write(b"null")
    out.write(venue_name)
    if venue:
        _text(out, venue)
    else:
        out.write(b"null")


def _trade(out: BytesWriter, trade: LiveTrade) -> None:
    out.write(b',"id":"')
    _digits(out, trade.id)
    out.write(b'","price":')
    _price(out, trade.price)
    out.write(b',"size":')
    _digits(out, trade.size)
    out.write(b',"venue":')
    _text(out, trade.venue)
    if trade.conditions:
        out.write(b',"conditions":%b}' % _encode(tuple(trade.conditions)))
    else:
        out.write(b',"conditions":[]}')


def _book(out: BytesWriter, book: LiveBookUpdate) -> None:
    out.write(b',"snapshot":true,"seq":' if book.snapshot else b',"snapshot":false,"seq":')
    _digits(out, book.seq)
    out.write(b',"bids":[')
    _levels(out, book.levels, 0, book.asks_at)
    out.write(b'],"asks":[')
    _levels(out, book.levels, book.asks_at, len(book.levels))
    out.write(b"]}")


def _levels(out: BytesWriter, levels: vec[i64], start: i64, end: i64) -> None:
    for at in range(start, end, 2):
        out.write(b",[" if at > start else b"[")
        _price(out, levels[at])
        out.append(_COMMA)
        _digits(out, u64(levels[at + 1]))
        out.write(b"]")


def _text(out: BytesWriter, text: str) -> None:
    start = len(out)
    out.append(_QUOTE)
    at: i64 = 0
    while at < len(text):
        code: i64 = ord(text[at])
        if not 0x20 <= code < 0x7F or code in (_QUOTE, _BACKSLASH):
            out.truncate(start)
            out.write(_encode(text))
            return
        out.append(u8(code))
        at += 1
    out.append(_QUOTE)


def _price(out: BytesWriter, price: i64) -> None:
    out.append(_QUOTE)
    if price < 0 or price % CENT:
        out.write(format_price(price).encode())
    else:
        _digits(out, u64(price // DOLLAR))
        out.append(_POINT)
        write_u16_le(out, u16(_two_digits(u64(price % DOLLAR // CENT))))
    out.append(_QUOTE)


def _digits(out: BytesWriter, number: u64) -> None:
    if number >= 10_000:
        _digits(out, number // 10_000)
        last = number % 10_000
        write_u32_le(out, u32(_two_digits(last // 100) | _two_digits(last % 100) << 16))
    elif number >= 100:
        _digits(out, number // 100)
        write_u16_le(out, u16(_two_digits(number % 100)))
    elif number >= 10:
        write_u16_le(out, u16(_two_digits(number)))
    else:
        out.append(u8(_ZERO + number))


def _two_digits(number: u64) -> u64:
    return _ZERO + number // 10 | _ZERO + number % 10 << 8
