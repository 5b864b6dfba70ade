"""Shares the event loop, and the journal's records, among busy sessions.

Each pass of the loop takes only so many messages from those that send in bulk. The others queue,
and the sockets are polled between passes, so that a quiet one never waits for them all. While
several sessions are sending, all that a pass does is one batch.
"""

from __future__ import annotations

import asyncio
from collections import deque
from collections.abc import Callable
from time import monotonic
from typing import Final, final

from ....config.build import COMPILED

FEW_MESSAGES: Final = 4  # these never queue
_MESSAGES_A_PASS: Final = 512 if COMPILED else 256  # 10 to 25 ms of work
_CROWDED_SECONDS: Final = 0.0002  # between the turns of two sessions


@final
class Turns:
    def __init__(self, seal: Callable[[], None]) -> None:
        self._seal = seal
        self._queue: deque[Callable[[], None]] = deque()
        self._taken = 0  # messages, in this pass
        self._serving = False
        self._pass_due = False
        self._unsealed = False
        self.quiet_one_waits = False  # the open batch has the answer to a few messages
        self._last: object = None  # whose turn ended last, and when
        self._last_at = 0.0

    def take(self, messages: int, retry: Callable[[], None]) -> bool:
        """Whether to work on that many messages now. If not, `retry` is called in its turn."""
        self._expect_pass()
        if self._serving or not (self._queue or self._unsealed or self._taken >= _MESSAGES_A_PASS):
            self._taken += messages
            return True
        self._queue.append(retry)
        return False

    def end(self, whose: object, began: float) -> None:
        """Seal the batch: at once for a session that is alone, else with the rest of the pass."""
        crowded = whose is not self._last and began - self._last_at < _CROWDED_SECONDS
        if crowded or self._serving or self._queue or self._unsealed:
            self._unsealed = True
            self._expect_pass()
        else:
            self._seal()
        self._last, self._last_at = whose, monotonic()

    def _expect_pass(self) -> None:
        if not self._pass_due:
            self._pass_due = True
            asyncio.get_running_loop().call_soon(self._next_pass)

    def _next_pass(self) -> None:
        hurried, self.quiet_one_waits = self.quiet_one_waits, False
        if hurried and self._unsealed and self._queue:  # or it would wait for this pass too
            self._unsealed = False
            self._seal()
        self._pass_due, self._taken, self._serving = False, 0, True
        try:
            while self._queue and self._taken < _MESSAGES_A_PASS:
                self._queue.popleft()()
        finally:
            self._serving = False
        if self._unsealed:
            self._unsealed = False
            self._seal()
