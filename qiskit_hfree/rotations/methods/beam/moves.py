"""Finds the gates that help a set of weighted Paulis, and draws layers from them.

The entangler C(p, q) on qubits (a, b) multiplies a Pauli's letter on a by p if its letter on b
anticommutes with q, and the other way round. So it takes a out of the support if the letter there
is p, and brings a in if there is none. So the nine gates' gains are sums of four or eight tallies.
"""

from typing import NamedTuple

import numpy as np

from ....algebra.gates import Gates, controlled, put
from ....algebra.gf2 import Floats, Ints
from ....runtime.jit import inlined, int64, scramble
from .tallies import Tally

_OFFERS_PER_QUBIT = 4
"""Layers are drawn from this many of the best pairs, for each qubit."""
_SECOND_BEST = 0.3
"""A pair's second kind of gate must gain this share of what its best does."""


class Offers(NamedTuple):
    """This holds each tallied pair's best two kinds of gate, and what the best one gains."""

    kinds: Ints
    gains: Floats
    order: Ints
    """This lists the pairs that have a gain, best first."""
    drawn_gains: Floats
    drawn_order: Ints
    busy: Ints
    second_chance: float
    """A pair takes its second kind of gate with this chance, in a layer that is drawn at random."""


def room_for_offers(tally: Tally, second_chance: float) -> Offers:
    """Allocate the arrays in which one search draws its layers."""
    size, n = len(tally.pairs), len(tally.places)
    kinds, order, drawn_order, busy = (np.zeros(k, np.int64) for k in ((size, 2), size, size, n))
    return Offers(kinds, np.zeros(size), order, np.zeros(size), drawn_order, busy, second_chance)


@inlined
def list_offers(tally: Tally, used: int, gate_cost: float, offers: Offers) -> int:
    """Rank the gates that gain more than they cost, and empty the tally. Return how many pairs."""
    pairs, sums, spreads = tally.pairs, tally.sums, tally.spreads
    kinds, gains, order = offers.kinds, offers.gains, offers.order
    count, most = 0, min(len(order), _OFFERS_PER_QUBIT * len(spreads))
    for place in range(used):
        a, b = pairs[place, 0], pairs[place, 1]
        for letter in range(1, 4):
            on_a = sums[place, 0, 0, letter] + spreads[b, letter]
            on_b = sums[place, 1, 0, letter] + spreads[a, letter]
            for own in range(1, 4):
                sums[place, 0, own, letter] += on_a
                sums[place, 1, own, letter] += on_b
        best = second = 0.0
        for p in range(1, 4):
            for q in range(1, 4):  # the other two letters are those that anticommute
                from_a = sums[place, 0, p, q % 3 + 1] + sums[place, 0, p, (q + 1) % 3 + 1]
                from_b = sums[place, 1, q, p % 3 + 1] + sums[place, 1, q, (p + 1) % 3 + 1]
                gain = from_a + (from_b - gate_cost)
                if gain > best:
                    second, kinds[place, 1] = best, kinds[place, 0]
                    best, kinds[place, 0] = gain, controlled(p, q)
                elif gain > second:
                    second, kinds[place, 1] = gain, controlled(p, q)
        if second <= _SECOND_BEST * best:
            kinds[place, 1] = kinds[place, 0]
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
    pairs: Ints, offers: Offers, count: int, noise: Floats, is_drawn: bool, seed: int, layer: Gates
) -> int:
    """Fill `layer` with a greedy matching of the pairs, and return how many gates it has.

    Each gain is multiplied by a random entry of `noise`. The matching has at most as many gates as
    `layer` has rows. If it `is_drawn` at random, a pair may take its second kind of gate.
    """
    kinds, gains, order, drawn_gains, drawn_order, busy, second_chance = offers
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
        if drawn_gains[place] > 0 and not (busy[a] or busy[b]) and size < len(layer):
            busy[a] = busy[b] = 1
            seed = scramble(seed ^ (seed >> 29))
            is_second = ((seed >> 56) & 255) < 256 * second_chance * is_drawn
            size = put(layer, size, kinds[place, int64(is_second)], a, b)
    for g in range(size):
        busy[layer[g, 1]] = busy[layer[g, 2]] = 0
    return size
