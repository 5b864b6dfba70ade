"""Scripted responses and test symbols: lists of steps that say how an order is answered.

The gateway refuses a script that can never work. A step that turns out impossible for one order is
passed over here, so quantities add up whatever the steps.
"""

from __future__ import annotations

from typing import Final, final

from msgspec import structs

from ...marketdata.calendar import NEVER
from .. import events
from ..books.handling import Handling, Playback
from ..books.order import PENDING_NEW, REJECTED, Order
from ..commands import (
    ENDINGS,
    HOUSE,
    WHOLE_ORDER,
    CancelOrder,
    ReplaceOrder,
    Response,
    SetResponses,
    Step,
    StepList,
)
from ..live_order import LiveOrder
from ..outcome import Report
from ..rows import ResponseRow
from ..state.listing import Side
from ..state.market import MarketState
from ..state.responses import Responses
from ..trading.after_event import after_event
from ..trading.lifecycle import cancel, finish, refuse, report, report_why, witness
from . import amendments, interventions
from .handler import SCRIPTED, accept

_TEST_SYMBOL_STEPS: Final[dict[str, list[Step]]] = {
    "fill": [Step("fill")],
    "partial": [Step("fill", part=WHOLE_ORDER // 4)] * 4,
}


def set_responses(state: MarketState, command: SetResponses) -> None:
    """Orders that the old list has taken keep their steps."""
    if not command.append:
        state.unsaved_keys += [row.key for row in state.responses.rows[len(command.responses) :]]
        state.responses = Responses()
    for response in command.responses:
        at = len(state.responses.rows)
        state.responses.add(ResponseRow(f"response/{at}", structs.replace(response, number=at + 1)))
        state.unsaved_keys.append(f"response/{at}")


def match(state: MarketState, order: Order, command: LiveOrder) -> ResponseRow | None:
    """Give an order the first response that matches it. The simulated market's own have none."""
    row = None if order.session == HOUSE else state.responses.find(command)
    if row is not None:
        order.handling = Handling(row.response)
    return row


def take(state: MarketState, order: Order, row: ResponseRow, rejected: bool) -> None:
    """An order that we reject counts only against an entry that would have answered it."""
    if row.response.times and (row.response.order or not rejected):
        state.responses.take(row)
        state.unsaved_keys.append(row.key)
    if rejected:
        order.handling = None
    else:
        state.unsaved_keys.append(f"script/{order.id}")


def answer_order(state: MarketState, order: Order) -> None:
    """In place of the acknowledgement."""
    player = _Player(state, order, "order")
    order.state, player.handling.unacknowledged = PENDING_NEW, True
    witness(state, order, "sent")
    SCRIPTED.release(player.side, order)
    player.play()


def answer_for_test_symbol(side: Side, order: Order) -> None:
    """After the acknowledgement. Only a limit or the last sale prices its fills."""
    listing = side.listing
    for step in _TEST_SYMBOL_STEPS.get(listing.settings.script, []):
        if not order.done:
            _fill(side, order, step, "test-fill", order.price or listing.last_sale())


def take_request(state: MarketState, order: Order, request: CancelOrder | ReplaceOrder) -> bool:
    """Whether the order's response deals with this request. If not, it goes the usual way."""
    handling = order.handling
    if handling is None or handling.response is None or order.request is not None:
        return False
    listing = state.listings[order.symbol]
    name: StepList = "cancel" if isinstance(request, CancelOrder) else "replace"
    waiting = handling.waiting_request("replace")
    if handling.waiting_request("cancel") is not None:
        refuse(state, request, order, listing, ("unanswered", "a cancel"))
        return True
    if waiting is not None and name == "replace":
        refuse(state, request, order, listing, ("unanswered", "a replace"))
        return True
    _leave_pending(order, handling)  # an earlier request may never have been answered
    if waiting is not None:  # a cancel overtakes a replace, as it does one that waits for routes
        handling.playbacks["replace"].request = None
        refuse(state, waiting, order, listing, ("unanswered", "a cancel"))
    if name in handling.playbacks or not _steps(handling.response, name):
        return False
    player = _Player(state, order, name)
    player.playback.request = request
    player.play()
    return True


def play_due_steps(state: MarketState, order: Order) -> None:
    assert order.handling is not None
    for name, playback in order.handling.playbacks.items():
        if playback.due <= state.now:
            _Player(state, order, name).play()


def _steps(response: Response, name: StepList) -> list[Step]:
    if name == "order":
        return response.order
    return response.cancel if name == "cancel" else response.replace


def _fill(side: Side, order: Order, step: Step, how: str, price: int) -> None:
    """A part of the order rounds up, so that parts which add up to the whole fill all of it."""
    asked = step.size or -(-order.entered_size * step.part // WHOLE_ORDER)
    left = interventions.fillable(side, order)
    interventions.fill_from_house(side, order, how, min(asked or left, left), price)


def _leave_pending(order: Order, handling: Handling) -> None:
    if not order.done:
        order.state = PENDING_NEW if handling.unacknowledged else order.working_state()


@final
class _Player:
    """Plays one of an order's lists, from where it has got to."""

    def __init__(self, state: MarketState, order: Order, name: StepList) -> None:
        assert order.handling is not None and order.handling.response is not None
        self.state = state
        self.order = order
        self.name: StepList = name
        self.side = state.side_of(order)
        self.handling: Handling = order.handling
        self.label = order.handling.response.label()
        self.steps = _steps(order.handling.response, name)
        self.playback = order.handling.playbacks.setdefault(name, Playback())

    def play(self) -> None:
        """Up to the next wait."""
        state, order, playback, listing = self.state, self.order, self.playback, self.side.listing
        playback.due = NEVER
        while playback.played < len(self.steps) and playback.due == NEVER:
            step = self.steps[playback.played]
            place = (self.label, self.name, playback.played + 1, step.text[:80])
            if order.done and playback.request is None and not self._bust_is_left():
                listing.note(order, ("steps-dropped", *place, order.state))
                break
            playback.played += 1
            if self._is_possible(step.verb):
                listing.note(order, ("step", *place))
                self._take(step)
            else:
                listing.note(order, ("step-skipped", *place, order.state))
        if playback.due == NEVER and playback.request is not None:
            if order.done:
                refuse(state, playback.request, order, listing, ("too-late", order.state))
            playback.request = None
        state.touch(order)
        after_event(listing)

    def _bust_is_left(self) -> bool:
        return any(step.verb == "bust" for step in self.steps[self.playback.played :])

    def _is_possible(self, verb: str) -> bool:
        order = self.order
        if verb == "wait":
            return True
        if verb == "bust":
            return bool(interventions.last_fill(order))
        if verb == "fill":
            return not self.handling.unacknowledged and interventions.fillable(self.side, order) > 0
        if verb in ENDINGS:
            return not (order.done or order.ending)
        if self.name != "order":
            return self.playback.request is not None and not (verb == "pending" and order.done)
        return not (order.done or (verb == "reject" and order.filled))

    def _take(self, step: Step) -> None:
        state, order, verb, first = self.state, self.order, step.verb, len(self.state.reports)
        if verb == "wait":
            if step.wait:
                self.playback.due = state.now + step.wait
                state.wake_order(self.playback.due, "step", order)
        elif verb == "fill":
            _fill(self.side, order, step, "scripted-fill", step.price)
        elif verb == "bust":
            interventions.bust(state, interventions.last_fill(order))
        elif verb in ENDINGS:
            cancel(self.side, order, (f"scripted-{verb}", order.leaves() - order.routed))
        elif self.name == "order":
            self._answer_order(step)
        else:
            self._answer_request(step)
        if step.tags:
            self._set_tags(step, first)

    def _answer_order(self, step: Step) -> None:
        order, listing = self.order, self.side.listing
        if step.verb == "pending":
            report(self.state, order, events.PENDING_NEW)
        elif step.verb == "accept":
            self.handling.unacknowledged = False
            if order.state == PENDING_NEW:
                order.state = order.working_state()
            accept(listing, order)
        elif step.verb == "reject":
            reason = ("scripted-reject", step.reason)
            finish(self.side, order, REJECTED)
            listing.note(order, reason)
            report_why(self.state, order, events.REJECTED, reason)
            witness(self.state, order, "rejected", "scripted-reject")

    def _answer_request(self, step: Step) -> None:
        state, order, request = self.state, self.order, self.playback.request
        assert request is not None
        if step.verb == "pending":
            amendments.report_pending(state, order, request)
            return
        self.playback.request = None
        if step.verb != "ignore":
            _leave_pending(order, self.handling)
        if step.verb == "reject":
            refuse(state, request, order, self.side.listing, ("scripted-reject", step.reason))
        elif step.verb == "accept":
            amendments.obey(state, order, request)

    def _set_tags(self, step: Step, first: int) -> None:
        """On the step's own message: the first since `first` that is about this order."""
        for made in self.state.reports[first:]:
            if isinstance(made, Report):
                if made.order is self.order:
                    made.tags = step.tags
                    return
            elif made.order_id == self.order.id:
                made.tags = step.tags
                return
