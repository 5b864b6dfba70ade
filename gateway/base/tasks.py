"""Background tasks whose failure must not go unnoticed."""

from __future__ import annotations

import asyncio
from collections.abc import Callable, Coroutine
from typing import Any


class Tasks:
    def __init__(self, on_failure: Callable[[BaseException], None]) -> None:
        self._on_failure = on_failure
        self._running: set[asyncio.Task[None]] = set()

    def spawn(self, work: Coroutine[Any, Any, None]) -> None:
        task = asyncio.create_task(work)
        self._running.add(task)
        task.add_done_callback(self._ended)

    async def cancel(self) -> None:
        await _cancel(self._running)

    def _ended(self, task: asyncio.Task[None]) -> None:
        self._running.discard(task)
        if not task.cancelled() and (error := task.exception()):
            self._on_failure(error)


async def within(seconds: float, work: Coroutine[Any, Any, None]) -> None:
    """As `asyncio.timeout`, for work that can swallow a cancellation. Raises TimeoutError."""
    task = asyncio.create_task(work)
    running = {task}
    task.add_done_callback(running.discard)
    try:
        await asyncio.wait(running, timeout=seconds)
    finally:
        await _cancel(running)
    if task.cancelled():
        raise TimeoutError
    task.result()


async def _cancel(running: set[asyncio.Task[None]]) -> None:
    """Each task must leave the set as it ends."""
    # Python 3.11's `wait_for`, which nats-py uses, can swallow a cancellation.
    while running:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=0.1)
