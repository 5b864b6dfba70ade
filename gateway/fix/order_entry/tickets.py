"""An order's tags, in the core's words."""

from __future__ import annotations

import sys
from typing import Final, final

from ....marketdata.prices import MAX_PRICE, format_price, parse_price
from ....matching.tables.expiry import spell_expiry
from ....matching.tables.instructions import INSTRUCTIONS
from ..wire.codec import encode, printable
from ..wire.instructions import (
    DISPLAY_QTY,
    FIX50_NOT_OFFERED,
    FIX50_WORDS,
    NOT_OFFERED,
    PASSED_OVER,
    PLAIN_VALUES,
    SIDE_CODES,
    TAGGINGS,
    Tagging,
)
from ..wire.message import Message
from .parties import PARTY_TAGS

MAX_ECHO: Final = 8_000
SIDES: Final = {code.encode(): side for side, code in SIDE_CODES.items()}

_ROWS: Final = {row.word: row for row in TAGGINGS}
_OWN_TAGS: Final = (
    *(115, 116, 1, 76, 109, 526, 583, 55, 65, 207, 54, 40, 59, 18, 110, 111, 388, 389, 47, 528),
    *(529, 114, 336, 7928, 9303, 9403, 9416, DISPLAY_QTY, *FIX50_WORDS),
)
# Kept with the order, for its reports. The first two belong to the header.
ECHOED: Final = tuple(dict.fromkeys([*_OWN_TAGS, *sorted([row.tag for row in TAGGINGS]), 126]))
_DESCRIPTION: Final = (15, 48, 22, 100, 167)
TICKET_TAGS: Final = frozenset(
    [
        *ECHOED,
        *_DESCRIPTION,
        *PARTY_TAGS,
        *PLAIN_VALUES,
        *NOT_OFFERED,
        *PASSED_OVER,
        461,
        *FIX50_NOT_OFFERED,
    ]
)
_NOT_SHARES: Final = b"ODFRSHIJKLT"  # of the categories that start a CFICode(461)
_TO_BROKERS: Final = ' to this session; start with --dialect broker, or set its dialect = "broker"'


@final
class _Vocabulary:
    """The instructions that a dialect offers, by tag."""

    def __init__(self, broker: bool) -> None:
        self.words: dict[int, dict[bytes, str]] = {
            tag: dict.fromkeys(values.encode().split(), "") for tag, values in PLAIN_VALUES.items()
        }
        self.numbers: dict[int, str] = {}
        self.chosen: list[Tagging] = []
        for row in TAGGINGS:
            if row.broker and not broker:
                continue
            instruction = INSTRUCTIONS[row.word]
            if row.code:
                for tag, code in [(row.tag, row.code), *row.aliases]:
                    self._add(tag, code, row.word)
            elif row.chosen_by[0]:
                self.chosen.append(row)
                for code in row.chosen_by[1].split():
                    self._add(row.chosen_by[0], code, "")
            elif instruction.choices:
                for code in instruction.choices.split():
                    self._add(row.tag, code, f"{row.word}={code}")
                for code in instruction.unmarked.split():
                    self._add(row.tag, code, "")
            else:
                self.numbers[row.tag] = row.word
        taken = [*self.numbers, *[tag for row in self.chosen for tag in (row.tag, row.time_tag)]]
        self.not_offered = [tag for tag in NOT_OFFERED if tag not in taken]

    def offers(self, tag: int, value: bytes) -> bool:
        if tag in self.words:
            return value in self.words[tag]
        return tag in NOT_OFFERED and tag not in self.not_offered

    def _add(self, tag: int, code: str, word: str) -> None:
        self.words.setdefault(tag, {})[code.encode()] = word


_VOCABULARIES: Final = {broker: _Vocabulary(broker) for broker in (False, True)}


def read_price(value: bytes) -> int:
    """0 if absent. One that is too large or too fine comes out as a price that the core refuses."""
    try:
        return parse_price(value.decode(), False) if value else 0
    except ValueError:
        return MAX_PRICE


def read_shares(value: bytes) -> int:
    """0 if absent or not whole."""
    whole, _, fraction = value.partition(b".")
    if fraction.strip(b"0") or not whole.lstrip(b"-"):
        return 0
    return max(-(10**18), min(10**18, int(whole)))


def read_symbol(message: Message) -> str:
    symbol, suffix = message.text(55), message.text(65)
    return f"{symbol}.{suffix}" if suffix else symbol


@final
class Ticket:
    """All of an order but its id, quantity and price. Orders that say the same share one."""

    def __init__(self, message: Message) -> None:
        self.unsupported = ""
        self.symbol = read_symbol(message)
        self.side = SIDES.get(message.get(54), "buy")
        if message.get(54) not in SIDES:
            self._decline(message, 54, message.get(54))
        self.mpid = message.text(115)
        self.market = message.get(40) in (b"1", b"3", b"5")
        self.pegged = message.get(40) == b"P"
        self.own_stp = message.get(7928) not in (b"", b"0")
        dialect = message.shape.dictionary.dialect
        vocabulary = _VOCABULARIES[dialect.broker_orders]
        words = self._flags(message, vocabulary) + _numbers(message, vocabulary)
        words += self._chosen(message, vocabulary)
        if message.shape.dictionary.version.appl_ver_id:
            words = list(dict.fromkeys(words + self._fix50_words(message)))
        self.terms = sys.intern(" ".join(words))
        rows = [_ROWS[word.partition("=")[0]] for word in words]
        self.permissions = [row.permission for row in rows if row.permission]
        self._check(message, vocabulary, any(row.pegs for row in rows))
        self.passed_over = passed_over(message)
        self.refusal = ""
        if dialect.needs_locate and self.side.startswith("short") and message.get(114) != b"N":
            self.refusal = "locate-required: a short sale needs LocateReqd(114)=N"
        self.echo = encode(*[(tag, message.get(tag)) for tag in ECHOED])
        if dialect.echoes_description:
            self._keep_description(message)

    def _flags(self, message: Message, vocabulary: _Vocabulary) -> list[str]:
        words: list[str] = []
        for tag, offered in vocabulary.words.items():
            given = message.get(tag)
            for value in given.split(b" ") if given else []:
                word = offered.get(value.lstrip(b"0") or b"0")
                if word is None:
                    self._decline(message, tag, value)
                elif word and word not in words:
                    words.append(word)
        return words

    def _chosen(self, message: Message, vocabulary: _Vocabulary) -> list[str]:
        """A stop price or an expiry. The core refuses one that is called for and missing."""
        words: list[str] = []
        for row in vocabulary.chosen:
            chooser, codes = row.chosen_by
            tag = row.time_tag if row.time_tag and message.get(row.time_tag) else row.tag
            if message.text(chooser) in codes.split():
                words.append(f"{row.word}={_spell(row, tag, message.text(tag))}")
            elif message.get(tag).strip(b"0.-") and not self.unsupported:
                label = message.shape.dictionary.label(chooser)
                wanted = codes.replace(" ", " or ")
                self.unsupported = (
                    f"{quote_field(message, tag, message.get(tag))} without {label}={wanted}"
                )
        return words

    def _fix50_words(self, message: Message) -> list[str]:
        words: list[str] = []
        for tag, offered in FIX50_WORDS.items():
            word = offered.get(message.text(tag).lstrip("0"))
            if word is None and message.get(tag):
                self._decline(message, tag, message.get(tag))
            words += [word] if word else []
        for tag in FIX50_NOT_OFFERED:
            if message.get(tag).strip(b"0.-"):
                self._decline(message, tag, message.get(tag))
        shown = message.get(DISPLAY_QTY)
        if shown and not read_price(message.get(111)):
            display = f"display={read_shares(shown) or shown.decode()}"
            words.append(display if read_price(shown) else "hidden")
        return words

    def _check(self, message: Message, vocabulary: _Vocabulary, has_peg: bool) -> None:
        for tag in vocabulary.not_offered:
            if message.get(tag).strip(b"0.-"):
                self._decline(message, tag, message.get(tag))
        if message.get(461) and message.get(461)[0] in _NOT_SHARES:
            self._decline(message, 461, message.get(461))
        if self.unsupported:
            return
        if self.pegged and not has_peg:
            self.unsupported = "a pegged order without ExecInst(18) = R, P or M"
        elif message.get(388) and not message.get(389):
            self.unsupported = "DiscretionInst(388) without an offset in 389"

    def _keep_description(self, message: Message) -> None:
        fields = [(tag, message.get(tag)) for tag in _DESCRIPTION]
        if message.get(448):
            fields += [field for field in message.fields() if field[0] in PARTY_TAGS]
        description = encode(*fields)
        if len(description) <= MAX_ECHO:
            self.echo += description
        elif not self.unsupported:
            self.unsupported = f"parties and security ids of over {MAX_ECHO} bytes in all"

    def _decline(self, message: Message, tag: int, value: bytes) -> None:
        if not self.unsupported:
            self.unsupported = quote_field(message, tag, value)
            if _VOCABULARIES[True].offers(tag, value):
                self.unsupported += _TO_BROKERS


def _numbers(message: Message, vocabulary: _Vocabulary) -> list[str]:
    words: list[str] = []
    for tag, name in vocabulary.numbers.items():
        value, instruction = message.get(tag), INSTRUCTIONS[name]
        if not value or not (read_price(value) or instruction.zero_counts):
            continue
        if instruction.value == "shares":
            words.append(f"{name}={read_shares(value) or value.decode()}")
        else:
            words.append(f"{name}={format_price(abs(read_price(value)))}")
    return words


def _spell(row: Tagging, tag: int, value: str) -> str:
    if INSTRUCTIONS[row.word].value == "price":
        return format_price(read_price(value.encode())) if value else ""
    try:
        return spell_expiry(f"{value}Z" if tag == row.time_tag else value)
    except ValueError:
        return value


def passed_over(message: Message, heeded: int = 0) -> str:
    given = [(tag, message.get(tag)) for tag in PASSED_OVER if message.get(tag) and tag != heeded]
    return ", ".join(
        [
            quote_field(message, tag, value)
            for tag, value in given
            if value != PASSED_OVER[tag].encode()
        ]
    )


def quote_field(message: Message, tag: int, value: bytes) -> str:
    """As in `TimeInForce(59)=1 (gtc)`."""
    dictionary = message.shape.dictionary
    meaning = dictionary.fields[tag].values.get(value, "") if tag in dictionary.fields else ""
    return f"{dictionary.label(tag)}={printable(value)}" + (f" ({meaning})" if meaning else "")
