"""A record as bytes: a mark with the format's version, a length, a CRC-32, and msgpack.

From format 2, a long record's msgpack is an LZ4 block, after a byte that msgpack never uses.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import Final
from zlib import crc32

from librt.strings import BytesWriter, write_u32_le
from lz4.block import compress, decompress  # type: ignore[import-untyped]

FORMAT: Final = 2

_ANY_MARK: Final = b"\xc1TR"
_MARK: Final = _ANY_MARK + bytes([FORMAT])
_MARKS: Final = [_ANY_MARK + bytes([version]) for version in range(1, FORMAT + 1)]
_COMPRESSED: Final = b"\xc1"
_LEAST_COMPRESSED: Final = 4096  # bytes. A lone order's record is not kept waiting for it

_HEAD: Final = struct.Struct("<4sII")
_ACCELERATION: Final = 8
_HEAD_SIZE: Final = 12
_crc32: Final = crc32  # so that compiled code need not look it up


class BadFrame(Exception):
    def __init__(self, offset: int) -> None:
        super().__init__(f"no whole record at offset {offset}")
        self.offset = offset


def frame(payload: bytes, salt: int = 0) -> bytes:
    """The salt starts the checksum, so that a client's bytes cannot pass for a record."""
    if len(payload) >= _LEAST_COMPRESSED:
        block: bytes = compress(payload, "fast", acceleration=_ACCELERATION)
        payload = _COMPRESSED + block
    out = BytesWriter()
    out.write(_MARK)
    write_u32_le(out, len(payload))
    write_u32_le(out, _crc32(payload, salt))
    return out.getvalue() + payload


def unpacked_size(framed: bytes) -> int:
    """What a restart has to decode, which LZ4 puts first in its block."""
    start = _HEAD_SIZE + 1
    if framed[_HEAD_SIZE] != _COMPRESSED[0]:
        return len(framed)
    return int.from_bytes(framed[start : start + 4], "little")


def frames(data: bytes, offset: int = 0, salt: int = 0) -> Iterator[tuple[int, memoryview]]:
    """Each record's offset and payload. Raises BadFrame at one that is short or damaged."""
    view, size, head = memoryview(data), len(data), _HEAD_SIZE
    while offset < size:
        if offset + head > size:
            raise BadFrame(offset)
        mark, length, checksum = _HEAD.unpack_from(data, offset)
        end = offset + head + length
        payload = view[offset + head : end]
        if mark not in _MARKS or not length or end > size or crc32(payload, salt) != checksum:
            raise BadFrame(offset)
        yield (
            offset,
            memoryview(decompress(payload[1:])) if payload[0] == _COMPRESSED[0] else payload,
        )
        offset = end


def frame_size(payload: memoryview) -> int:
    return _HEAD_SIZE + len(payload)


def any_frame_after(data: bytes, offset: int, salt: int) -> bool:
    while (offset := data.find(_ANY_MARK, offset + 1)) >= 0:
        try:
            next(frames(data, offset, salt))
        except BadFrame:
            continue
        return True
    return False


def format_of(data: bytes, offset: int) -> int:
    """The version of the frame at `offset`, or 0 if there is none."""
    mark = data[offset : offset + len(_MARK)]
    return mark[-1] if mark[:-1] == _ANY_MARK else 0
