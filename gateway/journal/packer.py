"""A batch as a packed Record."""

from __future__ import annotations

from librt.strings import BytesWriter

from ...matching.changes import Rows
from ...matching.live_events import Event, Live
from ...matching.packing import pack_flag, pack_int, packed, start_array
from .records import Saved


def pack_record(
    rows: Rows, saved: list[Saved], market: list[Event], reset: bool, time: int
) -> bytes:
    out = BytesWriter()
    start_array(out, 6)
    rows.pack(out)
    out.write(packed(saved))
    start_array(out, len(market))
    for event in market:
        out.write(event.packed() if isinstance(event, Live) else packed(event))
    start_array(out, 0)
    pack_flag(out, reset)
    pack_int(out, time)
    return out.getvalue()
