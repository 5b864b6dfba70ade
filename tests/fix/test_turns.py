import asyncio
import math
from functools import partial

import pytest

from tradeat.gateway.fix.transport.turns import Turns


async def test_busy_sessions_take_a_pass_each_in_the_order_that_they_came():
    turns, served = Turns(lambda: None), []

    def work(name):
        if turns.take(600, partial(work, name)):
            served.append(name)

    for name in "abc":
        work(name)
    assert served == ["a"]
    await asyncio.sleep(0)
    work("a")
    assert served == ["a", "b"]
    await asyncio.sleep(0)
    assert served == ["a", "b", "c"]
    await asyncio.sleep(0)
    assert served == ["a", "b", "c", "a"]


async def test_a_lone_session_seals_at_once_and_a_crowd_shares_one_batch():
    sealed = []
    turns = Turns(lambda: sealed.append(True))
    turns.end("a", math.inf)
    turns.end("a", 0.0)
    turns.end("b", math.inf)
    assert len(sealed) == 3
    for name in "cdec":
        turns.end(name, 0.0)
    assert len(sealed) == 3
    await asyncio.sleep(0)
    assert len(sealed) == 4


@pytest.mark.parametrize(
    ("quiet", "wanted"), [(False, ["work", "seal"]), (True, ["seal", "work", "seal"])]
)
async def test_the_answer_to_a_quiet_session_does_not_wait_for_the_next_pass(quiet, wanted):
    done = []
    turns = Turns(lambda: done.append("seal"))

    def work():
        done.append("work")
        turns.end("busy", 0.0)

    assert turns.take(600, work) and not turns.take(600, work)
    turns.quiet_one_waits = quiet
    turns.end("other", 0.0)
    await asyncio.sleep(0)
    assert done == wanted
