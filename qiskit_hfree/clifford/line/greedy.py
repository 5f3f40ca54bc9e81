"""Sorts strands greedily, by starting the best two-qubit class on each idle pair.

The classes are those of `algebra/classes.py`.

A class is a candidate only if it makes the pair of labels on the left lexicographically smaller.
Each finished class so lowers the sequence of labels along the line, and until that is sorted some
edge has a candidate. Hence the sort ends, though no good bound on its depth is known.
"""

import numpy as np

from ...algebra.classes import COST, INDEPENDENT, WORD
from ...algebra.gf2 import Ints
from ...algebra.strands import LABEL, Layers, Strands, nibble, pair_of
from ...runtime.jit import kernel, lowest_bit
from ...runtime.workers import Check

_LEAST_WEIGHT = 6
"""A class that moves labels but keeps their sum has this weight. The costs 1, 2 and 3 divide it."""
_STEP_WEIGHT = 1000 * _LEAST_WEIGHT
"""A class has this weight for each unit that it adds to the sum of the labels on its right."""


@kernel
def _next_layer(heads: Ints, running: Ints, layer: Layers) -> int:
    # running[k] is 4 times the class under way on edge k, plus its gates done; 0 if there is none.
    n = len(layer)
    total = np.zeros(n + 1, np.int64)  # the best weight of a matching on the first q qubits
    choice = np.zeros(n, np.int64)  # the best class on each edge
    for k in range(n - 1):
        total[k + 2] = total[k + 1]
        if running[k] or running[k + 1] or (k > 0 and running[k - 1]):
            continue
        four = pair_of(heads[2 * k], heads[2 * k + 1], heads[2 * k + 2], heads[2 * k + 3])
        old_low, old_high = heads[2 * k + 2] >> LABEL, heads[2 * k + 3] >> LABEL
        taken = 0
        for i in range(3):
            for j in range(i + 1, 4):  # the first independent pair is the one that stays right
                classes = INDEPENDENT[nibble(four[i]), nibble(four[j])] & ~taken
                taken |= classes
                low, high = four[i] >> LABEL, four[j] >> LABEL
                if classes and (low > old_low or (low == old_low and high > old_high)):
                    cheapest = lowest_bit(classes)
                    rise = (low + high) - (old_low + old_high)
                    weight = max(_STEP_WEIGHT * rise, _LEAST_WEIGHT) // COST[cheapest]
                    if total[k] + weight > total[k + 2]:
                        total[k + 2], choice[k] = total[k] + weight, cheapest
    q = n
    while q > 1:  # read the matching back, and start its classes
        if total[q] > total[q - 1]:
            running[q - 2] = 4 * choice[q - 2]
            q -= 1
        q -= 1
    count = 0
    for k in range(n - 1):
        if running[k]:
            started, done = running[k] >> 2, running[k] & 3
            layer[k] = WORD[started, done]
            running[k] = (running[k] + 1) if done + 1 < COST[started] else 0
            count += 1
    return count


def greedy_sort(strands: Strands, limit: int, check: Check) -> bool:
    """Sort the strands greedily, and say whether that took at most `limit` layers in all."""
    running = np.zeros(strands.n, np.int64)
    while True:
        check()
        layer = np.zeros(strands.n, np.int8)
        if not _next_layer(strands.heads(), running, layer):
            return True
        if len(strands.layers) >= limit:
            return False
        strands.advance(layer)
