"""A core whose every command is checked against the properties, beside a twin that restarts."""

import re
from collections import Counter, defaultdict
from itertools import zip_longest
from operator import attrgetter

from msgspec import Struct, structs

from tests.properties.broker import Broker
from tests.properties.conduct import check_conduct
from tests.properties.observer import Observer
from tests.properties.pricing import increment
from tests.properties.resting import check_resting
from tests.properties.tracker import HOME, Tracker, require
from tests.properties.turn import MANY_EVENTS, Standing, Turn
from tests.properties.volatility import Volatility
from tradeat.gateway.tools.audit import EventAuditor
from tradeat.gateway.tools.scenarios import steps
from tradeat.gateway.tools.scenarios.local import LocalStage
from tradeat.marketdata.calendar import NEVER
from tradeat.matching import commands, events, queries
from tradeat.matching.books.history import read_history
from tradeat.matching.outcome import Report
from tradeat.matching.snapshot import restore, row_keys, row_of

AUCTIONS = {events.OPENING, events.REOPENING, events.CLOSING}
MINIMUM = re.compile(r"(?<!-)min=(\d+)|fok")
figures_of = attrgetter(
    *("kind", "time", "number", "state", "cl_ord_id", "quantity", "price", "filled", "leaves"),
    *("notional", "last_size", "last_price", "venue", "liquidity", "trade_id", "orig_cl_ord_id"),
    *("code", "text", "ref_number"),
)


def digest(outcome, updates):
    """All that a command caused, in a form that compares."""
    reports = [
        (each.order.id, *figures_of(each)) if isinstance(each, Report) else each
        for each in outcome.reports
    ]
    return [*reports, *outcome.market, *updates, outcome.id, str(outcome.refusal)]


def require_same(kind, one, other):
    """Names only the fields that differ."""
    if one != other and type(one) is type(other) and isinstance(one, Struct):
        fields = zip(one.__struct_fields__, *map(structs.astuple, (one, other)), strict=True)
        differences = [f"{name}: {a!r:.200} or {b!r:.200}" for name, a, b in fields if a != b]
        require(False, kind, type(one).__name__, *differences)
    require(one == other, kind, one, other)


class CheckedStage(LocalStage):
    """Only the twin obeys `restart`, so the two agree only if a restart loses nothing."""

    def __init__(self):
        super().__init__()
        self.twin = LocalStage()
        self.tracker = Tracker()
        self.auditor = EventAuditor()
        self.modes = {}
        self.observers = defaultdict(lambda: Observer(self.modes))
        self.volatility = defaultdict(Volatility)
        self.standing = {}
        self.broker = Broker()
        self.seen = Counter()

    def arrange(self, action):
        if isinstance(action, steps.Restart):
            self.twin.engine = self.twin.rebuilt()
            self.seen["restarts"] += 1
            return
        if isinstance(action, steps.SetHours):
            self.twin.arrange(action)
        super().arrange(action)

    def apply(self, command):
        has_minimum = isinstance(command, commands.NewOrder) and MINIMUM.search(command.terms)
        rows_before = list(self.rows.values()) if has_minimum else None
        outcome = super().apply(command)
        updates = self.book_updates
        self._compare_with_twin(command, outcome)
        self.tracker.take(outcome)
        turns = self._follow(command, outcome, updates)
        for finding in self.auditor.feed(outcome.market + updates):
            kind = f"the auditor finds a violation ({finding.kind})"
            require(self._is_the_streams_own(finding), kind, finding)
        self._check_silence(command, outcome, updates)
        self._check_minimum(command, outcome, rows_before)
        self._check_crosses()
        routed = Counter()
        for route in self.engine.state.routes.values():
            routed[route.order_id] += route.size
        self._check_books(command, turns, routed, updates)
        statuses = {symbol: observer.status for symbol, observer in self.observers.items()}
        self.broker.check(outcome, self.tracker.live, self.now, statuses, routed)
        self.seen["commands"] += 1
        self.seen.update(each.code or getattr(each, "kind", "") for each in outcome.reports)
        return outcome

    def _compare_with_twin(self, command, outcome):
        ours = digest(outcome, self.book_updates)
        self.twin.now = self.now
        theirs = digest(self.twin.apply(command), self.twin.book_updates)
        self.twin.take_notices()
        if ours != theirs:
            for pair in zip_longest(ours, theirs):
                require_same("the twin behaves differently", *pair)

    def _is_the_streams_own(self, finding):
        """A quote posted off the increment trades there, and the auditor rightly objects."""
        book = self.observers[finding.symbol].book(finding.venue)
        posted = finding.price in (side.price for side in book.house.values())
        return finding.kind == "increment" and posted

    def _check_books(self, command, turns, routed, updates):
        live = defaultdict(list)
        for order in self.tracker.live.values():
            live[order.symbol, order.venue].append(order)
        for symbol, observer in self.observers.items():
            if (getattr(command, "symbol", "") or symbol) != symbol:
                continue
            view = queries.symbol_view(self.engine, symbol)
            self.volatility[symbol].check_pause(self.now)
            for venue, book in observer.books.items():
                standing = Standing(view, book, live[symbol, venue], routed)
                self.standing[symbol, venue] = standing
                if standing.orders or venue == HOME or any(e.venue == venue for e in updates):
                    check_resting(self.engine, standing, book)
                if turn := turns.get((symbol, venue)):
                    turn.after = standing
                    turn.look(book)
                    check_conduct(turn, book, self.tracker.entered_sizes)

    def _begin_turns(self, command, outcome):
        """One for each book that has had orders, or has them now."""
        turns = {key: Turn(command, was) for key, was in self.standing.items() if was.orders}
        for report in outcome.reports:
            if isinstance(report, Report) and report.order.symbol in self.observers:
                key = (report.order.symbol, report.order.venue)
                turn = turns.setdefault(key, Turn(command, self.standing.get(key)))
                turn.reports.append(report)
                if report.kind in (events.ACCEPTED, events.REPLACED):
                    if isinstance(command, MANY_EVENTS):
                        turn.delivered.add(report.order.id)
                    else:
                        turn.entered = report.order.id
        return turns

    def _follow(self, command, outcome, updates):
        """Show the command's events to the observers, and return the turns by symbol and venue."""
        turns = self._begin_turns(command, outcome)
        books = [(turn, self.observers[s].book(v), s) for (s, v), turn in turns.items()]
        has_books = self.engine.has_venue_books
        if isinstance(command, commands.AwayQuote) and has_books and not outcome.refusal:
            self.observers[command.symbol].book(command.venue).post(command)
        if has_books or not isinstance(command, commands.AwayQuote | commands.SetBands):
            for turn, book, _ in books:
                turn.look(book)
        if isinstance(command, commands.SetBands) and not outcome.refusal:
            self.volatility[command.symbol].give_bands(command)
        self.broker.begin(outcome)
        for event in (*outcome.market, *updates):
            if isinstance(event, events.VenueChanged):
                self.modes[event.venue] = event.mode
                for observer in self.observers.values():
                    observer.bests.clear()
                for turn, book, _ in books:
                    turn.look(book)
                continue
            observer = self.observers[event.symbol]
            observer.take(event)
            for turn, book, symbol in books:
                if symbol == event.symbol:
                    turn.take(event, book, self.tracker.parties)
            self.volatility[event.symbol].take(event, command)
            if isinstance(event, events.Trade):
                self._take_trade(event, observer)
            elif isinstance(event, events.Status):
                self.seen[event.reason or "status"] += 1
        moved = {each.venue for each in updates} | {
            venue for (_, venue), t in turns.items() if t.reports
        }
        for (_, venue), turn in turns.items():
            turn.chained = bool(self.broker.elections or moved - {venue})
        self.seen["elected"] += self.broker.elections
        return turns

    def _take_trade(self, trade, observer):
        self.broker.take(trade, observer)
        if trade.venue == HOME:
            auction = AUCTIONS.intersection(trade.conditions)
            self.seen["auction" if auction else f"{trade.basis or 'plain'} trade"] += 1
        elif trade.taker_id or trade.resting_id:
            observer.book(trade.venue).trade_with_house(trade)
            self.seen["trade on another book"] += 1

    def _check_minimum(self, command, outcome, rows_before):
        """An order with a minimum size trades just when it would have traded that much without."""
        kinds = [getattr(report, "kind", "") for report in outcome.reports[:1]]
        if rows_before is None or kinds != [events.ACCEPTED]:
            return
        least = max(int(size or command.quantity) for size in MINIMUM.findall(command.terms))
        free = structs.replace(command, terms=MINIMUM.sub("ioc", command.terms))
        other = restore(rows_before).apply(self.now, free)
        filled, could = (
            sum(
                r.last_size for r in each.reports if isinstance(r, Report) and r.order.id == each.id
            )
            for each in (outcome, other)
        )
        wanted = could if could >= least else 0
        require(filled == wanted, "a minimum size is misjudged", command.cl_ord_id, filled, could)

    def _check_crosses(self):
        for cross in self.engine.crosses.values():
            group = self.observers[cross.symbol].settings.group
            step = increment(cross.price, group if group != "g1" else "control")
            if cross.state == "alerted" and cross.price % step:
                middle = cross.bid and cross.bid + cross.ask == 2 * cross.price
                require(middle, "a cross off the increment is alerted off the midpoint", cross)

    def _check_silence(self, command, outcome, updates):
        """An undisplayed order that only rests must leave no mark on market data."""
        if not isinstance(command, commands.NewOrder) or len(outcome.reports) != 1:
            return
        unseen = {"hidden", "mpl", "rpi"}.intersection(command.terms.split())
        # Any event gives a held market order a fresh look, and a mark may cancel another order.
        if (
            unseen
            and "stp=" not in command.terms
            and all(order.price for order in self.tracker.live.values())
        ):
            shown = [e for e in (*outcome.market, *updates) if not isinstance(e, events.OrderSeen)]
            require(not shown, "an undisplayed order shows in market data", shown)

    def _check_rows(self):
        self.store()
        self.twin.store()
        swept = {key: row_of(self.engine, key) for key in row_keys(self.engine)}
        for key in {*swept, *self.rows, *self.twin.rows}:
            row = self.rows.get(key)
            require_same("a change did not reach its row", swept.get(key), row)
            require_same("the twin's rows differ", row, self.twin.rows.get(key))

    def finish(self):
        """The checks that are too slow to make after every command."""
        self._check_rows()
        for order in self.engine.orders.oldest_first():
            history = read_history(order)
            readable = history and all(each.reason and "{" not in each.reason for each in history)
            require(readable, "a history cannot be read", order.cl_ord_id, history)
            times = [each.time for each in history]
            require(times == sorted(times), "a history is out of order", order.cl_ord_id)
            known = order.id in self.tracker.live or order.state == "pending-new"
            require(order.live() == known, "an order ended unreported")
        self.seen["audited trades"] += self.auditor.trades
        for (kind, excuse), count in self.auditor.excused.items():
            self.seen[f"{kind} as {excuse}"] += count * (kind == "trade-through")
        self.seen.update(f"{each.verdict(NEVER)} sweep" for each in self.sweeps.sweeps())


class AuditedStage(CheckedStage):
    """Several times as fast: the auditor and the count of shares, but no twin and no prices."""

    def store(self):
        self.engine.drop_changes()

    def arrange(self, action):
        if not isinstance(action, steps.Restart):
            super().arrange(action)

    def _compare_with_twin(self, command, outcome):
        pass

    def _begin_turns(self, command, outcome):
        return {}

    def _check_books(self, command, turns, routed, updates):
        pass

    def _check_minimum(self, command, outcome, rows_before):
        pass

    def _check_rows(self):
        pass
