"""The best circuit when every pair is coupled, from the constructions and the searches."""

from functools import partial

import numpy as np

from ..algebra.frames import fuse
from ..algebra.gates import Gates, cost, gate_list, join, relabel
from ..algebra.gf2 import Bits
from ..algebra.layers import split_clifford, split_hadamard_free
from ..algebra.tableau import Tableau, invert
from ..paper.cnot_stage import cnot_stage
from ..paper.cz_stage import cz_stage
from ..paper.insert_cz import insert_cz
from ..runtime.workers import Check, attempt_seed, run_all
from .descent import ALL_KINDS, MAX_QUBITS, descend
from .halving import by_halves
from .thinning import thin

_DESCENT_QUBITS = 15
"""Up to this size the beam search on the whole tableau can beat the stages on a dense Clifford."""
_INSERT_QUBITS = 96
"""Above this size a search leaves InsertCZ out: it would take most of the time."""


def _stages(tableau: Tableau) -> tuple[Gates, Bits, Gates]:
    """A CNOT stage, the graph of the diagonal after it, and the gates after that."""
    head, tail = tableau, gate_list()
    if not tableau.is_hadamard_free():
        head, tail = split_clifford(tableau, cz_stage)
    return cnot_stage(head.to_linear()), split_hadamard_free(head)[1], tail


def _in_stages(tableau: Tableau, width: int, draws: int, seed: int, check: Check) -> Gates:
    """The same stages, each by a search."""
    n, head, tail = tableau.n, tableau, gate_list()
    one_side = np.zeros(n, np.int64)
    if not tableau.is_hadamard_free():
        head, tail = split_clifford(tableau, lambda g: thin(g, one_side, draws, seed, check)[::-1])
    graph = split_hadamard_free(head)[1]
    thinned = thin(graph, one_side, draws, seed, check)
    found = [join(by_halves(head.then(thinned), width, draws, seed, check), thinned[::-1], tail)]
    if n <= _INSERT_QUBITS and np.triu(graph, 1).any():
        cnots = by_halves(Tableau.from_linear(head.to_linear()), width, draws, seed, check)
        found.append(join(insert_cz(cnots, graph), tail))
    return min((fuse(gates, n) for gates in found), key=cost)


def _attempt(tableau: Tableau, number: int, effort: int, seed: int, check: Check) -> Gates:
    """One search. Odd numbers work on the inverse."""
    n, start = tableau.n, tableau.inverse() if number & 1 else tableau
    seed = attempt_seed(seed, number)
    width = (8, 48, 256)[effort - 1]
    draws = max(1, (2, 24, 128)[effort - 1] * 64 // max(n, 64))
    found = []
    if n <= _DESCENT_QUBITS or n <= MAX_QUBITS and start.support().sum() <= n * n // 3:
        direct = descend(start, ALL_KINDS, width, 2 * n + 4, seed, check)
        found += [] if direct is None else [fuse(direct, n)]
    if n > 11 or not found:  # on fewer qubits the stages do not win
        found.append(_in_stages(start, width, draws, seed, check))
    best = min(found, key=cost)
    return invert(best, start) if number & 1 else best


def _search(tableau: Tableau, effort: int, seed: int) -> Gates:
    if tableau.n < 2:
        return gate_list()
    efforts = (1, 2, 2, 3, 3, 3, 3)[: (1, 3, 7)[effort - 1]]
    attempts = [partial(_attempt, tableau, k, e, seed) for k, e in enumerate(efforts)]
    return min(run_all(attempts[::-1]), key=cost)


def on_all_pairs(tableau: Tableau, effort: int, seed: int) -> Gates:
    """Implement a tableau with gates on any pairs, never deeper than effort 0.

    Effort 0 is a CNOT stage with its diagonal inside it, then at most one CZ stage.
    """
    cnots, graph, tail = _stages(tableau)
    if effort == 0:
        return join(insert_cz(cnots, graph), tail)
    found = join(*(relabel(_search(tableau.on(q), effort, seed), q) for q in tableau.parts()))
    if cost(found)[0] < cost(join(cnots, tail))[0]:  # InsertCZ can only add to that depth
        return found
    return min(found, fuse(join(insert_cz(cnots, graph), tail), tableau.n), key=cost)
