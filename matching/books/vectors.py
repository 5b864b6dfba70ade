"""Searching and changing a vector of numbers.

Its numbers lie side by side, where a list or a dict sends each look to another place in memory.
With many symbols, those places are not in the processor's cache.
"""

from __future__ import annotations

from bisect import bisect_left
from typing import Any, Final

from librt.vecs import append, extend, pop, vec
from mypy_extensions import i64

from ...config.build import COMPILED

_NEAR: Final = 32 if COMPILED else 2  # more are moved by copying, not one by one


def place_of(ascending: vec[i64], number: i64) -> i64:
    """Of the first that is `number` or more."""
    if not COMPILED:
        boxed: Any = ascending
        return bisect_left(memoryview(boxed), number)
    low: i64 = 0
    high = len(ascending)
    while low < high:
        middle = (low + high) >> 1
        if ascending[middle] < number:
            low = middle + 1
        else:
            high = middle
    return low


def inserted(numbers: vec[i64], place: i64, number: i64) -> vec[i64]:
    """Use what it returns in place of `numbers`."""
    at = len(numbers)
    if at - place > _NEAR:
        return extend(append(numbers[:place], number), numbers[place:])
    numbers = append(numbers, number)
    while at > place:
        numbers[at] = numbers[at - 1]
        at -= 1
    numbers[place] = number
    return numbers


def removed(numbers: vec[i64], place: i64) -> vec[i64]:
    """Use what it returns in place of `numbers`."""
    last = len(numbers) - 1
    if last - place > _NEAR:
        return extend(numbers[:place], numbers[place + 1 :])
    while place < last:
        numbers[place] = numbers[place + 1]
        place += 1
    return pop(numbers)[0]
