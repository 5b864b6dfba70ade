"""Where the settings file's symbols meet a restored market.

The market keeps what the API and the passing days have made of a symbol, except for each field
that has been edited in the file since the last run.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import cast

import msgspec
import structlog

from ...matching.commands import AwayQuote, Command, ListSymbol, SymbolSettings, TradingStatus
from ...matching.queries import symbol_view, trading_phase
from ..exchange import Exchange
from ..journal.records import Saved
from ..settings.markets import SymbolEntry

KEY = "declared/symbols"
START_KEY = "declared/starts"

Start = tuple[TradingStatus | None, list[AwayQuote]]  # what an entry gives besides its settings

log = structlog.get_logger()


class DeclaredSymbols:
    """`entries` are all that the market starts with. `own` are those in the settings file."""

    name = "declared"

    def __init__(self, entries: Iterable[SymbolEntry], own: Iterable[SymbolEntry]) -> None:
        self._entries = list(entries)
        self._settings = {entry.symbol: SymbolSettings() for entry in own}  # at the last run
        self._starts: dict[str, Start] = {}
        self.unsaved = True

    def apply_edits(self, exchange: Exchange) -> None:
        for entry in self._entries:
            if not exchange.engine.is_listed(entry.symbol):
                continue
            edits = self._edits(exchange, entry)
            for _, command in edits:
                if refusal := exchange.execute(command).refusal:
                    raise ValueError(f"the settings of {entry.symbol}: {refusal.message}")
            if edits:
                fields = ", ".join(dict.fromkeys(name for name, _ in edits))
                log.info("applied the settings file", symbol=entry.symbol, fields=fields)

    def _edits(self, exchange: Exchange, entry: SymbolEntry) -> list[tuple[str, Command]]:
        symbol, now, (status, quotes) = entry.symbol, entry.settings(), _start(entry)
        before = self._settings.get(symbol, now)
        status_before, quotes_before = self._starts.get(symbol, (status, quotes))
        edits: list[tuple[str, Command]] = []
        if now != before or status != status_before:
            fields = {
                field: value
                for field, value in msgspec.structs.asdict(now).items()
                if value != getattr(before, field)
            }
            edited = msgspec.structs.replace(
                symbol_view(exchange.engine, symbol).settings, **fields
            )
            if fields:
                edits.append((", ".join(fields), ListSymbol(symbol, edited)))
            if status != status_before:
                usual = cast(TradingStatus, trading_phase(exchange.engine))
                edits.append(("status", ListSymbol(symbol, edited, status or usual)))
        venues = {quote.venue for quote in quotes}
        gone = [
            AwayQuote(symbol, q.venue, 0, 0, 0, 0) for q in quotes_before if q.venue not in venues
        ]
        return edits + [("quotes", quote) for quote in gone + quotes if quote not in quotes_before]

    def take_changes(self) -> list[Saved]:
        if not self.unsaved:
            return []
        self.unsaved = False
        return [(key, self.saved_row(key)) for key in self.saved_keys()]

    def saved_keys(self) -> list[str]:
        return [KEY, START_KEY]

    def saved_row(self, key: str) -> bytes | None:
        read = SymbolEntry.settings if key == KEY else _start
        return msgspec.msgpack.encode({entry.symbol: read(entry) for entry in self._entries})

    def restore(self, rows: dict[str, bytes]) -> None:
        if START_KEY in rows:
            # A symbol that has only now been declared was listed by hand: all that it says is new.
            self._starts = dict.fromkeys(self._settings, (None, []))
            self._starts |= msgspec.msgpack.decode(rows[START_KEY], type=dict[str, Start])
        if KEY in rows:
            self._settings |= msgspec.msgpack.decode(rows[KEY], type=dict[str, SymbolSettings])


def _start(entry: SymbolEntry) -> Start:
    return entry.status, [quote.command(entry.symbol) for quote in entry.quotes]
