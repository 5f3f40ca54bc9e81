"""Builds any Clifford on a line in depth 7n - 4.

It follows Maslov and Yang, arXiv:2210.16195, section III D: a Hadamard-free part (5n), H on every
qubit, and a CZ stage with reversal (2n + 2). The CZ stage's first four layers fold into the
Hadamard-free part. Its next layer then meets the last boxes (see `northwest.py`) on the same pairs,
and those four layers fuse to two.
"""

from functools import partial

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost, join
from ...algebra.layers import split_clifford, split_hadamard_free
from ...algebra.tableau import Tableau
from .cz_reversal import cz_with_reversal
from .hadamard_free import hadamard_free
from .permutation import permutation


def clifford(tableau: Tableau) -> Gates:
    """Implement any tableau in depth 7n - 4."""
    head, tail = split_clifford(tableau, partial(cz_with_reversal, skip=2))
    return fuse(join(hadamard_free(head), tail), tableau.n)


def construct(tableau: Tableau) -> Gates:
    """Return the best circuit from the constructions on a line that apply to this tableau."""
    if not tableau.is_hadamard_free():
        return clifford(tableau)
    candidates = [hadamard_free(tableau)]
    only_permutes = np.count_nonzero(tableau.to_linear()) == tableau.n
    if only_permutes:
        wires, graph = split_hadamard_free(tableau)
        has_cz = np.triu(graph, 1).any()
        reverses = wires[::-1].diagonal().all()
        if not has_cz:
            candidates.append(permutation(wires.argmax(axis=1)))
        if reverses:
            candidates.append(cz_with_reversal(graph))
    return min(candidates, key=cost)
