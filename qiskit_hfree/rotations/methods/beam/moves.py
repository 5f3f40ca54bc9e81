"""Which gates help a set of weighted Paulis, and layers drawn from them.

The entangler C(p, q) on qubits (a, b) multiplies a Pauli's letter on a by p if its letter on b
anticommutes with q, and the other way round. So it takes a out of the support if the letter there
is p, and brings a in if there is none. One pass over the Paulis tallies, for each pair of qubits
and of letters, what that would gain; the nine gates' gains are sums of four or eight tallies.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....algebra.gates import Gates, controlled, put
from ....algebra.gf2 import Ints
from ....runtime.jit import inlined, int64, scramble
from ...form import Floats
from ...paulis import occupied
from .prices import ALL_PAIRS, Prices, list_qubits, price_change
from .states import BLOCKERS, COLUMNS, COUNTERS, PAULIS, PRICE, Task
from .weights import Tables

_PARTNERS = 12
"""All-to-all, a qubit is paired with at most this many later qubits of one Pauli."""
_PAIRS_PER_QUBIT = 32
"""All-to-all, room is kept for this many pairs a qubit. The least urgent Paulis miss out."""
_OFFERS_PER_QUBIT = 4
"""Layers are drawn from this many of the best pairs, for each qubit."""
_LIGHT, _SMALL_GRAPH = 5, 18
"""On a larger general graph, few supports are met twice, so heavier Paulis are judged roughly."""


class Tally(NamedTuple):
    """The gains of changing one qubit's letter, for each pair of qubits met so far."""

    places: NDArray[np.int32]
    """Entry (a, b), for a < b, is the pair's row in `pairs` and `sums`, or -1."""
    pairs: Ints
    sums: Floats
    """Entry (pair, side, letter on that side's qubit, letter on the other)."""
    spreads: Floats
    """All-to-all: entry (b, letter) is the gain of spreading from b to a qubit with no letter."""
    support: Ints
    members: Ints
    letters: Ints


class Offers(NamedTuple):
    """For each pair in the tally, its best kind of gate and what that gains."""

    kinds: Ints
    gains: Floats
    order: Ints
    """The pairs that have a gain, best first."""
    drawn_gains: Floats
    drawn_order: Ints
    busy: Ints


def room_for_moves(prices: Prices, words: int) -> tuple[Tally, Offers]:
    """The arrays that one search works in."""
    n = len(prices.neighbours)
    edges = int(np.count_nonzero(prices.neighbours >= 0)) // 2
    size = min(n * n // 2, _PAIRS_PER_QUBIT * n) if prices.shape == ALL_PAIRS else edges

    def ints(*shape: int) -> Ints:
        return np.zeros(shape, np.int64)

    places, sums = np.full((n, n), -1, np.int32), np.zeros((size, 2, 4, 4))
    tally = Tally(places, ints(size, 2), sums, np.zeros((n, 4)), ints(words), ints(n), ints(n))
    return tally, Offers(
        ints(size), np.zeros(size), ints(size), np.zeros(size), ints(size), ints(n)
    )


@inlined
def _place_of(places: NDArray[np.int32], pairs: Ints, used: int, a: int, b: int) -> tuple[int, int]:
    """The row of the pair a < b, or -1 if there is no room; and how many rows are now in use."""
    place = int64(places[a, b])
    if place < 0 and used < len(pairs):
        place, used = used, used + 1
        places[a, b], pairs[place, 0], pairs[place, 1] = place, a, b
    return place, used


@inlined
def tally_paulis(
    tally: Tally, prices: Prices, state: Ints, task: Task, weights: Floats, tables: Tables
) -> int:
    """Tally a state's columns, and return how many pairs of qubits that met.

    Column j gains `weights[j]` times the fall of a curve at its price.
    """
    tails, count = task.tails, state[COUNTERS, COLUMNS]
    paulis, costs, homes = state[PAULIS:], state[PRICE], task.homes
    places, pairs, sums, spreads, support, members, letters = tally
    neighbours, used = prices.neighbours, int64(0)
    for turn in range(count):  # the rotations first
        j = turn + tails if turn + tails < count else turn + tails - count
        if weights[j] == 0:
            continue
        for w in range(len(support)):
            support[w] = occupied(paulis[w, j])
        size = list_qubits(support, members)
        for i in range(size):
            q = members[i]
            letters[q] = (paulis[q >> 5, j] >> (2 * (q & 31))) & 3
        first, last, home = members[0], members[size - 1], homes[j]
        if home >= 0:
            support[home >> 5] |= 1 << (2 * (home & 31))
            first, last = min(first, home), max(last, home)
        price, weight = costs[j], weights[j]
        curve = tables.tail_curve if j < tails else tables.gain_curve
        if prices.shape == ALL_PAIRS:
            cleared = weight * (curve[price] - curve[max(price - 1, 0)])
            spread = weight * (curve[price] - curve[price + 1])
            for i in range(size):
                a = members[i]
                spreads[a, letters[a]] += spread
                for k in range(i + 1, min(size, i + 1 + _PARTNERS)):
                    b = members[k]
                    place, used = _place_of(places, pairs, used, a, b)
                    if place >= 0:
                        sums[place, 0, letters[a], letters[b]] += cleared * (a != home)
                        sums[place, 1, letters[b], letters[a]] += cleared * (b != home)
                        sums[place, 0, 0, letters[b]] -= spread
                        sums[place, 1, 0, letters[a]] -= spread
        else:
            is_free = j >= tails and state[BLOCKERS, j] == 0
            exact = is_free or size <= _LIGHT or len(neighbours) <= _SMALL_GRAPH
            for i in range(size):
                b = members[i]
                for a in neighbours[b]:  # a gate on (a, b) may change the letter on a
                    if a >= 0 and a != home:
                        change = price_change(prices, support, price, first, last, a, exact)
                        place, used = _place_of(places, pairs, used, min(a, b), max(a, b))
                        gain = weight * (curve[price] - curve[price + change])
                        sums[place, int64(a > b), letters[a], letters[b]] += gain
        for i in range(size):
            letters[members[i]] = 0
    return used


@inlined
def list_offers(tally: Tally, used: int, gate_cost: float, offers: Offers) -> int:
    """Rank the gates that gain more than they cost, and empty the tally. Return how many pairs."""
    places, pairs, sums, spreads = tally.places, tally.pairs, tally.sums, tally.spreads
    kinds, gains, order = offers.kinds, offers.gains, offers.order
    count, most = 0, min(len(order), _OFFERS_PER_QUBIT * len(spreads))
    for place in range(used):
        a, b = pairs[place, 0], pairs[place, 1]
        places[a, b] = -1
        for letter in range(1, 4):
            on_a = sums[place, 0, 0, letter] + spreads[b, letter]
            on_b = sums[place, 1, 0, letter] + spreads[a, letter]
            for own in range(1, 4):
                sums[place, 0, own, letter] += on_a
                sums[place, 1, own, letter] += on_b
        best = 0.0
        for p in range(1, 4):
            for q in range(1, 4):  # the other two letters are those that anticommute
                gain = sums[place, 0, p, q % 3 + 1] + sums[place, 0, p, (q + 1) % 3 + 1]
                gain += (
                    sums[place, 1, q, p % 3 + 1] + sums[place, 1, q, (p + 1) % 3 + 1] - gate_cost
                )
                if gain > best:
                    best, kinds[place] = gain, controlled(p, q)
        for own in range(4):
            for letter in range(4):
                sums[place, 0, own, letter] = sums[place, 1, own, letter] = 0
        gains[place] = best
        if best > 0 and (count < most or best > gains[order[count - 1]]):
            count = min(count + 1, most)
            k = count - 1
            while k and best > gains[order[k - 1]]:
                order[k], k = order[k - 1], k - 1
            order[k] = place
    for q in range(len(spreads)):
        for letter in range(4):
            spreads[q, letter] = 0
    return count


@inlined
def draw_layer(
    pairs: Ints, offers: Offers, count: int, noise: Floats, seed: int, layer: Gates
) -> int:
    """A greedy matching, with each gain times a random entry of `noise`. Return its size."""
    kinds, gains, order, drawn_gains, drawn_order, busy = offers
    for i in range(count):
        place, seed = order[i], scramble(seed ^ (seed >> 29))
        gain = gains[place] * noise[(seed >> 56) & 255]
        drawn_gains[place], k = gain, i
        while k and gain > drawn_gains[drawn_order[k - 1]]:
            drawn_order[k], k = drawn_order[k - 1], k - 1
        drawn_order[k] = place
    size = int64(0)
    for i in range(count):
        place = drawn_order[i]
        a, b = pairs[place, 0], pairs[place, 1]
        if drawn_gains[place] > 0 and not (busy[a] or busy[b]):
            busy[a] = busy[b] = 1
            size = put(layer, size, kinds[place], a, b)
    for g in range(size):
        busy[layer[g, 1]] = busy[layer[g, 2]] = 0
    return size
