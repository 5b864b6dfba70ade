"""Closed minutes and days as rows of the journal, so that charts outlive a restart.

A row is `bars/KIND/PLACE/SYMBOL`, and holds the entry at that place of the series, or the whole
chunk that starts there. A minute that was still forming is made again from the recent trades.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar, Final

from .history import History
from .plant import TickerPlant
from .series import Series, pieces

_KINDS: Final = ("minutes", "days")


class BarArchive:
    """`save_soon` asks for a record, since bars change only after a batch has been committed."""

    name: ClassVar[str] = "bars"

    def __init__(self, plant: TickerPlant, save_soon: Callable[[], None]) -> None:
        self._plant, self._save_soon = plant, save_soon
        self._stored: dict[tuple[str, str], tuple[int, int]] = {}  # first and end places
        self._changed: set[str] = set()
        self._gone: list[str] = []
        self.unsaved = False
        self._resets_due = 0  # until the plant has caught up with them, its bars are stale
        plant.reset_listeners.append(self._was_reset)

    def note(self, symbol: str) -> None:
        if not self._resets_due:
            self._changed.add(symbol)
            self.unsaved = True
            self._save_soon()

    def forget(self) -> None:
        """Delete every row, in the batch that resets the market."""
        self._gone += self.saved_keys()
        self._stored, self._changed = {}, set()
        self._resets_due += 1
        self.unsaved = True

    def take_changes(self) -> list[tuple[str, bytes | None]]:
        self.unsaved = False
        rows: list[tuple[str, bytes | None]] = [(key, None) for key in self._gone]
        for symbol in self._changed:
            for kind in _KINDS:
                series = _series(self._plant.tickers[symbol].history, kind)
                old = pieces(*self._stored.get((kind, symbol), (0, 0)))
                new = pieces(series.first, series.end())
                rows += [(_key(kind, place, symbol), None) for place in old if place not in new]
                rows += [
                    (_key(kind, place, symbol), series.piece(place))
                    for place, end in new.items()
                    if end > series.unsaved or old.get(place) != end
                ]
                series.unsaved = series.end()
                self._stored[kind, symbol] = series.first, series.end()
        self._gone, self._changed = [], set()
        return rows

    def saved_keys(self) -> list[str]:
        return [
            _key(kind, place, symbol)
            for (kind, symbol), places in self._stored.items()
            for place in pieces(*places)
        ]

    def saved_row(self, key: str) -> bytes | None:
        kind, place, symbol = _parts(key)
        if (kind, symbol) not in self._stored:
            return None
        return _series(self._plant.tickers[symbol].history, kind).piece(place)

    def restore(self, rows: dict[str, bytes]) -> None:
        """Only which rows there are. The plant reads them, with `read_bars`."""
        for name, stored in _by_series(rows).items():
            self._stored[name] = min(stored), max(stored) + 1

    def _was_reset(self, _: int) -> None:
        self._resets_due = max(0, self._resets_due - 1)


def read_bars(rows: dict[str, bytes]) -> Callable[[History], None]:
    """What puts a symbol's saved bars into its empty history."""
    stored = _by_series(rows)

    def load(history: History) -> None:
        for kind in _KINDS:
            _series(history, kind).load(stored.get((kind, history.symbol), {}))

    return load


def _by_series(rows: dict[str, bytes]) -> dict[tuple[str, str], dict[int, bytes]]:
    stored: dict[tuple[str, str], dict[int, bytes]] = {}
    for key, value in rows.items():
        kind, place, symbol = _parts(key)
        stored.setdefault((kind, symbol), {})[place] = value
    return stored


def _series(history: History, kind: str) -> Series[list[int]]:
    return history.closed_minutes if kind == "minutes" else history.earlier_days


def _key(kind: str, place: int, symbol: str) -> str:
    return f"{BarArchive.name}/{kind}/{place}/{symbol}"


def _parts(key: str) -> tuple[str, int, str]:
    _, kind, place, symbol = key.split("/", 3)
    return kind, int(place), symbol
