import asyncio

import pytest
from msgspec import msgpack

from tests.fix.rig import check, code, order, until
from tradeat.gateway.exchange import MAX_UNCOMMITTED
from tradeat.gateway.fix.sessions.rows import SessionRow
from tradeat.matching.commands import ForceFill


async def fill_while_away(venue):
    peer = await venue.log_on()
    order_id = int((await peer.place("a"))[37])
    await peer.drop()
    venue.exchange.request(ForceFill(order_id))
    await venue.exchange.committed()
    return peer


async def test_a_report_waits_for_its_client_even_across_a_restart(start):
    venue = await start()
    peer = await fill_while_away(venue)
    peer = await (await start(after=venue)).log_on_again(peer, {34: 4})
    await peer.ask("2", {7: 3, 16: 0}, {34: 3, 43: "Y", 11: "a", 39: 2})
    await peer.expect({35: 4, 36: 5})


async def test_a_report_that_waited_outlives_a_reset_of_the_numbers_once(start):
    venue = await start()
    await fill_while_away(venue)
    venue = await start(after=venue)
    peer = await venue.log_on()
    (report,) = await peer.drain()
    check(report, {34: 2, 43: None, 11: "a", 39: 2})
    await peer.drop()
    assert await (await venue.log_on()).drain() == []


async def test_nothing_is_sent_before_it_is_committed(venue):
    peer = await venue.log_on()
    venue.journal.held = True
    peer.send("D", order("a"))
    peer.send("2", {7: 1, 16: 0})
    peer.send("5")
    await until(lambda: venue.acceptor.describe_session("FIRM").state == "disconnected")
    reading = asyncio.create_task(peer.read())
    assert not (await asyncio.wait([reading], timeout=0.1))[0]
    venue.journal.release()
    answers = [await reading, *[await peer.read() for _ in range(3)]]
    assert [each.type for each in answers] == ["8", "4", "8", "5"]
    assert await peer.read() is None


async def test_input_waits_while_the_journal_is_far_behind(venue):
    peer = await venue.log_on()
    venue.journal.held = True
    for _ in range(MAX_UNCOMMITTED):
        venue.exchange.flush()
    peer.send("D", order("a"))
    await until(lambda: venue.acceptor.counters()["messages_in"] == 2)
    assert venue.open_orders() == []
    venue.journal.release()
    await peer.expect({11: "a", 150: 0})
    await peer.place("b")


async def test_the_journals_rows_are_the_live_ones_and_resend_the_same(start):
    venue = await start()
    peer = await venue.log_on("A/1")
    sent = [await peer.place(f"one-{n}") for n in range(40)]
    for n in range(600):
        peer.send("D", order(f"many-{n}"))
    sent += await peer.drain()
    rows = {key: venue.acceptor.saved_row(key) for key in venue.acceptor.saved_keys()}
    assert rows == venue.journal.live()
    assert len(rows) < 30
    peer = await (await start(after=venue)).log_on_again(peer)
    peer.send("2", {7: 1, 16: 0})
    resent = [each for each in await peer.drain() if each.type == "8"]
    assert [(each.seq, each[17], each[122]) for each in resent] == [
        (each.seq, each[17], each[52]) for each in sent
    ]


async def test_a_full_store_drops_the_oldest_of_the_busiest_session(start):
    venue = await start(resend_store_mb=0.1)
    quiet, busy = await venue.log_on("QUIET"), await venue.log_on("BUSY")
    await quiet.place("a")
    for batch in range(12):
        busy.writer.write(b"".join(busy.encode("D", order(f"{batch}-{n}")) for n in range(100)))
        await busy.drain()
        assert venue.acceptor.counters()["stored_bytes"] <= 100_000
    await quiet.ask("2", {7: 2, 16: 0}, {11: "a"})
    busy.send("2", {7: 1, 16: 0})
    skipped, *rest = await busy.drain()
    assert int(skipped[36]) > 600
    assert [each[11] for each in rest if each.type == "8"][-1] == "11-99"


async def test_a_long_resend_lets_other_sessions_through(venue):
    peer, other = await venue.log_on(), await venue.log_on("OTHER")
    session, turns = venue.acceptor.application.sessions["FIRM"], []
    await peer.drop()
    for n in range(3_000):
        session.send(b"8", b"58=%0200d\x01" % n)
    peer = await venue.log_on_again(peer)
    venue.acceptor.taps.append(lambda comp_id, direction, *_: turns.append((comp_id, direction)))
    peer.send("2", {7: 2, 16: 0})
    await until(lambda: ("FIRM", "out") in turns, pause=0)
    other.send("0")
    assert len(await peer.drain()) == 3_001
    assert turns[turns.index(("OTHER", "in")) :].count(("FIRM", "out")) > 500


async def test_a_crash_counts_as_a_disconnect(start):
    sessions = {"FIRM": {"cancel_on_disconnect": True}}
    venue = await start(sessions)
    peer = await venue.log_on()
    await peer.place("a")
    venue = await start(sessions, after=venue)
    await until(lambda: not venue.open_orders())
    peer = await venue.log_on_again(peer, {34: 4})
    assert code(await peer.ask("2", {7: 3, 16: 3}, {150: 4})) == "disconnect"


async def test_a_mass_cancel_that_a_crash_cut_short_is_asked_for_again(start):
    venue = await start()
    peer = await venue.log_on()
    peer.writer.write(b"".join(peer.encode("D", order(f"o{n}")) for n in range(600)))
    await peer.drain()
    request, commit = peer.next_seq, venue.journal.append

    def append_until_some_are_cancelled(record, committed):
        venue.journal.held |= len(venue.open_orders()) < 300
        commit(record, committed)

    venue.journal.append = append_until_some_are_cancelled
    peer.send("q", {11: "q", 530: 7})
    await until(lambda: venue.journal.held)
    del venue.journal.append
    restarted = await start(after=venue)
    assert restarted.open_orders()
    await (await restarted.log_on_again(peer)).expect({35: 2, 7: request})


@pytest.mark.parametrize(("configured", "password"), [("old", "changed"), ("edited", "edited")])
async def test_changed_settings_survive_unless_the_file_was_edited(start, configured, password):
    venue = await start({"FIRM": {"password": "old"}}, accept_unknown=False)
    venue.update(password="changed")
    venue.update("ADDED", throttle=5)
    await venue.exchange.committed()
    venue = await start({"FIRM": {"password": configured}}, after=venue, accept_unknown=False)
    await venue.log_on(fields={554: password})
    await venue.log_on("ADDED")
    assert venue.acceptor.describe_session("ADDED").settings["throttle"] == 5


async def test_the_row_of_a_session_has_every_field_in_its_place(start):
    venue = await start()
    peer = await venue.log_on("FIRM", "FIX.4.4")
    await peer.place("a")
    row = venue.journal.saved["fix/session/FIRM"]
    assert len(msgpack.decode(row)) == len(SessionRow.__struct_fields__)
    wanted = SessionRow(3, 3, 0, 0, "FIX.4.4", "standard", "TRADEAT")
    assert msgpack.decode(row, type=SessionRow) == wanted
