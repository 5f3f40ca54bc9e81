"""A proved lower bound on depth on a line.

Let d(i, k), for i <= k, be the rank of the tableau's block from inputs up to i to outputs past k.
It starts at 0. Only a gate on edge (k, k + 1) changes it, by at most one, and not in the first
k - i layers, before those inputs can have spread that far. Gates on edges k and k + 1 share a
qubit. So wherever d(i, k) > 0, depth >= k - i + d(i, k) + d(i, k + 1). The same holds for the
inverse and the mirror image, whose depth is the same.
"""

import numpy as np

from .strands import Strands
from .tableau import Tableau


def line_lower_bound(tableau: Tableau) -> int:
    """A two-qubit depth that no circuit on the line can beat."""
    if tableau.n < 2:
        return 0
    inverse = tableau.inverse()
    return max(map(_one_way, (tableau, inverse, tableau.mirror(), inverse.mirror())))


def _one_way(tableau: Tableau) -> int:
    ranks = np.tril(Strands(tableau).crossings())  # ranks[k, i] is d(i, k)
    cuts = np.arange(tableau.n - 1, dtype=np.int16)
    needs = (cuts[:, None] - cuts) + ranks  # k - i + d(i, k)
    needs[:-1] += ranks[1:]  # + d(i, k + 1)
    return int(needs.max(where=ranks > 0, initial=0))
