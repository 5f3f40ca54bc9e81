"""Picks the best circuit on a line from the constructions, table and searches."""

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost, cost_for, gate_list, join, relabel
from ...algebra.tableau import Tableau
from ..paper.clifford import construct
from . import flag, optimal
from .bounds import line_lower_bound
from .long_range import cyclic_shift, low_rank
from .search import search

_SHORT_LINE = 8
"""On a line of up to this many qubits nothing is far, so gathering to the middle gains nothing."""
_FLAG_FROM = 3
"""The 6n - 4 construction runs if every other circuit has more than this many layers a qubit."""


def _stretches(tableau: Tableau) -> list[np.ndarray]:
    """Return the runs of consecutive qubits that the operator does not join to each other."""
    support = tableau.support()
    farthest = tableau.n - 1 - (support | support.T)[:, ::-1].argmax(axis=1)
    qubits = np.arange(tableau.n)
    last_qubits = np.flatnonzero(np.maximum.accumulate(farthest) == qubits)
    return np.split(qubits, last_qubits[:-1] + 1)


def _candidates(tableau: Tableau, effort: int, seed: int, ceiling: int | None) -> list[Gates]:
    if tableau.n < 2:
        return [gate_list()]
    if tableau.n <= optimal.MAX_QUBITS:
        return [optimal.optimal(tableau)]
    built = [construct(tableau), *cyclic_shift(tableau)]
    if tableau.n > _SHORT_LINE:
        built += low_rank(tableau, lambda inner: on_line(inner, effort, seed))
    built = [fuse(gates, tableau.n) for gates in built]
    depth = min(cost(gates).depth for gates in built)
    ceiling = min(depth, ceiling or depth)
    found = built + search(tableau, effort, seed, line_lower_bound(tableau), ceiling)
    if min(map(cost, found)).depth > _FLAG_FROM * tableau.n:
        found.append(flag.by_flag(tableau))
    return found


def _fewest_gates(found: list[Gates], depth: int) -> Gates:
    """Return the circuit with the fewest gates among those that are no deeper than `depth`."""
    fitting = [gates for gates in found if cost(gates).depth <= depth]
    return min(fitting, key=lambda gates: cost(gates).gates)


def on_line(
    tableau: Tableau,
    effort: int,
    seed: int,
    ceiling: int | None = None,
    construction: str = "paper",
    objective: str | None = None,
) -> Gates:
    """Implement a tableau on the line, never worse in the objective than effort 0.

    `ceiling` is a depth that the caller has already reached. Searches far past it give up.
    """
    if effort == 0:
        return flag.construct(tableau) if construction == "flag" else construct(tableau)
    stretches, key = _stretches(tableau), cost_for(objective)
    if len(stretches) == 1:
        return min(_candidates(tableau, effort, seed, ceiling), key=key)
    options = [
        [relabel(gates, qubits) for gates in _candidates(tableau.on(qubits), effort, seed, ceiling)]
        for qubits in stretches
    ]
    # The deepest stretch sets the depth. Within it, each stretch takes its fewest gates.
    depth = max(cost(min(found, key=key)).depth for found in options)
    apart = join(*(_fewest_gates(found, depth) for found in options))
    if depth <= line_lower_bound(tableau):
        return apart
    return min(apart, construct(tableau), key=key)
