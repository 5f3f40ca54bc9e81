"""Greedy strand sorting: start the best whole class on each idle pair of qubits.

A class is a candidate only if it makes the pair of labels on the left lexicographically smaller.
Each finished class so lowers the sequence of labels along the line, and until that is sorted some
edge has a candidate. Hence the sort ends, though no good bound on its depth is known.
"""

import numpy as np

from ..algebra.classes import COST, INDEPENDENT, WORD
from ..algebra.gf2 import Ints
from ..algebra.strands import LABEL, Layers, Strands, nibble, pair_of
from ..runtime.jit import kernel, lowest_bit
from ..runtime.workers import Check


@kernel
def _next_layer(heads: Ints, running: Ints, layer: Layers) -> int:
    # running[k] is 4 times the class under way on edge k, plus its gates done; 0 if there is none.
    # total[q] is the best weight of a matching on the first q qubits.
    n = len(layer)
    total, choice = np.zeros(n + 1, np.int64), np.zeros(n, np.int64)
    for k in range(n - 1):
        total[k + 2] = total[k + 1]
        if running[k] or running[k + 1] or k and running[k - 1]:
            continue
        four = pair_of(heads[2 * k], heads[2 * k + 1], heads[2 * k + 2], heads[2 * k + 3])
        c, d = heads[2 * k + 2] >> LABEL, heads[2 * k + 3] >> LABEL
        taken = 0
        for i in range(3):
            for j in range(i + 1, 4):  # the first independent pair is the one that stays right
                classes = INDEPENDENT[nibble(four[i]), nibble(four[j])] & ~taken
                taken |= classes
                u, v = four[i] >> LABEL, four[j] >> LABEL
                if classes and (u > c or u == c and v > d):
                    cheapest = lowest_bit(classes)
                    weight = max(6000 * (u + v - c - d), 6) // COST[cheapest]
                    if total[k] + weight > total[k + 2]:
                        total[k + 2], choice[k] = total[k] + weight, cheapest
    q = n
    while q > 1:
        if total[q] > total[q - 1]:
            running[q - 2] = 4 * choice[q - 2]
            q -= 1
        q -= 1
    count = 0
    for k in range(n - 1):
        if running[k]:
            started, done = running[k] >> 2, running[k] & 3
            layer[k] = WORD[started, done]
            running[k] = running[k] + 1 if done + 1 < COST[started] else 0
            count += 1
    return count


def greedy_sort(strands: Strands, limit: int, check: Check) -> bool:
    """Sort the strands. False if that takes more than `limit` layers in all."""
    running = np.zeros(strands.n, np.int64)
    while True:
        check()
        layer = np.zeros(strands.n, np.int8)
        if not _next_layer(strands.heads(), running, layer):
            return True
        if len(strands.layers) >= limit:
            return False
        strands.advance(layer)
