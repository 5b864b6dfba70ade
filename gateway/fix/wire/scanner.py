"""Checks and extracts the values of one shape of message, by what differs from the last one.

It takes the place of the shape's regular expression. See `config.build`.
"""

from __future__ import annotations

import re
from typing import Final, final

from librt.strings import read_i64_le
from mypy_extensions import i64

from .validation import plain_lengths

_SOH: Final = 1
_TRAILER_SIZE: Final = 7
_MAX_KNOWN: Final = 20_000
_MAX_KNOWN_SIZE: Final = 16  # longer values, such as times, seldom come again
_KNOWN: Final[dict[re.Pattern[bytes], dict[bytes, bytes]]] = {}  # values that have passed


@final
class _Run:
    """Bytes to look for, a word at a time."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        self.size: i64 = 0
        self.word: i64 = 0  # all of them, if they are fewer than eight
        self.mask: i64 = 0
        self.change(data, data + bytes(8), 0)

    def change(self, data: bytes, raw: bytes, at: i64) -> None:
        """To `data`, which `raw` has at that place."""
        self.data, self.size = data, len(data)
        if self.size < 8:
            self.mask = (i64(1) << 8 * self.size) - 1
            self.word = read_i64_le(raw, at) & self.mask

    def is_at(self, raw: bytes, at: i64) -> bool:
        """And before the trailer, with a delimiter to spare."""
        size = self.size
        if at + size + _TRAILER_SIZE >= len(raw):
            return False
        if size < 8:
            return read_i64_le(raw, at) & self.mask == self.word
        index: i64 = 0
        while index < size - 8:
            if read_i64_le(raw, at + index) != read_i64_le(self.data, index):
                return False
            index += 8
        return read_i64_le(raw, at + size - 8) == read_i64_le(self.data, size - 8)


@final
class _Field:
    def __init__(self, tag: int, pattern: re.Pattern[bytes]) -> None:
        self.label = _Run(b"%d=" % tag)
        self.value = _Run(b"")  # in the last message
        self.pattern = pattern
        self.known = _KNOWN.setdefault(pattern, {})
        self.most_digits, self.most_bytes = plain_lengths(pattern)

    def passes(self, value: bytes) -> bytes | None:
        """The value or, so that its hash is found only once, an equal that passed before."""
        size: i64 = len(value)
        if 0 < size <= self.most_bytes:
            return value
        if 0 < size <= self.most_digits:
            at: i64 = 0
            while at < size and 48 <= value[at] <= 57:
                at += 1
            if at == size:
                return value
        known = self.known.get(value)
        if known is not None:
            return known
        if self.pattern.fullmatch(value) is None:
            return None
        if size <= _MAX_KNOWN_SIZE:
            if len(self.known) >= _MAX_KNOWN:
                self.known.clear()
            self.known[value] = value
        return value


def _end_of_field(raw: bytes, at: i64) -> i64:
    while raw[at] != _SOH:  # a framed message ends with one
        at += 1
    return at


@final
class Scanner:
    def __init__(
        self, begin: bytes, kind: bytes, tags: list[int], patterns: list[re.Pattern[bytes]]
    ) -> None:
        self._begin, self._kind = _Run(b"8=%b\x019=" % begin), _Run(b"\x0135=%b\x01" % kind)
        self._fields = [_Field(tag, each) for tag, each in zip(tags, patterns, strict=True)]
        self._values = [b""] * (len(tags) + 1)

    def scan(self, raw: bytes) -> tuple[bytes, ...] | None:
        """`raw` comes from the Framer, which has checked its BodyLength and CheckSum."""
        if not self._begin.is_at(raw, 0):
            return None
        at = _end_of_field(raw, self._begin.size)
        if not self._kind.is_at(raw, at):
            return None
        at += self._kind.size
        for index, field in enumerate(self._fields):
            if not field.label.is_at(raw, at):
                return None
            start, last = at + field.label.size, field.value
            at = start + last.size
            if not (at > start and last.is_at(raw, start) and raw[at] == _SOH):
                at = _end_of_field(raw, start)
                value = field.passes(raw[start:at])
                if value is None:
                    return None
                last.change(value, raw, start)
                self._values[index] = value
            at += 1
        return tuple(self._values) if at + _TRAILER_SIZE == len(raw) else None
