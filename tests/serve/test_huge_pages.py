"""Arenas that come from the C heap, in a process of their own."""

import platform
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.live import LiveServer
from tradeat.gateway.base import huge_pages

CHURN = """
from tradeat.gateway.base import huge_pages as pages
early = [str(n) for n in range(EARLY)]
pages.use_huge_pages()
if pages._heap is None:
    raise SystemExit("not here")
del early
for _ in range(3):
    kept = [str(n) for n in range(500_000)]
    pages.follow_heap()
    assert (pages._heap.start <= id(kept[-1]) < pages._heap.end) == (not EARLY)
    del kept
    pages.release_free_memory()
"""


@pytest.mark.parametrize("early", [0, 100_000])
def test_arenas_move_to_the_heap_unless_an_earlier_one_might_be_freed(early):
    program = f"EARLY = {early}{CHURN}"
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    if result.stderr == "not here\n":
        pytest.skip("this system has no huge pages")
    assert (result.returncode, result.stderr) == (0, "")


AHEAD = """
import ctypes, threading
from tradeat.gateway.base import huge_pages as pages
pages.use_huge_pages()

def has_its_last_page():
    pages.follow_heap()
    for thread in set(threading.enumerate()) - {threading.main_thread()}:
        thread.join()
    found, last = ctypes.create_string_buffer(1), ctypes.c_size_t(pages._heap.end - 4096)
    assert pages._heap.libc.mincore(last, ctypes.c_size_t(1), found) == 0
    return bool(found.raw[0] & 1)

kept = [b"x" * 10**6 for _ in range(3)]
assert not has_its_last_page()
kept += [b"x" * 10**6 for _ in range(40)]
assert has_its_last_page()
assert set(kept) == {b"x" * 10**6}
"""


@pytest.mark.skipif(not huge_pages._can(), reason="this system has no huge pages")
def test_pages_are_fetched_ahead_only_once_the_heap_has_grown():
    if tuple(map(int, re.findall(r"\d+", platform.release())[:2])) < (5, 14):
        pytest.skip("this Linux cannot be asked to")
    result = subprocess.run([sys.executable, "-c", AHEAD], capture_output=True, text=True)
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.skipif(not huge_pages._can(), reason="this system has no huge pages")
def test_a_server_keeps_its_objects_on_the_heap(tmp_path):
    (tmp_path / "symbols").write_text("".join(f"S{number}\n" for number in range(3_000)))
    with LiveServer("--blank", "--symbols", tmp_path / "symbols") as server:
        maps = Path(f"/proc/{server.process.pid}/smaps").read_text().split("[heap]")[1:]
    kilobytes = sum(int(each.split("Rss:")[1].split()[0]) for each in maps)
    assert kilobytes > 35_000
