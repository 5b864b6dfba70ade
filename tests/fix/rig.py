"""An acceptor and its exchange in the test's own loop, and a client that hides nothing."""

import asyncio
import time
from datetime import UTC, datetime

import simplefix
from msgspec import msgpack

from tests.live import ROOT
from tradeat.gateway.base.clock import MarketClock
from tradeat.gateway.exchange import Exchange
from tradeat.gateway.fix.acceptor import FixAcceptor
from tradeat.gateway.fix.wire.tagvalue import MessageReader
from tradeat.gateway.journal.records import Record
from tradeat.gateway.settings.fix import Fault, FixSettings, SessionSettings, SessionUpdate
from tradeat.matching.commands import ListSymbol, SymbolSettings
from tradeat.matching.deltas import fold
from tradeat.matching.snapshot import restore

OPENING = 1_488_378_600 * 10**9
VERSIONS = ("FIX.4.2", "FIX.4.4")
NYSE_EXAMPLES = ROOT.parent / "shared/data/fix/nyse_ccg_fix42_examples.txt"
PILLAR_LOGON = {141: None, 553: "user", 554: "secret"}
PILLAR_ORDER = {115: "MPID", 59: 0, 386: 1, 336: 2, 528: "A"}
HEADER = (43, 50, 57, 97, 115, 116, 122, 128)


def stamp(shift=0):
    return datetime.fromtimestamp(time.time() + shift, UTC).strftime("%Y%m%d-%H:%M:%S.%f")[:-3]


def build(kind, seq, fields=(), sender="FIRM", version="FIX.4.2"):
    """simplefix does the framing. In a dict, None leaves a tag out, even one of the header."""
    header = {8: version, 35: kind, 49: sender, 56: "TRADEAT", 34: seq, 52: stamp()}
    if isinstance(fields, dict):
        header |= {tag: fields[tag] for tag in HEADER if tag in fields}
        pairs = (header | fields).items()
    else:
        pairs = [*header.items(), *fields]
    message = simplefix.FixMessage()
    for tag, value in pairs:
        if value is not None:
            message.append_pair(tag, value)
    return message.encode()


def order(name, side=1, extra=()):
    return {11: name, 55: "TEST", 54: side, 38: 100, 40: 2, 44: "10.00"} | dict(extra)


def cancel(name, of):
    return {11: name, 41: of, 55: "TEST", 54: 1}


def check(message, wanted):
    """The message has these values; None means that the tag is absent."""
    wanted = {tag: None if value is None else str(value) for tag, value in wanted.items()}
    assert {tag: message.get(tag) for tag in wanted} == wanted, message
    return message


def code(message):
    return message[58].partition(":")[0]


class Rows:
    """A journal that keeps each key's last row, and commits after `delay`, or when told."""

    durable = True

    def __init__(self, delay=0):
        self.delay, self.held = delay, False
        self.core, self.saved = {}, {}
        self._waiting = []

    def append(self, record, committed):
        self._waiting.append((record, committed))
        if self.delay:
            asyncio.get_running_loop().call_later(self.delay, self.commit)
        else:
            self.commit()

    def commit(self):
        while self._waiting and not self.held:
            packed, committed = self._waiting.pop(0)
            if packed is not None:
                record = msgpack.decode(packed, type=Record)
                fold(self.core, record.rows)
                self.saved |= dict(record.saved)
            committed()

    def release(self):
        self.held = False
        self.commit()

    def live(self):
        return {key: value for key, value in self.saved.items() if value is not None}


class Peer:
    def __init__(self, reader, writer, sender, version, next_seq):
        self.reader, self.writer = reader, writer
        self.sender, self.version, self.next_seq = sender, version, next_seq
        self._framer, self._unread = MessageReader(), []

    def encode(self, kind, fields=()):
        self.next_seq += 1
        return build(kind, self.next_seq - 1, fields, self.sender, self.version)

    def send(self, kind, fields=()):
        self.writer.write(self.encode(kind, fields))

    async def read(self, flawed=False):
        """The next message, or None once the exchange has closed."""
        while not self._unread:
            try:
                data = await asyncio.wait_for(self.reader.read(1 << 18), 30)
            except ConnectionError:
                data = b""
            if not data:
                return None
            self._unread = self._framer.feed(data)[::-1]
        message = self._unread.pop()
        assert bool(message.flaws) == flawed, message
        return message

    async def expect(self, wanted):
        message = await self.read()
        assert message is not None, f"disconnected while waiting for {wanted}"
        return check(message, wanted)

    async def ask(self, kind, fields, wanted):
        self.send(kind, fields)
        return await self.expect(wanted)

    async def place(self, name, side=1, extra=()):
        return await self.ask("D", order(name, side, extra), {35: 8, 11: name, 150: 0})

    async def log_on(self, fields=(), wanted=()):
        logon = {98: 0, 108: 30, 141: "Y"} | dict(fields)
        return await self.ask("A", logon, {35: "A"} | dict(wanted))

    async def drain(self):
        """All that comes before the answer to a TestRequest."""
        token, messages = f"drain-{self.next_seq}", []
        self.send("1", {112: token})
        while (message := await self.read()).get(112) != token:
            messages.append(message)
        return messages

    async def drop(self):
        """Hang up with no Logout, and wait until the exchange has noticed."""
        self.writer.write_eof()
        while await self.read():
            pass
        self.writer.close()


class Venue:
    """Trades TEST and OTHER, which closed at $10.00."""

    def __init__(self, journal, sessions, settings, tls=None):
        self.journal, self.tls, self.peers = journal, tls, []
        declared = [SessionSettings(comp_id=name, **each) for name, each in sessions.items()]
        self.exchange = Exchange(MarketClock(OPENING, 0), journal=journal)
        self.acceptor = FixAcceptor(self.exchange, FixSettings(sessions=declared, **settings))

    async def start(self, after=None):
        """`after` is the venue whose committed rows this one restarts from."""
        if after is None:
            for symbol in ("TEST", "OTHER"):
                self.exchange.request(ListSymbol(symbol, SymbolSettings(volatility="off"), "open"))
        else:
            self.exchange.engine = restore(after.journal.core.values())
            saved = after.journal.live()
            for part in self.exchange.persistent:
                part.restore({key: saved[key] for key in saved if key.startswith(f"{part.name}/")})
        self.port = await self.acceptor.listen("127.0.0.1", 0, self.tls)
        self.backup_port = await self.acceptor.listen("127.0.0.1", 0, self.tls, backup=True)
        return self

    async def stop(self):
        self.journal.release()
        for peer in self.peers:
            peer.writer.transport.abort()
        await self.acceptor.close()

    async def connect(self, sender="FIRM", version="FIX.4.2", next_seq=1, port=None, **options):
        streams = await asyncio.open_connection("127.0.0.1", port or self.port, **options)
        self.peers.append(Peer(*streams, sender, version, next_seq))
        return self.peers[-1]

    async def log_on(self, sender="FIRM", version="FIX.4.2", fields=()):
        peer = await self.connect(sender, version)
        await peer.log_on(fields)
        return peer

    async def log_on_again(self, old, wanted=(), port=None):
        """With no reset."""
        peer = await self.connect(old.sender, old.version, old.next_seq, port)
        await peer.log_on({141: None}, wanted)
        return peer

    def fault(self, comp_id="FIRM", **fault):
        return self.acceptor.inject_fault(comp_id, Fault(**fault))

    def update(self, comp_id="FIRM", **changes):
        return self.acceptor.update_session(comp_id, SessionUpdate(**changes))

    def open_orders(self):
        return sorted(
            each.cl_ord_id for each in self.exchange.engine.orders.oldest_first() if each.live()
        )


async def until(condition, pause=0.005):
    async with asyncio.timeout(30):
        while not condition():
            await asyncio.sleep(pause)
