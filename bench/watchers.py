"""Clients that look on while the load runs, each in a process of its own."""

from __future__ import annotations

import json
import multiprocessing
import re
import selectors
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import pairwise
from multiprocessing.connection import Connection

from bench.fixload import LOGON, Encoder, Link
from bench.servers import HOST, Server

_BOOK_SEQ = re.compile(rb'"snapshot":(true|false),"seq":(\d+)')
_BOOK_MARK, _BOOK_SEQ_BYTES = b'"snapshot":', 44
_PING_INTERVAL = 0.005


@contextmanager
def _beside(watch: Callable[..., None], *arguments: object) -> Iterator[list[float]]:
    """Run `watch` during the block. Afterwards the list holds its one result."""
    ours, theirs = multiprocessing.Pipe()
    process = multiprocessing.Process(target=watch, args=(theirs, *arguments), daemon=True)
    process.start()
    theirs.close()
    result: list[float] = []
    try:
        ours.recv()
        yield result
        ours.send("stop")
        result.append(ours.recv())
    finally:
        process.kill()
        process.join()


def _subscribe(port: int) -> socket.socket:
    """A bare websocket. A full client would spend the cores that the server is measured on."""
    link = socket.create_connection((HOST, port))
    link.sendall(
        f"GET /ws HTTP/1.1\r\nHost: {HOST}:{port}\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n\r\n".encode()
    )
    link.recv(4096)
    channels = ["trades", "quotes", "book", "status"]
    text = json.dumps({"op": "subscribe", "symbols": ["*"], "channels": channels}).encode()
    link.sendall(bytes([0x81, 0x80 | len(text), 0, 0, 0, 0]) + text)
    link.recv(1, socket.MSG_PEEK)
    return link


class _BookNumbers:
    """Of one viewer's stream. To keep all of 100 streams would take gigabytes, and a core."""

    def __init__(self) -> None:
        self._found: list[bytes] = []
        self._tail = b""

    def feed(self, chunk: bytes) -> None:
        data = self._tail + chunk
        whole, at = max(0, len(data) - _BOOK_SEQ_BYTES), -1
        while 0 <= (at := data.find(_BOOK_MARK, at + 1)) < whole:
            self._found.append(data[at : at + _BOOK_SEQ_BYTES])
        self._tail = data[whole:]

    def unannounced_gaps(self) -> int:
        """Each change to the book must be numbered one more than the last change or snapshot."""
        found = _BOOK_SEQ.findall(b" ".join([*self._found, self._tail]))
        books = [(snapshot == b"true", int(seq)) for snapshot, seq in found]
        if len(books) < 2:
            raise SystemExit("a viewer saw no change to the book")
        return sum(not fresh and seq != last + 1 for (_, last), (fresh, seq) in pairwise(books))


def _view(control: Connection, port: int, count: int, check: bool) -> None:
    received = {_subscribe(port): _BookNumbers() for _ in range(count)}
    selector = selectors.DefaultSelector()
    for link in received:
        selector.register(link, selectors.EVENT_READ, link)
    control.send("ready")
    while (ready := selector.select(0.2)) or not control.poll():
        for key, _ in ready:
            if not (chunk := key.data.recv(1 << 20)):
                raise SystemExit("a viewer was closed")
            if check:
                received[key.data].feed(chunk)
    control.send(sum(each.unannounced_gaps() for each in received.values()) if check else 0)


@contextmanager
def viewers(server: Server, count: int, check: bool = False) -> Iterator[list[float]]:
    """Viewers of every symbol. With `check`, on one symbol, the result counts unannounced gaps."""
    with _beside(_view, server.http_port, count, check) as gaps:
        yield gaps


def _ping(control: Connection, port: int) -> None:
    encode, longest = Encoder("BYSTANDER", "TRADEAT"), 0.0
    link = Link(socket.create_connection((HOST, port)), 3600)
    link.exchange(encode("A", "98=0|108=120|141=Y|"), LOGON)
    control.send("ready")
    while not control.poll(_PING_INTERVAL):
        seq, encode = encode.seq, Encoder("BYSTANDER", "TRADEAT")  # for a fresh SendingTime
        encode.seq = seq
        message, start = encode("1", "112=PING|"), time.perf_counter()
        link.exchange(message, b"\x01112=PING\x01")
        longest = max(longest, time.perf_counter() - start)
    control.send(longest * 1000)


@contextmanager
def bystander(server: Server) -> Iterator[list[float]]:
    """A session that sends a TestRequest every 5 ms. The result is its longest wait, in ms."""
    with _beside(_ping, server.fix_port) as longest:
        yield longest
