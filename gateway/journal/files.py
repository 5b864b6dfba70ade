"""The journal in a data folder."""

from __future__ import annotations

import asyncio
import os
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Final

import structlog

from ..settings import JournalSettings
from .frames import FORMAT, frame, unpacked_size
from .lock import lock_folder
from .records import RECORD_WEIGHT, JournalError
from .segments import Header, Segment, segment_numbers, segment_path, segments_between
from .state import State, decode_changes

MB = 1024 * 1024
SEGMENT_BYTES = 32 * MB
_write: Final = os.write  # so that compiled code need not look it up
_APPEND = os.O_WRONLY | os.O_APPEND | getattr(os, "O_BINARY", 0)

log = structlog.get_logger()


class FileJournal:
    """After a failed write it commits nothing more, and tells `on_failure` why."""

    durable = True

    def __init__(
        self, folder: Path, settings: JournalSettings, on_failure: Callable[[Exception], None]
    ) -> None:
        self.uncompacted = 0
        self._folder, self._settings, self._on_failure = folder, settings, on_failure
        self._header = Header(0, 1, 0, 0)
        self._lock = self._file = -1
        self._size = 0
        self._failed = False
        self._always = settings.fsync == "always"
        self._unsynced = False
        self._finished_files: list[int] = []  # to be synced, and then closed
        self._waiting: deque[Callable[[], None]] = deque()  # for a sync, with fsync "always"
        self._wanted, self._syncing = asyncio.Event(), asyncio.Lock()
        self._syncer: asyncio.Task[None] | None = None
        self._compaction_base = self._before_compaction = 0

    def open(self) -> State:
        """Take the folder, and fold what it holds. Raises JournalError."""
        try:
            with suppress(FileExistsError):
                self._folder.mkdir(0o700, parents=True)  # it will hold sessions' passwords
            self._lock = lock_folder(self._folder)
            state = self._recover()
            if self._file < 0:
                self._start_segment(1)
        except OSError as error:
            raise JournalError(f"{self._folder} cannot hold a journal: {error.strerror}") from None
        self._syncer = asyncio.create_task(self._sync_forever())
        return state

    def _recover(self) -> State:
        state, numbers = State(), segment_numbers(self._folder)
        if not numbers:
            return state
        base = Segment(self._folder, numbers[-1]).header.base
        for segment in segments_between(self._folder, base, numbers[-1]):
            for changes in segment.decoded(decode_changes):
                state.fold(changes)
                self.uncompacted += RECORD_WEIGHT
            self.uncompacted += segment.unpacked
        if segment.torn:
            log.warning(
                "dropped the journal's torn tail",
                file=str(segment.path),
                offset=segment.size,
                bytes=segment.torn,
            )
            os.truncate(segment.path, segment.size)
        self._header, self._size = segment.header, segment.size
        self._file = os.open(segment.path, _APPEND)
        if segment.format < FORMAT:  # so that the release that wrote it says why it cannot go on
            self._start_segment(base)
        return state

    def append(self, record: bytes | None, committed: Callable[[], None]) -> None:
        if self._failed:
            return
        if record is not None:
            try:
                if self._size >= SEGMENT_BYTES:
                    self._start_segment(self._header.base)
                data = frame(record, self._header.salt)
                size = len(data)
                written: int = _write(self._file, data)
                while written < size:
                    written += os.write(self._file, data[written:])
            except Exception as error:
                self._fail(error)
                return
            self._size += size
            self.uncompacted += unpacked_size(data) + RECORD_WEIGHT
            self._unsynced = True
        if self._always and (record is not None or self._waiting):
            self._waiting.append(committed)
            self._wanted.set()
        else:
            committed()

    def begin_compaction(self) -> None:
        self._roll(self._header.base)
        self._compaction_base, self._before_compaction = self._header.number, self.uncompacted

    async def end_compaction(self) -> None:
        await self._sync()
        self._roll(self._compaction_base)
        await self._sync()
        if not self._failed:
            self.uncompacted -= self._before_compaction
            await asyncio.to_thread(self._delete_history, self._compaction_base)

    async def close(self) -> None:
        if self._syncer is not None:
            await self._sync()
            self._syncer.cancel()
        self._failed = True
        for file in (*self._finished_files, self._file, self._lock):
            if file >= 0:
                os.close(file)
        self._finished_files, self._file, self._lock, self._syncer = [], -1, -1, None

    def _fail(self, error: Exception) -> None:
        if self._failed:
            return
        self._failed = True
        with suppress(OSError):
            os.ftruncate(self._file, self._size)
        cause = error.strerror if isinstance(error, OSError) else repr(error)
        self._on_failure(
            JournalError(f"trading stopped: cannot write the journal in {self._folder}: {cause}")
        )

    def _roll(self, base: int) -> None:
        try:
            if not self._failed:
                self._start_segment(base)
        except OSError as error:
            self._fail(error)

    def _start_segment(self, base: int) -> None:
        """A segment appears under its name only once it has a whole header."""
        salt = int.from_bytes(os.urandom(4))
        header = Header(self._header.number + 1, base, salt, self._size)
        path, draft = segment_path(self._folder, header.number), self._folder / "next.tmp"
        if self._always and self._file >= 0:
            os.fsync(self._file)
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
            size = file.write(header.encode())
            if self._always:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
        finished, self._file = self._file, os.open(path, _APPEND)
        self._finished_files.append(finished if finished >= 0 else os.dup(self._file))
        self._header, self._size, self._unsynced = header, size, True

    async def _sync_forever(self) -> None:
        while True:
            await (self._wanted.wait() if self._always else asyncio.sleep(1))
            self._wanted.clear()
            await self._sync()

    async def _sync(self) -> None:
        """One fsync, off the event loop, serves all the batches that were written before it."""
        async with self._syncing:
            covered = len(self._waiting)
            if self._unsynced and not self._failed:
                finished, self._finished_files, self._unsynced = self._finished_files, [], False
                try:
                    await asyncio.to_thread(self._sync_files, finished, self._file)
                except OSError as error:
                    self._fail(error)
            for _ in range(0 if self._failed else covered):
                self._waiting.popleft()()

    def _sync_files(self, finished: list[int], current: int) -> None:
        if self._settings.fsync != "never":
            for file in (*finished, current):
                os.fsync(file)
            if finished and os.name == "posix":
                folder = os.open(self._folder, os.O_RDONLY)
                finished.append(folder)
                os.fsync(folder)
        for file in finished:
            os.close(file)

    def _delete_history(self, base: int) -> None:
        """Oldest first, so that what is left is always an unbroken run."""
        try:
            numbers = [number for number in segment_numbers(self._folder) if number < base]
            paths = [segment_path(self._folder, number) for number in numbers]
            sizes = [path.stat().st_size for path in paths]
            excess = sum(sizes) - self._settings.keep_mb * MB
            for path, size in zip(paths, sizes, strict=True):
                if excess > 0:
                    path.unlink()
                    excess -= size
        except (OSError, JournalError) as error:
            log.warning("cannot delete old journal files", reason=str(error))
