"""*Thins* a graph state: it removes all its edges, a layer of gates at a time.

The method follows de Brugiere, Martiel and Vuillot (arXiv:2212.06928).

On a graph state, CX from a to b adds b's row and column to a's, and CZ removes one edge. A layer
takes the moves that remove most edges, favouring full rows. Several layers are drawn with noise,
and the one that leaves the least sum of squared degrees stays. CX is allowed only between vertices
of one side, so a bipartite graph stays bipartite.
"""

import numpy as np

from ...algebra import gf2
from ...algebra.gates import CX, CZ, Gates, S, gates_on, join, put
from ...algebra.gf2 import Bits, Ints, Words, entry, flip
from ...runtime.jit import helper, int64, kernel, popcount, scramble
from ...runtime.workers import Check
from ..paper.rectangles import between_hadamards

_PAIRS_PER_MOVE = 4096
"""In a large graph only about this many pairs are weighed for a move: those of its fullest rows."""
_OWN_DEGREE = 3
"""The degree of the row that a move thins counts this many times as much as its partner's."""
_NOISE_FLOOR = 256
"""A weight is multiplied by this plus six random bits, and so by up to a quarter more."""


@helper
def _best_move(rows: Words, degrees: Ints, sides: Ints, free: Ints, left: int, seed: int) -> int:
    """Return the best move among the first `left` vertices of `free`, or -1 if there is none.

    A move on `free[i]` and `free[j]` is returned as i << 16 | j.
    """
    best, move = 0, -1
    for i in range(min(left, 2 + _PAIRS_PER_MOVE // left)):
        a = free[i]
        for j in range(left):
            b = free[j]
            gain = entry(rows, a, b)  # by CZ
            if sides[a] == sides[b] and a != b:
                after = -2 * gain  # a's degree after CX; their own edge is in both rows
                for w in range(rows.shape[1]):
                    after += popcount(rows[a, w] ^ rows[b, w])
                gain = max(gain, degrees[a] - after)
            if gain:
                seed = scramble(seed)
                noise = _NOISE_FLOOR + ((seed >> 58) & 63)
                weight = gain * (_OWN_DEGREE * degrees[a] + degrees[b]) * noise
                if weight > best:
                    best, move = weight, (i << 16) | j
    return move


@helper
def _apply(
    rows: Words, degrees: Ints, sides: Ints, a: int, b: int, gates: Gates, count: int
) -> int:
    """Thin row a by the better of CX and CZ, and write its gates. Return the new count."""
    joined, after = entry(rows, a, b), 0
    if joined:
        flip(rows, a, b)
        flip(rows, b, a)
        degrees[a], degrees[b] = degrees[a] - 1, degrees[b] - 1
    for w in range(rows.shape[1]):
        after += popcount(rows[a, w] ^ rows[b, w])
    if sides[a] != sides[b] or after >= degrees[a]:
        return put(gates, count, int64(CZ), a, b)
    degrees[a] = after
    for other in range(len(rows)):
        if entry(rows, b, other):
            degrees[other] += 1 - 2 * entry(rows, a, other)
            flip(rows, a, other)
            flip(rows, other, a)
    if joined:  # these S gates make the CX remove the edge between a and b too
        count = put(gates, count, int64(S), b, b)
    count = put(gates, count, int64(CX), a, b)
    if joined:
        count = put(gates, count, int64(S), a, a)
        count = put(gates, count, int64(S), b, b)
    return count


@kernel
def _draw_layers(
    start: Words, sides: Ints, seed: int, rows: Words, gates: Gates, totals: Ints
) -> None:
    # Draw t leaves its graph in rows[t], and (sum of squared degrees, gate count) in totals[t].
    n = len(start)
    degrees, free = np.zeros(n, np.int64), np.zeros(n, np.int64)
    for t in range(len(rows)):
        left, count = int64(0), int64(0)
        for a in range(n):
            degrees[a] = 0
            for w in range(start.shape[1]):
                rows[t, a, w] = start[a, w]
                degrees[a] += popcount(start[a, w])
            if degrees[a]:  # insert by falling degree, so that a sample holds the fullest rows
                place = left
                left += 1
                while place and degrees[free[place - 1]] < degrees[a]:
                    free[place] = free[place - 1]
                    place -= 1
                free[place] = a
        while left > 1:
            seed = scramble(seed ^ (seed >> 31))
            move = _best_move(rows[t], degrees, sides, free, left, seed)
            i = j = int64(0)  # with no move, the fullest row idles in this layer
            if move >= 0:
                i, j = move >> 16, move & 0xFFFF
                count = _apply(rows[t], degrees, sides, free[i], free[j], gates[t], count)
            kept = int64(0)
            for place in range(left):
                free[kept] = free[place]
                kept += place != i and place != j
            left = kept
        totals[t, 0], totals[t, 1] = 0, count
        for a in range(n):
            totals[t, 0] += degrees[a] ** 2


def thin(graph: Bits, draws: int, seed: int, check: Check, sides: Ints | None = None) -> Gates:
    """Return gates that take a graph state to |+...+>, up to signs. Each layer removes an edge."""
    n, parts = len(graph), [gates_on(S, np.flatnonzero(graph.diagonal()))]
    sides = np.zeros(n, np.int64) if sides is None else sides
    start = gf2.to_words(graph & (1 - np.eye(n, dtype=np.uint8)))
    rows, totals = np.zeros((draws, *start.shape), np.int64), np.zeros((draws, 2), np.int64)
    while start.any():
        check()
        gates = np.zeros((draws, 2 * n, 3), np.int16)
        _draw_layers(start, sides, seed + len(parts), rows, gates, totals)
        best = int(totals[:, 0].argmin())
        start = rows[best].copy()
        parts.append(gates[best, : totals[best, 1]].copy())
    return join(*parts)


def add_block(block: Bits, a: Ints, b: Ints, draws: int, seed: int, check: Check) -> Gates:
    """Return CX gates that add qubit a[i] to b[j] for each 1 of a block, by thinning its graph."""
    n = len(a) + len(b)
    graph, sides = np.zeros((n, n), np.uint8), np.zeros(n, np.int64)
    graph[np.ix_(a, b)], sides[b] = block, 1
    return between_hadamards(thin(graph | graph.T, draws, seed, check, sides), b)
