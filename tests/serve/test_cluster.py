"""A primary, a standby and a relay, on a real nats-server."""

import asyncio
import os
import signal
from contextlib import ExitStack

import aiohttp
import pytest

from tests.live import LiveServer, run_tradeat
from tests.serve.nats_server import NatsServer
from tests.serve.trading import HOME, SYMBOL, Firms, enter, eventually, list_symbol
from tradeat.gateway.cluster.link import Link
from tradeat.gateway.fix.client import FixClient, FixError
from tradeat.gateway.fix.words import order_fields
from tradeat.gateway.journal.records import JournalError
from tradeat.gateway.settings import ClusterSettings
from tradeat.marketdata.prices import CENT

# CI runs these again on an idle machine, with the five seconds that we promise.
TAKEOVER_SECONDS = float(os.environ.get("TAKEOVER_SECONDS", 45))


class Relay(LiveServer):
    subcommand = ("relay",)


class Cluster(ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.config = folder / "cluster.toml"
        self.config.touch()
        self.nats = self.enter_context(NatsServer(folder / "nats"))

    def member(self):
        flags = ("--blank", "--nats", self.nats.url, "--config", self.config)
        return self.enter_context(LiveServer(*flags))

    def relay(self):
        return self.enter_context(Relay("--nats", self.nats.url))


@pytest.fixture
def cluster(tmp_path):
    with Cluster(tmp_path) as cluster:
        yield cluster


@pytest.fixture
def firms():
    with Firms() as firms:
        yield firms


def trades(server):
    try:
        server.call("GET", "/health")
    except AssertionError as refusal:
        assert "503" in str(refusal)
        return False
    return True


def pair(cluster, firms):
    primary, standby = cluster.member(), cluster.member()
    standby.call("GET", "/health", status=503)
    list_symbol(primary)
    firms.log_on(primary)
    firms.send(300)
    return primary, standby


async def test_a_standby_takes_over_from_a_killed_primary_and_a_relay_follows(cluster, firms):
    primary, standby = pair(cluster, firms)
    relay = cluster.relay()
    async with aiohttp.ClientSession() as web, web.ws_connect(f"{relay.url}/ws") as viewer:
        await viewer.send_json({"op": "subscribe", "symbols": [SYMBOL], "channels": ["book"]})
        firms.send(300)
        primary.kill()
        eventually(lambda: trades(standby), TAKEOVER_SECONDS)
        firms.log_on(standby)
        firms.send(100)
        firms.audit(standby)

        book, seen, seq = standby.call("GET", f"{HOME}/book"), {"bids": {}, "asks": {}}, None
        while seq != book["seq"]:
            for event in await asyncio.wait_for(viewer.receive_json(), 30):
                if event["type"] == "book":
                    assert event["snapshot"] if seq is None else event["seq"] == seq + 1
                    seq = event["seq"]
                    for side, levels in seen.items():
                        levels.update(event[side])
    for side, levels in seen.items():
        assert {price: size for price, size in levels.items() if size} == dict(book[side])
    assert relay.call("GET", f"{HOME}/book") == book
    assert relay.call("GET", f"{HOME}/trades") == standby.call("GET", f"{HOME}/trades")
    with pytest.raises(AssertionError, match="read-only"):
        enter(relay, "buy 100@10.00")


def test_a_frozen_primary_that_resumes_writes_and_reports_nothing(cluster, firms):
    primary, standby = pair(cluster, firms)
    with FixClient("127.0.0.1", primary.fix_port, "LOYAL", timeout=45) as loyal:
        loyal.log_on()
        firms.send(100)
        primary.process.send_signal(signal.SIGSTOP)
        firms.send(50)
        loyal.send("D", order_fields("lost", SYMBOL, "buy", 100, 995 * CENT))
        eventually(lambda: trades(standby), TAKEOVER_SECONDS)
        firms.log_on(standby)
        firms.send(100)
        primary.process.send_signal(signal.SIGCONT)
        firms.send(100)
        with pytest.raises(FixError):
            loyal.receive()
    assert primary.process.wait(45) == 1
    # The lease tells it, unless it froze with a write in flight: then the fence may be first.
    log = primary.log()
    assert "has taken over" in log or "another process has written to" in log
    assert "Traceback" not in log
    firms.audit(standby)
    assert standby.call("GET", "/api/orders?session=LOYAL") == []


def test_trading_waits_for_nats_to_restart_and_the_standby_keeps_its_place(cluster, firms):
    primary, standby = pair(cluster, firms)
    with FixClient("127.0.0.1", primary.fix_port, "PATIENT") as patient:
        patient.log_on()
        firms.send(100)
        cluster.nats.kill()
        firms.send(100)
        patient.send("D", order_fields("held", "NONE", "buy", 100, 995 * CENT))
        eventually(lambda: not trades(primary))
        assert patient.receive(0) is None
        cluster.nats.start()
        assert patient.receive(TAKEOVER_SECONDS)[11] == "held"
    firms.audit(primary)
    firms.send(100)
    primary.process.terminate()
    assert primary.process.wait(45) == 0
    eventually(lambda: trades(standby))
    firms.log_on(standby)
    firms.audit(standby)


def test_late_comers_start_from_a_compacted_stream(cluster, firms):
    cluster.config.write_text("log_level = 'debug'\n[journal]\nsweep_mb = 0.01")
    primary = cluster.member()
    list_symbol(primary)
    firms.log_on(primary)
    firms.send(400)
    eventually(lambda: "compacted the journal" in primary.log())
    firms.settle()
    standby, relay = cluster.member(), cluster.relay()
    assert relay.call("GET", f"{HOME}/book") == primary.call("GET", f"{HOME}/book")
    primary.process.terminate()
    eventually(lambda: trades(standby))
    firms.log_on(standby)
    firms.audit(standby)


def test_a_nats_that_cannot_be_used_is_one_line(tmp_path):
    def complaint(url):
        result = run_tradeat("serve", "--blank", "--fix-port", 0, "--http-port", 0, "--nats", url)
        assert (result.returncode, result.stderr.count("\n")) == (1, 1), result.stderr
        return result.stderr

    with NatsServer(tmp_path, "--user", "me", "--pass", "hunter2", jetstream=False) as nats:
        assert "has no JetStream" in complaint(nats.url.replace("//", "//me:hunter2@"))
        refusal = complaint(nats.url.replace("//", "//me:hunter3@"))
    assert f"cannot connect to {nats.url}" in refusal
    assert "Authorization" in refusal and "hunter" not in refusal


async def test_connecting_gives_up_wherever_in_an_attempt_its_time_runs_out(tmp_path, monkeypatch):
    with NatsServer(tmp_path, "--user", "me", "--pass", "hunter2", jetstream=False) as nats:
        for step in range(60):
            monkeypatch.setattr("tradeat.gateway.cluster.link.CONNECT_SECONDS", step / 20_000)
            link = Link(nats.url.replace("//", "//me:hunter3@"), ClusterSettings())
            with pytest.raises(JournalError, match="cannot connect"):
                await asyncio.wait_for(asyncio.shield(link.connect()), 30)
            await link.close()
