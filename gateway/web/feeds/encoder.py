"""How a feed spells the ticker plant's events, and which of them a viewer wants."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Final, final

from ....matching.events import Nbbo, VenueQuote
from ....matching.live_events import PUBLIC_KINDS, Live, LiveNbbo
from ...ticker_plant.events import PublicEvent
from ..spelling import Wire

ALL: Final = "*"
# The `websockets` library, which most Python clients use, refuses a frame over 1 MiB.
EVENTS_PER_FRAME: Final = 1_000


@final
class Encoder:
    """Each kind of event belongs to at most one of its channels. A set of channels is a mask."""

    def __init__(
        self,
        channels: dict[str, list[type]],
        spell: Callable[[PublicEvent], object],
        encode: Callable[[list[object]], bytes],
        binary: bool = False,
        conflated: Callable[[int], Wire] | None = None,
        spell_live: Callable[[Live], object] | None = None,
    ) -> None:
        self.masks = {name: 1 << place for place, name in enumerate(channels)}
        self.bits = {kind: self.masks[name] for name in channels for kind in channels[name]}
        self.bits |= {
            live: self.bits[kind] for live, kind in PUBLIC_KINDS.items() if kind in self.bits
        }
        self.spell = spell
        self._spell_live = spell_live  # where the feed has a quicker way than `spell`
        self.encode = encode
        self.binary = binary
        self.conflated = conflated  # says how many quotes were left out, where the feed can

    def mask(self, channels: Iterable[str]) -> int:
        return sum({self.masks[name] for name in channels})

    def channels(self, mask: int) -> list[str]:
        return [name for name, bit in self.masks.items() if bit & mask]

    def frames(self, messages: Sequence[object]) -> bytes:
        """Whole websocket frames (RFC 6455, 5.2), so that many viewers can share the bytes."""
        parts: list[bytes] = []
        for start in range(0, len(messages), EVENTS_PER_FRAME):
            payload = self.encode(list(messages[start : start + EVENTS_PER_FRAME]))
            size = len(payload)
            parts.append(b"\x82" if self.binary else b"\x81")
            if size < 126:
                parts.append(size.to_bytes(1, "big"))
            elif size < 1 << 16:
                parts.append(b"\x7e" + size.to_bytes(2, "big"))
            else:
                parts.append(b"\x7f" + size.to_bytes(8, "big"))
            parts.append(payload)
        return b"".join(parts)

    def select(
        self, events: list[PublicEvent], everywhere: int, by_symbol: dict[str, int]
    ) -> list[int]:
        """The places of the events on those channels."""
        bits = self.bits
        places: list[int] = []
        for place, event in enumerate(events):
            bit = bits.get(type(event), 0)
            if bit & everywhere or (bit and bit & by_symbol.get(event.symbol, 0)):
                places.append(place)
        return places

    def spell_once(
        self, events: list[PublicEvent], places: list[int], spelled: list[object]
    ) -> list[object]:
        """Spell the events at `places`, keeping each in `spelled` for the next audience."""
        messages: list[object] = []
        for place in places:
            message = spelled[place]
            if message is None:
                message = spelled[place] = self._spell(events[place])
            messages.append(message)
        return messages

    def _spell(self, event: PublicEvent) -> object:
        if not isinstance(event, Live):
            return self.spell(event)
        return self.spell(event.public()) if self._spell_live is None else self._spell_live(event)


def latest_quotes(events: list[PublicEvent], places: list[int]) -> list[int]:
    """Those places, without each quote that a later one replaces."""
    kept: list[int] = []
    seen: set[str] = set()
    for place in reversed(places):
        event = events[place]
        if isinstance(event, (LiveNbbo, Nbbo, VenueQuote)):
            key = f"{event.symbol} {event.venue}" if isinstance(event, VenueQuote) else event.symbol
            if key in seen:
                continue
            seen.add(key)
        kept.append(place)
    kept.reverse()
    return kept


@final
class Interest:
    """The channels that a viewer wants of every symbol, and of each named one. Never changed."""

    def __init__(self, everywhere: int, by_symbol: dict[str, int]) -> None:
        self.everywhere = everywhere
        self.by_symbol = by_symbol
        self.key = (everywhere, frozenset(by_symbol.items()))
        self.mask = everywhere
        for mask in by_symbol.values():
            self.mask |= mask

    def changed(self, topics: list[tuple[str, int]], add: bool) -> Interest:
        """With or without these pairs of a symbol, or ALL, and a mask."""
        masks = self.by_symbol | {ALL: self.everywhere}
        for symbol, mask in topics:
            had = masks.get(symbol, 0)
            masks[symbol] = had | mask if add else had & ~mask
        everywhere = masks.pop(ALL)
        return Interest(everywhere, {symbol: mask for symbol, mask in masks.items() if mask})

    def topics(self) -> list[tuple[str, int]]:
        return [*([(ALL, self.everywhere)] if self.everywhere else []), *self.by_symbol.items()]
