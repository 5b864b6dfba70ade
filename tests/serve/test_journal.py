"""The data folder: what a restart finds after each kind of harm."""

import asyncio
import random
from types import SimpleNamespace

import msgspec
import pytest

from tradeat.gateway.app.compactor import Compactor
from tradeat.gateway.base.clock import MarketClock
from tradeat.gateway.exchange import Exchange
from tradeat.gateway.journal.files import FileJournal
from tradeat.gateway.journal.frames import frame
from tradeat.gateway.journal.reader import read_market, read_records, starts_midway
from tradeat.gateway.journal.records import JournalError, Record
from tradeat.gateway.journal.segments import TITLE, segment_numbers, segment_path
from tradeat.gateway.settings import JournalSettings
from tradeat.marketdata.prices import CENT
from tradeat.matching.commands import CancelOrder, ListSymbol, NewOrder, SymbolSettings, TapeTrade
from tradeat.matching.events import Listed, Trade
from tradeat.matching.packing import packed
from tradeat.matching.snapshot import row_keys, row_of

NOON = 1_488_387_600 * 10**9


def journal_in(folder, **settings):
    return FileJournal(folder, JournalSettings(**{"fsync": "never"} | settings), pytest.fail)


def note(number):
    return packed(Record([], [(f"test/{number}", b"x" * 20)], [], []))


async def write(folder, numbers, new_segment_at=None):
    """Returns the size of the last segment after each record."""
    journal, sizes = journal_in(folder), []
    journal.open()
    for number in numbers:
        if number == new_segment_at:
            journal.begin_compaction()
        journal.append(note(number), lambda: None)
        sizes.append(segment_path(folder, segment_numbers(folder)[-1]).stat().st_size)
    await journal.close()
    return sizes


async def recover(folder):
    journal = journal_in(folder)
    try:
        return journal.open()
    finally:
        await journal.close()


async def notes_in(folder):
    return [int(key.removeprefix("test/")) for key in (await recover(folder)).saved]


async def test_a_record_cut_at_any_byte_is_dropped_and_writing_goes_on(tmp_path):
    *_, before, after = await write(tmp_path, range(3))
    path = segment_path(tmp_path, 1)
    whole = path.read_bytes()
    for size in range(before, after):
        path.write_bytes(whole[:size])
        await write(tmp_path, [7])
        assert await notes_in(tmp_path) == [0, 1, 7]


@pytest.mark.parametrize("tail", [bytes(4096), b"junk" * 100, b"\xc1" + frame(note(9))])
async def test_a_tail_that_is_no_record_of_this_file_is_dropped(tmp_path, tail):
    await write(tmp_path, range(2))
    with segment_path(tmp_path, 1).open("ab") as file:
        file.write(tail)
    assert await notes_in(tmp_path) == [0, 1]


async def test_damage_to_any_byte_of_an_earlier_record_names_its_place(tmp_path):
    start, end, _ = await write(tmp_path, range(3))
    path = segment_path(tmp_path, 1)
    whole = path.read_bytes()
    for at in range(start, end):
        damaged = whole[:at] + bytes([whole[at] ^ 0x40]) + whole[at + 1 :]
        path.write_bytes(damaged)
        with pytest.raises(JournalError, match=f"00000001.journal is damaged at offset {start}"):
            await recover(tmp_path)
        assert path.read_bytes() == damaged


async def test_an_earlier_segment_must_be_whole(tmp_path):
    first, second, *_ = await write(tmp_path, range(4), new_segment_at=2)
    path = segment_path(tmp_path, 1)
    for size in (second - 1, first):
        path.write_bytes(path.read_bytes()[:size])
        with pytest.raises(JournalError, match=f"00000001.journal is damaged at offset {first}"):
            await recover(tmp_path)
    path.unlink()
    with pytest.raises(JournalError, match=r"00000001\.journal is missing"):
        await recover(tmp_path)


async def test_a_later_format_is_refused(tmp_path):
    await write(tmp_path, [0])
    data = bytearray(segment_path(tmp_path, 1).read_bytes())
    data[len(TITLE) + 3] = 3
    segment_path(tmp_path, 1).write_bytes(data)
    with pytest.raises(JournalError, match=r"format 3.*upgrade"):
        await recover(tmp_path)


async def test_fields_that_a_later_release_adds_are_passed_over(tmp_path):
    journal = journal_in(tmp_path)
    journal.open()
    journal.append(packed([[], [("test/1", b"")], [], [], False, 5, "a new field"]), lambda: None)
    await journal.close()
    assert await notes_in(tmp_path) == [1]


async def test_with_fsync_always_commits_come_later_and_in_order(tmp_path):
    journal, committed, done = journal_in(tmp_path, fsync="always"), [], asyncio.Event()
    journal.open()
    for number, record in enumerate([note(0), None, note(1)]):
        journal.append(record, lambda number=number: committed.append(number))
    journal.append(None, done.set)
    assert committed == []
    await done.wait()
    await journal.close()
    assert committed == [0, 1, 2]


async def test_a_command_that_msgpack_cannot_hold_does_not_stop_the_journal(tmp_path):
    journal = journal_in(tmp_path)
    journal.open()
    journal.append(packed(Record([], [], [], [(1, TapeTrade("\udcff", 10**30, 1))])), lambda: None)
    await journal.close()
    [record] = read_records(tmp_path)
    assert record.commands == [(1, TapeTrade("\\udcff", 2**64 - 1, 1))]


async def trade(exchange, seed, turns):
    rng = random.Random(seed)
    for turn in range(turns):
        for name in (f"{seed}-{turn}-{number}" for number in range(20)):
            side = rng.choice(["buy", "sell"])
            price = (1000 + rng.randint(-9, 2) * (1 if side == "buy" else -1)) * CENT
            exchange.execute(NewOrder("FIRM", name, "TEST", side, 100 * rng.randint(1, 5), price))
            if rng.random() < 0.3:
                exchange.execute(CancelOrder("FIRM", f"x{name}", f"{seed}-{turn // 2}-0"))
        await exchange.committed()
        await asyncio.sleep(0.001)


def stored(rows):
    return {row.key: msgspec.msgpack.encode(row) for row in rows}


@pytest.mark.parametrize("reset_meanwhile", [False, True])
async def test_compaction_amid_trading_loses_nothing_and_frees_the_disk(tmp_path, reset_meanwhile):
    journal = journal_in(tmp_path, keep_mb=0)
    journal.open()
    exchange = Exchange(MarketClock(NOON, 0), journal=journal)
    listing = ListSymbol("TEST", SymbolSettings(volatility="off"))
    exchange.request(listing)
    await trade(exchange, 1, 60)
    compact = asyncio.create_task(Compactor(exchange, journal, 0).compact())
    await trade(exchange, 2, 2)
    assert not compact.done()
    if reset_meanwhile:
        exchange.reset_core()
        exchange.request(listing)
    await trade(exchange, 3, 5)
    await compact
    await trade(exchange, 4, 5)
    await journal.close()

    engine = exchange.engine
    assert segment_numbers(tmp_path) == [2, 3] and starts_midway(tmp_path)
    recovered = await recover(tmp_path)
    assert stored(recovered.rows.values()) == stored(row_of(engine, k) for k in row_keys(engine))
    kinds = [type(event) for event in read_market(tmp_path)]
    assert kinds.index(Listed) < kinds.index(Trade)


@pytest.mark.parametrize(("live", "due_over"), [(0, 1_000), (300, 1_600), (10**9, 3_000)])
def test_compaction_waits_for_twice_the_live_state_but_never_long_past_the_setting(live, due_over):
    store = SimpleNamespace(uncompacted=due_over)
    compactor = Compactor(Exchange(MarketClock(NOON, 0)), store, 1_000, lambda: live)
    assert not compactor.is_due()
    store.uncompacted += 1
    assert compactor.is_due()


async def test_history_is_kept_but_a_restart_does_not_read_it(tmp_path):
    journal = journal_in(tmp_path)
    journal.open()
    journal.append(note(0), lambda: None)
    journal.begin_compaction()
    journal.append(note(1), lambda: None)
    await journal.end_compaction()
    await journal.close()
    assert list(map(packed, read_records(tmp_path))) == [note(0), note(1)]
    assert await notes_in(tmp_path) == [1]
