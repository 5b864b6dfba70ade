import asyncio
import math
from functools import partial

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
