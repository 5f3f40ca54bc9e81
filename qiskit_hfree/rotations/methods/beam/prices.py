"""Finds a Pauli's *price*: about how many gates on edges bring it to one qubit.

Join its qubits by a shortest spanning tree. A link of length d costs 2d - 1: d - 1 gates fill the
gap and d clear it. On a line that is 2 span - 1 - weight, and all-to-all it is weight - 1. Those
two are computed directly; on any other graph prices are remembered.

A support is a row of words with bit 2q set for each qubit q. The searches know a graph only through
`Prices`, `row_of_changes` and `price_all`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....algebra.gf2 import Ints, Words
from ....graph import graphs
from ....graph.graphs import Graph
from ....runtime.jit import inlined, lowest_bit, popcount, scramble
from ...paulis import highest_bit

LINE, ALL_PAIRS, GRAPH = range(3)
_MEMO_SLOTS, _CHANGE_SLOTS = 1 << 16, 1 << 12
_TREE_WEIGHT = 20
"""A heavier Pauli is priced along its qubits in their order, since a tree takes weight^2 steps."""


class Prices(NamedTuple):
    """This holds a connected coupling graph, and space for one search to price Paulis on it."""

    shape: int
    neighbours: Ints
    """Row q lists qubit q's neighbours, padded with -1. All-to-all the rows are empty."""
    distances: NDArray[np.int16]
    memo: Ints
    """Each row caches a support's hash and its price."""
    changes: NDArray[np.int16]
    """Entry (row, q) is how the price of that row's support changes if qubit q joins or leaves."""
    changes_keys: Ints
    """Entry k is the hash of the support in row k of `changes`."""
    members: Ints
    gaps: Ints


def shape_of(graph: Graph | None) -> int:
    """Return ALL_PAIRS for None, LINE for a path numbered from end to end, and otherwise GRAPH."""
    if graph is None:
        return ALL_PAIRS
    return LINE if all(abs(a - b) == 1 for a, near in enumerate(graph) for b in near) else GRAPH


def prices_on(graph: Graph | None, n: int) -> Prices:
    """Return the `Prices` for a graph on n qubits, or for all-to-all coupling if it is None."""
    rows = [[] for _ in range(n)] if graph is None else graph
    degree = max(map(len, rows))
    neighbours = np.array([near + [-1] * (degree - len(near)) for near in rows], np.int64)
    shape, distances = shape_of(graph), np.zeros((0, 0), np.int16)
    if graph is not None and shape == GRAPH:
        distances = graphs.distances(graph).astype(np.int16)
    slots, change_slots = (_MEMO_SLOTS, _CHANGE_SLOTS) if shape == GRAPH else (0, 0)
    memo, changes = np.zeros((slots, 2), np.int64), np.zeros((change_slots + 1, n), np.int16)
    keys, members, gaps = (np.zeros(size, np.int64) for size in (change_slots, n, n))
    return Prices(shape, neighbours, distances, memo, changes, keys, members, gaps)


def dearest_price(prices: Prices) -> int:
    """Return an upper bound on the price of any Pauli on the graph."""
    return 2 * len(prices.neighbours) * int(prices.distances.max(initial=1))


@inlined
def list_qubits(support: Ints, members: Ints) -> int:
    """Write the support's qubits in order, and return how many there are."""
    count = 0
    for w in range(len(support)):
        rest = support[w]
        while rest:
            members[count] = 32 * w + (lowest_bit(rest) >> 1)
            count += 1
            rest &= rest - 1
    return count


@inlined
def _tree_price(distances: NDArray[np.int16], support: Ints, members: Ints, gaps: Ints) -> int:
    count, price = list_qubits(support, members), 0
    if count > _TREE_WEIGHT:
        for i in range(1, count):
            price += 2 * distances[members[i - 1], members[i]] - 1
        return price
    # Prim's algorithm. The first `left` members are outside the tree, each `gaps` from it.
    for i in range(count):
        gaps[i] = len(distances)
    newest = members[count - 1]
    for left in range(count - 1, 0, -1):
        nearest = 0
        for i in range(left):
            gaps[i] = min(gaps[i], distances[newest, members[i]])
            nearest = i if gaps[i] < gaps[nearest] else nearest
        price += 2 * gaps[nearest] - 1
        newest = members[nearest]
        members[nearest], gaps[nearest] = members[left - 1], gaps[left - 1]
    return price


@inlined
def _hash_of(support: Ints) -> int:
    key = 0
    for word in support:
        key = scramble(key ^ (key >> 32) ^ word ^ (word >> 31))
    return key


@inlined
def _remembered_price(prices: Prices, support: Ints) -> int:
    key = _hash_of(support)
    memo, slot = prices.memo, (key >> 48) & (_MEMO_SLOTS - 1)
    if memo[slot, 0] != key:
        memo[slot, 0] = key
        memo[slot, 1] = _tree_price(prices.distances, support, prices.members, prices.gaps)
    return memo[slot, 1]


@inlined
def _has(support: Ints, q: int) -> int:
    return (support[q >> 5] >> (2 * (q & 31))) & 1


@inlined
def row_of_changes(prices: Prices, support: Ints, price: int, exact: bool) -> int:
    """Fill a row of `prices.changes` for a support on a general graph, and return its index.

    Unless they must be `exact`, the changes are taken to be those of the weight.
    """
    neighbours, changes = prices.neighbours, prices.changes
    if not exact:
        for q in range(len(neighbours)):
            changes[_CHANGE_SLOTS, q] = 1 - 2 * _has(support, q)
        return _CHANGE_SLOTS
    key = _hash_of(support)
    slot = (key >> 48) & (_CHANGE_SLOTS - 1)
    if prices.changes_keys[slot] != key:
        prices.changes_keys[slot] = key
        for q in range(len(neighbours)):
            is_beside = 0
            for other in neighbours[q]:
                is_beside |= (other >= 0) & _has(support, max(other, 0))
            if is_beside:
                support[q >> 5] ^= 1 << (2 * (q & 31))
                changes[slot, q] = _remembered_price(prices, support) - price
                support[q >> 5] ^= 1 << (2 * (q & 31))
    return slot


@inlined
def price_all(prices: Prices, supports: Words, count: int, support: Ints, out: Ints) -> None:
    """Write the prices of the first `count` columns of `supports` to `out`.

    Each column is a support. The array `support` is scratch space.
    """
    words = len(supports)
    if prices.shape == GRAPH:
        for j in range(count):
            for w in range(words):
                support[w] = supports[w, j]
            out[j] = _remembered_price(prices, support)
    elif prices.shape == ALL_PAIRS:
        for j in range(count):
            out[j] = -1
        for w in range(words):
            for j in range(count):
                out[j] += popcount(supports[w, j])
    elif words == 1:  # this is the case below, in a form that the compiler vectorises
        for j in range(count):
            word = supports[0, j]
            out[j] = highest_bit(word) - lowest_bit(word) + 1 - popcount(word)
    else:
        for j in range(count):
            low, high, weight = 64 * words, 0, 0
            for w in range(words):
                word = supports[w, j]
                if word:
                    low, high = min(low, 64 * w + lowest_bit(word)), 64 * w + highest_bit(word)
                    weight += popcount(word)
            out[j] = high - low + 1 - weight
