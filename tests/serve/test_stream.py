"""The stream's own guarantees, with no lease to help."""

import asyncio

import pytest
from nats.js.errors import APIError

from tests.serve.nats_server import NatsServer
from tradeat.gateway.base.tasks import Tasks
from tradeat.gateway.cluster.follower import Follower
from tradeat.gateway.cluster.link import PART, Link
from tradeat.gateway.cluster.stream import Overtaken, StreamJournal
from tradeat.gateway.journal.records import JournalError, Record
from tradeat.gateway.settings import ClusterSettings
from tradeat.matching.packing import packed


class EndlessLease:
    def __init__(self, name):
        self.name = name

    def held(self):
        return True


class Stream:
    def __init__(self, link):
        self.link, self.failures, self.keys = link, asyncio.Queue(), []
        self.tasks = Tasks(self.failures.put_nowait)
        self.follower = Follower(link, self._take, self.keys.clear)

    def _take(self, changes):
        self.keys += [key for key, _ in changes.saved]

    async def primary(self, name, after):
        journal = StreamJournal(self.link, EndlessLease(name))
        await journal.begin_epoch(after)
        self.tasks.spawn(journal.run())
        return journal

    async def read(self):
        self.tasks.spawn(self.follower.run())
        await self.follower.catch_up()
        return self.keys


@pytest.fixture
async def stream(tmp_path):
    with NatsServer(tmp_path) as nats:
        link = Link(nats.url, ClusterSettings())
        await link.connect()
        await link.prepare()
        stream = Stream(link)
        yield stream
        await stream.tasks.cancel()
        await link.close()


def write(journal, key, size=1):
    committed = asyncio.Event()
    journal.append(packed(Record([], [(key, bytes(size))], [], [])), committed.set)
    return committed


async def test_a_primary_that_trusts_its_lease_is_still_shut_out(stream):
    old = await stream.primary("old", 0)
    await write(old, "before").wait()
    with pytest.raises(Overtaken):
        await stream.primary("behind", 1)
    new = await stream.primary("new", 2)
    stale = [write(old, "stale"), write(old, "staler")]
    assert isinstance(await stream.failures.get(), Overtaken)
    await write(new, "after").wait()
    assert await stream.read() == ["before", "after"]
    assert not any(each.is_set() for each in stale)


async def test_a_write_whose_answer_was_lost_counts_once(stream):
    journal = await stream.primary("only", 0)
    await write(journal, "once").wait()
    retried = await stream.primary("only", 0)  # sends the very same two messages again
    await write(retried, "once").wait()
    await write(retried, "next").wait()
    assert await stream.read() == ["once", "next"]


async def test_a_record_may_span_messages_and_an_unfinished_one_is_dropped(stream):
    await write(await stream.primary("old", 0), "large", 3_000_000).wait()
    answer = await stream.link.jetstream.publish(stream.link.subject, PART + b"cut short")
    await write(await stream.primary("new", answer.seq), "next").wait()
    assert await stream.read() == ["large", "next"]


async def test_a_follower_that_a_purge_has_overtaken_starts_again(stream):
    journal = await stream.primary("only", 0)
    await write(journal, "read").wait()
    assert await stream.read() == ["read"]
    await stream.tasks.cancel()
    journal = await stream.primary("next", 2)
    for key in ("missed", "kept"):
        await write(journal, key).wait()
    await stream.link.jetstream.purge_stream(stream.link.stream, seq=5)
    assert await stream.read() == ["kept"]


async def test_a_message_that_is_no_record_is_reported(stream):
    await stream.link.jetstream.publish(stream.link.subject, b"Wnonsense")
    stream.tasks.spawn(stream.follower.run())
    failure = await stream.failures.get()
    assert isinstance(failure, JournalError) and "damaged at message 1" in str(failure)


async def test_a_clusters_other_code_for_a_wrong_sequence_means_the_same(stream, monkeypatch):
    publish = stream.link.jetstream.publish

    async def as_a_cluster_says_it(*args, **options):
        try:
            return await publish(*args, **options)
        except APIError as error:
            raise APIError(code=400, err_code=10164, description=error.description) from None

    monkeypatch.setattr(stream.link.jetstream, "publish", as_a_cluster_says_it)
    await write(await stream.primary("old", 0), "before").wait()
    with pytest.raises(Overtaken):
        await stream.primary("behind", 1)
