"""A market in this process, with a manual clock and no sockets."""

from tradeat.gateway.exchange import Exchange
from tradeat.gateway.markets.markets import Markets
from tradeat.gateway.settings.markets import MarketSettings
from tradeat.gateway.ticker_plant.plant import TickerPlant
from tradeat.marketdata.calendar import SECOND
from tradeat.marketdata.prices import parse_price
from tradeat.matching.commands import NewOrder
from tradeat.matching.live_events import public
from tradeat.matching.queries import symbol_view


class Market:
    def __init__(self, *symbols, **settings):
        settings = {"clock": "manual", "seed": 1} | settings
        self.markets = Markets(MarketSettings(**settings), symbols)
        self.exchange = Exchange(self.markets.make_clock(), self.markets.hours)
        self.plant = TickerPlant(self.exchange.clock.now)
        self.events, self.reports = [], []
        self.exchange.market_listeners += [
            self.plant.apply,
            lambda events: self.events.extend(map(public, events)),
        ]
        self.exchange.report_listeners.append(self.reports.extend)
        self.markets.populate(self.exchange, self.plant)
        self.exchange.flush()

    def reset(self):
        self.markets.rewind(self.exchange.clock)
        self.exchange.reset_core()
        self.exchange.flush()
        self.events.clear()
        self.markets.populate(self.exchange, self.plant)
        self.exchange.flush()

    async def advance(self, seconds):
        await self.markets.advance(self.exchange.clock.now() + int(seconds * SECOND))
        await self.exchange.committed()

    def view(self, symbol="ACME"):
        return symbol_view(self.exchange.engine, symbol)

    def seen(self, kind):
        return [event for event in self.events if isinstance(event, kind)]

    def order(self, symbol, side, quantity, price, terms=""):
        price = parse_price(price) if isinstance(price, str) else price
        name = str(self.exchange.engine.next_id)
        outcome = self.exchange.execute(
            NewOrder("USER", name, symbol, side, quantity, price, terms)
        )
        return self.exchange.engine.orders[outcome.id]
