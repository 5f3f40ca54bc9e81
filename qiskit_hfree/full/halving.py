"""A linear function by halves, CX only and with no permutation left over.

Split the qubits so that one diagonal block is invertible. Each off-diagonal block is then a
bipartite graph to thin: CX within a half is a row or column operation, and CX across removes an
edge. What is left is two independent halves. Small ones go to the beam search.
"""

import random

import numpy as np

from ..algebra import gf2
from ..algebra.frames import standardize
from ..algebra.gates import CX, Gates, gate_list, gates_on, join, relabel
from ..algebra.gf2 import Bits, Ints
from ..algebra.tableau import Tableau
from ..paper.rectangles import between_hadamards
from ..runtime.workers import Check
from .descent import CX_KINDS, descend
from .thinning import thin

_BEAM_QUBITS = 16


def _block(linear: Bits, a: Ints, b: Ints) -> Bits:
    """Column j says which rows of a add up to row b[j], on the columns a."""
    return gf2.solve(linear[np.ix_(a, a)].T, linear[np.ix_(b, a)].T)


def _split(linear: Bits, draw: random.Random) -> tuple[Gates, Ints, Ints]:
    """The sparsest of a few splits, and at most one layer that makes its first block invertible."""
    n, h, options = len(linear), len(linear) // 2, []
    for number in range(12 if n <= 256 else 1):
        order = np.argsort([draw.random() for _ in range(n)]) if number else np.arange(n)
        a, b = order[:h], order[h:]
        rows = gf2.independent_columns(linear[np.ix_(order, a)].T)
        sources, targets = order[rows[rows >= h]], np.delete(a, rows[rows < h])
        mended = linear.copy()
        mended[targets] ^= linear[sources]
        weight = _block(mended, a, b).sum() + linear[np.ix_(a, b)].sum() + n * bool(len(sources))
        options.append((weight, number, gates_on(CX, sources, targets), a, b))
    return min(options)[2:]


def by_halves(tableau: Tableau, width: int, draws: int, seed: int, check: Check) -> Gates:
    """CX gates for the tableau of a linear function."""
    n = tableau.n
    if np.count_nonzero(tableau.to_linear() ^ np.eye(n, dtype=np.uint8)) == 0:
        return gate_list()
    if n <= _BEAM_QUBITS:
        found = descend(tableau, CX_KINDS, width, n + 6, seed, check)
        if found is not None:
            return standardize(found, n)
    mend, a, b = _split(tableau.to_linear(), random.Random(seed))
    undo, tableau = [mend], tableau.then(mend)
    for sources, targets in ((a, b), (b, a)):
        graph, sides = np.zeros((n, n), np.uint8), np.zeros(n, np.int64)
        graph[np.ix_(sources, targets)] = _block(tableau.to_linear(), sources, targets)
        sides[targets] = 1
        undo.append(between_hadamards(thin(graph | graph.T, sides, draws, seed, check), targets))
        tableau = tableau.then(undo[-1])
    halves = (relabel(by_halves(tableau.on(q), width, draws, seed + 1, check), q) for q in (a, b))
    return join(*halves, join(*undo)[::-1])
