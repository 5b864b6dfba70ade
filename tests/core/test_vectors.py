import random
from bisect import bisect_left

import pytest

from tradeat.gateway.ticker_plant.depth import Ladder
from tradeat.marketdata.prices import BUY, SELL
from tradeat.matching.books.book import Book
from tradeat.matching.books.order import CHILD, Order, Slice
from tradeat.matching.tables.terms import terms_of


@pytest.mark.parametrize("sign", [BUY, SELL])
def test_a_ladder_agrees_with_a_dict(sign):
    rng, ladder, plain = random.Random(1), Ladder(sign), {}
    for _ in range(3_000):
        price, size = rng.randint(1, 200), rng.choice([0, 100, 10**12])
        ladder.set(price, size)
        plain[price] = size
        levels = sorted((each for each in plain.items() if each[1]), reverse=sign == BUY)
        assert (ladder.best(), ladder.best(3), ladder.size_at(price)) == (levels, levels[:3], size)


def test_a_book_finds_its_levels_however_far_from_the_best_they_come_and_go():
    rng, book, plain = random.Random(2), Book(0, set()), {}
    order = Order(1, "S", "", "X", "buy", 100, None, terms_of(""), 0)
    for time in range(3_000):
        key, sought = rng.randint(-100, 100), rng.randint(-101, 101)
        if key in plain:
            book.remove(plain.pop(key))
        else:
            plain[key] = Slice(order, 100, time, CHILD)
            plain[key].working = key
            book.add(plain[key])
        keys = sorted(plain)
        assert [each.key for each in book.levels_from(sought)] == keys[bisect_left(keys, sought) :]
        assert book.level_at(sought) is (plain[sought].level if sought in plain else None)
        assert not keys or book.best == keys[-1]
