"""An order's instructions, written as words: `ioc iso min=200`."""

from __future__ import annotations

import re
from datetime import datetime
from typing import Final, final

from ...marketdata.prices import MAX_PRICE, parse_price
from .combinations import clash
from .expiry import market_time, read_expiry
from .instructions import INSTRUCTIONS
from .reasons import Reason

SYMBOL: Final = re.compile(r"[A-Z0-9][A-Za-z0-9.$+=#*^_-]{0,15}")
MAX_QUANTITY: Final = 5_000_000
MAX_NYSE_AUCTION: Final = 25_000_000  # an auction-only order's, at NYSE's gateway

FLAGS: Final = tuple([row.word for row in INSTRUCTIONS.values() if row.value == "flag"])
VALUES: Final = tuple([word for word in INSTRUCTIONS if word not in FLAGS])

_NO_MARK: Final = {
    f"{row.word}={choice}" for row in INSTRUCTIONS.values() for choice in row.unmarked.split()
}
_MAX_WORDS_LENGTH: Final = 1_000
_MAX_KNOWN: Final = 10_000
_KNOWN: Final[dict[str, Terms]] = {}


@final
class _Words:
    """The words taken apart, with the first fault of each kind."""

    def __init__(self, text: str) -> None:
        self.names: set[str] = set()
        self.numbers: dict[str, int] = {}
        self.letters: dict[str, str] = {}
        self.last_day = 0
        self.bad_size: Reason | None = None
        self.bad_amount: Reason | None = None
        self.unknown: Reason | None = None
        self.repeated: Reason | None = None
        self.words = sorted(set(text[:_MAX_WORDS_LENGTH].split()) - _NO_MARK)
        if len(text) > _MAX_WORDS_LENGTH:
            self.unknown = ("unsupported", f"a list of over {_MAX_WORDS_LENGTH} characters")
        for word in self.words:
            self._read(word)

    def _read(self, word: str) -> None:
        name, equals, value = word.partition("=")
        if name in self.names:
            self.repeated = ("clash", word, f"another {name}")
        row = INSTRUCTIONS.get(name)
        kind = "" if row is None else row.value
        if kind == "flag" and not equals:
            self.names.add(name)
        elif kind == "shares":
            self._read_size(name, value)
        elif kind == "amount":
            self._read_amount(name, value)
        elif kind == "price":
            self._read_stop(name, value)
        elif kind == "expiry":
            self._read_expiry(name, value)
        elif row is not None and value in row.choices.split():
            self.names.add(name)
            self.letters[name] = value
        elif self.unknown is None:
            self.unknown = ("unsupported", f"the instruction {word[:40]!r}")

    def _read_size(self, name: str, value: str) -> None:
        if not (value.isascii() and value.isdigit()) or int(value) > MAX_QUANTITY:
            self.bad_size = ("bad-size", name, value[:20])
        elif int(value):
            self.names.add(name)
            self.numbers[name] = int(value)

    def _read_stop(self, name: str, value: str) -> None:
        try:
            price = parse_price(value, exact=False)
        except ValueError:
            price = 0
        if 0 < price < MAX_PRICE:
            self.names.add(name)
            self.numbers[name] = price
        else:
            self.bad_amount = ("bad-stop", value[:20])

    def _read_expiry(self, name: str, value: str) -> None:
        try:
            expiry = read_expiry(value)
        except ValueError:
            self.unknown = ("bad-expiry", value[:40])
            return
        self.names.add(name)
        if isinstance(expiry, datetime):
            self.numbers[name] = market_time(expiry)
        else:
            self.last_day = expiry.toordinal()

    def _read_amount(self, name: str, value: str) -> None:
        try:
            amount = abs(parse_price(value, exact=False))
        except ValueError:
            amount = MAX_PRICE
        if amount >= MAX_PRICE:
            self.bad_amount = ("bad-amount", name, value[:20])
        elif amount or INSTRUCTIONS[name].zero_counts:
            self.names.add(name)
            self.numbers[name] = amount


@final
class Terms:
    """Never changed, and shared by all orders with the same words."""

    def __init__(self, text: str, may_route: bool = True) -> None:
        read = _Words(text)
        names, numbers = read.names, read.numbers
        for name in list(names):
            names.difference_update(INSTRUCTIONS[name].absorbs.split())
            names.update(INSTRUCTIONS[name].implies.split())
        self.names = frozenset(names)
        self.words = " ".join(read.words)
        self.ioc = "ioc" in names
        self.opening = "opening" in names
        self.closing = "closing" in names
        self.auction_only = self.opening or self.closing
        self.ta_iso = "ta-iso" in names
        self.iso = self.ta_iso or "iso" in names
        self.alo = "alo" in names
        self.hidden = "hidden" in names
        self.mpl = "mpl" in names
        self.peg = "peg" in names
        self.market_peg = "market-peg" in names
        self.pegged = self.peg or self.market_peg
        self.retail = "retail" in names
        self.rpi = "rpi" in names
        self.cancel_on_reprice = "cancel-on-reprice" in names
        self.d_order = "d-order" in names
        self.d_quote = self.d_order or "discretion" in names
        self.g_quote = "g-quote" in names
        self.floor = self.d_quote or self.g_quote or "e-quote" in names
        self.dmm_direct = "dmm" in names
        self.dmm = self.dmm_direct or "dmm-ordinary" in names
        self.display = numbers.get("display", 0)
        self.minimum = numbers.get("min", 0)
        self.offset = numbers.get("offset", 0)
        self.discretion = numbers.get("discretion", 0)
        self.contra_min = numbers.get("contra-min", 0)
        self.contra_max = numbers.get("contra-max", MAX_QUANTITY)
        self.discretion_size = numbers.get("discretion-size", MAX_QUANTITY)
        self.discretion_at = read.letters.get("discretion-at", "")
        self.stp = read.letters.get("stp", "")
        self.fok = "fok" in names
        self.stop = numbers.get("stop", 0)
        self.good_till = "gtc" in names or "gtd" in names
        self.expires = numbers.get("gtd", 0)  # a GTD order has this time, or else
        self.last_day = read.last_day  # the ordinal of this date

        self.displayed = not (self.hidden or self.mpl or self.rpi)
        self.floats = self.pegged or self.mpl or self.rpi  # its limit is only a cap
        stays = self.iso or self.alo or self.hidden or self.floats or "no-route" in names
        self.routable = may_route and ("route" in names if self.ioc else not stays)
        self.plain = may_route and names <= {"route", "stop", "gtc", "gtd"}  # once on the book
        self.unrouted: Terms | None = None

        self.bad_size = read.bad_size
        self.bad_amount = read.bad_amount
        self.unknown = read.unknown
        self.clash = read.repeated or clash(names)
        self.market_clash = read.repeated or clash(names | {"market"})
        self.flaw = ""  # the code that rejects a limit order with these words, in any symbol
        if self.bad_size or self.bad_amount:
            self.flaw = "bad-quantity" if self.bad_size else "bad-price"
        elif self.unknown or self.clash:
            self.flaw = "unsupported" if self.unknown else "bad-combination"


_NONE: Final = Terms("")


def terms_of(words: str) -> Terms:
    terms = _KNOWN.get(words) if words else _NONE
    if terms is None:
        if len(_KNOWN) >= _MAX_KNOWN:
            _KNOWN.clear()
        terms = Terms(words)
        if len(words) <= _MAX_WORDS_LENGTH:
            _KNOWN[words] = terms
    return terms


def unrouted(terms: Terms) -> Terms:
    """The same words, on a venue that never routes."""
    if terms.unrouted is None:
        terms.unrouted = Terms(terms.words, False)
        terms.unrouted.unknown = terms.unknown  # which may be of words that were cut off
    return terms.unrouted
