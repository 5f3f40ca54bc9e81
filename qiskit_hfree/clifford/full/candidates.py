"""Picks the best all-to-all circuit from the constructions and the searches."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost, cost_for, gate_list, join, relabel
from ...algebra.gf2 import Bits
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


class _Budget(NamedTuple):
    """A budget describes some attempts, which run at its effort and above."""

    effort: int
    attempts: int
    width: int
    """This is the width of the beam in `descend`."""
    draws: int
    """Thinning draws this many layers for each that it keeps."""


# Each effort doubles the attempts, and makes each some five times as large.
_BUDGETS = (
    _Budget(effort=1, attempts=1, width=8, draws=2),
    _Budget(effort=2, attempts=2, width=48, draws=24),
    _Budget(effort=3, attempts=4, width=256, draws=128),
)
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
    draws = next(row.draws for row in _BUDGETS if row.effort == effort)
    return max(1, (draws * _ALL_DRAWS_QUBITS) // max(n, _ALL_DRAWS_QUBITS))


def _search_each_stage(tableau: Tableau, width: int, draws: int, seed: int, check: Check) -> Gates:
    """Implement a tableau by Maslov and Yang's stages, finding each stage by a search."""
    n = tableau.n

    def empty(graph: Bits) -> Gates:
        one_side = np.zeros(n, np.int64)
        return thin(graph, one_side, draws, seed, check)

    head, tail = tableau, gate_list()
    if not tableau.is_hadamard_free():
        head, tail = split_clifford(tableau, lambda graph: empty(graph)[::-1])
    _, diagonal = split_hadamard_free(head)
    emptying = empty(diagonal)
    cnots = by_halves(head.then(emptying), width, draws, seed, check)
    found = [join(cnots, emptying[::-1], tail)]
    if n <= _INSERT_QUBITS and np.triu(diagonal, 1).any():
        cnots = by_halves(Tableau.from_linear(head.to_linear()), width, draws, seed, check)
        found.append(join(insert_cz(cnots, diagonal), tail))
    return min((fuse(gates, n) for gates in found), key=cost)


def _suits_the_descent(tableau: Tableau) -> bool:
    """Say whether a tableau is small, or fits `descend` and joins at most a third of all pairs."""
    n = tableau.n
    return n <= _DESCENT_QUBITS or (n <= MAX_QUBITS and tableau.support().sum() <= (n * n) // 3)


def _attempt(
    tableau: Tableau, number: int, budget: _Budget, seed: int, by_stages: bool, check: Check
) -> list[PlacedGates]:
    """Run the descent and the search by stages. Attempts with odd numbers work on the inverse."""
    n, on_inverse = tableau.n, number % 2 == 1
    start = tableau.inverse() if on_inverse else tableau
    seed = attempt_seed(seed, number)
    found = []
    if _suits_the_descent(start):
        limit = 2 * n + 4  # about what a line takes
        direct = descend(start, ALL_KINDS, budget.width, limit, seed, check)
        if direct is not None:
            found.append(fuse(direct, n))
    if by_stages and (n > _DESCENT_ONLY_QUBITS or not found):
        draws = thinning_draws(n, budget.effort)
        found.append(_search_each_stage(start, budget.width, draws, seed, check))
    return [PlacedGates(invert(g, start) if on_inverse else g, np.arange(n)) for g in found]


def _search(tableau: Tableau, effort: int, seed: int, objective: str | None) -> Gates:
    n, is_lean = tableau.n, objective == "gates"
    if n < 2:
        return gate_list()
    budgets = [row for row in _BUDGETS if row.effort <= effort for _ in range(row.attempts)]
    by_stages = not is_lean and (n > elimination.MAX_QUBITS_IN_LAYERS or tableau.is_hadamard_free())
    attempts: list[Callable[[Check], list[PlacedGates]]] = [
        partial(_attempt, tableau, k, budget, seed, by_stages) for k, budget in enumerate(budgets)
    ]
    if is_lean or (n > _DESCENT_ONLY_QUBITS and not by_stages):
        attempts += elimination.eliminations(tableau, effort, seed, True, in_layers=not is_lean)
    # The longest go first, to keep the cores busy.
    found = [placed.gates for each in run_all(attempts[::-1]) for placed in each]
    found += along_a_tree(tableau)
    return min(
        found or [_search_each_stage(tableau, 1, 1, seed, stop_if_cancelled)],
        key=cost_for(objective),
    )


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
