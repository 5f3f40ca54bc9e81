"""The best circuit on a line, from the constructions, the table and the searches."""

import numpy as np

from ..algebra.bounds import line_lower_bound
from ..algebra.frames import fuse
from ..algebra.gates import Gates, cost, gate_list, join, relabel
from ..algebra.tableau import Tableau
from ..paper.clifford import construct
from . import optimal
from .long_range import cyclic_shift, low_rank
from .search import search


def _stretches(tableau: Tableau) -> list[np.ndarray]:
    """The runs of qubits that the operator does not join to each other."""
    support = tableau.support()
    farthest = tableau.n - 1 - (support | support.T)[:, ::-1].argmax(axis=1)
    qubits = np.arange(tableau.n)
    return np.split(qubits, np.flatnonzero(np.maximum.accumulate(farthest) == qubits)[:-1] + 1)


def _candidates(tableau: Tableau, effort: int, seed: int, ceiling: int | None) -> list[Gates]:
    if tableau.n < 2:
        return [gate_list()]
    if tableau.n <= optimal.MAX_QUBITS:
        return [optimal.optimal(tableau)]
    built = [construct(tableau), *cyclic_shift(tableau)]
    if tableau.n > 8:  # on a shorter line nothing is far
        built += low_rank(tableau, lambda inner: on_line(inner, effort, seed))
    built = [fuse(gates, tableau.n) for gates in built]
    ceiling = min(ceiling or 7 * tableau.n, *(cost(gates)[0] for gates in built))
    return built + search(tableau, effort, seed, line_lower_bound(tableau), ceiling)


def on_line(tableau: Tableau, effort: int, seed: int, ceiling: int | None = None) -> Gates:
    """Implement a tableau on the line, never deeper than effort 0.

    `ceiling` is a depth that the caller has in hand; searches that run far past it give up.
    """
    if effort == 0:
        return construct(tableau)
    stretches = _stretches(tableau)
    if len(stretches) == 1:
        return min(_candidates(tableau, effort, seed, ceiling), key=cost)
    options = [
        [
            (cost(g), relabel(g, qubits))
            for g in _candidates(tableau.on(qubits), effort, seed, ceiling)
        ]
        for qubits in stretches
    ]
    # The deepest stretch sets the depth. Within it, each stretch takes its fewest gates.
    depth = max(min(price[0] for price, _ in found) for found in options)
    apart = join(*(min(found, key=lambda o: (o[0][0] > depth, o[0][1]))[1] for found in options))
    if depth <= line_lower_bound(tableau):
        return apart
    return min(apart, construct(tableau), key=cost)
