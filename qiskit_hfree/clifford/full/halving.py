"""Synthesises a linear function by halves, with CX only and no permutation left over.

Split the qubits so that one diagonal block is invertible. Each off-diagonal block is then a
bipartite graph to thin: CX within a half is a row or column operation, and CX across removes an
edge. What is left is two independent halves. Small ones go to the beam search.
"""

import random

import numpy as np

from ...algebra import gf2
from ...algebra.frames import standardize
from ...algebra.gates import CX, Gates, gate_list, gates_on, join, relabel
from ...algebra.gf2 import Bits, Ints
from ...algebra.tableau import Tableau
from ...runtime.workers import Check
from .descent import CX_KINDS, descend
from .thinning import add_block

_BEAM_QUBITS = 16
"""Up to this many qubits the beam search is tried first."""
_SPLITS, _ONE_SPLIT_QUBITS = 12, 256
"""`_SPLITS` splits are compared, but above `_ONE_SPLIT_QUBITS` only the one in qubit order."""


def _block(linear: Bits, a: Ints, b: Ints) -> Bits:
    """Return the matrix whose column j says which rows of a sum to row b[j], on the columns a."""
    return gf2.solve(linear[np.ix_(a, a)].T, linear[np.ix_(b, a)].T)


def _split(linear: Bits, draw: random.Random) -> tuple[Gates, Ints, Ints]:
    """Return the one of a few splits into halves whose off-diagonal blocks are sparsest.

    A split is at most one layer that makes the first half's block invertible, and then the halves.
    """
    n, h = len(linear), len(linear) // 2
    splits, weights = [], []
    for number in range(_SPLITS if n <= _ONE_SPLIT_QUBITS else 1):
        order = np.argsort([draw.random() for _ in range(n)]) if number else np.arange(n)
        a, b = order[:h], order[h:]
        # Each row of a that depends on the others gets a row of b that does not.
        rows = gf2.independent_columns(linear[np.ix_(order, a)].T)
        sources, targets = order[rows[rows >= h]], np.delete(a, rows[rows < h])
        mended = linear.copy()
        mended[targets] ^= linear[sources]
        ones = _block(mended, a, b).sum() + linear[np.ix_(a, b)].sum()
        weights.append(ones + (n if len(sources) else 0))  # a layer is worth about n ones
        splits.append((gates_on(CX, sources, targets), a, b))
    return splits[int(np.argmin(weights))]


def by_halves(tableau: Tableau, width: int, draws: int, seed: int, check: Check) -> Gates:
    """Return CX gates for the tableau of a linear function."""
    n = tableau.n
    if np.count_nonzero(tableau.to_linear() ^ np.eye(n, dtype=np.uint8)) == 0:
        return gate_list()
    if n <= _BEAM_QUBITS:
        limit = n + 6  # about what the halves take
        found = descend(tableau, CX_KINDS, width, limit, seed, check)
        if found is not None:
            return standardize(found, n)
    mend, a, b = _split(tableau.to_linear(), random.Random(seed))
    undo, tableau = [mend], tableau.then(mend)
    for sources, targets in ((a, b), (b, a)):
        block = _block(tableau.to_linear(), sources, targets)
        undo.append(add_block(block, sources, targets, draws, seed, check))
        tableau = tableau.then(undo[-1])
    halves = (relabel(by_halves(tableau.on(q), width, draws, seed + 1, check), q) for q in (a, b))
    return join(*halves, join(*undo)[::-1])
