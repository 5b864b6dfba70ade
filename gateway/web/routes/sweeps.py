"""The sweep checker's verdicts."""

from __future__ import annotations

import asyncio
from typing import Annotated, Final, Literal

from msgspec import Meta

from ...sweeps.verdicts import Verdict
from ..bodies import Body, Name
from ..errors import ApiError
from ..sweep_views import SweepView, sweep_view
from ..table import Call, Routes

MAX_SWEEPS: Final = 1_000  # in one reply
_SWEEPS_PER_TURN: Final = 100

routes = Routes("Sweeps")


class SweepQuery(Body):
    firm: Annotated[Name, Meta(description="An MPID")] = ""
    symbol: Name = ""
    verdict: Literal["", Verdict] = ""
    before: Annotated[int, Meta(ge=0, description="Only those before this id")] = 0
    limit: Annotated[int, Meta(ge=1, le=MAX_SWEEPS, description="The latest so many")] = MAX_SWEEPS


@routes.add("GET", "/api/sweeps")
async def list_sweeps(call: Call, query: SweepQuery) -> list[SweepView]:
    """Each sweep with its verdict, the quotes that it met and the orders sent, oldest first."""
    exchange = call.primary.exchange
    if not exchange.engine.has_venue_books:
        message = "sweeps are judged only where other venues take orders: serve with --venues"
        raise ApiError(409, "no-venues", message)
    exchange.tick()
    exchange.flush()  # the checker sees a batch as it is sealed
    now = exchange.clock.now()
    views: list[SweepView] = []
    for count, sweep in enumerate(reversed(call.primary.sweeps.sweeps()), 1):
        named = query.firm in ("", sweep.firm) and query.symbol in ("", sweep.symbol)
        wanted = named and not 0 < query.before <= sweep.number
        if wanted and (not query.verdict or query.verdict == sweep.verdict(now)):
            views.append(sweep_view(sweep, now))
        if len(views) == query.limit:
            break
        if count % _SWEEPS_PER_TURN == 0:
            await asyncio.sleep(0)
    return views[::-1]
