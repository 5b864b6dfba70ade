"""What is written a value at a time says the same as the Struct that it stands for."""

import pytest
from librt.strings import BytesWriter
from msgspec import msgpack

from tests.properties.streams import Stream
from tradeat.gateway.tools.scenarios.local import LocalStage
from tradeat.gateway.tools.scenarios.play import Play
from tradeat.gateway.tools.scenarios.reader import read_cases
from tradeat.matching import changes, packing
from tradeat.matching.books.history import read_notes
from tradeat.matching.books.notes import NoteWriter
from tradeat.matching.books.order import Order
from tradeat.matching.commands import NewOrder
from tradeat.matching.deltas import fold
from tradeat.matching.events import BookUpdate, MarketEvent, Nbbo, Trade
from tradeat.matching.live_events import Live, made_live
from tradeat.matching.live_order import live_order
from tradeat.matching.packed_rows import PackedRows
from tradeat.matching.rows import Change
from tradeat.matching.tables.terms import terms_of

EDGES = [
    sign * (2**power + step)
    for power in (0, 5, 7, 8, 15, 16, 31, 32, 61, 62)
    for step in (-1, 0, 1)
    for sign in (1, -1)
]


def written(write, *values):
    out = BytesWriter()
    write(out, *values)
    return out.getvalue()


@pytest.mark.parametrize(
    ("write", "values"),
    [
        (packing.pack_int, [*EDGES, -(2**63), 2**64 - 1]),
        (packing.pack_flag, [True, False]),
        (packing.pack_text, ["", "\0\x7f", "é", "東" * 11, "x" * 31, "x" * 32, "x" * 70_000]),
        (packing.pack_bytes, [bytes(size) for size in (0, 255, 256, 65_536)]),
    ],
    ids=["int", "flag", "text", "bytes"],
)
def test_a_value_reads_back(write, values):
    assert [msgpack.decode(written(write, each)) for each in values] == values


def test_what_msgpack_cannot_hold_is_stored_as_the_nearest_that_it_can():
    values = (10**30, -(10**30), "\udcff", True, None, ("nested", 1))
    nearest = [2**64 - 1, -(2**63), "\\udcff", True, None, ["nested", 1]]
    assert repr(msgpack.decode(written(packing.pack_values, values))) == repr(nearest)


@pytest.mark.parametrize("size", [0, 15, 16, 65_535, 65_536])
def test_an_array_of_any_size_can_be_taken_apart_and_counted_afterwards(size):
    items = packing.without_count(msgpack.encode([7] * size))
    assert msgpack.decode(packing.array_of(size, items)) == [7] * size
    out = BytesWriter()
    place = packing.start_uncounted_array(out)
    out.write(items)
    packing.count_array(out, place, size)
    assert msgpack.decode(out.getvalue()) == [7] * size


def played(gatherer, seed):
    """The rows and the events of a random market."""
    found_rows, found_events = [], []

    class Stage(LocalStage):
        def execute(self, command):
            outcome = super().execute(command)
            found_events.extend(outcome.market)
            return outcome

        def store(self):
            into = gatherer(BytesWriter())
            changes.take(self.engine.state, True, True, into)
            into.close()
            found_rows.extend(msgpack.decode(into.out.getvalue(), type=list[Change]))
            found_events.extend(self.book_updates)
            fold(self.rows, msgpack.decode(into.out.getvalue(), type=list[Change]))

    play = Play(Stage())
    for step in read_cases("\n".join(Stream(seed, venues=seed % 2).lines(250)), "")[0].steps:
        play.act(step.action)
    return found_rows, found_events


def test_packed_rows_are_the_rows():
    kinds = set()
    for seed in range(10):
        (plain, _), (packed, _) = played(changes.Rows, seed), played(PackedRows, seed)
        assert packed == plain
        kinds.update(type(row).__name__ for row in packed)
    assert {"MarketRow", "OrderStart", "OrderStep", "ListingDelta", "SaleRow", "SecondRow"} < kinds


def test_a_live_event_is_stored_and_shown_as_its_struct():
    kinds = set()
    for seed in range(6):
        for event in played(changes.Rows, seed)[1]:
            if isinstance(live := made_live(event), Live):
                assert live.public() == event
                assert msgpack.decode(written(live.pack), type=MarketEvent) == event
                assert msgpack.decode(written(live.pack)) == msgpack.decode(msgpack.encode(event))
                kinds.add(type(event))
    assert kinds == {Trade, Nbbo, BookUpdate}


def test_a_live_order_has_every_field_of_the_command():
    names = NewOrder.__struct_fields__
    typed = {"quantity": 5, "price": 7, "echo": b"e", "tags": {1: "a"}, "nyse": True}
    command = NewOrder(**{name: typed.get(name, name) for name in names})
    assert live_order(command).public() == command


def test_the_commonest_notes_read_back():
    order, unsaved = Order(1, "S", "a", "X", "buy", 300, 10**7, terms_of("ioc"), 0), []
    notes = NoteWriter(unsaved)
    notes.accepted(order, 10**18, 0, 2**40)
    notes.displayed(order, 2, 3, 4, 200)
    order.reports = 9
    notes.filled(order, 5, 6, 7, "took", 100, 10**7, "XNYS", 10**13, 8)
    notes.note(order, 8, 9, 10, ("gateway", "é", 10**30))
    assert read_notes(order.history, order.notes) == [
        (10**18, 0, 2**40, ("accepted", 300, 10**7, "ioc")),
        (2, 3, 4, ("displayed", 200, 10**7)),
        (5, 6, 7, ("took", 100, 10**7, "XNYS", 10**13, 8, 9)),
        (8, 9, 10, ("gateway", "é", 2**64 - 1)),
    ]
    assert unsaved == [order]
