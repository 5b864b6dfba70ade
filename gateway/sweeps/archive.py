"""The checker's state as rows of the journal, written in the batch of the events that made it.

A row is `sweeps/sweep/NUMBER`, or `sweeps/quote/VENUE/SYMBOL` for a quote's last second.
"""

from __future__ import annotations

from typing import ClassVar, Final

from msgspec import msgpack

from ...matching.live_events import Event
from .checker import KEPT_SWEEPS, SweepChecker
from .displayed import SavedSide, VenueDisplay
from .verdicts import Sweep

_encode: Final = msgpack.Encoder().encode


class SweepArchive:
    name: ClassVar[str] = "sweeps"

    def __init__(self, kept: int = KEPT_SWEEPS) -> None:
        self.checker = SweepChecker(self._drop, kept, kept)
        self.durable = False
        self.unsaved = False  # true from the first event or row that it is given

    def feed(self, events: list[Event]) -> None:
        self.checker.feed(events)
        self.unsaved = True
        if not self.durable:
            self._take_unsaved()

    def take_changes(self) -> list[tuple[str, bytes | None]]:
        checker = self.checker
        if not (checker.unsaved_sweeps or checker.unsaved_displays):
            return []
        numbers, displays = self._take_unsaved()
        rows = [(_sweep_key(number), self._sweep_row(number)) for number in numbers]
        return rows + [(_quote_key(e), self._quote_row(e.venue, e.symbol)) for e in displays]

    def saved_keys(self) -> list[str]:
        checker = self.checker
        displays = [each for symbol in checker.symbols.values() for each in symbol.venues.values()]
        return [*map(_sweep_key, [*checker.earlier, *checker.latest]), *map(_quote_key, displays)]

    def saved_row(self, key: str) -> bytes | None:
        _, kind, *names = key.split("/", 3)
        return self._sweep_row(int(names[0])) if kind == "sweep" else self._quote_row(*names)

    def restore(self, rows: dict[str, bytes]) -> None:
        """Statuses, bands and venues' modes have no rows: feed it a snapshot of the market."""
        self.unsaved = bool(rows)
        read_sweep = msgpack.Decoder(Sweep).decode
        read_quote = msgpack.Decoder(tuple[SavedSide, SavedSide]).decode
        sweeps = []
        for key, row in rows.items():
            _, kind, *names = key.split("/", 3)
            if kind == "sweep":
                sweeps.append(read_sweep(row))
                continue
            display = self.checker.display(names[1], names[0])
            for side, saved in zip((display.bid, display.ask), read_quote(row), strict=True):
                side.key, side.size, side.past = saved
        for sweep in sorted(sweeps, key=lambda each: each.number):
            self.checker.keep(sweep)

    def _drop(self, sweep: Sweep) -> None:
        self.checker.unsaved_sweeps.add(sweep.number)

    def _take_unsaved(self) -> tuple[set[int], list[VenueDisplay]]:
        checker = self.checker
        unsaved = checker.unsaved_sweeps, checker.unsaved_displays
        checker.unsaved_sweeps, checker.unsaved_displays = set(), []
        for display in unsaved[1]:
            display.unsaved = False
        return unsaved

    def _sweep_row(self, number: int) -> bytes | None:
        sweep = self.checker.latest.get(number) or self.checker.earlier.get(number)
        return None if sweep is None else _encode(sweep)

    def _quote_row(self, venue: str, symbol: str) -> bytes | None:
        shown = self.checker.symbols.get(symbol)
        display = None if shown is None else shown.venues.get(venue)
        if display is None:
            return None
        bid, ask = display.bid, display.ask
        return _encode(((bid.key, bid.size, bid.past), (ask.key, ask.size, ask.past)))


def _sweep_key(number: int) -> str:
    return f"{SweepArchive.name}/sweep/{number}"


def _quote_key(display: VenueDisplay) -> str:
    return f"{SweepArchive.name}/quote/{display.venue}/{display.symbol}"
