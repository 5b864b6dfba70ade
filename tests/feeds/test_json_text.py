"""The JSON that is written by hand, against msgspec's."""

import random

import msgspec

from tradeat.gateway.web.feeds import json_text, native_events
from tradeat.matching.events import BookUpdate, Nbbo, Trade
from tradeat.matching.live_events import made_live

TEXTS = ["", "XNYS", "BRK.B", 'a"b', "a\\b", "\n\x1f", "\x7f", "é東", "</script>"]


def generated(rng):
    def number():
        return max(0, 10 ** rng.randint(0, 14) * rng.choice([1, 1, 3]) + rng.choice([-1, 0, 0, 50]))

    def text():
        return rng.choice(TEXTS)

    def levels():
        return [(number(), number()) for _ in range(rng.randint(0, 3))]

    symbol, time = text(), 1_488_378_600 * 10**9 + rng.choice([0, number()])
    yield Trade(symbol, time, number(), number(), number(), text(), text(), True)
    yield Nbbo(symbol, time, number(), number(), text(), number(), number(), text())
    yield BookUpdate(symbol, time, number(), levels(), levels(), rng.random() < 0.5)


def test_it_has_the_same_bytes():
    rng = random.Random(1)
    for _ in range(2_000):
        events = list(generated(rng))
        ours = json_text.join([{"type": "other"}, *map(json_text.spell, map(made_live, events))])
        assert ours == msgspec.json.encode([{"type": "other"}, *map(native_events.spell, events)])
    assert json_text.join([]) == b"[]"
