"""Nothing leaves before its batch is committed, and all of it leaves in order."""

import asyncio

import pytest
from msgspec import msgpack

from tradeat.gateway.base.clock import MarketClock
from tradeat.gateway.exchange import MAX_UNCOMMITTED, Exchange, TradingStopped
from tradeat.gateway.journal.records import Record
from tradeat.matching.commands import ListSymbol, NewOrder, SymbolSettings
from tradeat.matching.deltas import fold
from tradeat.matching.rows import OrderRow

NOON = 1_488_387_600 * 10**9


class HeldJournal:
    durable = True

    def __init__(self):
        self.held = []

    def append(self, record, committed):
        self.held.append((record, committed))

    def commit_one(self):
        self.held.pop(0)[1]()


async def test_output_waits_for_its_own_commit():
    journal, sent = HeldJournal(), []
    exchange = Exchange(MarketClock(NOON, 0), journal=journal)
    exchange.market_listeners.append(lambda events: sent.append(events[0].symbol))
    for symbol in ("A", "B"):
        exchange.request(ListSymbol(symbol, SymbolSettings()))
        exchange.after_commit(lambda: sent.append("reply"))
        exchange.flush()
    waiting = asyncio.create_task(exchange.committed())
    await asyncio.sleep(0)
    assert sent == []
    journal.commit_one()
    assert sent == ["reply", "A"]
    journal.commit_one()
    await asyncio.sleep(0)
    assert sent == ["reply", "A", "reply", "B"] and not waiting.done()
    assert journal.held[0][0] is None  # a batch that changed nothing writes nothing
    journal.commit_one()
    await waiting


async def test_a_batch_sealed_by_an_output_follows_the_rest_of_that_outputs_batch():
    exchange, sent = Exchange(MarketClock(NOON, 0)), []

    def first():
        exchange.after_commit(lambda: sent.append("third"))
        exchange.flush()
        sent.append("first")

    exchange.after_commit(first)
    exchange.after_commit(lambda: sent.append("second"))
    exchange.flush()
    assert sent == ["first", "second", "third"]


async def test_an_output_that_fails_does_not_hold_back_another():
    exchange, sent = Exchange(MarketClock(NOON, 0)), []
    exchange.after_commit(lambda: 1 / 0)
    exchange.after_commit(lambda: sent.append("other"))
    await exchange.committed()
    assert sent == ["other"]


async def test_a_backlog_of_batches_congests_the_exchange():
    journal = HeldJournal()
    exchange = Exchange(MarketClock(NOON, 0), journal=journal)
    for _ in range(MAX_UNCOMMITTED):
        assert not exchange.congested
        exchange.flush()
    assert exchange.congested
    journal.commit_one()
    assert not exchange.congested


async def test_a_fault_between_two_fills_commits_and_sends_neither():
    journal, sent, stops = HeldJournal(), [], []
    exchange = Exchange(MarketClock(NOON, 0), journal=journal)
    exchange.on_stop = stops.append
    exchange.market_listeners.append(sent.extend)
    exchange.request(ListSymbol("A", SymbolSettings()))
    ids = [exchange.execute(NewOrder("X", name, "A", "buy", 100, 10**7)).id for name in "12"]
    exchange.flush()
    journal.held[0][1]()
    sent.clear()
    exchange.engine.orders[ids[1]].notes = 200  # so its short history cannot be read
    exchange.after_commit(lambda: sent.append("reply"))
    with pytest.raises(TradingStopped):
        exchange.execute(NewOrder("Y", "3", "A", "sell", 200, 10**7))
    assert exchange.engine.orders[ids[0]].filled == 100
    exchange.flush()
    with pytest.raises(TradingStopped):
        exchange.execute(NewOrder("Y", "4", "A", "sell", 100, 10**7))
    with pytest.raises(TradingStopped):
        await exchange.committed()
    await asyncio.sleep(0)
    [(packed, _)] = journal.held
    record = msgpack.decode(packed, type=Record)
    assert [row.filled for row in fold({}, record.rows) if isinstance(row, OrderRow)] == [0, 0]
    assert sent == [] and len(stops) == 1


@pytest.mark.parametrize("hook", ["report_listeners", "seal_listeners"])
async def test_a_fault_in_staging_the_reports_commits_nothing_either(hook):
    journal = HeldJournal()
    exchange = Exchange(MarketClock(NOON, 0), journal=journal)
    getattr(exchange, hook).append(lambda *_: 1 / 0)
    with pytest.raises(TradingStopped, match="ZeroDivisionError"):
        exchange.execute(NewOrder("X", "1", "A", "buy", 100, 10**7))
        exchange.flush()
    exchange.flush()
    assert journal.held == []
