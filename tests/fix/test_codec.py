import random

import pytest
import simplefix

from tests.fix.rig import VERSIONS, build, order
from tradeat.gateway.fix.wire.codec import (
    MAX_BODY,
    Framer,
    Garbled,
    checksum,
    encode,
    frame,
    printable,
    seconds_of,
    split_fields,
    sum_by_words,
    timestamp,
)

ALPHABET = "abcXYZ019 .=|é東€"


def generated(rng):
    fields = [(35, rng.choice("0AD8").encode())]
    for _ in range(rng.randint(1, 30)):
        if rng.random() < 0.1:
            data = rng.randbytes(rng.randint(1, 400)) + b"\x0110=000\x018=FIX.4.2\x01"
            length, tag = rng.choice([(95, 96), (354, 355), (93, 89), (212, 213)])
            fields += [(length, b"%d" % len(data)), (tag, data)]
        else:
            text = "".join(rng.choices(ALPHABET, k=rng.randint(1, 40)))
            fields.append((rng.choice([1, 11, 55, 58, 9303, 21001]), text.encode()))
    return rng.choice(VERSIONS).encode(), fields


def by_simplefix(version, fields):
    message = simplefix.FixMessage()
    for tag, value in [(8, version), *fields]:
        message.append_pair(tag, value)
    return message.encode()


def feed_in_pieces(rng, stream, framer):
    found = []
    while stream:
        size = rng.choice([1, 2, 7, 50, 1000])
        found += framer.feed(stream[:size])
        stream = stream[size:]
    return found


def test_we_write_and_read_what_simplefix_does():
    rng = random.Random(1)
    for _ in range(500):
        version, fields = generated(rng)
        raw = by_simplefix(version, fields)
        assert frame(version, b"".join(b"%d=%b\x01" % field for field in fields)) == raw
        parser = simplefix.FixParser()
        parser.append_buffer(raw)
        assert split_fields(raw) == [(int(tag), value) for tag, value in parser.get_message().pairs]


def test_messages_are_found_however_the_stream_is_cut():
    rng = random.Random(2)
    messages = [by_simplefix(*generated(rng)) for _ in range(200)]
    framer = Framer()
    assert feed_in_pieces(rng, b"".join(messages), framer) == messages
    assert framer.held() == b""


@pytest.mark.parametrize("size", [0, 1, 255, 256, 257, 511, 512, 513, 516, 70_000])
@pytest.mark.parametrize("byte", [0x7F, 0xFF])
def test_the_checksum_never_wraps(size, byte):
    assert checksum(bytes([byte]) * size) == byte * size % 256


def test_the_checksum_by_words_is_the_plain_sum():
    rng = random.Random(3)
    for data in [*map(rng.randbytes, range(600)), b"\xff" * 70_000]:
        assert sum_by_words(data) == checksum(data) == sum(data) % 256


def test_a_head_that_was_learnt_is_not_taken_for_another():
    bodies = [b"35=0\x01112=%b\x01" % (b"x" * size) for size in (1, 89, 90, 989, 990, 9_990)]
    messages = [
        frame(version, body)
        for body in bodies
        for version in (b"FIX.4.2", b"FIX.4.2", b"FIXT.1.1", b"FIXT.1.1", b"FIX.4.4")
    ]
    assert Framer().feed(b"".join(messages * 2)) == messages * 2


GOOD = build("0", 2)


@pytest.mark.parametrize(
    ("garbage", "reason"),
    [
        (GOOD[:-4] + b"999\x01", "CheckSum(10) is 999, but the bytes add up to"),
        (GOOD[:-4] + b"7\x01", "BodyLength(9) is wrong"),
        (b"8=FIX.4.2\x019=10\x01" + GOOD[GOOD.index(b"35=") :], "BodyLength(9) is wrong"),
        (b"8=FIX.4.2\x019=99999999\x0135=0\x0110=000\x01", "4 to 65536 bytes"),
        (b"8=FIX.4.2\x019=0\x0135=0\x0110=000\x01", "4 to 65536 bytes"),
        (b"8=FIX.4.2\x019=-5\x0135=0\x0110=000\x01", "must start with"),
        (b"8=FIX.4.2\x0135=0\x019=5\x0110=000\x01", "must start with"),
        (b"\r\n", "must start with"),
    ],
    ids=["sum", "short-sum", "length", "too-long", "empty", "negative", "order", "newline"],
)
def test_garbage_is_named_and_the_next_message_found(garbage, reason):
    garbled, good = Framer().feed(garbage + GOOD)
    assert reason in garbled.reason
    assert good == GOOD
    framer = Framer()
    assert [each for byte in garbage + GOOD for each in framer.feed(bytes([byte]))][-1] == GOOD


@pytest.mark.parametrize("seed", range(5))
def test_fuzzed_streams_yield_only_sound_frames_and_hold_little(seed):
    rng, framer = random.Random(seed), Framer()
    for _ in range(400):
        raw = bytearray(build("D", 1, order("a")))
        for _ in range(rng.randint(0, 3)):
            place = rng.randrange(len(raw))
            junk = [b"", b"\x01", b"9", b"8=FIX", b"\x0110=", rng.randbytes(5), b"z" * 3000]
            raw[place : place + rng.randint(0, 4)] = rng.choice(junk)
        for found in feed_in_pieces(rng, bytes(raw), framer):
            if not isinstance(found, Garbled):
                assert int(found[-4:-1]) == sum(found[:-7]) % 256
                _, length, rest = found.split(b"\x01", 2)
                assert int(length[2:]) == len(rest) - 7
        assert len(framer.held()) < MAX_BODY + 100
    assert framer.feed(GOOD * (MAX_BODY // len(GOOD) + 3))[-1] == GOOD


def test_endless_garbage_is_not_kept():
    framer = Framer()
    framer.feed(b"8=FIX.4.2\x019=80\x0135=1\x01112=")
    for _ in range(100):
        framer.feed(b"z" * 10_000)
        assert len(framer.held()) < 10


def test_a_value_cannot_forge_a_field():
    assert encode((58, "a\x0135=8"), (1, ""), (38, 0)) == b"58=a 35=8\x0138=0\x01"


def test_printable_text_has_no_control_characters_or_secrets():
    assert printable(b"a\x1b[2J\n\xff") == "a\\x1b[2J\\n\\xff"
    assert printable(b"108=30|554=hunter2|10=000") == "108=30|554=****"


def test_timestamps_go_both_ways():
    assert timestamp(1_488_378_600_012_999_999) == b"20170301-14:30:00.012"
    assert seconds_of(b"20170301-14:30:00.999") == 1_488_378_600
