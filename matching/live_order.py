"""A `NewOrder` as the core reads it: compiled code finds these fields without looking them up."""

from __future__ import annotations

from typing import final

from mypy_extensions import mypyc_attr

from ..marketdata.nbbo import HOME
from .commands import NewOrder


@final
@mypyc_attr(acyclic=True, free_list_len=1)
class LiveOrder:
    __slots__ = (
        "cl_ord_id",
        "desk",
        "echo",
        "mpid",
        "nyse",
        "passed_over",
        "price",
        "quantity",
        "refusal",
        "session",
        "side",
        "symbol",
        "tags",
        "terms",
        "unsupported",
        "venue",
    )

    def __init__(
        self,
        session: str,
        cl_ord_id: str,
        symbol: str,
        side: str,
        quantity: int,
        price: int | None,
        terms: str,
        mpid: str,
        echo: bytes,
        unsupported: str,
    ) -> None:
        self.session = session
        self.cl_ord_id = cl_ord_id
        self.symbol = symbol
        self.side = side
        self.quantity = quantity
        self.price = price
        self.terms = terms
        self.mpid = mpid
        self.echo = echo
        self.unsupported = unsupported
        self.refusal = ""
        self.tags: dict[int, str] | None = None
        self.venue = HOME
        self.passed_over = ""
        self.nyse = False
        self.desk = ""

    def __repr__(self) -> str:
        return repr(self.public())

    def public(self) -> NewOrder:
        return NewOrder(
            self.session,
            self.cl_ord_id,
            self.symbol,
            self.side,
            self.quantity,
            self.price,
            self.terms,
            self.mpid,
            self.echo,
            self.unsupported,
            self.refusal,
            self.tags,
            self.venue,
            self.passed_over,
            self.nyse,
            self.desk,
        )


def live_order(new: NewOrder) -> LiveOrder:
    order = LiveOrder(
        new.session,
        new.cl_ord_id,
        new.symbol,
        new.side,
        new.quantity,
        new.price,
        new.terms,
        new.mpid,
        new.echo,
        new.unsupported,
    )
    order.refusal, order.tags, order.venue = new.refusal, new.tags, new.venue
    order.passed_over, order.nyse, order.desk = new.passed_over, new.nyse, new.desk
    return order
