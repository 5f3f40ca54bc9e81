"""Picks the best all-to-all circuit from the constructions and the searches."""

from collections.abc import Callable
from functools import partial

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost, cost_for, gate_list, join, relabel
from ...algebra.layers import split_clifford, split_hadamard_free
from ...algebra.tableau import PlacedGates, Tableau, invert
from ...runtime.workers import Check, attempt_seed, run_all, stop_if_cancelled
from ..paper.all_to_all import stages
from ..paper.insert_cz import insert_cz
from . import elimination
from .descent import ALL_KINDS, MAX_QUBITS, descend
from .halving import by_halves
from .thinning import thin
from .trees import along_a_tree

_ATTEMPTS = {1: 1, 2: 2, 3: 4}
"""Each effort adds this many attempts to those of the efforts below, some five times as large."""
_WIDTHS = {1: 8, 2: 48, 3: 256}
"""This is the width of the beam in `descend`, by effort."""
_DRAWS = {1: 2, 2: 24, 3: 128}
_ALL_DRAWS_QUBITS = 64
"""Above this many qubits the number of layers that thinning draws falls as 1 / n."""
_DESCENT_ONLY_QUBITS = 11
"""Up to this many qubits a search by stages does not beat the beam search on the whole tableau."""
_DESCENT_QUBITS = 15
"""Up to this many qubits the beam search on the whole tableau can win on a dense Clifford."""
_INSERT_QUBITS = 96
"""Above this many qubits a search leaves InsertCZ out, since it would take most of the time."""


def thinning_draws(n: int, effort: int) -> int:
    """Return how many layers thinning draws for each that it keeps."""
    return max(1, (_DRAWS[effort] * _ALL_DRAWS_QUBITS) // max(n, _ALL_DRAWS_QUBITS))


def _search_each_stage(tableau: Tableau, width: int, draws: int, seed: int, check: Check) -> Gates:
    """Implement a tableau by Maslov and Yang's stages, finding each stage by a search."""
    n = tableau.n
    head, tail = split_clifford(tableau, lambda graph: thin(graph, draws, seed, check)[::-1])
    _, diagonal = split_hadamard_free(head)
    emptying = thin(diagonal, draws, seed, check)
    cnots = by_halves(head.then(emptying), width, draws, seed, check)
    found = [join(cnots, emptying[::-1], tail)]
    if n <= _INSERT_QUBITS and np.triu(diagonal, 1).any():
        cnots = by_halves(Tableau.from_linear(head.to_linear()), width, draws, seed, check)
        found.append(join(insert_cz(cnots, diagonal), tail))
    return min((fuse(gates, n) for gates in found), key=cost)


def _attempt(
    tableau: Tableau, number: int, effort: int, seed: int, by_stages: bool, check: Check
) -> list[PlacedGates]:
    """Run the descent and the search by stages. Attempts with odd numbers work on the inverse."""
    n, on_inverse = tableau.n, number % 2 == 1
    start = tableau.inverse() if on_inverse else tableau
    seed = attempt_seed(seed, number)
    found = []
    # The descent suits a tableau that is small, or joins at most a third of all pairs.
    if n <= _DESCENT_QUBITS or (n <= MAX_QUBITS and start.support().sum() <= (n * n) // 3):
        limit = 2 * n + 4  # about what a line takes
        direct = descend(start, ALL_KINDS, _WIDTHS[effort], limit, seed, check)
        if direct is not None:
            found.append(fuse(direct, n))
    if by_stages and (n > _DESCENT_ONLY_QUBITS or not found):
        draws = thinning_draws(n, effort)
        found.append(_search_each_stage(start, _WIDTHS[effort], draws, seed, check))
    return [PlacedGates(invert(g, start) if on_inverse else g, np.arange(n)) for g in found]


def _search(tableau: Tableau, effort: int, seed: int, objective: str | None) -> Gates:
    n, is_lean = tableau.n, objective == "gates"
    if n < 2:
        return gate_list()
    levels = [level for level in range(1, effort + 1) for _ in range(_ATTEMPTS[level])]
    by_stages = not is_lean and (n > elimination.MAX_QUBITS_IN_LAYERS or tableau.is_hadamard_free())
    attempts: list[Callable[[Check], list[PlacedGates]]] = [
        partial(_attempt, tableau, k, level, seed, by_stages) for k, level in enumerate(levels)
    ]
    if is_lean or (n > _DESCENT_ONLY_QUBITS and not by_stages):
        attempts += elimination.eliminations(tableau, effort, seed, True, in_layers=not is_lean)
    # The longest go first, to keep the cores busy.
    found = [placed.gates for each in run_all(attempts[::-1]) for placed in each]
    found += along_a_tree(tableau)
    found = found or [_search_each_stage(tableau, 1, 1, seed, stop_if_cancelled)]
    return min(found, key=cost_for(objective))


def search_all_pairs(
    tableau: Tableau, effort: int, seed: int, objective: str | None = None
) -> Gates:
    """Implement each independent part of a tableau by the searches, without the constructions."""
    parts = tableau.parts()
    return join(*(relabel(_search(tableau.on(on), effort, seed, objective), on) for on in parts))


def on_all_pairs(tableau: Tableau, effort: int, seed: int, objective: str | None = None) -> Gates:
    """Implement a tableau with gates on any pairs, never worse in the objective than effort 0."""
    built, key = stages(tableau), cost_for(objective)
    if effort == 0:
        return built.gates()
    found = search_all_pairs(tableau, effort, seed, objective)
    if key(found)[0] < key(join(built.cnots, built.tail))[0]:  # InsertCZ only adds to that
        return found
    return min(found, fuse(built.gates(), tableau.n), key=key)
