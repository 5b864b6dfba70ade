"""What must be true of a symbol between commands, worked out afresh from the rules."""

from collections import Counter

from tests.properties.observer import BUY, SELL, best
from tests.properties.pricing import Viewpoint, check_prices, increment
from tests.properties.tracker import HOME, require
from tests.properties.turn import UNDISPLAYED
from tradeat.matching import queries


def check_resting(engine, standing, book):
    view, priced = standing.view, list(standing.orders.values())
    _check_published(engine, standing, book)
    _check_depth(book, priced)
    if standing.open:
        sides = {sign: Viewpoint(sign, standing, book) for sign in (BUY, SELL)}
        _check_open_book(view, book)
        _check_nothing_can_trade(view, book, priced)
        standing.reaches = {e.order.id: sides[e.order.sign].reach(e) for e in priced if e.working}
        _check_no_discretion_is_left(sides, priced, standing.reaches)
        check_prices(view, sides, priced)
    for order, words, working, _, _, routed, _ in priced:
        waits = not standing.open and "ta-iso" in words
        closed = view.status == "closed" and {"gtc", "gtd"}.isdisjoint(words)
        at_once = not ({"ioc", "fok", "retail"}.isdisjoint(words) or waits)
        over = closed or (at_once and ("stop" not in words or working)) or "pending" in order.state
        require(routed or not over, "an order lingers", order.cl_ord_id)
        if standing.open and working and not order.price:
            offer = standing.nbbo[order.sign == BUY]
            require(offer, "a market order is held with no NBO", order.cl_ord_id)


def _check_published(engine, standing, book):
    view, market = standing.view, book.market
    snapshot = queries.book_snapshot(engine, view.symbol, book.venue)
    rebuilt = [book.levels(BUY), book.levels(SELL)]
    require(
        rebuilt == [snapshot.bids, snapshot.asks],
        "updates do not rebuild the book",
        rebuilt,
        snapshot,
    )
    require(book.seq in (None, snapshot.seq), "the snapshot's number is wrong", snapshot)
    if engine.has_venue_books:
        for sign in (BUY, SELL):
            quote = market.away[sign].get(book.venue)
            same = (quote.price if quote else 0) == book.own_best(sign)
            require(same, "a venue's quote is not its book's", book.venue, quote)
    if book.venue != HOME:
        return
    state = (view.status, (view.lower, view.upper))
    require(state == (market.status, market.bands), "a status went unpublished", state)
    if standing.open:
        shown = [market.nbbo, (view.nbbo.bid, view.nbbo.ask)]
        require(shown == [standing.nbbo] * 2, "the NBBO is wrong", standing.nbbo, shown)
        require((view.pbbo.bid, view.pbbo.ask) == standing.pbbo, "the PBBO is wrong", view.pbbo)


def _check_depth(book, priced):
    """Every displayed share belongs to an order that may show it, at that order's price."""
    most, spare = Counter(), Counter()
    for order, words, _, display, *_ in priced:
        shown = int(words.get("display", 0))
        if not UNDISPLAYED.isdisjoint(words):
            require(not display, "an undisplayed order has a display price", order.cl_ord_id)
        elif shown:  # its children may stand at different prices
            spare[order.sign] += min(order.leaves(), 2 * shown - 1)
        elif display:
            most[order.sign, display] += order.leaves()
    for sign in (BUY, SELL):
        house = Counter({book.house[sign].price: book.house[sign].size})
        extra = sum(max(n - most[sign, price] - house[price], 0) for price, n in book.levels(sign))
        require(extra <= spare[sign], "undisplayed shares are in the book", book.levels(sign))
    for sign, price in most:
        require(price in book.depth[sign], "a displayed order is not in the book", price)


def _clients_prices(book, sign):
    """The house's quote is as it was posted, whatever it locks and on whatever increment."""
    house = book.house[sign]
    return [p for p, size in book.depth[sign].items() if p != house.price or size > house.size]


def _check_open_book(view, book):
    for sign in (BUY, SELL):
        contra, band = best(-sign, *book.depth[-sign]), (view.lower, view.upper)[sign == BUY]
        for price in _clients_prices(book, sign):
            require(not contra or sign * (price - contra) < 0, "the book is locked", book.depth)
            off = price <= 0 or price % increment(price, view.settings.group)
            require(not off, "a displayed price is off the increment", price)
        beyond = band and any(sign * (price - band) > 0 for price in book.depth[sign])
        require(not beyond, "an order is displayed beyond a band", book.depth)


def _check_nothing_can_trade(view, book, priced):
    """An RPI waits for a retail order. An ALO may rest with what it could not take on arrival."""
    prices, alos = {BUY: [], SELL: []}, []
    for each in priced:
        if each.working and "rpi" not in each.words:
            (alos if "alo" in each.words else prices[each.order.sign]).append(each)
    tops = {sign: best(sign, *(each.working for each in prices[sign])) for sign in prices}
    bid, ask = tops[BUY], tops[SELL]
    require(not bid or not ask or bid < ask, "resting orders could trade", bid, ask)
    for sign in (BUY, SELL):
        house = book.house[-sign].price if book.house[-sign].size else 0
        meets = house in book.depth[-sign] and tops[sign] and sign * (tops[sign] - house) >= 0
        require(not meets, "an order rests with the house's quote in its reach", tops[sign], house)
    for alo in alos if view.settings.rules == "pillar" else []:
        sign = alo.order.sign
        offer = sign * tops[-sign]
        takes = offer and offer <= sign * alo.working and offer < sign * alo.order.price
        away = sign * book.away_best(-sign, protected=True)
        takes = takes and not (away and away < offer)  # it may not trade through
        require(not takes, "an ALO rests with what it could take", alo.order.cl_ord_id)


def _check_no_discretion_is_left(sides, priced, reaches):
    """Rule 70.25(a)(ii): a d-Quote takes whatever it can lawfully reach, or another meets it."""
    for one in priced:
        sign, reach = one.order.sign, reaches.get(one.order.id)
        if reach is None or reach == one.working:
            continue
        for other in priced:
            if other.order.sign == sign or not other.working or "rpi" in other.words:
                continue
            meets = sign * (reach - reaches[other.order.id]) >= 0
            away = sides[-sign].away
            lawful = not away or sign * (reach - away) >= 0
            names = (one.order.cl_ord_id, other.order.cl_ord_id)
            require(not (meets and lawful), "resting orders could trade by discretion", *names)
