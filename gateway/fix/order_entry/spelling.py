"""A report's numbers as whole fields, spelt once: most sizes and prices come again and again."""

from __future__ import annotations

from typing import Final, final

from mypy_extensions import mypyc_attr

from ....marketdata.prices import format_price

_FEW: Final = 100
_MAX_CACHED: Final = 20_000
_SLOTS: Final = 4_093


@final
@mypyc_attr(acyclic=True)
class SizeFields:
    __slots__ = ("filled", "last", "leaves", "quantity")

    def __init__(self, shares: int) -> None:
        digits = b"%d" % shares
        self.quantity = b"38=%b\x01" % digits
        self.last = b"32=%b\x01" % digits
        self.leaves = b"151=%b\x01" % digits
        self.filled = b"14=%b\x01" % digits


@final
@mypyc_attr(acyclic=True)
class PriceFields:
    __slots__ = ("average", "last", "limit", "price")

    def __init__(self, price: int) -> None:
        digits = format_price(price).encode()
        self.price = price
        self.limit = b"44=%b\x01" % digits if price else b""
        self.last = b"31=%b\x01" % digits
        self.average = b"6=%b\x01" % digits


_ENDINGS: Final = [b"-%d\x01" % number for number in range(_FEW)]
_SIZES: Final[dict[int, SizeFields]] = {}
_LOTS: Final = [SizeFields(100 * lots) for lots in range(_FEW)]
_PRICES: Final[dict[int, PriceFields]] = {}
_LATEST_PRICES: Final = [PriceFields(0)] * _SLOTS  # by a remainder: a dict would box the price


def exec_id_ending(number: int) -> bytes:
    return _ENDINGS[number] if number < _FEW else b"-%d\x01" % number


def size_fields(shares: int) -> SizeFields:
    lots = shares // 100
    if 0 <= lots < _FEW and lots * 100 == shares:
        return _LOTS[lots]
    fields = _SIZES.get(shares)
    if fields is None:
        if len(_SIZES) >= _MAX_CACHED:
            _SIZES.clear()
        fields = _SIZES[shares] = SizeFields(shares)
    return fields


def price_fields(price: int) -> PriceFields:
    fields = _LATEST_PRICES[price % _SLOTS]
    if fields.price != price:
        fields = _LATEST_PRICES[price % _SLOTS] = _price_fields(price)
    return fields


def _price_fields(price: int) -> PriceFields:
    fields = _PRICES.get(price)
    if fields is None:
        if len(_PRICES) >= _MAX_CACHED:
            _PRICES.clear()
        fields = _PRICES[price] = PriceFields(price)
    return fields
