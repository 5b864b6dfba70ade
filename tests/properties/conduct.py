"""What one command may do. Each check is a rule, put so that it needs no matching of its own."""

from tests.properties.observer import BUY, SELL, best
from tests.properties.pricing import increment
from tests.properties.tracker import require
from tests.properties.turn import FLOATING, UNDISPLAYED, may_route, words_of
from tradeat.marketdata.prices import CENT, DOLLAR, parse_price
from tradeat.matching import commands, events

CONTINUOUS = (events.ADDED, events.ADDED_HIDDEN, events.REMOVED)


def check_conduct(turn, book, entered_sizes):
    if turn.before is None:
        return
    for pairing in turn.pairings:
        _check_protected_quotes(turn, pairing)
        _check_discretion(turn, pairing, entered_sizes)
        _check_market_order(turn, pairing)
        if turn.one_event and turn.before.open:
            _check_short_sale(turn, pairing)
            _check_classic_alo(turn, pairing)
    if turn.pairings and turn.entered:
        _check_arrivals_trades(turn)
    elif turn.entered and isinstance(turn.command, commands.NewOrder) and turn.one_event:
        _check_nobody_could_meet(turn)
    for report in turn.cancels("band"):
        _check_band_cancel(turn, report)
    for report in turn.cancels("ioc"):
        if report.order.id == turn.entered and turn.one_event and not _misses(turn, report.order):
            _check_classic_routing(turn, report.order)
            _check_nothing_is_left(turn, report.order, book)
    if turn.after.open:
        for now in turn.after.orders.values():
            was = turn.was(now.order) if turn.before.open else None
            if now.display and (was is None or was.display != now.display):
                _check_new_display(turn, was, now)
            if now.setter and not (was and was.setter):
                _check_setter(turn, now)


def _check_protected_quotes(turn, pairing):
    """Rules 611 and 67(f)(4)(C)(i). An ISO is one only in the command that entered it."""
    trade, taker, _, offer, _ = pairing
    words, was = words_of(taker), turn.was(taker)
    arriving = taker.id == turn.entered
    if not offer or turn.is_sweeping(taker) or "retail" in words:
        return
    through = taker.sign * (trade.price - offer) > 0
    require(not through, "a trade goes through a protected quote", offer, trade)
    steady = turn.one_event and turn.before.open and not arriving and not may_route(taker)
    if steady and trade.price == offer and turn.after.view.settings.group == "g3":
        shown = was and was.display and taker.sign * (was.display - offer) >= 0
        require(shown, "resting undisplayed shares trade at a protected price", trade)


def _stretched(order, price):
    words = words_of(order)
    return "discretion" in words and order.sign * (price - order.price) > 0


def _check_discretion(turn, pairing, entered_sizes):
    trade, taker, maker, _, routed_at = pairing
    for order, contra in ((taker, maker), (maker, taker)):
        if _stretched(order, trade.price) and turn.one_event and "retail" not in words_of(order):
            words, size = words_of(order), entered_sizes[contra.id]
            fits = int(words.get("contra-min", 0)) <= size <= int(words.get("contra-max", size))
            require(fits, "discretion is used for a contra order of the wrong size", trade)
    g3 = turn.after.view.settings.group == "g3"
    if g3 and taker.id == turn.entered and taker.price and _stretched(maker, trade.price):
        require(trade.price not in routed_at, "discretion is used at a price routed to", trade)


def _check_market_order(turn, pairing):
    """Rule 13(a)(1)(B)(i): something must have been there that could be the NBO."""
    for order in (pairing.taker, pairing.maker):
        if order.price or any(turn.quoted[-order.sign]) or not turn.one_event:
            continue
        contras = {each.order for each in turn.before.orders.values()}
        contras |= {report.order for report in turn.reports}
        shares = turn.before.house_shares[-order.sign] + sum(
            each.quantity
            for each in contras
            if each.sign != order.sign and UNDISPLAYED.isdisjoint(words_of(each))
        )
        lot = min(each.view.settings.round_lot for each in (turn.before, turn.after))
        replaced = any(report.kind == events.REPLACED for report in turn.reports)
        require(shares >= lot or replaced, "a market order trades with no NBO", pairing.trade)


def _check_short_sale(turn, pairing):
    """Under the test it sells only above a bid that was the NBB both before and after."""
    before, price = turn.before.view, pairing.trade.price
    seller = pairing.taker if pairing.taker.sign == SELL else pairing.maker
    statuses = [each for each in turn.events if isinstance(each, events.Status)]
    if seller.side != "short" or not all(each.short_sale_test for each in (before, *statuses)):
        return
    was, bid = turn.was(seller), turn.before.nbbo.bid
    if (
        bid == turn.after.nbbo.bid
        and len(turn.pairings) == 1
        and not (was and 0 < was.display <= price)
    ):
        routed = any(isinstance(each, events.Routed) for each in turn.events)
        replaced = any(report.kind == events.REPLACED for report in turn.reports)
        require(price > bid or routed or replaced, "a short sale is at the bid", pairing.trade)


def _check_classic_alo(turn, pairing):
    """Rule 13.10: it does not move up to an order that was its obstacle and has not moved away."""
    alo, other = turn.was(pairing.maker), turn.was(pairing.taker)
    if not (alo and other and "alo" in alo.words and turn.before.view.settings.rules == "classic"):
        return
    sign, price = alo.order.sign, pairing.trade.price
    steady = not turn.entered and FLOATING.isdisjoint(other.words) and other.order.side != "short"
    if steady and alo.working and other.working and turn.after.view.settings.rules == "classic":
        jumped = sign * alo.working < sign * other.working < sign * price
        # An order that a band has moved meets a d-Quote's discretion, as an arriving one does.
        band = turn.after.view.lower if sign > 0 else turn.after.view.upper
        by_discretion = "discretion" in alo.words and price == band
        jumped = jumped and not (by_discretion or _stretched(alo.order, price))
        require(not jumped, "a classic ALO jumps over an order that has not left", pairing.trade)


def _check_arrivals_trades(turn):
    """A pairing is one trade, and what it says was displayed must have been in the book."""
    seen, shown, last_sale = set(), {}, 0
    for event, taker, maker, _, routed_at in turn.pairings:
        if taker.id != turn.entered or not turn.one_event:
            break
        key = (maker.id, event.price, routed_at)
        repeats = key in seen and "discretion" not in words_of(maker) | words_of(taker)
        require(not repeats, "one pairing is printed as two trades", event)
        seen.add(key)
        was = turn.was(maker)
        shown[maker.id] = shown.get(maker.id, 0) + event.size - event.hidden
        if event.hidden < event.size and FLOATING.isdisjoint(words_of(taker)):
            size = 2 * int(was.words.get("display", was.here))
            fits = was.display and shown[maker.id] <= size
            # A d-Quote's own trade lifts a Buy Minus order's cap, and it then meets that order.
            followed = maker.side == "buy-minus" and "discretion" in words_of(taker)
            moved_to = min(last_sale, maker.price or last_sale) if followed else None
            fits = fits and ("display" in was.words or event.price in (was.display, moved_to))
            require(fits, "undisplayed shares trade as displayed ones", event)
        last_sale = event.price


def _misses(turn, order):
    return any("miss" in report.text for report in turn.cancels("ioc") if report.order is order)


def _check_nobody_could_meet(turn):
    """A plain order that trades nothing was out of every resting order's reach."""
    order, view = turn.reports[0].order, turn.before.view
    if words_of(order).keys() - {"ioc"} or order.side not in ("buy", "sell") or not order.price:
        return
    limit = order.sign * order.price
    offers = [order.sign * each for each in turn.protected[-order.sign] if each]
    if turn.fills(order, *CONTINUOUS) or _misses(turn, order):
        return
    if view.settings.group == "g3" or any(offer <= limit for offer in offers):
        return
    now = turn.after.orders.get(order.id)
    at_nbo = now and not now.display and now.working in turn.quoted[-order.sign]
    if at_nbo and view.settings.collar_limit_orders:
        return  # Rule 1000(c): it waits for a route to the NBO, as a market order does
    if view.lower <= order.price <= (view.upper or order.price) and not turn.cancels("collar"):
        for order_id, reach in turn.before.reaches.items():
            other = turn.before.orders[order_id]
            if other.order.sign != order.sign and "rpi" not in other.words:
                names = (order.cl_ord_id, other.order.cl_ord_id)
                require(order.sign * reach > limit, "an arriving order is not met", *names)


def _pillar_holds_at(view, sign):
    last, group = view.last, view.settings.group
    percent = 10 if last <= 25 * DOLLAR else 5 if last <= 50 * DOLLAR else 3
    collar = last + sign * max(last * percent // 100, 15 * CENT)
    step = increment(collar, "control")
    return collar // step * step - sign * step if group == "control" and collar > DOLLAR else 0


def _check_band_cancel(turn, report):
    order, sign = report.order, report.order.sign
    bands = [(e.lower, e.upper) for e in turn.events if isinstance(e, events.Status)]
    bands = [
        each[sign == BUY] for each in [(turn.before.view.lower, turn.before.view.upper), *bands]
    ]
    was = turn.was(order)
    if was and was.routed:  # the reason is older than its report
        return
    beyond = any(band and (not order.price or sign * (order.price - band) > 0) for band in bands)
    require(beyond, "a band cancels an order that is within it", order.cl_ord_id)
    quiet = (
        isinstance(turn.command, commands.SetBands)
        and turn.before.view.last == turn.after.view.last
    )
    if quiet and was and was.working and not order.price and not turn.pairings:
        price = _pillar_holds_at(turn.after.view, sign)
        if price and "dmm" not in was.words and len(set(bands[1:])) == 1:
            passed = sign * (price - bands[-1]) > 0
            require(passed, "a band cancels a held order without passing it", order.cl_ord_id)


def _check_classic_routing(turn, order):
    """Rule 13(b)(2)(B): with shares to spare after routing, it trades here."""
    routes = [i for i, each in enumerate(turn.events) if isinstance(each, events.Routed)]
    if turn.after.view.settings.rules == "classic" and routes and turn.fills(order, events.ROUTED):
        later = turn.events[routes[0] :]
        traded = any(each.taker is order and each.trade in later for each in turn.pairings)
        require(traded, "a classic IOC routes with no trade here", order.cl_ord_id)


def _check_nothing_is_left(turn, order, book):
    """An IOC takes each plain order within its limit, and within its discretion if it has that."""
    words, view, sign = words_of(order), turn.after.view, order.sign
    if words.keys() - {"ioc", "route", "iso", "ta-iso", "discretion", "e-quote", "dmm"}:
        return
    reach = order.price
    plain = all(not each.words for each in turn.before.orders.values())
    if (
        plain
        and view.settings.group == "control"
        and not 0 < turn.after.pbbo.ask < turn.after.pbbo.bid
    ):
        reach += sign * parse_price(words.get("discretion", "0"))
    bands = [(each.lower, each.upper)[sign == BUY] for each in (turn.before.view, view)]
    caps = [*bands, book.away_best(-sign, protected=True), *turn.protected[-sign]][
        : 3 + 9 * (not plain)
    ]
    if order.side not in ("buy", "sell") or len(set(bands)) > 1:
        return
    reach = best(-sign, reach, *caps) if reach > 0 else 0
    for now in turn.after.orders.values():
        was = turn.was(now.order)
        still = was and not now.words and now.order.sign != sign and now.order.price == was.display
        if reach and still and was.display == now.display and now.display:
            require(
                sign * (now.display - reach) > 0,
                "an IOC leaves what it could take",
                now.order.cl_ord_id,
            )


def _check_new_display(turn, was, now):
    order, sign = now.order, now.order.sign
    if "display" in now.words and now.routed and not turn.fills(order, *CONTINUOUS):
        odd = now.here < turn.after.view.settings.round_lot
        require(
            not (odd and was and turn.one_event),
            "an odd lot is shown with shares out",
            order.cl_ord_id,
        )
    bolder = was is None or not was.display or sign * (now.display - was.display) > 0
    offers = turn.protected[-sign]
    if bolder and all(offers) and not turn.is_sweeping(order):
        locks = sign * (now.display - best(sign, *offers)) >= 0
        require(not locks, "an order is newly displayed across a protected quote", order.cl_ord_id)


def _check_setter(turn, setter):
    """Under `classic` no other order shows a round lot at its price, however that ranks."""
    settings = turn.after.view.settings
    if settings.rules != "classic" or not turn.one_event:
        return
    if not turn.before.open and any(isinstance(each, events.VenueQuote) for each in turn.events):
        return  # other venues' orders arrive after our opening, each as an event of its own
    price = next(p.display for p in setter.order.slices if p.level and p.level.setter is p)
    for other in turn.after.orders.values():
        shown = sum(part.size for part in other.order.slices if part.display == price)
        alone = (
            other is setter or other.order.sign != setter.order.sign or shown < settings.round_lot
        )
        require(alone, "a classic setter is not alone at its price", setter.order.cl_ord_id)
