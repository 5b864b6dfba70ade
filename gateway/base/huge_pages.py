"""Puts the server's objects on Linux's huge pages.

A market of many symbols touches memory all over, and each order keeps some. On pages of 4 KB,
faults and address translation then take a fifth of the time. Python maps its arenas a megabyte at
a time, which is too small for a huge page, so we have it take them from the C heap, as it does on
systems with no `mmap`, and ask for huge pages there.
"""

from __future__ import annotations

import atexit
import ctypes
import gc
import mmap
import os
import sys
import sysconfig
import threading
from pathlib import Path

_SETTING = Path("/sys/kernel/mm/transparent_hugepage/enabled")
_PYTHONS = ((3, 11), (3, 12), (3, 13), (3, 14))  # whose allocators are laid out as below
_MAPS = Path("/proc/self/maps")
_M_TRIM_THRESHOLD, _M_TOP_PAD, _M_MMAP_THRESHOLD = -1, -2, -3
_MADV_POPULATE_WRITE = 23  # since Linux 5.14; before it, the call fails and does no harm
_MB = 1 << 20
_POPULATED_AT_ONCE = 4 * _MB  # the heap cannot grow or shrink meanwhile


class _Heap:
    def __init__(self) -> None:
        self.libc = libc = ctypes.CDLL(None)
        libc.sbrk.restype, libc.sbrk.argtypes = ctypes.c_size_t, [ctypes.c_ssize_t]
        libc.madvise.argtypes = [ctypes.c_size_t, ctypes.c_size_t, ctypes.c_int]
        self.start = self.end = libc.sbrk(0) // mmap.PAGESIZE * mmap.PAGESIZE
        self.pinned: list[object] = []

    def populate(self, start: int, end: int) -> None:
        """Has the system find and clear these pages now. What is in use stays as it is."""
        for at in range(start, end, _POPULATED_AT_ONCE):
            self.libc.madvise(at, min(_POPULATED_AT_ONCE, end - at), _MADV_POPULATE_WRITE)


_heap: _Heap | None = None


def use_huge_pages() -> None:
    """Call it before the large imports of a server. Elsewhere than Linux it does nothing."""
    global _heap
    if _heap is not None or not _can():
        return
    _heap = _Heap()
    # The heap grows in long steps, so that `follow_heap` reaches each before it is used.
    _heap.libc.mallopt(_M_TOP_PAD, 32 * _MB)
    _heap.libc.mallopt(_M_TRIM_THRESHOLD, 64 * _MB)
    _heap.libc.mallopt(_M_MMAP_THRESHOLD, 16 * _MB)
    _move_arenas(_heap)


def follow_heap() -> None:
    """Call it often: what the heap has gained since does not inherit the advice."""
    if _heap is None or (end := _heap.libc.sbrk(0) // mmap.PAGESIZE * mmap.PAGESIZE) == _heap.end:
        return
    before, _heap.end = _heap.end, end
    _heap.libc.madvise(_heap.start, end - _heap.start, mmap.MADV_HUGEPAGE)
    # A heap that has grown since the start will grow on. On a virtual machine, waiting for its
    # new pages takes a tenth of the time, so another core fetches them.
    if _heap.start < before < end:
        threading.Thread(target=_heap.populate, args=(before, end), daemon=True).start()


def release_free_memory() -> None:
    """Freed arenas in the middle of the heap go back to the system only when it is asked."""
    if _heap is not None:
        _heap.libc.malloc_trim(0)


def _can() -> bool:
    try:
        return (
            sys.implementation.name == "cpython"
            and sys.version_info[:2] in _PYTHONS
            and not sysconfig.get_config_var("Py_GIL_DISABLED")
            and not (os.environ.get("PYTHONMALLOC") or sys.flags.dev_mode)
            and not (os.environ.get("PYTHONTRACEMALLOC") or "tracemalloc" in sys._xoptions)
            and not hasattr(sys, "gettotalrefcount")
            and sys.maxsize > 2**32
            and _MAPS.exists()
            and bool(os.confstr("CS_GNU_LIBC_VERSION"))
            and "[never]" not in _SETTING.read_text()
        )
    except (AttributeError, OSError, ValueError):
        return False


def _move_arenas(heap: _Heap) -> None:
    """The arenas that exist already were mapped, and must never reach `free`. So the change is
    made only if each of them is shown to hold an object that is kept for good."""
    api, raw, usual = ctypes.pythonapi, (ctypes.c_void_p * 5)(), (ctypes.c_void_p * 3)()
    api.PyMem_GetAllocator(0, raw)  # context, malloc, calloc, realloc, free
    api.PyObject_GetArenaAllocator(usual)  # context, alloc, free
    heap.pinned = gc.get_objects()
    # No more are mapped while we look. At worst one from the heap is not given back.
    harmless = (ctypes.c_void_p * 3)(raw[0], raw[1], usual[2])
    api.PyObject_SetArenaAllocator(harmless)
    heap.pinned += [bytes(400) for _ in range(2_500)]  # to the end of the newest
    if _pins_every_arena(heap.pinned):
        atexit.register(api.PyObject_SetArenaAllocator, harmless)  # the pins go at the end
        api.PyObject_SetArenaAllocator((ctypes.c_void_p * 3)(raw[0], raw[1], raw[4]))
    else:
        api.PyObject_SetArenaAllocator(usual)
        heap.pinned = []


def _pins_every_arena(pinned: list[object]) -> bool:
    """Wherever an arena lies in anonymous memory, it covers 15 whole pieces of 64 KB in a row."""
    pieces = {id(each) >> 16 for each in pinned}
    for line in _MAPS.read_text(errors="replace").splitlines():
        span, rights, _, _, _, *name = line.split()
        if rights.startswith("rw") and (not name or name[0].startswith("[anon")):
            start, end = (int(each, 16) >> 16 for each in span.split("-"))
            if b"\0" * 15 in bytes(piece in pieces for piece in range(start, end)):
                return False
    return True
