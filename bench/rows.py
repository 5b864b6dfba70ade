"""The measurements. Each yields rows: what it measured, the figure, the target, the verdict."""

from __future__ import annotations

import json
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice, product
from pathlib import Path
from statistics import median
from string import ascii_uppercase
from typing import Any, NamedTuple

from bench import load, marketload, peer
from bench.quotes import write_quotes
from bench.servers import SYMBOL, Server, exchange, nats, serving
from bench.watchers import bystander, viewers

_MB = 1 << 20
# Enough orders for a whole cycle of compaction. A short run meets one, or doesn't.
_LONG_RUN = 600_000


class Row(NamedTuple):
    what: str
    figure: str
    target: str
    met: bool


@dataclass
class Bench:
    compiled: str  # the Python of each build
    pure: str
    runs: int
    scale: float
    quotes: Path | None

    def size(self, count: int) -> int:
        return max(1000, int(count * self.scale))

    def in_turn(self, *trials: Callable[[], float]) -> list[float]:
        """Each trial's median, with the trials taking turns so that drift hits them alike."""
        results = [[trial() for trial in trials] for _ in range(self.runs)]
        return [median(column) for column in zip(*results, strict=True)]

    def inside(self, *words: object) -> Any:
        command = [self.compiled, "-m", "bench.inside", *map(str, words)]
        return json.loads(subprocess.check_output(command, cwd=Path(__file__).parents[1]))

    def ours(self, python: str, orders: int, *flags: str, **mix: Any) -> dict[str, float]:
        with exchange(python, *flags) as server, viewers(server, 1):
            return load.standard(server.fix_port, self.size(orders), **mix)

    def theirs(self, nodelay: bool, orders: int, **mix: Any) -> dict[str, float]:
        with peer.running(nodelay) as port:
            return load.standard(port, self.size(orders), **mix)

    def rate(self, server: Server, orders: int = 200_000) -> float:
        return load.standard(server.fix_port, self.size(orders))["orders_per_s"]

    def one_session(self) -> float:
        return self.ours(self.compiled, 200_000)["orders_per_s"]


def _ratio(what: str, ours: float, base: float, unit: str, least: float) -> Row:
    figure = f"{ours / base:.2f}x ({ours:,.0f} against {base:,.0f} {unit})"
    return Row(what, figure, f"at least {least}x", ours / base >= least)


def _under(what: str, figure: float, most: float, unit: str) -> Row:
    return Row(
        what,
        f"{figure:,.{2 if figure < 10 else 0}f} {unit}",
        f"under {most:,} {unit}",
        figure < most,
    )


def throughput(bench: Bench) -> Iterator[Row]:
    for cancels in (0.0, 0.2):

        def ours(python: str, cancels: float = cancels) -> Callable[[], float]:
            return lambda: bench.ours(python, 200_000, cancels=cancels)["orders_per_s"]

        def theirs(nodelay: bool, cancels: float = cancels) -> Callable[[], float]:
            return lambda: bench.theirs(nodelay, 200_000, cancels=cancels)["orders_per_s"]

        compiled, pure, *peers = bench.in_turn(
            ours(bench.compiled), ours(bench.pure), theirs(True), theirs(False)
        )
        mix = f"{cancels:.0%} cancels"
        yield _ratio(f"orders/s, {mix}, to ordermatch", compiled, max(peers), "a second", 3)
        yield _ratio(f"the same as pure Python, {mix}", pure, max(peers), "a second", 0.75)


def market(bench: Bench) -> Iterator[Row]:
    sessions, symbols = 20, 500

    def rate(port: int, orders: int) -> float:
        result = marketload.run(port, sessions, symbols, orders)
        if result["rejects"]:
            raise SystemExit(f"{result['rejects']} of the load's orders were rejected")
        return result["orders_per_s"]

    def ours(orders: int) -> float:
        with exchange(bench.compiled) as server:
            server.list_symbols([f"S{number}" for number in range(symbols)])
            with viewers(server, 1):
                return rate(server.fix_port, orders)

    def theirs(nodelay: bool, orders: int) -> float:
        with peer.running(nodelay, [f"FIRM{number}" for number in range(sessions)]) as port:
            return rate(port, orders)

    for what, orders in (
        (f"orders/s, {sessions} sessions on {symbols} symbols, to ordermatch", bench.size(200_000)),
        ("  over a run long enough to compact the journal", bench.size(_LONG_RUN)),
    ):
        compiled, *peers = bench.in_turn(
            partial(ours, orders), partial(theirs, True, orders), partial(theirs, False, orders)
        )
        yield _ratio(what, compiled, max(peers), "a second", 1.5)


def journal(bench: Bench) -> Iterator[Row]:
    orders = bench.size(50_000)  # too few for a compaction, which may add as much again
    loads: dict[str, tuple[Callable[[int], object], int]] = {
        "one session and symbol": (lambda port: load.standard(port, orders), 550),
        "20 sessions on 500 symbols": (lambda port: marketload.run(port, 20, 500, orders), 600),
        "one order at a time": (lambda port: load.standard(port, orders, window=1), 2000),
    }
    for what, (send, most) in loads.items():
        with (
            tempfile.TemporaryDirectory() as folder,
            exchange(bench.compiled, "--data-dir", folder) as server,
        ):
            server.list_symbols([f"S{number}" for number in range(500)])
            before = _size_of(folder)
            send(server.fix_port)
            each = (_size_of(folder) - before) / orders
        yield _under(f"journal bytes an order, {what}", each, most, "bytes")


def _size_of(folder: str) -> int:
    return sum(path.stat().st_size for path in Path(folder).glob("*.journal"))


def round_trip(bench: Bench) -> Iterator[Row]:
    # Without SocketNodelay the peer waits 40 ms on each order that fills, so it gets few of them.
    runs = [
        (
            bench.ours(bench.compiled, 20_000, window=1),
            bench.theirs(True, 20_000, window=1),
            bench.theirs(False, 1, window=1) if run == 0 else None,
        )
        for run in range(bench.runs)
    ]
    for point, most in (("p50", 1), ("p99", 2)):
        ours, *peers = (
            median(result[f"{point}_us"] for result in column if result)
            for column in zip(*runs, strict=True)
        )
        figure = f"{ours / min(peers):.2f}x ({ours:.0f} against {min(peers):.0f} µs)"
        what = f"round trip {point}, to ordermatch"
        yield Row(what, figure, f"at most {most}x", ours <= most * min(peers))


def scale(bench: Bench) -> Iterator[Row]:
    pauses: dict[str, list[float]] = {"sessions": [], "resting": []}
    sizes: list[float] = []
    resting = bench.size(500_000)

    def many_sessions() -> float:
        symbols = [f"S{number}" for number in range(500)]
        with exchange(bench.compiled) as server:
            server.list_symbols(symbols)
            with viewers(server, 1), bystander(server) as longest:
                rate = load.many_sessions(server.fix_port, symbols, 50, bench.size(200_000))
        pauses["sessions"] += longest
        return rate

    def deep_book() -> float:
        with exchange(bench.compiled) as server, viewers(server, 1):
            with bystander(server) as longest:
                before = server.memory()
                load.Session(server.fix_port, "DEEP").send(resting, load.far_order)
                sizes.append((server.memory() - before) / resting)
                rate = bench.rate(server, _LONG_RUN)
            pauses["resting"] += longest
        return rate

    def empty_book() -> float:
        return bench.ours(bench.compiled, _LONG_RUN)["orders_per_s"]

    one, many, empty, deep = bench.in_turn(bench.one_session, many_sessions, empty_book, deep_book)
    yield _ratio("50 sessions over 500 symbols, to one session", many, one, "a second", 0.7)
    yield _under("  the longest pause in any run", max(pauses["sessions"]), 50, "ms")
    yield _ratio(f"with {resting:,} orders resting, to an empty book", deep, empty, "a second", 0.7)
    yield _under("  the longest pause in any run", max(pauses["resting"]), 50, "ms")
    yield _under("memory for each resting order", median(sizes), 1024, "bytes")


def endurance(bench: Bench) -> Iterator[Row]:
    fifth = bench.size(1_000_000)
    with exchange(bench.compiled) as server, viewers(server, 1):
        session, memory = load.Session(server.fix_port, "LONG"), []
        for _ in range(5):
            session.send(fifth, load.crossing_order)
            memory.append(server.memory() / _MB)
    figure = f"{memory[0]:.0f} MB after {fifth:,}; {memory[-1]:.0f} MB at the end"
    what = f"memory over {5 * fifth:,} orders that don't rest"
    yield Row(what, figure, "flat, within 10%", memory[-1] <= 1.1 * memory[0])


def replay(bench: Bench) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        day, ten_days = Path(folder, "day.csv"), Path(folder, "ten.csv")
        write_quotes(day, bench.size(220_000))
        write_quotes(ten_days, 10 * bench.size(220_000))
        runs = [bench.inside("replay_cost", bench.quotes or day) for _ in range(bench.runs)]
        small, large = (bench.inside("replay_cost", path)["peak_mb"] for path in (day, ten_days))
    ratio, speed = (median(run[key] for run in runs) for key in ("ratio", "rows_per_s"))
    figure = f"{ratio:.1f}x ({speed:,.0f} rows a second)"
    yield Row("TAQ replay's time, to csv.reader's", figure, "at most 8x", ratio <= 8)
    figure = f"{large:.0f} MB against {small:.0f} MB"
    yield Row(
        "  its memory at ten times the size", figure, "flat, within 10%", large <= 1.1 * small
    )


def venues(bench: Bench) -> Iterator[Row]:
    """By the server's CPU time, with and without --venues."""

    def order_rate(*flags: str) -> float:
        with (
            tempfile.TemporaryDirectory() as folder,
            exchange(bench.compiled, "--data-dir", folder, *flags) as server,
        ):
            for venue in ("ARCX", "BATS", "EDGX", "IEXG", "XNAS"):
                sides = {"bid": "19.00", "bid_size": 500, "ask": "21.00", "ask_size": 500}
                server.call("POST", f"/api/symbols/{SYMBOL}/quotes", {"venue": venue, **sides})
            before = server.cpu_seconds()
            bench.rate(server)
            return bench.size(200_000) / (server.cpu_seconds() - before)

    def served(path: Path, *flags: str) -> float:
        with serving(bench.compiled, "--feed", str(path), "--speed", "max", *flags) as server:
            before = server.cpu_seconds()
            while not server.call("GET", "/api/feed")["done"]:
                time.sleep(0.1)
            return server.cpu_seconds() - before

    books, quotes = bench.in_turn(lambda: order_rate("--venues"), order_rate)
    yield _ratio("Orders with --venues, to without", books, quotes, "a CPU second", 0.8)
    with tempfile.TemporaryDirectory() as folder:
        day = bench.quotes or Path(folder, "day.csv")
        if not bench.quotes:
            write_quotes(day, bench.size(220_000))
        trials = {
            "A replay's CPU time with --venues, to without": (
                lambda: served(day, "--venues"),
                lambda: served(day),
            ),
            "  into the core alone": (
                lambda: bench.inside("replay_seconds", day, "books"),
                lambda: bench.inside("replay_seconds", day, "quotes"),
            ),
        }
        for what, pair in trials.items():
            books, quotes = bench.in_turn(*pair)
            figure = f"{books / quotes:.1f}x ({books:.2f} against {quotes:.2f} s)"
            yield Row(what, figure, "at most 3x", books <= 3 * quotes)


def audience(bench: Bench) -> Iterator[Row]:
    gaps: list[float] = []

    def unwatched() -> float:
        with exchange(bench.compiled) as server:
            return bench.rate(server)

    def watched() -> float:
        with exchange(bench.compiled) as server, viewers(server, 100, check=True) as found:
            rate = bench.rate(server)
        gaps.extend(found)
        return rate

    none, hundred = bench.in_turn(unwatched, watched)
    yield _ratio("orders/s with 100 viewers, to none", hundred, none, "a second", 0.5)
    yield Row("  unannounced gaps", f"{sum(gaps):.0f}", "none", not sum(gaps))


def start(bench: Bench) -> Iterator[Row]:
    def default_market() -> float:
        with serving(bench.compiled) as server:
            return server.start_seconds

    def reset() -> float:
        with serving(bench.compiled, "--blank", "--test-symbols") as server:
            server.list_symbols([load.SYMBOL])
            load.standard(server.fix_port, 1000)
            started = time.perf_counter()
            server.call("POST", "/api/reset")
            return (time.perf_counter() - started) * 1000

    started, was_reset = bench.in_turn(default_market, reset)
    yield _under("start to /health, default market", started, 1, "s")
    yield _under("reset after a test of 1,000 orders", was_reset, 50, "ms")


def recovery(bench: Bench) -> Iterator[Row]:
    orders, reports = bench.size(1_000_000), bench.size(100_000)
    with tempfile.TemporaryDirectory() as folder:
        with exchange(bench.compiled, "--data-dir", folder) as server:
            load.standard(server.fix_port, orders)
        with exchange(bench.compiled, "--data-dir", folder) as server:
            yield _under(f"restart after {orders:,} orders", server.start_seconds, 5, "s")
    with exchange(bench.compiled) as server:
        session = load.Session(server.fix_port, "AGAIN")
        session.send(reports, load.far_order)
        with bystander(server) as longest:
            session.link.sock.sendall(session.encode("2", "7=1|16=0|"))
            while session.link.reports < 2 * reports:
                session.link.read()
    yield _under(
        f"another session's wait while {reports:,} reports are resent", longest[0], 50, "ms"
    )


def core(bench: Bench) -> Iterator[Row]:
    most = bench.size(100_000)
    few, many = bench.in_turn(
        lambda: float(bench.inside("quote_cost", 100)),
        lambda: float(bench.inside("quote_cost", most)),
    )
    figure = f"{many / few:.2f}x ({many:.2f} against {few:.2f} µs)"
    what = f"a quote that moves no order, {most:,} resting to 100"
    yield Row(what, figure, "at most 2x", many <= 2 * few)
    yield _under("5,000,000 shares on parity among 20", bench.inside("parity_cost"), 1, "ms")


def history(bench: Bench) -> Iterator[Row]:
    symbols = ",".join(map("".join, islice(product(ascii_uppercase, repeat=3), 500)))
    year = f"/v2/stocks/bars?symbols={symbols}&timeframe=1Day&start=2000-01-01&limit=10000"
    widest = [
        *(f"/v2/aggs/ticker/AAA/range/{n}/minute/0/9999-12-31?limit=50000" for n in (1, 99_999)),
        f"/v2/stocks/snapshots?symbols={symbols}",
        "/v2/snapshot/locale/us/markets/stocks/tickers",
        "/v2/calendar?start=1900-01-01&end=2900-01-01",
    ]
    with serving(bench.compiled, "--any-symbol", "--clock", "manual", "--seed", "1") as server:
        server.call("GET", f"/v2/stocks/quotes/latest?symbols={symbols}")  # lists them

        def read_year() -> float:
            started, token = time.perf_counter(), ""
            while token is not None:
                token = server.call("GET", f"{year}&page_token={token}")["next_page_token"]
            return time.perf_counter() - started

        def ask_widest() -> int:
            with ThreadPoolExecutor(len(widest)) as pool:
                list(pool.map(lambda path: server.call("GET", path), widest))
            return server.memory()

        yield _under("a year of daily bars for 500 symbols", bench.in_turn(read_year)[0], 2, "s")
        with bystander(server) as longest:
            first, *_, last = (ask_widest() for _ in range(4))
        yield _under("a session's wait during the widest requests", longest[0], 50, "ms")
        figure = f"{first / _MB:.0f} MB after one round, {last / _MB:.0f} MB after four"
        yield Row("memory over the widest requests", figure, "flat", last < 1.1 * first)


def jetstream(bench: Bench) -> Iterator[Row]:
    if not shutil.which("nats-server"):
        yield Row("orders/s on JetStream", "not measured: no nats-server", "at least 0.33x", False)
        return

    def clustered() -> float:
        with nats() as url:
            return bench.ours(bench.compiled, 200_000, "--nats", url)["orders_per_s"]

    def takeover() -> float:
        with (
            nats() as url,
            exchange(bench.compiled, "--nats", url) as primary,
            serving(bench.compiled, "--blank", "--nats", url, standby=True) as standby,
        ):
            bench.rate(primary)
            primary.process.kill()
            killed = time.perf_counter()
            standby.await_health()
            return time.perf_counter() - killed

    local, remote, seconds = bench.in_turn(bench.one_session, clustered, takeover)
    yield _ratio("orders/s on JetStream, to the local journal", remote, local, "a second", 0.33)
    yield _under(f"a standby's takeover after {bench.size(200_000):,} orders", seconds, 5, "s")


GROUPS = {
    group.__name__.replace("_", "-"): group
    for group in (
        throughput,
        market,
        journal,
        round_trip,
        scale,
        endurance,
        replay,
        venues,
        audience,
        history,
        start,
        recovery,
        core,
        jetstream,
    )
}
