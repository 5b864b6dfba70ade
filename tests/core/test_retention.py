"""How many finished orders are kept in all."""

import contextlib
import gc
import weakref

from tradeat.gateway.tools.scenarios.local import LocalStage
from tradeat.matching.commands import ListSymbol, NewOrder, SetStatus, SymbolSettings
from tradeat.matching.engine import Engine
from tradeat.matching.events import Refusal

NOON = 1_488_387_600 * 10**9


def test_finished_orders_are_capped_in_all_at_the_cost_of_the_busiest_sessions():
    engine = Engine(NOON)
    engine.state.most_finished = 1_000
    engine.apply(NOON, ListSymbol("TEST", SymbolSettings()))

    def enter(session, name, terms="ioc"):
        engine.apply(NOON, NewOrder(session, str(name), "TEST", "buy", 100, 10**7, terms))

    for name in range(20):
        enter("QUIET", name)
    enter("BUSY0", "open", "")
    for name in range(6_000):
        enter(f"BUSY{name % 10}", name)
    assert 1_000 <= len(engine.orders) < 1_300
    assert all(engine.find("QUIET", str(name)) for name in range(20))
    assert engine.find("BUSY0", "open").live() and engine.find("BUSY0", "5990")
    assert engine.find("BUSY0", "0") is None


def test_a_refusal_that_is_raised_leaves_nothing_behind():
    stage = LocalStage()
    with contextlib.suppress(Refusal):
        stage.arrange(SetStatus("UNLISTED", "open"))
    gone = weakref.ref(stage)
    del stage
    gc.collect()
    assert gone() is None
