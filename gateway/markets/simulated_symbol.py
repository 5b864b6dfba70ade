"""One simulated symbol: away venues and the house, which quote and trade round a fair price.

Each step starts from the core's own state, so nothing here goes stale when a user trades, quotes,
halts the symbol or moves the bands, or when the server restarts.
"""

from __future__ import annotations

from random import Random
from typing import Final

from ...marketdata.calendar import HOUR, MINUTE, SECOND
from ...marketdata.intraday import activity, spread_factor
from ...marketdata.prices import BUY, MAX_PRICE, SELL, SUB_PENNY
from ...marketdata.walk import LOTS_A_MINUTE, VENUES, Grid, Walk
from ...marketdata.wild_walk import MarketFactor
from ...matching.commands import HOUSE, Command, Sale, SetStatus, TapeTrade
from ...matching.engine import Engine
from ...matching.events import ODD_LOT
from ...matching.live_events import LiveTrade
from ...matching.outcome import Outcome
from ...matching.queries import Order, SymbolView, open_orders, symbol_view
from .away import AwayVenues, Inside
from .fair_price import Course, FairPrice
from .house import Core, HouseBook, draw_size, grid_of, quote_on

# The chance of each at a step.
_AWAY_TRADE: Final = 0.2
_HOUSE_TRADE: Final = 0.15
# A previous close this far from the market is the operator's doing, and the market goes there.
NEW_LEVEL: Final = 0.05
_LIMIT_STATE_LASTS: Final = 15 * SECOND
_MOST_SECONDS_A_TRADE: Final = 6 * 3_600
_MOST_SHARES: Final = 5_000_000


class _WatchedCore:
    """Notes the last minute in which one symbol's commands traded a round lot."""

    def __init__(self, core: Core) -> None:
        self._core = core
        self.traded_minute = 0

    @property
    def engine(self) -> Engine:
        return self._core.engine

    def execute(self, command: Command, now: int = 0) -> Outcome:
        outcome = self._core.execute(command, now)
        for event in outcome.events:
            if isinstance(event, LiveTrade) and ODD_LOT not in event.conditions:
                self.traded_minute = event.time // MINUTE
        return outcome


class SimulatedSymbol:
    """`market` is None in a calm market. `orders` are the house's, from before a restart."""

    def __init__(
        self,
        core: Core,
        symbol: str,
        course: Course,
        market: MarketFactor | None,
        random: Random,
        orders: list[Order],
    ) -> None:
        self._core = core = _WatchedCore(core)
        self.symbol, self._random = symbol, random
        self._house = HouseBook(core, symbol, random, orders)
        self._away = AwayVenues(core, symbol, random)
        view = self._view()
        self._prev_close, self._day = view.settings.prev_close, core.engine.day
        self.fair = FairPrice(course, view.settings.group != "control", market, random)
        if view.nbbo.bid and view.nbbo.ask:
            self.fair.jump((view.nbbo.bid + view.nbbo.ask) // 2)
        self._now = core.engine.now
        self.busy = 1.0  # its volume against the usual
        self.at_band = False  # the fair price is held back by one, in continuous trading
        self._limit_since = 0
        self._lone_venue = ""  # during a sketch
        self._traded = self._now  # the time that its trades so far account for
        self._users_order: Order | None = None

    @property
    def sketched(self) -> bool:
        """Whether the last step left it without depth."""
        return bool(self._lone_venue)

    def has_users(self) -> bool:
        """Whether a user has an order or a quote in it, which must meet a whole market."""
        if self._users_order is None or not self._users_order.live():
            orders = open_orders(self._core.engine, self.symbol)
            self._users_order = next((each for each in orders if each.session != HOUSE), None)
        return self._users_order is not None or not self._away.are_alone()

    def head_for(self, percent: float, seconds: float) -> int:
        """Start a move from the middle of the quotes. Returns its target, 0 if that is no price."""
        view, self._now = self._view(), self._core.engine.now
        quoted = view.nbbo.bid and view.nbbo.ask
        start = (view.nbbo.bid + view.nbbo.ask) // 2 if quoted else self.fair.price
        target = round(start * (1 + percent / 100))
        tick = grid_of(view, target).tick
        if not 2 * tick <= target < 0.99 * MAX_PRICE:
            return 0
        self.fair.jump(start)
        self.fair.head_for(target, self._now, seconds)
        return grid_of(view, target).passive(target + tick // 2, BUY)

    def withdraw(self, now: int) -> None:
        """Take all of the house's orders off the book."""
        self._house.withdraw_all(now)

    def step(self, now: int, trading: bool = True, wide: bool = False) -> None:
        """A `wide` step stands for many, so it makes one trade of all their volume."""
        view = self._view()
        seconds, self.at_band = self._elapse(now), False
        if view.status != "closed" and view.settings.script == "none":
            self._play(view, *self._inside(view, seconds), trading, wide)
        self._traded = now

    def sketch(self, now: int) -> None:
        """A wide step at a tenth of the cost, for a jump of the clock: one venue quotes and trades,
        and the others and the house stand aside. It is for a symbol with no users."""
        view = self._view()
        if view.status != "open" or view.settings.script != "none":
            self.step(now, wide=True)
            return
        seconds = self._elapse(now)
        inside, grid = self._inside(view, seconds)
        if not self._lone_venue:
            self._house.withdraw_all(now)
            self._lone_venue, view = self._away.leave_one(now), self._view()
        bid, ask, ours = inside[BUY], inside[SELL], view.bbo
        in_the_way = ours.bid >= bid or 0 < ours.ask <= ask
        if not in_the_way and view.lower < bid < ask < (view.upper or MAX_PRICE):
            self._away.quote_and_trade(now, self._lone_venue, inside, self._volume_due(view, now))
        else:
            self._play(view, inside, grid, trading=True, wide=True)

    def trade_in_place(self, now: int) -> None:
        """Between two wide steps, trade at the quotes that the first has left."""
        view = self._view()
        if view.status == "open" and view.settings.script == "none":
            self._trade_in_bulk(now, self._random.choice((BUY, SELL)), view)

    def fill_minute(self, now: int, random: Random) -> None:
        """Give this minute a bar if it has none, by a print that changes no quote or order."""
        if self._core.traded_minute == now // MINUTE:
            return
        view = self._view()
        if view.status != "open" or view.settings.script != "none":
            return
        away, lot = AwayVenues(self._core, self.symbol, random), view.settings.round_lot
        sign, bid, ask = random.choice((BUY, SELL)), view.nbbo.bid, view.nbbo.ask
        if any(away.trade(now, side, view, lot) for side in (sign, -sign)):
            return
        middle = (bid + ask) // 2 // SUB_PENNY * SUB_PENNY  # the Trade-at Prohibition allows it
        if 0 < bid < ask and view.lower <= middle <= (view.upper or MAX_PRICE):
            self._core.execute(TapeTrade(self.symbol, middle, lot, random.choice(VENUES)), now)

    def draw_last_hour(self, count: int) -> list[Sale]:
        """Made-up trades for the hour before now. Walked backward, so they end at this price."""
        view, random, price = self._view(), self._random, self.fair.price
        grid, gap, sales = grid_of(view, price), HOUR // count, []
        walk = Walk(self.fair.course.anchor, grid, random)
        walk.jump(price)
        for age in range(count):
            price = max(grid.tick, grid.passive(walk.price(), random.choice((BUY, SELL))))
            time = self._now - 1 - age * gap - random.randrange(gap)
            sales.append((time, price, draw_size(random, view), random.choice(VENUES)))
            walk.move(gap / SECOND)
        return sales[::-1]

    def _view(self) -> SymbolView:
        return symbol_view(self._core.engine, self.symbol)

    def _elapse(self, now: int) -> float:
        seconds, self._now = max(0, now - self._now) / SECOND, now
        return seconds

    def _forcing(self) -> bool:
        """Whether the price goes where it will, through limit states and pauses."""
        return self.fair.wild or bool(self.fair.course.arrives)

    def _inside(self, view: SymbolView, seconds: float) -> tuple[Inside, Grid]:
        fair, price, widen = self.fair, self._fair_price(view, seconds), 1.0
        lower, upper = (view.lower, view.upper) if view.status == "open" else (0, 0)
        self.at_band = bool(upper) and self._forcing() and not lower < price < upper
        if self._forcing():
            price = min(max(price, lower), upper or MAX_PRICE)
            widen = spread_factor(self._day, self._now) * max(1.0, fair.unrest())
        elif view.lower:
            # Clear of the bands, wherever they are put, so that we start no limit state.
            margin = min((view.upper - view.lower) // 4, 4 * grid_of(view, price).spread)
            price = min(max(price, view.lower + margin), view.upper - margin)
        if 0 < fair.course.arrives <= self._now and view.status == "open" and not self.at_band:
            fair.settle_at(fair.course.anchor)
        grid = grid_of(view, price, widen)
        bid = grid.passive(price - (grid.spread - grid.tick) // 2, BUY)
        if self.at_band and price == upper:
            return {BUY: upper, SELL: grid.passive(upper + grid.spread, SELL)}, grid
        if self.at_band:
            return {BUY: grid.passive(lower - grid.spread, BUY), SELL: lower}, grid
        return {BUY: bid, SELL: bid + grid.spread}, grid

    def _fair_price(self, view: SymbolView, seconds: float) -> int:
        fair, close, day = self.fair, view.settings.prev_close, self._core.engine.day
        was_set = close != self._prev_close and day == self._day  # and not by the day's roll
        if was_set and abs(close / fair.price - 1) > NEW_LEVEL:
            fair.settle_at(close)
        self._prev_close, self._day = close, day
        usual = activity(day, self._now) if fair.wild else 1.0
        self.busy = usual * fair.unrest() ** 0.7
        # A halted market stands still. A paused one looks for the price at which to reopen.
        if view.status == "halted" or (view.status == "paused" and not self._forcing()):
            return fair.price
        return fair.advance(self._now, seconds, usual)

    def _play(
        self, view: SymbolView, inside: Inside, grid: Grid, trading: bool, wide: bool
    ) -> None:
        now, house, is_open = self._now, self._house, view.status == "open"
        self._lone_venue = ""
        for sign in (BUY, SELL):
            house.withdraw(now, sign, inside[sign], grid)
        if is_open or not self._forcing():
            house.leave_auction(now)
        if is_open and trading:
            self._away.take_passed_quotes(now, inside)
            for sign in (BUY, SELL):
                if quote_on(view.bbo, -sign)[0]:
                    house.take_mispriced(now, sign, inside[sign])
        for _ in range(2 if self._forcing() else 1):  # after a leap, each waits for the others
            self._away.requote(now, inside, grid, is_open or view.status == "preopen")
        view = self._view()
        for sign in (BUY, SELL):
            contra, _ = quote_on(view.nbbo, -sign)
            price = grid.short_of(inside[sign], contra if is_open else 0, sign)
            house.replenish(now, sign, price, grid, view)
        if self._forcing() and view.status in ("paused", "preopen"):
            house.join_auction(now, inside[BUY], self._volume(view, 90), grid)
        if is_open and trading:
            self._trade(wide)
            self._pause_as_its_listing_market(view)

    def _trade(self, wide: bool) -> None:
        random, view = self._random, self._view()
        sign, roll = random.choice((BUY, SELL)), random.random()
        if roll < _HOUSE_TRADE:
            self._house.take(self._now, sign, view)
        elif roll < _HOUSE_TRADE + _AWAY_TRADE:
            self._away.trade(self._now, sign, view)
        if wide:
            self._trade_in_bulk(self._now, sign, self._view())

    def _trade_in_bulk(self, now: int, sign: int, view: SymbolView) -> None:
        shares = self._volume_due(view, now)
        if not any(self._away.trade(now, side, view, shares) for side in (sign, -sign)):
            self._house.take(now, sign, view)

    def _volume_due(self, view: SymbolView, now: int) -> int:
        seconds, self._traded = (now - self._traded) / SECOND, now
        return self._volume(view, seconds)

    def _volume(self, view: SymbolView, seconds: float) -> int:
        """About what trades in that time, in round lots, one at least."""
        lot, minutes = view.settings.round_lot, min(seconds, _MOST_SECONDS_A_TRADE) / 60
        lots = LOTS_A_MINUTE * minutes * self.busy * (0.4 + 1.2 * self._random.random())
        return min(1 + int(lots), _MOST_SHARES // lot) * lot

    def _pause_as_its_listing_market(self, view: SymbolView) -> None:
        """The core starts no pause in a symbol that is listed elsewhere."""
        if view.settings.listed or not (self.at_band and view.luld_state == "limit"):
            self._limit_since = 0
        elif not self._limit_since:
            self._limit_since = self._now
        elif self._now >= self._limit_since + _LIMIT_STATE_LASTS:
            self._core.execute(SetStatus(self.symbol, "paused"), self._now)
            self._limit_since = 0
