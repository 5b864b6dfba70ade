"""The journal is given what changed, once, and folds it into the same rows."""

import pytest
from librt.strings import BytesWriter
from msgspec import msgpack

from tests.core.test_costs import Market
from tradeat.marketdata.prices import CENT
from tradeat.matching import commands as c
from tradeat.matching.deltas import fold
from tradeat.matching.rows import Change, ListingRow
from tradeat.matching.snapshot import row_keys, row_of


def deltas(market):
    out = BytesWriter()
    market.engine.take_deltas(out).close()
    return msgpack.decode(out.getvalue(), type=list[Change])


def save(market, rows):
    market.engine.take_book_updates()
    changes = deltas(market)
    fold(rows, changes)
    assert rows == {key: row_of(market.engine, key) for key in row_keys(market.engine)}
    return changes


def test_plain_orders_and_quotes_write_no_whole_listing():
    market, rows = Market(), {}
    save(market, rows)
    for venue in ("ARCX", "BATS", "ARCX"):
        market.quote(990, 1010, venue=venue)
        market.order("buy", 300, 1000)
        market.order("sell", 100, 1000)
        changes = save(market, rows)
        assert ListingRow not in map(type, changes)
        assert [len(each.quotes) for each in changes if hasattr(each, "quotes")] == [1]


def move_peg(market, step):
    market.quote(990 + step % 2, 1010)


def replace(market, step):
    former = f"name-{step - 1}" if step else "0"
    market.do(c.ReplaceOrder("FIRM", f"name-{step}", former, 200 + step, 1005 * CENT, "peg"))


@pytest.mark.parametrize("change", [move_peg, replace])
def test_what_an_order_adds_does_not_grow_with_its_past(change):
    market, rows, sizes = Market(), {}, []
    market.quote(991, 1010)
    market.order("buy", 100, 1005, "peg")
    save(market, rows)
    for step in range(300):
        change(market, step)
        sizes.append(len(msgpack.encode(save(market, rows))))
    assert sorted(sizes)[-15] < 1.2 * sizes[0]  # all but where the history is shortened


def test_a_delta_with_no_row_before_it_is_dropped():
    market, rows = Market(), {}
    market.order("buy", 300, 1000)
    deltas(market)
    market.do(c.CancelOrder("FIRM", "x", "0"))
    fold(rows, deltas(market))
    assert list(rows) == ["market"]
