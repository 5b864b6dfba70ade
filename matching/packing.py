"""Writes msgpack a value at a time, with no object made for it. See `config.build`.

It spares the commonest rows and events a Struct, and each of their numbers a box.
"""

from __future__ import annotations

from typing import Any, Final

import msgspec
from librt.strings import BytesWriter, write_i32_be, write_i64_be, write_u16_be, write_u32_be
from mypy_extensions import i32, i64, u8, u16, u32

from ..config.build import COMPILED

NIL: Final = 0xC0

_MOST: Final = (1 << 62) - 1  # that compiled code holds in a word
_encode: Final = msgspec.msgpack.Encoder().encode


def packed(value: object) -> bytes:
    """Anything that msgspec can encode. It never fails on a number or on text."""
    try:
        return _encode(value)
    except (OverflowError, UnicodeEncodeError):
        return _encode(_storable(msgspec.to_builtins(value, builtin_types=[bytes])))


def _storable(value: Any) -> Any:
    """A refused order may hold what msgpack cannot, and that must not stop the exchange."""
    if isinstance(value, (list, tuple)):
        return [_storable(each) for each in value]
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if type(value) is int:
        return max(-(2**63), min(value, 2**64 - 1))
    return value


def pack_int(out: BytesWriter, number: int) -> None:
    if not (COMPILED and -_MOST < number < _MOST):
        out.write(packed(number))
        return
    value: i64 = number
    if -32 <= value < 0x80:
        out.append(u8(value & 0xFF))
    elif 0 < value < 0x1_0000:
        out.append(0xCD)
        write_u16_be(out, u16(value))
    elif -0x8000_0000 <= value < 0x8000_0000:
        out.append(0xD2)
        write_i32_be(out, i32(value))
    else:
        out.append(0xD3)
        write_i64_be(out, value)


def pack_flag(out: BytesWriter, flag: bool) -> None:
    out.append(0xC3 if flag else 0xC2)


def pack_text(out: BytesWriter, text: str) -> None:
    size: i64 = len(text)
    if not (COMPILED and size < 32 and text.isascii()):
        out.write(packed(text))
        return
    out.append(u8(0xA0 + size))
    at: i64 = 0
    while at < size:
        out.append(u8(ord(text[at])))
        at += 1


def pack_bytes(out: BytesWriter, data: bytes) -> None:
    size: i64 = len(data)
    if size < 0x100:
        out.append(0xC4)
        out.append(u8(size))
    else:
        out.append(0xC6)
        write_u32_be(out, u32(size))
    out.write(data)


def pack_values(out: BytesWriter, values: tuple[object, ...]) -> None:
    start_array(out, len(values))
    for value in values:
        if isinstance(value, str):
            pack_text(out, value)
        elif isinstance(value, int) and not isinstance(value, bool):
            pack_int(out, value)
        else:
            out.write(packed(value))


def start_array(out: BytesWriter, size: i64) -> None:
    if size < 16:
        out.append(u8(0x90 + size))
    else:
        out.append(0xDD)
        write_u32_be(out, u32(size))


def start_uncounted_array(out: BytesWriter) -> i64:
    """Returns the place for `count_array`."""
    out.append(0xDD)
    write_u32_be(out, 0)
    return len(out) - 4


def count_array(out: BytesWriter, place: i64, size: i64) -> None:
    for at in range(4):
        out[place + at] = u8(size >> 8 * (3 - at) & 0xFF)


def array_of(size: i64, items: bytes) -> bytes:
    """Of that many items, which are packed already."""
    out = BytesWriter()
    start_array(out, size)
    out.write(items)
    return out.getvalue()


def without_count(array: bytes) -> bytes:
    """The items of a packed array."""
    return array[1 if array[0] < 0xA0 else 3 if array[0] == 0xDC else 5 :]
