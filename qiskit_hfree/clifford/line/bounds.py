"""Computes proved lower bounds on two-qubit depth on a line.

Let d(i, k), for i <= k, be the rank of the tableau's block from inputs up to i to outputs past k.
It starts at 0. Only a gate on edge (k, k + 1) changes it, by at most one, and not in the first
k - i layers, before those inputs can have spread that far. Gates on edges k and k + 1 share a
qubit. So wherever d(i, k) > 0, depth >= k - i + d(i, k) + d(i, k + 1). The same holds for the
inverse and the mirror image, whose depth is the same.

A state has S(k) bits of entanglement across cut k. Only a gate on that cut changes them, by at most
one, so depth >= S(k) + S(k + 1). An encoder's strands give more counts of that kind. And D layers
spread each qubit's Z over at most 2D qubits, so a state's stabilizers have generators that short.
"""

import numpy as np

from ...algebra import gf2
from ...algebra.gf2 import Bits
from ...algebra.isometry import Isometry, IsometryStrands
from ...algebra.strands import Strands
from ...algebra.tableau import Tableau


def line_lower_bound(tableau: Tableau) -> int:
    """Return a two-qubit depth that no circuit for the tableau on a line can beat."""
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


def isometry_lower_bound(isometry: Isometry) -> int:
    """Return a two-qubit depth that no circuit for a state or an encoder on a line can beat."""
    if isometry.n < 2:
        return 0
    excess = np.abs(IsometryStrands(isometry).excess())
    excess[:-1] += excess[1:].copy()
    if not isometry.is_state or not excess.any():
        return int(excess.max())
    return max(int(excess.max()), (_longest_generator(isometry.stabilizers) + 1) // 2)


def _longest_generator(stabilizers: Bits) -> int:
    """Return the least k such that stabilizers on k consecutive qubits generate the group."""
    n, words = len(stabilizers), gf2.to_words(stabilizers)
    starts = gf2.eliminate(words, 2 * n)[::-1] // 2
    # With the latest start first, the strands shorten each row and leave its start alone.
    strands = IsometryStrands(Isometry.from_stabilizers(gf2.from_words(words, 2 * n)[::-1]))
    ends = np.argsort(strands.ends, axis=None)[:n] // 2
    return int((ends - starts).max()) + 1
