"""One symbol's trades, quotes and bars, by time range.

Readers give batches, each a millisecond or a few of work, so that a caller can let trading go on
between them. A batch may be empty. A simulated symbol's made-up past comes before what happened.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from operator import attrgetter, itemgetter
from typing import Final, NamedTuple, final

import msgspec
from msgspec.structs import replace

from ...marketdata.calendar import MINUTE, NEVER, SECOND, day_at
from ...marketdata.conditions import VOLUME, updates
from ...matching.events import ODD_LOT, Nbbo, Trade, TradeCancel, TradeCorrection
from ...matching.live_events import LiveTrade
from .bars import Bar, Minute, closed_bar, closed_minute, new_minute
from .made_up import ALL_DAYS, MadeUp
from .past import Past
from .series import CHUNK, EventSeries, Series, Shelf, Span

_PACK: Final = msgspec.msgpack.Encoder().encode
TRADES: Final[Shelf[Trade]] = Shelf(
    _PACK, msgspec.msgpack.Decoder(list[Trade]).decode, attrgetter("time"), 1_000, 200_000
)
QUOTES: Final[Shelf[Nbbo]] = Shelf(
    _PACK, msgspec.msgpack.Decoder(list[Nbbo]).decode, attrgetter("time"), 200, 200_000
)
# JSON, since a notional may pass 64 bits. The longest day has 1,500 minutes.
MINUTES: Final[Shelf[list[int]]] = Shelf(
    msgspec.json.encode, msgspec.json.decode, itemgetter(0), 1_500, 100_000
)
DAYS: Final[Shelf[list[int]]] = Shelf(
    msgspec.json.encode, msgspec.json.decode, itemgetter(0), 1_000, 0
)
# Chunks of trades that a bust may read again. Past this it puts right only a bar's totals.
MOST_REREAD: Final = 100


class Amendment(NamedTuple):
    old: Trade
    new: Trade  # with no size, if it was broken
    bar: Bar | None  # its minute, if that is still kept


@final
class History:
    """`sharers` counts the symbols, among which the room for history is shared."""

    def __init__(self, symbol: str, sharers: Callable[[], int]) -> None:
        self.symbol = symbol
        self.tape = EventSeries(TRADES, sharers)  # a broken trade stays, with no size
        self.nbbos = EventSeries(QUOTES, sharers)
        self.closed_minutes: Series[list[int]] = Series(MINUTES, sharers)
        self.earlier_days: Series[list[int]] = Series(DAYS, sharers)
        # The latest that had a trade, whether still forming or closed.
        self.second = Bar(symbol, -SECOND, closed=True)
        self.minute = new_minute(symbol, -MINUTE)
        self.minute.bar.closed = True
        self._today = Bar(symbol, 0)  # the day of `minute`, without it
        self._began = NEVER  # the first minute that had a trade
        self._made_up = MadeUp(symbol, None)

    def set_past(self, past: Past | None) -> None:
        """One that would overlap what really happened is not taken."""
        if past is None or past.until <= self._began:
            self._made_up = MadeUp(self.symbol, past)

    def resume(self) -> None:
        """Go on from closed minutes and earlier days that were loaded."""
        last = self.closed_minutes.last()
        if last is not None:
            self.minute = closed_minute(self.symbol, last)
            self._today = self._add_up_day(last[0])
            self._begin(next(self.closed_minutes.read(Span()))[0][1][0])

    def add(self, trade: LiveTrade) -> None:
        self.tape.add(trade)
        time, price, size = trade.time, trade.price, trade.size
        allowed = updates(trade.conditions, trade.regular)
        if time >= self.second.time + SECOND:
            self.second = Bar(self.symbol, time - time % SECOND)
            if time >= self.minute.bar.time + MINUTE:
                self._start_minute(time - time % MINUTE)
        self.second.add_intraday(price, size, allowed)
        self.minute.add(price, size, allowed)
        if self.minute.bar.closed:  # the journal committed the trade after its minute had ended
            self.closed_minutes.replace(self.closed_minutes.end() - 1, self.minute.row())

    def close_minute(self) -> None:
        if not self.minute.bar.closed:
            self.minute.bar.closed = True
            self.closed_minutes.append(self.minute.row())

    def amend(self, change: TradeCancel | TradeCorrection, round_lot: int) -> Amendment | None:
        """A trade too old to be kept changes nothing."""
        found = self._find(change.id)
        if found is None:
            return None
        place, old = found
        new = replace(old, size=0)
        if isinstance(change, TradeCorrection):
            conditions = old.conditions.replace(ODD_LOT, "")
            conditions += ODD_LOT if change.size < round_lot else ""
            new = replace(old, price=change.price, size=change.size, conditions=conditions)
        self.tape.replace(place, new)
        if old.time >= self.second.time and not self.second.closed:
            second = self._remake(self.second.time, SECOND, self.second, old, new)
            self.second = second.bar
        return Amendment(old, new, self._amend_minute(old, new))

    def day(self) -> Bar:
        """The New York day of the latest trade, so far."""
        day = self._made_up.part_of_day(self._today.time)
        day.absorb(self._today)
        self.minute.add_to(day)
        return day

    def day_at(self, now: int) -> Bar:
        """Today so far. It has no prices before a trade sets them."""
        starts = day_at(now).starts
        return self.day() if starts == self._today.time else self._made_up.part_of_day(starts)

    def last_days(self) -> list[Bar]:
        """The latest two that have prices, or fewer, the later one first."""
        days: list[Bar] = []
        for batch in self.days(Span(reverse=True), 3):
            days += batch
        return days[:2]

    def last_minute(self) -> Bar | None:
        """The latest closed one."""
        for batch in self.minutes(Span(reverse=True)):
            if batch:
                return batch[0]
        return None

    def last_trade(self, must_update: int = 0, made_up: bool = True) -> Trade | None:
        """The latest that stands, and whose conditions allow all of `must_update`."""
        span = Span(0 if made_up else self._began, reverse=True)
        for number, batch in enumerate(self.trades(span)):
            for _, trade in batch:
                if updates(trade.conditions, trade.regular) & must_update == must_update:
                    return trade
            if number == MOST_REREAD:
                break
        return None

    def trades(self, span: Span) -> Iterator[list[tuple[int, Trade]]]:
        """Those that stand, as corrected, each with its place."""
        if not (span.reverse or self.tape.first):  # a trimmed tape would leave a hole after them
            yield self._made_up.trades(span)
        for batch in self.tape.read(span):
            yield [each for each in batch if each[1].size]
        if span.reverse and not self.tape.first:
            yield self._made_up.trades(span)

    def quotes(self, span: Span) -> Iterator[list[tuple[int, Nbbo]]]:
        """Each change of the NBBO, with its place."""
        return self.nbbos.read(span)

    def seconds(self, span: Span) -> Iterator[list[Bar]]:
        """A bar for each trade, timed by its second, to be added up. None of a forming second."""
        end = span.end if self.second.closed else min(span.end, self.second.time)
        for batch in self.trades(Span(span.start, end, span.reverse)):
            bars: list[Bar] = []
            for _, trade in batch:
                bar = Bar(self.symbol, trade.time - trade.time % SECOND)
                allowed = updates(trade.conditions, trade.regular)
                bar.add_intraday(trade.price, trade.size, allowed)
                bars.append(bar)
            yield bars

    def minutes(self, span: Span, forming: bool = False) -> Iterator[list[Bar]]:
        """The closed ones that have prices, and if asked the one that is still forming."""
        bar, end = self.minute.bar.copy(), span.end
        latest: list[Bar] = []
        if not bar.closed:
            end = min(end, bar.time)  # it may close while we read
            if forming and bar.open and span.start <= bar.time < span.end:
                latest.append(bar)
        if span.reverse:
            yield latest
        else:
            yield from self._made_up.minutes(span)
        for batch in self.closed_minutes.read(Span(span.start, end, span.reverse)):
            yield [closed_bar(self.symbol, row) for _, row in batch if row[1]]
        if span.reverse:
            yield from self._made_up.minutes(span)
        else:
            yield latest

    def days(self, span: Span, most_made_up: int = ALL_DAYS) -> Iterator[list[Bar]]:
        """Those that have prices, today's so far among them."""
        days = {bar.time: bar for bar in self._made_up.days(span, most_made_up)}
        for batch in self.earlier_days.read(Span(span.start, span.end)):
            for _, row in batch:
                day = days[row[0]] = self._made_up.part_of_day(row[0])
                day.absorb(closed_bar(self.symbol, row))
        days[self._today.time] = self.day()
        found = [day for day in days.values() if day.open and span.start <= day.time < span.end]
        yield found[::-1] if span.reverse else found

    def _begin(self, time: int) -> None:
        self._began = min(self._began, time)
        if self._made_up.until > time:
            self.set_past(None)

    def _start_minute(self, time: int) -> None:
        self._begin(time)
        self.close_minute()
        self.minute.add_to(self._today)
        self.minute = new_minute(self.symbol, time)
        starts = day_at(time).starts
        if starts != self._today.time:
            if self._today.count:
                self.earlier_days.append(self._today.row())
            self._today = Bar(self.symbol, starts)

    def _find(self, trade_id: int) -> tuple[int, Trade] | None:
        """Ids rise along the tape, so halving finds the chunk."""
        low, high = self.tape.first, self.tape.end()
        while low < high:
            batch = next(self.tape.read(Span(resume=(low + high) // 2)))
            for place, trade in batch:
                if trade.id == trade_id:
                    return (place, trade) if trade.size else None
            if trade_id < batch[0][1].id:
                high = batch[0][0]
            else:
                low = batch[-1][0] + 1
        return None

    def _amend_minute(self, old: Trade, new: Trade) -> Bar | None:
        time = old.time - old.time % MINUTE
        rows = [each for batch in self.closed_minutes.read(Span(time, time + 1)) for each in batch]
        is_latest = time == self.minute.bar.time
        if not (rows or is_latest):
            return None
        stale = self.minute if is_latest else closed_minute(self.symbol, rows[0][1])
        minute = self._remake(time, MINUTE, stale.bar, old, new)
        if minute.bar is stale.bar:
            minute = stale
        if rows:
            self.closed_minutes.replace(rows[0][0], minute.row())
        if is_latest:
            self.minute = minute
        else:
            self._remake_day(time)
        return minute.bar

    def _remake(self, time: int, length: int, stale: Bar, old: Trade, new: Trade) -> Minute:
        """From the tape. If that is needless or cannot be done, `stale` itself, with new totals."""
        stale.remove_volume(old.price, old.size)
        if new.size:
            stale.add_volume(new.price, new.size)
        fresh = new_minute(self.symbol, time)
        allowed = updates(old.conditions, old.regular) | updates(new.conditions, new.regular)
        if allowed == VOLUME or stale.count > MOST_REREAD * CHUNK:
            return Minute(stale, fresh.of_day)
        for batch in self.trades(Span(time, time + length)):
            for _, trade in batch:
                fresh.add(trade.price, trade.size, updates(trade.conditions, trade.regular))
        if fresh.bar.count != stale.count:
            fresh.bar = stale
        fresh.bar.closed = stale.closed
        return fresh

    def _remake_day(self, time: int) -> None:
        """From its closed minutes, if they are all still kept."""
        day, minutes = self._add_up_day(time), self.closed_minutes
        if day.time == self._today.time:
            self._today = day
        elif not minutes.first or next(minutes.read(Span()))[0][1][0] < day.time:
            for batch in self.earlier_days.read(Span(day.time, day.time + 1)):
                for place, _ in batch:
                    self.earlier_days.replace(place, day.row())

    def _add_up_day(self, time: int) -> Bar:
        """Without the latest minute."""
        calendar = day_at(time)
        day = Bar(self.symbol, calendar.starts)
        span = Span(calendar.starts, min(calendar.ends, self.minute.bar.time))
        for batch in self.closed_minutes.read(span):
            for _, row in batch:
                closed_minute(self.symbol, row).add_to(day)
        return day
