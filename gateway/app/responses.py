"""Where the settings' scripted responses meet the core.

A restored market keeps its list, with what the API has made of it and the counts of `times`,
unless the settings' own has been edited since the last run.
"""

from __future__ import annotations

import hashlib
from typing import Final

import msgspec

from ...matching.commands import SetResponses
from ..exchange import Exchange
from ..journal.records import Saved
from ..settings import Settings
from ..settings.response_files import gather_responses
from ..settings.responses import to_responses

_KEY: Final = "responses/declared"


class DeclaredResponses:
    """Raises ValueError for responses that cannot be used."""

    name = "responses"

    def __init__(self, settings: Settings) -> None:
        entries = gather_responses(settings)
        self._responses = to_responses(entries)
        self._digest = hashlib.sha256(msgspec.msgpack.encode(entries)).digest() if entries else b""
        self._stored = b""
        self.unsaved = True

    def populate(self, exchange: Exchange) -> None:
        """An empty core, at a first start or a reset."""
        if self._responses:
            exchange.execute(SetResponses(self._responses))

    def apply_edits(self, exchange: Exchange) -> None:
        if self._digest != self._stored:
            exchange.execute(SetResponses(self._responses))

    def take_changes(self) -> list[Saved]:
        self.unsaved = False
        if self._stored == self._digest:
            return []
        self._stored = self._digest
        return [(_KEY, self.saved_row(_KEY))]

    def saved_keys(self) -> list[str]:
        return [_KEY] if self._digest else []

    def saved_row(self, key: str) -> bytes | None:
        return self._digest or None

    def restore(self, rows: dict[str, bytes]) -> None:
        self.unsaved = True
        self._stored = rows.get(_KEY, b"")
