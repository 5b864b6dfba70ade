"""Turns recorded rows into the core's commands."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from os import PathLike
from typing import Final, final

from msgspec.structs import replace

from ...marketdata.conditions import OFFICIAL_PRICES
from ...marketdata.prices import CENT
from ...marketdata.taq import Tape
from ...marketdata.taq_layout import AUCTION_PRINTS
from ...marketdata.taq_rows import QuoteRow, TapeRow, TradeRow
from ...matching.commands import (
    AwayQuote,
    Command,
    ListSymbol,
    SetBands,
    SetShortSaleTest,
    SetStatus,
    TapeTrade,
    TradingStatus,
)
from ...matching.engine import Engine
from ...matching.events import Refusal
from ...matching.outcome import Outcome
from ...matching.queries import symbol_view
from ..settings.markets import SymbolEntry

_BATCH_ROWS: Final = 1_000


@final
class _Symbol:
    """What the recording has last said of a symbol."""

    def __init__(self, guessing: bool) -> None:
        # TAQ gives no previous close, and collars hang on it until the first sale. So until then
        # it follows the recorded prices, unless the user has set it.
        self.guessing = guessing
        self.close = 0
        self.stopped = False
        self.short_sale_test = False


@final
class Player:
    """Lists each symbol as it is met. `apply` takes a time and a command to `engine`."""

    def __init__(
        self,
        engine: Engine,
        apply: Callable[[int, Command], Outcome] | None = None,
        entries: Sequence[SymbolEntry] = (),
    ) -> None:
        self._engine = engine
        self._apply = apply
        self._priced = {entry.symbol for entry in entries if entry.prev_close is not None}
        self._symbols: dict[str, _Symbol] = {}

    def play(self, row: TapeRow, now: int) -> None:
        """Raises the core's Refusal."""
        symbol = self._symbols.get(row.symbol)
        if symbol is None:
            symbol = self._meet(row, now)
        if isinstance(row, QuoteRow):
            if row.status or row.upper or symbol.stopped or row.short_sale_test is not None:
                self._play_notices(row, symbol, now)
            if not row.venue:
                return
            if symbol.guessing and is_tight(row.bid, row.ask):
                self._guess_close(row.symbol, symbol, row.bid, now)
            quote = AwayQuote(row.symbol, row.venue, row.bid, row.bid_size, row.ask, row.ask_size)
            self._send(quote, now)
        elif isinstance(row, TradeRow) and is_sale(row):
            if symbol.stopped and not AUCTION_PRINTS.isdisjoint(row.conditions):
                self._set_status(row.symbol, symbol, "open", now)
            if symbol.guessing:
                self._guess_close(row.symbol, symbol, row.price, now)
                if row.regular and "I" not in row.conditions:
                    symbol.guessing = False
            trade = TapeTrade(
                row.symbol, row.price, row.size, row.venue, row.conditions, row.regular
            )
            self._send(trade, now)

    def _send(self, command: Command, now: int) -> None:
        apply = self._apply
        outcome = self._engine.apply(now, command) if apply is None else apply(now, command)
        refusal = outcome.refusal
        if refusal is not None:
            raise refusal

    def _meet(self, row: TapeRow, now: int) -> _Symbol:
        symbol = _Symbol(guessing=row.symbol not in self._priced)
        if not self._engine.is_listed(row.symbol):
            settings = SymbolEntry(row.symbol).settings(_price_in(row), "off")
            self._send(ListSymbol(row.symbol, settings), now)
        view = symbol_view(self._engine, row.symbol)
        symbol.close = view.settings.prev_close
        symbol.guessing = symbol.guessing and view.last in (0, symbol.close)
        symbol.stopped = view.status in ("halted", "paused")
        symbol.short_sale_test = view.short_sale_test
        self._symbols[row.symbol] = symbol
        return symbol

    def _guess_close(self, name: str, symbol: _Symbol, price: int, now: int) -> None:
        if not price or abs(price - symbol.close) * 100 < symbol.close:
            return
        settings = symbol_view(self._engine, name).settings
        symbol.guessing = settings.prev_close == symbol.close
        if symbol.guessing:
            self._send(ListSymbol(name, replace(settings, prev_close=price)), now)
            symbol.close = price

    def _play_notices(self, row: QuoteRow, symbol: _Symbol, now: int) -> None:
        if row.upper:
            self._send(SetBands(row.symbol, row.lower, row.upper), now)
        test = row.short_sale_test
        if test is not None and test != symbol.short_sale_test:
            self._send(SetShortSaleTest(row.symbol, test), now)
            symbol.short_sale_test = test
        if row.status == "halted":
            self._set_status(row.symbol, symbol, "halted", now)
        elif row.status == "paused":
            self._set_status(row.symbol, symbol, "paused", now)
        elif symbol.stopped and (row.status == "open" or row.condition == "O"):
            self._set_status(row.symbol, symbol, "open", now)

    def _set_status(self, name: str, symbol: _Symbol, status: TradingStatus, now: int) -> None:
        symbol.stopped = status != "open"
        if symbol_view(self._engine, name).status not in (status, "closed"):
            self._send(SetStatus(name, status), now)


def is_tight(bid: int, ask: int) -> bool:
    """Whether a quote says where the market is."""
    return 0 <= ask - bid <= max(bid // 100, 5 * CENT)


def is_sale(row: TradeRow) -> bool:
    """Whether shares changed hands, and the trade was never taken back."""
    if not (row.stands and row.size):
        return False
    return row.regular or OFFICIAL_PRICES.isdisjoint(row.conditions)


def _price_in(row: TapeRow) -> int:
    if isinstance(row, QuoteRow):
        return row.bid or row.ask or (row.lower + row.upper) // 2
    return row.price if isinstance(row, TradeRow) else 0


def replay_files(engine: Engine, paths: Sequence[str | PathLike[str]], sizes: str = "auto") -> int:
    """Play recorded files straight into a core that has no journal. Returns the count of rows.

    Raises FileError. The core's time must not be later than the first row's.
    """
    player, rows = Player(engine), 0
    with Tape(paths, sizes) as tape:
        while (row := tape.next_row()) is not None:
            try:
                player.play(row, row.time)
            except Refusal as refusal:
                raise row.error(refusal.message) from None
            rows += 1
            if rows % _BATCH_ROWS == 0:
                engine.add_book_updates([])
                engine.drop_changes()
    return rows
