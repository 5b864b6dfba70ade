"""QuickFIX under each fault, beside what the page's log says of it."""

import re

import pytest
from playwright.sync_api import expect

from tests.console.pages import press, ready
from tests.fix.rig import order, stamp
from tests.quickfix import QuickFix
from tests.web.calls import fix_client
from tradeat.gateway.fix.wire.dictionary import quickfix_xml


@pytest.fixture
def engine(server, tmp_path):
    (tmp_path / "ours.xml").write_text(quickfix_xml("FIX.4.2", "standard"))
    with QuickFix(server.fix_port, DataDictionary=tmp_path / "ours.xml") as client:
        yield client


def test_the_log_says_what_the_engine_met(visit, server, engine):
    def send(name):
        engine.send("D", order(name, 1, {44: "10.01", 60: stamp()}))

    def on_the_wire(name):
        return [each for each in engine.incoming if each.get(11) == name and each.type == "8"]

    def asked_again():
        return sum(each.type == "2" for each in engine.outgoing)

    with visit(server.url) as page:
        ready(page).keyboard.press("2")
        said = page.locator("#faults output")

        def logged(*texts):
            rows = page.locator("#messages tbody tr")
            for text in texts:
                rows = rows.filter(has_text=text)
            expect(rows.first).to_be_attached()

        def fault(label, says, when="now", seconds=""):
            page.locator("#faults [name=on]").select_option(label=when)
            page.locator("#faults [name=seconds]").fill(seconds)
            press(page, label)
            expect(said).to_contain_text(f"{label}: {says}")

        for label, note in (("Gap", "dropped by a fault"), ("Garble", "sent garbled")):
            before = asked_again()
            fault(label, "armed")
            send(label)
            send(f"{label}-next")
            assert engine.expect("8", {11: label})[43] == "Y"
            assert asked_again() == before + 1
            engine.drain()
            logged(label, note)
            logged(label, "resent")

        fault("Duplicate", "armed")
        send("twice")
        assert len(engine.drain()) == 1
        assert [each.get(43) for each in on_the_wire("twice")] == [None, "Y"]
        logged("twice", "duplicate")

        fault("Delay", "armed", seconds="600")
        send("late")
        send("behind")
        logged("late", "delayed by a fault: 600 s")
        logged("behind", "held behind a delay")
        expect(page.locator("#armed")).to_have_text(
            re.compile(r"^delay in force, \d+(\.\d)? s left$")
        )
        assert on_the_wire("late") == []
        press(page, "Clear")
        assert [each[11] for each in engine.drain()] == ["late", "behind"]

        fault("Silence", "in force")
        send("unheard")
        logged("unheard", "dropped by a fault: silence")
        assert on_the_wire("unheard") == []
        press(page, "Clear")
        expect(said).to_have_text("Cleared.")
        send("heard")
        engine.expect("8", {11: "unheard"})
        engine.drain()

        for label, kind, shown in (("Fill", "2", "LastPx"), ("Cancel", "4", "cancel")):
            fault(label, "armed", "an order comes")
            send(f"to-{kind}")
            engine.expect("8", {11: f"to-{kind}", 150: kind})
            logged(f"to-{kind}", "← out", shown)

        fault("Resend request", "done")
        engine.wait(lambda: any(each.type == "2" for each in engine.incoming))
        logged("← out", "ResendRequest")
        engine.drain()

        for logons, (label, why) in enumerate(
            (("Logout", "logged out"), ("Disconnect", "cut off")), 2
        ):
            fault(label, "done")
            logged(f"disconnected: fault: {why}")
            engine.wait(lambda logons=logons: engine.logons == logons)
            # QuickFIX may skip a number as it reconnects, and would gap-fill a TestRequest away.
            send(f"after-{label}")
            engine.expect("8", {11: f"after-{label}"})
            engine.drain()

        fault("Refuse", "in force")
        press(page, "Disconnect")
        expect(page.locator("#refused li").first).to_contain_text("QUICKFIX")
        assert not engine.logged_on
        assert engine.rejects == []


def test_heartbeats_do_not_push_the_other_messages_out_of_the_log(visit, server):
    with fix_client(server) as client, visit(server.url) as page:
        client.send("D", order("kept", 1, {44: "10.01", 60: stamp()}))
        client.drain()
        for _ in range(450):
            client.send("0", {})
        client.drain()
        ready(page).keyboard.press("2")
        expect(page.locator("#messages tbody tr")).to_have_count(200)
        page.get_by_label("Heartbeats").uncheck()
        expect(page.locator("#messages tbody tr", has_text="kept")).to_have_count(2)
