"""A batch as a packed Record."""

from __future__ import annotations

from typing import Final, final

from librt.strings import BytesWriter

from ...matching.changes import Rows
from ...matching.live_events import Event, Live
from ...matching.packing import NIL, pack_bytes, pack_flag, pack_int, pack_text, packed, start_array
from .records import Saved

_MOST_KEPT: Final = 2_000_000  # bytes of room, from one record to the next


@final
class RecordPacker:
    def __init__(self) -> None:
        self._out = BytesWriter()

    def begin(self) -> BytesWriter:
        """Returns where its rows go."""
        self._out.truncate(0)
        start_array(self._out, 6)
        return self._out

    def end(
        self, rows: Rows, saved: list[Saved], market: list[Event], reset: bool, time: int
    ) -> bytes:
        out = self._out
        rows.close()
        start_array(out, len(saved))
        for key, value in saved:
            start_array(out, 2)
            pack_text(out, key)
            if value is None:
                out.append(NIL)
            else:
                pack_bytes(out, value)
        start_array(out, len(market))
        for event in market:
            out.write(event.packed() if isinstance(event, Live) else packed(event))
        start_array(out, 0)
        pack_flag(out, reset)
        pack_int(out, time)
        if len(out) > _MOST_KEPT:
            self._out = BytesWriter()
        return out.getvalue()
