"""Tallies what weighted Paulis would gain from a change to one qubit's letter.

One pass over the Paulis tallies that, for each pair of qubits and of letters on them. A search
spends most of its time here, so each shape of graph has its own loop. The processor would
mispredict half of their branches, so the loops look gains up instead, by unsigned indices.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....algebra.gf2 import Floats, Ints, Words
from ....runtime.jit import helper, inlined, int64, lowest_bit
from ...paulis import highest_bit, occupied
from .prices import ALL_PAIRS, LINE, Prices, list_qubits, row_of_changes
from .states import BLOCKERS, COLUMNS, COUNTERS, PAULIS, PRICE, BeamTask
from .weights import Tables

_PARTNERS = 12
"""All-to-all, a qubit is paired with at most this many later qubits of one Pauli."""
_PAIRS_PER_QUBIT = 32
"""All-to-all, room is kept for this many pairs a qubit. The least urgent Paulis may get none."""
_LIGHT, _SMALL_GRAPH = 5, 18
"""On a general graph over `_SMALL_GRAPH` qubits, Paulis heavier than `_LIGHT` are judged roughly.

Few supports recur there, so caching does not help. A rotation that waits for none is still exact.
"""


class Tally(NamedTuple):
    """A tally holds the gains for each edge, or all-to-all for each pair of qubits met so far."""

    places: NDArray[np.int32]
    """Entry (a, b) is the pair's row in `pairs` and `sums`, or -1."""
    pairs: Ints
    sums: Floats
    """The gains are indexed by (pair, side, letter on that side's qubit, letter on the other)."""
    spreads: Floats
    """All-to-all: entry (b, letter) is the gain of spreading from b to a qubit with no letter."""
    gains: Floats
    support: Ints
    members: Ints
    letters: Ints
    """`gains`, `support`, `members` and `letters` are scratch space."""


def empty_tally(prices: Prices, words: int) -> Tally:
    """Return an empty tally for the graph of `prices`. On a line, row q is the pair (q, q + 1)."""
    n = len(prices.neighbours)
    places = np.full((n, n), -1, np.int32)
    if prices.shape == ALL_PAIRS:
        pairs = np.zeros((min(n * n // 2, _PAIRS_PER_QUBIT * n), 2), np.int64)
    else:
        a, k = np.nonzero(prices.neighbours > np.arange(n)[:, None])
        b = prices.neighbours[a, k]
        pairs = np.column_stack([a, b])
        places[a, b] = places[b, a] = np.arange(len(pairs))
    sums, spreads = np.zeros((len(pairs), 2, 4, 4)), np.zeros((n, 4))
    support, members, letters = (np.zeros(size, np.int64) for size in (words, n, n))
    return Tally(places, pairs, sums, spreads, np.zeros(2), support, members, letters)


@inlined
def _letter(paulis: Words, j: int, q: int) -> np.uint64:
    return np.uint64((paulis[np.uint64(q >> 5), np.uint64(j)] >> (2 * (q & 31))) & 3)


@helper
def _on_line(tally: Tally, state: Ints, task: BeamTask, weights: Floats, tables: Tables) -> None:
    """Tally the gains on a line.

    A qubit between a support's ends lowers the price by joining it, and any other by leaving.
    """
    paulis, sums, gains = state[PAULIS:], tally.sums, tally.gains
    for j in range(state[COUNTERS, COLUMNS]):
        if weights[j] == 0:
            continue
        price, home = state[PRICE, j], task.homes[j]
        curve = tables.tail_curve if j < task.tails else tables.gain_curve
        gains[0] = weights[j] * (curve[price] - curve[max(price - 1, 0)])
        gains[1] = weights[j] * (curve[price] - curve[price + 1])
        first, last = home if home >= 0 else len(sums), max(home, 0)
        for w in range(len(paulis)):
            word = paulis[w, j]
            if word:
                first = min(first, 32 * w + (lowest_bit(word) >> 1))
                last = max(last, 32 * w + (highest_bit(word) >> 1))
        for w in range(len(paulis)):
            rest = occupied(paulis[w, j])
            while rest:
                b = 32 * w + (lowest_bit(rest) >> 1)
                rest &= rest - 1
                own = _letter(paulis, j, b)
                if b > 0 and b - 1 != home:
                    letter = _letter(paulis, j, b - 1)
                    rises = np.uint64((letter != 0) == (b - 1 > first))
                    sums[np.uint64(b - 1), 0, letter, own] += gains[rises]
                if b < len(sums) and b + 1 != home:
                    letter = _letter(paulis, j, b + 1)
                    rises = np.uint64((letter != 0) == (b + 1 < last))
                    sums[np.uint64(b), 1, letter, own] += gains[rises]


@helper
def _on_graph(
    tally: Tally, prices: Prices, state: Ints, task: BeamTask, weights: Floats, tables: Tables
) -> None:
    paulis, neighbours, support = state[PAULIS:], prices.neighbours, tally.support
    places, sums, members = tally.places, tally.sums, tally.members
    for j in range(state[COUNTERS, COLUMNS]):
        if weights[j] == 0:
            continue
        price, weight, home = state[PRICE, j], weights[j], task.homes[j]
        curve = tables.tail_curve if j < task.tails else tables.gain_curve
        for w in range(len(support)):
            support[w] = occupied(paulis[w, j])
        size = list_qubits(support, members)
        for w in range(len(support)):
            support[w] |= task.home_bits[w, j]
        is_free = j >= task.tails and state[BLOCKERS, j] == 0
        exact = is_free or size <= _LIGHT or len(neighbours) <= _SMALL_GRAPH
        changes = prices.changes[row_of_changes(prices, support, price, exact)]
        for i in range(size):
            b = np.uint64(members[i])
            own = _letter(paulis, j, members[i])
            for k in range(neighbours.shape[1]):  # a gate on (a, b) may change the letter on a
                a = neighbours[b, k]
                if a >= 0 and a != home:
                    gain = weight * (curve[price] - curve[np.uint64(price + changes[np.uint64(a)])])
                    place, side = np.uint64(places[b, np.uint64(a)]), np.uint64(a > members[i])
                    sums[place, side, _letter(paulis, j, a), own] += gain


@helper
def _on_all_pairs(
    tally: Tally, state: Ints, task: BeamTask, weights: Floats, tables: Tables
) -> int:
    tails, count, paulis, used = task.tails, state[COUNTERS, COLUMNS], state[PAULIS:], int64(0)
    places, pairs, sums, spreads, _, support, members, letters = tally
    for turn in range(count):  # the rotations come before the tail
        j = turn + tails if turn + tails < count else turn + tails - count
        if weights[j] == 0:
            continue
        price, home = state[PRICE, j], task.homes[j]
        curve = tables.tail_curve if j < tails else tables.gain_curve
        cleared = weights[j] * (curve[price] - curve[max(price - 1, 0)])
        spread = weights[j] * (curve[price] - curve[price + 1])
        for w in range(len(support)):
            support[w] = occupied(paulis[w, j])
        size = list_qubits(support, members)
        for i in range(size):
            letters[i] = _letter(paulis, j, members[i])
        for i in range(size):
            a, on_a = members[i], np.uint64(letters[i])
            spreads[np.uint64(a), on_a] += spread
            for k in range(np.uint64(i + 1), np.uint64(min(size, i + 1 + _PARTNERS))):
                b, on_b = members[k], np.uint64(letters[k])
                place = int64(places[np.uint64(a), np.uint64(b)])
                if place < 0 and used < len(pairs):
                    place, used = used, used + 1
                    places[a, b], pairs[place, 0], pairs[place, 1] = place, a, b
                if place >= 0:
                    sums[place, 0, on_a, on_b] += cleared * (a != home)
                    sums[place, 1, on_b, on_a] += cleared * (b != home)
                    sums[place, 0, 0, on_b] -= spread
                    sums[place, 1, 0, on_a] -= spread
    for place in range(used):
        places[pairs[place, 0], pairs[place, 1]] = -1
    return used


@inlined
def tally_paulis(
    tally: Tally, prices: Prices, state: Ints, task: BeamTask, weights: Floats, tables: Tables
) -> int:
    """Tally a state's columns, and return how many rows are in use.

    Column j gains `weights[j]` times the fall of a curve at its price.
    """
    if prices.shape == ALL_PAIRS:
        return _on_all_pairs(tally, state, task, weights, tables)
    if prices.shape == LINE:
        _on_line(tally, state, task, weights, tables)
    else:
        _on_graph(tally, prices, state, task, weights, tables)
    return len(tally.pairs)
