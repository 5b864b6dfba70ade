"""Keeps the event loop polling between a client's single messages.

Waking from sleep is a large part of a round trip.
"""

from __future__ import annotations

import asyncio
import os
from collections.abc import Callable
from functools import partial
from time import monotonic
from typing import Final, final

_RAPID_SECONDS: Final = 0.001
_AWAKE_SECONDS: Final = 0.0005
_HAS_SPARE_CORE: Final = (os.cpu_count() or 1) > 1


@final
class Poller:
    def __init__(self) -> None:
        self._last_few = 0.0
        self._awake_until = 0.0
        self._again: Callable[[], object] = int  # finding the loop takes a system call

    def stay_awake(self, now: float) -> None:
        """After a few messages. If they follow others closely, poll for the next ones a while."""
        rapid, self._last_few = now - self._last_few < _RAPID_SECONDS, now
        if rapid and _HAS_SPARE_CORE:
            if not self._awake_until:
                self._again = partial(asyncio.get_running_loop().call_soon, self._poll)
                self._again()
            self._awake_until = now + _AWAKE_SECONDS

    def _poll(self) -> None:
        if monotonic() < self._awake_until:
            self._again()
        else:
            self._awake_until = 0.0
