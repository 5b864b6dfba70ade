"""The simulated symbols of a market, each stepped at its own random times."""

from __future__ import annotations

import asyncio
import heapq
from collections.abc import Callable, Collection
from random import Random
from typing import Final

from ...marketdata.calendar import HOUR, MINUTE, NEVER, SECOND, day_at
from ...marketdata.wild_walk import MarketFactor
from ...matching.commands import Regime, Sale, Tick
from ...matching.events import Refusal
from ...matching.queries import Order, symbol_settings
from .fair_price import Course
from .house import Core
from .simulated_symbol import SimulatedSymbol

MAX_SIMULATED: Final = 1_000
MOST_FALL: Final = 99  # percent
MOST_RISE: Final = 1_000
LONGEST_MOVE: Final = 86_400  # seconds
STEPS_A_SECOND: Final = 2  # for each symbol
MOST_STEPS_A_SECOND: Final = 60  # for all together, so that many symbols slow each other, not users
# After a jump of the clock, full steps are spaced out so that about this many cover what is left of
# it. They close up toward the end, so a jump of a year costs little more than one of a day.
CATCH_UP_STEPS: Final = 400
# Between them come sketches, so that charts have no holes: on earlier days about this many for
# what is left, and on the last day, for each symbol, from one to four a minute.
CATCH_UP_SKETCHES: Final = 2_400
_SKETCHES_A_MINUTE: Final = 60  # for all together
_WIDE: Final = 2 * SECOND  # steps further apart than this would leave minutes with no trade
_URGENCY: Final = 10  # shares of the steps for a symbol that is in a move, or at a band
_SKETCHED_STRIDE: Final = 15 * SECOND  # past this, only a symbol with users needs full steps
_FEW: Final = 15  # symbols, among which one with users can have a full step for each sketch
_AT_BAND_STRIDE: Final = 5 * SECOND
# Users' tests hold a seed's prices, so these three, and the order of a founder's draws, are fixed.
_LAST_HOUR_TRADES: Final = 1_800  # in all
_LEAST_LAST_HOUR_TRADES: Final = 120  # for each
_PLAIN_CATCH_UP_STEPS: Final = 800  # as CATCH_UP_STEPS, for a jump short enough to need no sketch
_LONGEST_PLAIN_STRIDE: Final = 30 * SECOND


class _Turn:
    """A symbol's place in the queue."""

    def __init__(self, symbol: SimulatedSymbol, number: int) -> None:
        self.symbol, self.number = symbol, number
        self.due = 0
        self.full_step_due = 0
        self.wide = False
        self.plain = False  # its next step is an ordinary one, however far off


class Simulation:
    """With a seed, the same commands at the same market times give the same market.

    `founders` are the symbols that it starts with. In a calm market they take their times from a
    generator that nothing else draws on, so that no later symbol or feature changes their prices.
    """

    def __init__(
        self,
        core: Core,
        seed: int,
        regime: Regime,
        courses: dict[str, Course],
        founders: Collection[str] = (),
    ) -> None:
        wild = regime == "wild"
        self._core, self._seed, self._founders = core, seed, () if wild else founders
        self._founders_random = Random(seed)
        self._random = Random(f"{seed} others" if self._founders else seed)
        self._plain_steps = max(2, _PLAIN_CATCH_UP_STEPS // max(1, len(founders)))
        self._until, self._jump = 0, 0  # where the clock is going, and from how far
        self._market = MarketFactor(core.engine.now, Random(f"{seed} market")) if wild else None
        self._turns: dict[str, _Turn] = {}
        self._due: list[tuple[int, int, str]] = []
        self._added = 0
        self.courses = courses  # of the symbols that have left their first one
        self.on_course: Callable[[], object] = bool  # told when `courses` has changed
        self.occupied = asyncio.Event()  # set when a symbol is added

    def __contains__(self, symbol: str) -> bool:
        return symbol in self._turns

    def __len__(self) -> int:
        return len(self._turns)

    def check_room(self) -> None:
        if len(self) >= MAX_SIMULATED:
            message = f"{MAX_SIMULATED:,} symbols are simulated already, which is the limit"
            raise Refusal("too-many-symbols", message)

    def add(self, name: str, anchor: int, orders: list[Order] | None = None) -> None:
        """Put up its first quotes and depth, unless it is given the house's, after a restart."""
        now, random = self._core.engine.now, Random(f"{self._seed} {name}")
        course = self.courses.get(name) or Course(anchor)
        symbol = SimulatedSymbol(self._core, name, course, self._market, random, orders or [])
        self._added += 1
        turn = self._turns[name] = _Turn(symbol, self._added)
        if orders is None:
            symbol.step(now, trading=False)
        self._schedule(turn, now, now)
        self.occupied.set()

    def draw_last_hour(self, name: str) -> list[Sale]:
        """A founder's trades before the start. Call it once, just after `add`."""
        if name not in self._founders:
            return []
        count = max(_LEAST_LAST_HOUR_TRADES, _LAST_HOUR_TRADES // len(self._founders))
        return self._turns[name].symbol.draw_last_hour(count)

    def remove(self, name: str) -> None:
        """The house leaves. The away quotes stay as they are."""
        self._turns.pop(name).symbol.withdraw(self._core.engine.now)
        self._drop_stale()
        if self.courses.pop(name, None) is not None:
            self.on_course()

    def move(self, name: str, percent: float, seconds: float) -> int:
        """Returns the price that it is going to. Raises Refusal."""
        now, turn = self._core.engine.now, self._turns.get(name)
        if not (-MOST_FALL <= percent <= MOST_RISE and 0 <= seconds <= LONGEST_MOVE):
            limits = f"from -{MOST_FALL}% to {MOST_RISE:,}%, in {LONGEST_MOVE:,} seconds at most"
            raise Refusal("bad-field", f"a move may be {limits}")
        if turn is None:
            symbol_settings(self._core.engine, name)  # refuses one that is not listed
            message = f"{name[:40]!r} is not simulated; its setting `simulate` makes it so"
            raise Refusal("not-simulated", message)
        target = turn.symbol.head_for(percent, seconds)
        if not target:
            raise Refusal("bad-price", f"a move of {percent:g}% would leave {name} with no price")
        self._note_course(turn.symbol)
        self._queue(turn, now + 1, now + 1, False)
        return target

    def next_due(self) -> int:
        return self._due[0][0] if self._due else NEVER

    def step(self, until: int) -> None:
        """Take the next step, on the way to `until`."""
        due, _, name = heapq.heappop(self._due)
        turn, core = self._turns[name], self._core
        if until != self._until:
            self._until, self._jump = until, until - max(due, core.engine.now)
        if core.engine.next_due() <= due:
            core.execute(Tick(), due)  # the step must see the market as the timer left it
        now = max(due, core.engine.now)  # steps that were missed are not made up
        symbol, course = turn.symbol, turn.symbol.fair.course
        stride, full_step_is_due = self._stride(now, until), now >= turn.full_step_due
        if turn.plain and not self._is_far(now, until):
            symbol.step(now)
        elif full_step_is_due and (stride <= _SKETCHED_STRIDE or until - now <= 2 * MINUTE):
            symbol.step(now, wide=turn.wide or stride > _WIDE)
        elif (symbol.sketched and not full_step_is_due) or not symbol.has_users():
            symbol.sketch(now)
        elif full_step_is_due or len(self._turns) <= _FEW:
            symbol.step(now, wide=True)
        else:
            symbol.trade_in_place(now)
        if symbol.fair.course is not course:
            self._note_course(symbol)
        self._schedule(turn, now, until)

    def _note_course(self, symbol: SimulatedSymbol) -> None:
        self.courses[symbol.symbol] = symbol.fair.course
        self.on_course()

    def _schedule(self, turn: _Turn, now: int, until: int) -> None:
        count, symbol = len(self._turns), turn.symbol
        urgent = symbol.at_band or bool(symbol.fair.course.arrives)
        if not urgent and self._schedule_plainly(turn, now, until):
            return
        usual = SECOND / STEPS_A_SECOND / min(max(symbol.busy, 0.4), 3)
        usual = max(usual, SECOND * count / MOST_STEPS_A_SECOND / (_URGENCY if urgent else 1))
        interval = int(self._random.expovariate(1) * usual) + 1
        stride = self._stride(now, until)
        if stride <= 2 * usual:
            due = min(now + interval, _last_moment_of_next_minute(now))
            if symbol.sketched:  # the jump must not end on a sketch
                due = min(due, max(now, until))
            self._queue(turn, due, due, usual > _WIDE)
            return
        full_step_due = turn.full_step_due if turn.full_step_due > now else now + stride
        due = min(full_step_due, self._next_sketch(now, until))
        if symbol.at_band:
            due = min(due, now + _AT_BAND_STRIDE)
        self._queue(turn, due, full_step_due, True)

    def _schedule_plainly(self, turn: _Turn, now: int, until: int) -> bool:
        """For a founder, while steps alone come often enough to give every minute a trade."""
        symbol = turn.symbol
        if symbol.symbol not in self._founders or symbol.sketched:
            return False
        count = max(len(self._founders), len(self._turns))
        usual = SECOND * max(1 / STEPS_A_SECOND, count / MOST_STEPS_A_SECOND)
        if self._is_far(now, until) or usual > _WIDE:
            return False
        interval = int(self._founders_random.expovariate(1) * usual) + 1
        stride = (until - now) // self._plain_steps
        due = now + (stride if stride > usual else interval)
        if (stride > usual or self._jump > MINUTE) and due // MINUTE > now // MINUTE:
            symbol.fill_minute(now, self._random)
        self._queue(turn, due, due, False)
        turn.plain = True
        return True

    def _is_far(self, now: int, until: int) -> bool:
        return now < until and self._jump > min(HOUR, self._plain_steps * _LONGEST_PLAIN_STRIDE)

    def _stride(self, now: int, until: int) -> int:
        return (until - now) // max(2, CATCH_UP_STEPS // len(self._turns))

    def _next_sketch(self, now: int, until: int) -> int:
        engine, count, last_day = self._core.engine, len(self._turns), day_at(until)
        in_session = engine.day.opens <= now < engine.day.closes
        gap = MINUTE // (min(4, max(1, _SKETCHES_A_MINUTE // count)) if in_session else 1)
        due = now - now % gap + gap + self._random.randrange(gap // 2)
        if now < last_day.starts:
            wider = (until - now) // max(2, CATCH_UP_SKETCHES // count)
            due = max(due, min(now + wider, last_day.starts))
        if engine.hours == "always":
            return due
        day = day_at(due)
        while not day.trading or due >= day.closes:
            day = day_at(due := day.ends)
        return max(due, day.opens)

    def _queue(self, turn: _Turn, due: int, full_step_due: int, wide: bool) -> None:
        turn.due, turn.full_step_due, turn.wide, turn.plain = due, full_step_due, wide, False
        heapq.heappush(self._due, (due, turn.number, turn.symbol.symbol))
        self._drop_stale()

    def _drop_stale(self) -> None:
        """A symbol that was removed, or given an earlier turn, has left its old one behind."""
        while self._due:
            due, number, name = self._due[0]
            turn = self._turns.get(name)
            if turn is not None and (turn.due, turn.number) == (due, number):
                return
            heapq.heappop(self._due)


def _last_moment_of_next_minute(now: int) -> int:
    return now - now % MINUTE + 2 * MINUTE - 1
