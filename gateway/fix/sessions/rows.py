"""A session's rows in the journal. They keep the order of their fields, and only gain fields with
defaults."""

from __future__ import annotations

from typing import Final

from msgspec import Struct

from ...settings.fix import SessionSettings
from .standing import Standing

SESSION_PREFIX: Final = "fix/session/"


class SessionRow(Struct, array_like=True, gc=False):
    next_in: int
    next_out: int
    waiting_from: int
    cancel_on_disconnect: int  # not 0 until the orders of the last connection are dealt with
    version: str
    dialect: str
    our_id: str
    sender: str = ""  # its SenderCompID(49), where that is not its name
    reset_due: int = 0  # by the wall clock
    left: tuple[int, int] | None = None  # when it was last used, by that clock and the market's
    standing: Standing | None = None


class SettingsRow(Struct, array_like=True):
    settings: SessionSettings
    configured: str  # a digest of what the settings file said then: an edit there wins
