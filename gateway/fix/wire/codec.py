"""Bytes on the wire: finding messages in a stream, splitting them, and writing them.

This is hand-written because simplefix checks neither length nor checksum, buffers without limit,
and is over ten times slower.
"""

from __future__ import annotations

import calendar
import re
import time
from typing import Final, final
from zlib import adler32

from librt.strings import read_i64_le
from mypy_extensions import i64

from ....config.build import COMPILED
from .dictionary import DATA_TAGS

SOH: Final = b"\x01"
MAX_BODY: Final = 65_536
MAX_TEXT: Final = 1_000
SECRET_TAGS: Final = (89, 91, 96, 554, 925, 1402, 1404)  # signatures, raw data and passwords
MASK: Final = "****"

_TRAILER_SIZE: Final = 7
_TRAILERS: Final[list[bytes]] = [b"10=%03d\x01" % total for total in range(256)]
_ENDINGS: Final[list[bytes]] = [SOH + trailer for trailer in _TRAILERS]
_TRAILER_SUM: Final = 159  # of "10=" and SOH
_MILLISECONDS: Final[list[bytes]] = [b".%03d" % count for count in range(1_000)]
_MAX_HEAD: Final = 48
_LANES: Final = 0x00FF_00FF_00FF_00FF
_HEAD: Final = re.compile(rb"8=FIX[^\x01]{1,8}\x019=([0-9]{1,24})\x0135=")
_PART_OF_HEAD: Final = re.compile(rb"8=FIX[^\x01]{0,8}(?:\x01(?:9(?:=[0-9]*(?:\x01(?:35?)?)?)?)?)?")
_TRAILER: Final = re.compile(rb"\x0110=[0-9]{0,3}\x01")
_TAG: Final = re.compile(rb"(-?[0-9]{1,9})=")
# A tag of three digits is taken for a secret even where it runs on from the value before it.
_SECRET: Final = re.compile(
    rb"((?:%b)=).*"
    % b"|".join([(b"%d" if tag > 99 else rb"(?<![0-9])%d") % tag for tag in SECRET_TAGS]),
    re.S,
)
_HEADER_FIELD: Final = re.compile(rb"\x01((?:34|43|49|52|56|122)=[^\x01]++)(?=\x01)")
_LENGTHS: Final[dict[int, int]] = {}  # from BodyLength's digits on, by a word: `123|35=D`
_SECONDS: Final[dict[int, bytes]] = {}
_PARSED_SECONDS: Final[dict[bytes, int]] = {}


def checksum(data: bytes) -> int:
    """The sum of the bytes, modulo 256. Adler-32 holds it, plus one, while it is under 65,521."""
    if COMPILED:
        return sum_by_words(data)
    if len(data) <= 256 or (len(data) <= 512 and data.isascii()):
        return (adler32(data) - 1) & 255
    total = 0
    for start in range(0, len(data), 256):
        total += adler32(data[start : start + 256]) - 1
    return total & 255


def sum_by_words(data: bytes) -> int:
    """The same, in four lanes of a word. See `config.build`."""
    size: i64 = len(data)
    lanes: i64 = 0
    at: i64 = 0
    while at + 8 <= size:
        word = read_i64_le(data, at)
        lanes = (lanes + (word & _LANES) + (word >> 8 & _LANES)) & _LANES
        at += 8
    total = lanes + (lanes >> 16) + (lanes >> 32) + (lanes >> 48)
    while at < size:
        total += data[at]
        at += 1
    return total & 255


def frame(version: bytes, body: bytes) -> bytes:
    """Put BeginString(8), BodyLength(9) and CheckSum(10) around the other fields."""
    return with_checksum(opening(version, len(body)) + body)


def opening(version: bytes, size: int) -> bytes:
    """BeginString(8) and BodyLength(9), for a body of that size."""
    return b"8=%b\x019=%d\x01" % (version, size)


def with_checksum(data: bytes) -> bytes:
    return data + trailer_of(data)


def trailer_of(data: bytes) -> bytes:
    return _TRAILERS[checksum(data)]


def encode(*fields: tuple[int, str | bytes | int]) -> bytes:
    """Fields, without the empty ones. No value can end its field early."""
    parts = []
    for tag, value in fields:
        data = value if isinstance(value, bytes) else str(value).encode(errors="replace")
        if data:
            parts.append(b"%d=%b\x01" % (tag, data.replace(SOH, b" ")))
    return b"".join(parts)


def timestamp(nanoseconds: int) -> bytes:
    """A UTCTimestamp, to the millisecond."""
    second = nanoseconds // 1_000_000_000
    text = _SECONDS.get(second)
    if text is None:
        if len(_SECONDS) > 64:
            _SECONDS.clear()
        text = _SECONDS[second] = time.strftime("%Y%m%d-%H:%M:%S", time.gmtime(second)).encode()
    return text + _MILLISECONDS[nanoseconds // 1_000_000 % 1000]


def seconds_of(stamp: bytes) -> int:
    """Whole seconds since 1970, from a UTCTimestamp that has been validated."""
    key = stamp[:17]
    seconds = _PARSED_SECONDS.get(key)
    if seconds is None:
        if len(_PARSED_SECONDS) > 1_000:
            _PARSED_SECONDS.clear()
        day = (max(1, int(key[:4])), int(key[4:6]), int(key[6:8]))
        seconds = calendar.timegm((*day, int(key[9:11]), int(key[12:14]), int(key[15:])))
        _PARSED_SECONDS[key] = seconds
    return seconds


def nanoseconds_of(stamp: bytes) -> int:
    """Since 1970, from a UTCTimestamp that has been validated."""
    return seconds_of(stamp) * 1_000_000_000 + int(stamp[18:].ljust(9, b"0"))


def printable(data: bytes, limit: int = 40) -> str:
    """A client's bytes as text that is safe in a log line or a Text(58).

    A secret is in there only if a delimiter was wrong, so nothing after it can be shown either.
    """
    shown = _SECRET.sub(rb"\1" + MASK.encode(), data[:limit])
    text = shown.replace(SOH, b"|").decode(errors="backslashreplace")
    if not text.isprintable():
        text = "".join([each if each.isprintable() else ascii(each)[1:-1] for each in text])
    return text + "..." if len(data) > limit else text


def split_fields(raw: bytes, limit: int = MAX_BODY) -> list[tuple[int, bytes]]:
    """Tags and values, in order. Raises ValueError where there is no `number=value` field."""
    fields: list[tuple[int, bytes]] = []
    start = data_tag = data_size = 0
    while start < len(raw):
        if len(fields) == limit:
            raise ValueError(f"a message may have at most {limit} fields")
        found = _TAG.match(raw, start)
        if found is None:
            raise ValueError(f"field {len(fields) + 1} does not start with a tag number and =")
        tag, start = int(found[1]), found.end()
        end = start + data_size if data_tag and tag == data_tag else raw.find(SOH, start)
        if end < 0 or raw[end : end + 1] != SOH:
            raise ValueError(f"tag {tag} does not end with the delimiter where it should")
        value = raw[start:end]
        fields.append((tag, value))
        data_tag = DATA_TAGS.get(tag, 0)
        if data_tag:
            if value.isdigit() and len(value) < 30:
                data_size = min(int(value), len(raw))
            else:
                data_tag = 0
        start = end + 1
    return fields


@final
class Garbled:
    """Bytes that are not a message, and why."""

    def __init__(self, reason: str, raw: bytes) -> None:
        self.reason = reason
        self.raw = raw[:MAX_TEXT]


@final
class Framer:
    """Cuts a stream into messages. It never holds more than one message's worth of it.

    Of a message that proves to be over the limit it gives the header alone, to be refused in its
    turn: ignored, it would be asked for again and again.
    """

    def __init__(self) -> None:
        self._pieces: list[bytes] = []
        self._missing = 0  # bytes, before it is worth looking again
        self._seeking = b""  # after garbage: the bytes to skip to
        self._skipping_large = False  # a message that says that it is over the limit
        self._large_start = b""
        self._large_size = 0  # so far
        self._begin_size = 0  # of the last `8=FIX.4.2|9=`, which its first and last words cover
        self._begin_first: i64 = 0
        self._begin_last: i64 = 0

    def held(self) -> bytes:
        return b"".join(self._pieces)

    def feed(self, data: bytes) -> list[bytes | Garbled]:
        found: list[bytes | Garbled] = []
        if self._pieces:
            self._pieces.append(data)
            self._missing -= len(data)
            if self._missing > 0:
                return found
            data = self.held()
            self._pieces = []
        start, end = 0, len(data)
        while start < end:
            if self._seeking:
                start = self._skip(data, start, found)
                continue
            size = self._known_size(data, start)
            if not size:
                size = self._read_head(data, start, found)
                if not size:
                    start += 1
                    continue
            stop = start + size
            if stop > end:
                self._pieces, self._missing = [data[start:]], stop - end
                break
            raw = data[start:stop]
            # The sum of the whole, less the trailer's own bytes, saves a second copy.
            total = checksum(raw) - _TRAILER_SUM - raw[-4] - raw[-3] - raw[-2]
            if raw.endswith(_ENDINGS[total & 255]):
                found.append(raw)
                start = stop
            else:
                found.append(_bad_ending(raw))
                # As QuickFIX does, drop all up to the first CheckSum from the declared end.
                self._seeking, start = b"\x0110=", stop - _TRAILER_SIZE - 1
        return found

    def _known_size(self, data: bytes, start: int) -> int:
        """Of a message that starts as earlier ones did; else 0."""
        digits_at = start + self._begin_size
        if (
            not self._begin_size
            or digits_at + 8 > len(data)
            or read_i64_le(data, start) != self._begin_first
            or read_i64_le(data, digits_at - 8) != self._begin_last
        ):
            return 0
        length = _LENGTHS.get(read_i64_le(data, digits_at))
        return 0 if length is None else self._begin_size + length

    def _learn(self, head: bytes, digits_at: int, size: int) -> None:
        if len(_LENGTHS) > 10_000:
            _LENGTHS.clear()
        _LENGTHS[read_i64_le(head, digits_at)] = size - digits_at
        self._begin_size = digits_at
        self._begin_first, self._begin_last = read_i64_le(head, 0), read_i64_le(head, digits_at - 8)

    def _read_head(self, data: bytes, start: int, found: list[bytes | Garbled]) -> int:
        """The size of the message, or a size that must be waited for, or 0 after garbage."""
        head = data[start : start + _MAX_HEAD]
        match = _HEAD.match(head)
        if match is not None and 3 < int(match[1]) <= MAX_BODY:
            size: int = match.end() - 3 + int(match[1]) + _TRAILER_SIZE
            if match.end() <= match.start(1) + 8 <= len(head):
                self._learn(head, match.start(1), size)
            return size
        if len(head) < _MAX_HEAD and (b"8=FIX".startswith(head) or _PART_OF_HEAD.fullmatch(head)):
            return len(head) + 1
        if match is not None:
            reason = f"BodyLength(9) is {int(match[1])}, but a body has 4 to {MAX_BODY} bytes"
        else:
            reason = "a message must start with BeginString(8), BodyLength(9) and MsgType(35)"
        following = data.find(b"8=FIX", start + 1, start + MAX_TEXT)
        found.append(
            Garbled(reason, data[start : start + MAX_TEXT if following < 0 else following])
        )
        self._seeking = b"8=FIX"
        self._skipping_large = match is not None and int(match[1]) > MAX_BODY
        self._large_start, self._large_size = b"8", 1
        return 0

    def _skip(self, data: bytes, start: int, found: list[bytes | Garbled]) -> int:
        """Pass over garbage, keeping what might be the start of the bytes sought."""
        if self._seeking == b"8=FIX":
            place = data.find(b"8=FIX", start)
        else:
            match = _TRAILER.search(data, start)
            place = -1 if match is None else match.end()
        stop = place if place >= 0 else max(start, len(data) - _TRAILER_SIZE)
        if self._skipping_large:
            self._measure(data, start, stop, found)
        if place >= 0:
            self._seeking, self._skipping_large = b"", False
            return place
        self._pieces, self._missing = [data[stop:]], 1
        return len(data)

    def _measure(self, data: bytes, start: int, stop: int, found: list[bytes | Garbled]) -> None:
        self._large_start += data[start : min(stop, start + MAX_TEXT - len(self._large_start))]
        self._large_size += stop - start
        if self._large_size > MAX_BODY:
            self._skipping_large = False
            head = self._large_start.split(SOH, 3)[:3]
            fields = [*head, *_HEADER_FIELD.findall(self._large_start), _TRAILERS[0]]
            found.append(SOH.join(fields))


def _bad_ending(raw: bytes) -> Garbled:
    trailer = len(raw) - _TRAILER_SIZE
    if _TRAILER.fullmatch(raw, trailer - 1):
        given = raw[-4:-1].decode()
        reason = f"CheckSum(10) is {given}, but the bytes add up to {checksum(raw[:trailer]):03d}"
    else:
        reason = "BodyLength(9) is wrong: no three-digit CheckSum(10) follows that many bytes"
    return Garbled(reason, raw)
