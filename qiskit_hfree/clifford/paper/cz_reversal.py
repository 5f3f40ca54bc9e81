"""Builds a CZ stage followed by qubit reversal, on a line in depth 2n + 2.

It follows Maslov and Roetteler, arXiv:1705.09176. In each of n + 1 rounds every other wire adds
both its neighbours. That reverses the line, and on the way each interval x_l ^ ... ^ x_r stands on
some wire, where an S gate can reach it.
"""

import numpy as np

from ...algebra.gates import CX, Gates, S, put
from ...algebra.gf2 import Bits, Ints
from ...runtime.jit import int64, kernel


@kernel
def _write_rounds(phases: Bits, skip: int, low: Ints, high: Ints, gates: Gates) -> int:
    # Wire q holds the variables from low[q] up to, but not including, high[q].
    n, count = len(phases), int64(0)
    for turn in range(n + 2):  # S gates go before each round, and after the last
        written = turn >= skip
        for q in range(n):
            if written and phases[low[q], high[q] - 1]:
                phases[low[q], high[q] - 1] = 0
                count = put(gates, count, int64(S), q, q)
        if turn > n:
            break
        for side in range(-1, 2, 2):  # the left neighbour, then the right one
            for q in range((n + turn) & 1, n, 2):
                c = q + side
                if 0 <= c < n:
                    # The two intervals share an end. Their sum lies between their other ends.
                    shared = low[q] if (low[q] == low[c] or low[q] == high[c]) else high[q]
                    own_end, other_end = low[q] + high[q] - shared, low[c] + high[c] - shared
                    low[q], high[q] = min(own_end, other_end), max(own_end, other_end)
                    if written:
                        count = put(gates, count, int64(CX), c, q)
    return count


def cz_with_reversal(graph: Bits, skip: int = 0) -> Gates:
    """Return gates that reverse the line and then apply the graph's diagonal Clifford.

    The first `skip` rounds, at most two, are left out. They need no S gates, so they are a linear
    function that the caller can merge into what comes before.
    """
    n = len(graph)
    padded = np.zeros((n + 1, n + 1), np.uint8)
    padded[1:, :-1] = graph[::-1, ::-1]
    # S on an interval fills a square of the graph, so the intervals are its second differences.
    phases = padded[1:, :-1] ^ padded[:-1, :-1] ^ padded[1:, 1:] ^ padded[:-1, 1:]
    gates = np.empty((2 * n * (n + 1), 3), np.int16)
    count = _write_rounds(phases, skip, np.arange(n), np.arange(1, n + 1), gates)
    return gates[:count]
