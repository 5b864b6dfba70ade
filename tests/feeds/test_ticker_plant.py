"""Bars, history, and what a relay can tell of a symbol."""

import random
from itertools import chain

import pytest

from tradeat.gateway.ticker_plant.archive import BarArchive, read_bars
from tradeat.gateway.ticker_plant.events import BarClosed, BarRevised, DayBar, SecondClosed
from tradeat.gateway.ticker_plant.history import TRADES
from tradeat.gateway.ticker_plant.plant import TickerPlant
from tradeat.gateway.ticker_plant.series import Span
from tradeat.marketdata.calendar import HOUR, MINUTE, SECOND
from tradeat.marketdata.conditions import LAST
from tradeat.matching import commands, queries
from tradeat.matching.engine import Engine
from tradeat.matching.events import Listed, Routed, Trade, TradeCancel, TradeCorrection
from tradeat.matching.live_events import public

OPENING = 1_488_378_600 * SECOND
CENT = 10_000


def listed_plant(clock=None):
    plant, published = TickerPlant(clock), []
    plant.apply([Listed("T", OPENING, commands.SymbolSettings())])
    plant.listeners.append(lambda events: published.extend(map(public, events)))
    return plant, plant.tickers["T"].history, published


def trade(after, price, size=100, id=0, regular=True, conditions=""):
    return Trade("T", OPENING + after, id, price, size, "TRAT", conditions, regular)


def minutes(history):
    return list(chain(*history.minutes(Span(), forming=True)))


def figures(bar):
    return bar.open, bar.high, bar.low, bar.close, bar.volume


def test_the_next_minute_closes_a_bar_and_the_day_adds_up():
    plant, history, published = listed_plant()
    plant.apply([trade(0, 5), trade(1, 9), trade(2, 99, regular=False), trade(MINUTE - 1, 3)])
    plant.apply([trade(3 * MINUTE, 7), trade(4 * MINUTE, 1)])
    closed = [event for event in published if isinstance(event, BarClosed)]
    assert [figures(each.bar) for each in closed] == [(5, 9, 3, 3, 400), (7, 7, 7, 7, 100)]
    assert figures(closed[1].day) == (5, 9, 3, 7, 500)
    plant.apply([trade(24 * HOUR, 8)])
    assert figures(history.day()) == (8, 8, 8, 8, 100)


def test_a_trade_committed_after_its_minute_closed_revises_the_bar():
    plant, history, published = listed_plant(lambda: OPENING + MINUTE)
    plant.apply([trade(0, 5)])
    plant.tick()
    plant.apply([trade(MINUTE - 1, 6)])
    assert [type(each) for each in published[-2:]] == [BarRevised, DayBar]
    assert figures(published[-2].bar) == figures(minutes(history)[0]) == (5, 6, 5, 6, 200)


def test_breaking_a_minutes_only_trade_removes_its_bar():
    plant, history, _ = listed_plant()
    plant.apply([trade(0, 5, id=1), trade(MINUTE, 9, id=2), trade(2 * MINUTE, 6, id=3)])
    plant.apply([TradeCancel("T", OPENING + 2 * MINUTE, 2, 9, 100, "TRAT")])
    assert [bar.close for bar in minutes(history)] == [5, 6]
    assert figures(history.day()) == (5, 6, 5, 6, 200)


def test_history_is_bounded_and_a_bust_still_corrects_a_busy_minutes_volume():
    plant, history, _ = listed_plant()
    others = range(TRADES.total // TRADES.least)
    plant.apply([Listed(f"S{number}", OPENING, commands.SymbolSettings()) for number in others])
    plant.apply([trade(number, 5, id=number) for number in range(3_000)])
    plant.apply([TradeCancel("T", OPENING + SECOND, 2_345, 5, 100, "TRAT")])
    kept = [each.id for _, each in chain(*history.trades(Span()))]
    assert kept == [number for number in range(1_900, 3_000) if number != 2_345]
    assert figures(minutes(history)[0]) == figures(history.day()) == (5, 5, 5, 5, 299_900)


@pytest.mark.parametrize(
    ("conditions", "minute", "day"),
    [
        ("F", (5, 9, 5, 9, 200), (5, 9, 5, 9, 200)),
        *((letter, (5, 5, 5, 5, 200), (5, 5, 5, 5, 200)) for letter in (*"IBCHNRUV7", "TI", "4B")),
        *((letter, (5, 5, 5, 5, 200), (5, 9, 5, 5, 200)) for letter in "ZP4"),
        ("FT", (5, 9, 5, 9, 200), (5, 5, 5, 5, 200)),
        ("M", (5, 5, 5, 5, 100), (5, 5, 5, 5, 100)),
    ],
)
def test_what_each_sale_condition_updates(conditions, minute, day):
    plant, history, _ = listed_plant()
    plant.apply([trade(0, 5), trade(1, 9, conditions=conditions)])
    assert (figures(minutes(history)[0]), figures(history.day())) == (minute, day)


def test_a_minute_of_odd_lots_has_no_bar_but_counts_in_the_day():
    plant, history, published = listed_plant()
    plant.apply([trade(0, 9, 7, conditions="I"), trade(MINUTE, 5), trade(2 * MINUTE, 6)])
    assert [each.bar.close for each in published if isinstance(each, BarClosed)] == [5]
    assert [bar.close for bar in minutes(history)] == [5, 6]
    assert figures(history.day()) == (5, 6, 5, 6, 207)


def test_each_second_with_prices_is_published_once_it_is_over():
    plant, _, published = listed_plant()
    plant.viewers = 1
    odd_lot = trade(SECOND, 9, 7, conditions="I")
    plant.apply([trade(0, 5), trade(1, 6), odd_lot, trade(2 * SECOND, 7), trade(MINUTE, 8)])
    seconds = [each for each in published if isinstance(each, SecondClosed)]
    assert [figures(each.bar) for each in seconds] == [(5, 6, 5, 6, 200), (7, 7, 7, 7, 100)]
    assert [each.day.volume for each in seconds] == [200, 307]


def test_busts_and_corrections_leave_the_bars_of_the_trades_that_stand():
    dice, (amended, history, _), (plain, wanted, _) = (
        random.Random(2),
        listed_plant(),
        listed_plant(),
    )
    times = sorted(dice.randrange(40) * HOUR + dice.randrange(3 * MINUTE) for _ in range(700))
    trades = {
        number: trade(
            time, dice.randint(1, 99), id=number, conditions=dice.choice(["", "", "Z", "T"])
        )
        for number, time in enumerate(times)
    }
    amended.apply(list(trades.values()))
    for number in [699, *dice.sample(range(699), 200)]:
        old, size = trades.pop(number), dice.choice([0, 0, 50, 300])
        if size:
            odd = "I" if size < 100 else ""
            trades[number] = trade(
                old.time - OPENING, 150, size, number, True, old.conditions + odd
            )
            amended.apply([TradeCorrection("T", 0, number, 150, size, "TRAT", old.price, 100)])
        else:
            amended.apply([TradeCancel("T", 0, number, old.price, 100, "TRAT")])
    plain.apply([trades[number] for number in sorted(trades)])
    assert [bar.row() for bar in minutes(history)] == [bar.row() for bar in minutes(wanted)]
    days = [[bar.row() for bar in chain(*each.days(Span()))] for each in (history, wanted)]
    assert days[0] == days[1] and len(days[0]) == 3
    assert amended.tickers["T"].last_sale == wanted.last_trade(LAST).price


def test_any_range_of_the_tape_reads_the_same_both_ways_and_from_any_place():
    dice, (plant, history, _) = random.Random(3), listed_plant()
    times = sorted(dice.randrange(40) for _ in range(555))
    plant.apply([trade(time, 5, id=number) for number, time in enumerate(times)])
    for _ in range(200):
        start, end, place = dice.randint(-1, 41), dice.randint(-1, 41), dice.randint(-5, 560)
        within = [number for number, time in enumerate(times) if start <= time < end]
        for reverse, wanted in (
            (False, [each for each in within if each >= place]),
            (True, [each for each in within[::-1] if each <= place]),
        ):
            span = Span(OPENING + start, OPENING + end, reverse, place)
            assert [each.id for _, each in chain(*history.trades(span))] == wanted


def test_saved_bars_come_back_whole_with_only_the_latest_trades():
    dice, engine, saved = random.Random(5), Engine(OPENING, "always", 1), {}
    engine.apply(OPENING, commands.ListSymbol("T", commands.SymbolSettings()))
    plant, history, _ = listed_plant()
    archive = BarArchive(plant, lambda: None)
    plant.bar_listeners.append(archive.note)
    trades = [trade(number * 5 * MINUTE, dice.randint(1, 99), id=number) for number in range(650)]
    for each in trades:
        plant.apply([each])
        if each.id in (420, 640):
            plant.apply([TradeCancel("T", each.time, each.id - 300, 5, 100, "TRAT")])
        saved = {key: row for key, row in (saved | dict(archive.take_changes())).items() if row}
    assert saved == {key: archive.saved_row(key) for key in archive.saved_keys()}
    again = TickerPlant()
    again.restore(engine, trades[-3:], read_bars(saved))
    restored = again.tickers["T"].history
    assert [bar.row() for bar in minutes(restored)] == [bar.row() for bar in minutes(history)]
    days = [[bar.row() for bar in chain(*each.days(Span()))] for each in (restored, history)]
    assert days[0] == days[1] and len(days[0]) == 3
    archive.forget()
    assert dict(archive.take_changes()) == dict.fromkeys(saved)


def test_past_trades_go_before_live_ones_and_are_not_published():
    plant, _, published = listed_plant()
    plant.apply([trade(0, 7)])
    plant.backfill([trade(-MINUTE, 6), trade(-2 * MINUTE, 5)])
    bars = minutes(plant.tickers["T"].history)
    assert [(bar.close, bar.closed) for bar in bars] == [(5, True), (6, True), (7, False)]
    assert len(published) == 1


def test_a_route_is_not_published():
    plant, _, published = listed_plant()
    plant.apply([Routed("T", OPENING, "ARCX", 1, 5, 100)])
    assert published == []


def test_the_plants_view_of_a_symbol_is_the_cores():
    dice, engine, plant = random.Random(4), Engine(OPENING, "always", 1), TickerPlant()

    def apply(command):
        plant.apply(engine.apply(OPENING, command).market + engine.take_book_updates())

    def prices_and_sizes(view):
        tops = [(top.bid, top.bid_size, top.ask, top.ask_size) for top in (view.pbbo, view.bbo)]
        return view.status, view.nbbo, tops, view.lower, view.upper, view.last

    apply(commands.ListSymbol("T", commands.SymbolSettings(volatility="off")))
    apply(commands.SetBands("T", 993 * CENT, 1007 * CENT))
    for number in range(1_500):
        price, venue = dice.randint(990, 1010) * CENT, dice.choice(["ARCX", "BATS"])
        roll, size = dice.random(), dice.choice([40, 100, 300])
        if roll < 0.3:
            apply(commands.AwayQuote("T", venue, price, size, price + 4 * CENT, size, roll < 0.2))
        elif roll < 0.35:
            apply(commands.SetVenue(venue, dice.choice(["fill", "self-help"])))
        else:
            side = dice.choice(["buy", "sell"])
            apply(commands.NewOrder("A", str(number), "T", side, size, price))
        assert prices_and_sizes(plant.view("T")) == prices_and_sizes(
            queries.symbol_view(engine, "T")
        )
