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
from ...algebra.isometry import Isometry
from ...algebra.layers import graph_form, split_clifford, split_hadamard_free
from ...algebra.tableau import Tableau
from .cz_reversal import cz_with_reversal
from .hadamard_free import hadamard_free
from .permutation import permutation


def construct(tableau: Tableau) -> Gates:
    """Return the best circuit from the constructions on a line that apply to this tableau."""
    if not tableau.is_hadamard_free():
        head, tail = split_clifford(tableau, partial(cz_with_reversal, skip=2))
        return fuse(join(hadamard_free(head), tail), tableau.n)
    candidates = [hadamard_free(tableau)]
    only_permutes = np.count_nonzero(tableau.to_linear()) == tableau.n
    if only_permutes:
        wires, graph = split_hadamard_free(tableau)
        if not np.triu(graph, 1).any():  # it has no CZ
            candidates.append(permutation(wires.argmax(axis=1)))
        if wires[::-1].diagonal().all():  # it reverses the line
            candidates.append(cz_with_reversal(graph))
    return min(candidates, key=cost)


def construct_on_line(isometry: Isometry) -> Gates:
    """Return gates on a line that undo an encoder as a whole Clifford, or a state in 2n - 2.

    A state needs only the end of a Clifford's construction: the Hadamard-free part, the CZ stage's
    first four layers and its reversal all leave |0...0> as it is.
    """
    if not isometry.is_state:
        return construct(isometry.to_tableau().inverse())
    graph, turns = graph_form(isometry.stabilizers)
    return join(cz_with_reversal(graph, skip=2), turns)[::-1]
