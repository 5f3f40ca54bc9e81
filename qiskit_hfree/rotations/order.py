"""Orders the rotations for a search, and finds which of them wait for which.

A rotation *waits* for each earlier one that it anticommutes with. A *chain* is a sequence of
rotations in which each waits for the one before.
"""

from typing import NamedTuple

import numpy as np

from ..algebra.gf2 import Ints, Words
from ..runtime.jit import CHUNK_WORK, kernel, popcount
from .paulis import exchanged, rows_anticommute

_BLOCK = 2048
"""Rotations are reordered within blocks of this many, which keeps the work linear."""
_URGENCY = 0.25
"""A rotation is due this many levels earlier for each link of the chain that waits for it."""


class Queue(NamedTuple):
    """A queue holds rotations in an order that keeps every anticommuting pair as it was."""

    sources: Words
    """Row r is rotation r as a product of the tail's rows, which is its Pauli after the tail."""
    heights: Ints
    """Entry r is the length of the longest chain of rotations that waits for rotation r."""
    waiting: Words
    """Row r marks the rotations that wait for r, directly or not. It starts at word r // 64."""


@kernel
def _chain_lengths(columns: Words, lengths: Ints, overlaps: Ints, start: int, stop: int) -> None:
    # Find the longest chain that ends at each rotation. `columns` is the Paulis, transposed.
    for r in range(start, stop):
        first = max(0, r - len(overlaps))
        count, before = r - first, lengths[first:r]
        for j in range(count):
            overlaps[j] = 0
        for w in range(len(columns)):
            test, words = exchanged(columns[w, r]), columns[w, first:r]
            for j in range(count if test else 0):
                overlaps[j] ^= words[j] & test
        longest = 0
        for j in range(count):
            longest = max(longest, (before[j] + 1) * (popcount(overlaps[j]) & 1))
        lengths[r] = longest


@kernel
def _mark_waiting(paulis: Words, waiting: Words, start: int, stop: int) -> None:
    words = waiting.shape[1]
    for r in range(stop - 1, start - 1, -1):
        for later in range(r + 1, min(len(paulis), 64 * ((r >> 6) + words))):
            offset = (later >> 6) - (r >> 6)
            known = (waiting[r, offset] >> (later & 63)) & 1
            if not known and rows_anticommute(paulis, r, later):
                waiting[r, offset] |= 1 << (later & 63)
                for w in range(offset, words):
                    waiting[r, w] |= waiting[later, w - offset]


def _chunks(paulis: Words, reach: int) -> list[tuple[int, int]]:
    step = 1 + CHUNK_WORK // (reach * paulis.shape[1])
    return [(start, min(start + step, len(paulis))) for start in range(0, len(paulis), step)]


def levels_of(paulis: Words) -> Ints:
    """Return each rotation's level: the length of the longest chain that it waits for.

    Only links between rotations at most `_BLOCK` apart count.
    """
    columns, levels = np.ascontiguousarray(paulis.T), np.zeros(len(paulis), np.int64)
    for start, stop in _chunks(paulis, _BLOCK):
        _chain_lengths(columns, levels, np.zeros(_BLOCK, np.int64), start, stop)
    return levels


def to_queue(
    paulis: Words, levels: Ints, heights: Ints, reach: int, any_order: bool = False
) -> Queue:
    """Return the rotations sorted by when they are due. `waiting` covers at least `reach` more."""
    due = levels - _URGENCY * heights
    order = np.lexsort((due, np.arange(len(paulis)) // _BLOCK))
    paulis = paulis[order]
    waiting = np.zeros((len(paulis), reach // 64 + 2), np.int64)
    for start, stop in [] if any_order else reversed(_chunks(paulis, reach)):
        _mark_waiting(paulis, waiting, start, stop)
    return Queue(paulis, heights[order], waiting)
