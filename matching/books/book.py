"""One side's resting slices: by working price, then tier, then participant, then time."""

from __future__ import annotations

from collections.abc import Iterator
from heapq import merge
from operator import attrgetter
from typing import Final, final

from librt.vecs import vec
from mypy_extensions import i64

from ...marketdata.prices import ABSENT
from .order import BOOK_SEAT, DISPLAYED_TIER, HIDDEN_TIER, Level, ParticipantQueue, Slice, Wheel
from .vectors import inserted, place_of, removed

_time_of: Final = attrgetter("time")


def queues_of(level: Level) -> list[ParticipantQueue]:
    return [seat for wheel in level.wheels() if wheel is not None for seat in wheel.seats()]


def in_queue(queue: ParticipantQueue) -> Iterator[Slice]:
    """For a caller that may stop early. It must not change the queue meanwhile."""
    part = queue.first
    while part is not None:
        yield part
        part = part.next


def by_time(queues: list[ParticipantQueue]) -> Iterator[Slice]:
    return iter(merge(*[in_queue(queue) for queue in queues], key=_time_of))


@final
class Book:
    def __init__(self, number: int, turned: set[tuple[int, int, int]]) -> None:
        """`turned` gathers the book's number, level and tier of each wheel with a row to save."""
        self._number, self._turned = number, turned
        self.levels: list[Level] = []  # ascending, so that the best is last
        self._keys = vec[i64]()  # theirs
        self.best = ABSENT
        self.marked: dict[tuple[int, str, str], int] = {}  # self-trade marks: level, MPID, desk
        self.best_added = ABSENT  # since `trading.uncross` last looked

    def level_at(self, key: int) -> Level | None:
        place = self._place(key)
        return self.levels[place] if place < len(self._keys) and self._keys[place] == key else None

    def level(self, key: int) -> Level:
        """One that is known to be there."""
        level = self.level_at(key)
        assert level is not None
        return level

    def levels_from(self, key: int) -> list[Level]:
        """Those at `key` or better, the best last."""
        return self.levels[int(self._place(key)) :]

    def _place(self, key: int) -> i64:
        """Of the first level that is `key` or better."""
        if key >= self.best:
            return len(self._keys) - (1 if key == self.best and self.levels else 0)
        return place_of(self._keys, key)

    def add(self, part: Slice) -> Level:
        key, tier, terms = part.working, part.tier, part.order.terms
        if key > self.best_added:
            self.best_added = key
        place = self._place(key)
        if place < len(self._keys) and self._keys[place] == key:
            level = self.levels[place]
        else:
            level = Level(key)
            self.levels.insert(place, level)
            self._keys = inserted(self._keys, place, key)
            self.best = max(self.best, key)
        participant = BOOK_SEAT
        if not terms.plain:
            if tier in (DISPLAYED_TIER, HIDDEN_TIER):
                participant = part.order.participant()
            if terms.mpl:
                level.midpoint_count += 1
            if terms.stp:
                self.count_mark(part, 1)
        wheel = level.wheel(tier)
        seat = None if wheel is None else wheel.seat_of(participant)
        if seat is None:
            seat = ParticipantQueue(participant)
            if wheel is None:
                level.set_wheel(tier, Wheel(seat))
            else:
                self.turn(key, tier)
                wheel.reseat([*wheel.seats(), seat])
        seat.link(part)
        level.count += 1
        part.level, part.seat = level, seat
        return level

    def remove(self, part: Slice) -> None:
        level, seat = part.level, part.seat
        assert level is not None and seat is not None
        seat.unlink(part)
        part.level = part.seat = None
        level.count -= 1
        terms = part.order.terms
        if terms.mpl:
            level.midpoint_count -= 1
        if terms.stp:
            self.count_mark(part, -1)
        if level.setter is part:
            level.setter = None
        if seat.first is None:
            self._unseat(level, part.tier, seat)

    def turn(self, key: int, tier: int) -> None:
        self._turned.add((self._number, key, tier))

    def count_mark(self, part: Slice, change: int) -> None:
        key = (part.working, part.order.mpid, part.order.desk)
        if count := self.marked.pop(key, 0) + change:
            self.marked[key] = count

    def _unseat(self, level: Level, tier: int, seat: ParticipantQueue) -> None:
        wheel = level.wheel(tier)
        assert wheel is not None
        if wheel.several is not None:
            wheel.unseat(seat)
            self.turn(level.key, tier)
            return
        level.set_wheel(tier, None)
        if level.count == 0:
            place = self._place(level.key)
            del self.levels[place]
            keys = self._keys = removed(self._keys, place)
            self.best = int(keys[-1]) if len(keys) else ABSENT

    def best_under(self, key: int) -> int:
        """The best level's key that is less than `key`."""
        if self.best < key:
            return self.best
        place = self._place(key)
        return int(self._keys[place - 1]) if place else ABSENT

    def queues_from(self, key: int) -> list[ParticipantQueue]:
        return [queue for level in self.levels_from(key) for queue in queues_of(level)]

    def slices_from(self, key: int) -> list[Slice]:
        """All slices that work at `key` or better."""
        return [part for level in self.levels_from(key) for part in level.slices()]
