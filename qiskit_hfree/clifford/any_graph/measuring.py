"""Diagonalizes commuting Paulis, so that they can be measured together.

It completes them to a stabilizer state, and undoes that state as far as they need.
"""

from collections.abc import Callable

import numpy as np

from ...algebra import gf2
from ...algebra.completion import complete_to_state
from ...algebra.diagonal import trim
from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost_for, gate_list
from ...algebra.gf2 import Bits
from ...algebra.isometry import Isometry, has_one_axis_each
from ...algebra.tableau import rows_of
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ...runtime.workers import attempt_seed
from ..full.elimination import beams, disentangle

_COMPLETIONS = (1, 1, 4, 12)
"""This many states are tried, by effort. Each gets a short search, and the best a full one."""


def measuring_gates(
    paulis: Bits,
    graph: Graph | None,
    effort: int,
    seed: int,
    undo: Callable[[Isometry, int], Gates],
    objective: str | None = None,
) -> Gates:
    """Return gates on a connected graph that leave the Paulis one axis on each qubit.

    `undo(state, effort)` returns gates on that graph that undo a state.
    """
    n = paulis.shape[1] // 2
    if has_one_axis_each(paulis):
        return gate_list()
    independent = gf2.independent_columns(paulis.T)
    if len(independent) == n:
        return undo(Isometry.from_stabilizers(paulis[independent]), effort)
    walk = list(range(n)) if graph is None else paths.walk(graph)

    def by_completion(number: int, effort: int) -> Gates:
        order = walk[::-1] if number % 2 else walk
        rows = complete_to_state(paulis[:, rows_of(order)], attempt_seed(seed, number))
        state = Isometry.from_stabilizers(rows).on(np.argsort(order))
        return trim(fuse(undo(state, effort), n), paulis)

    found = [by_completion(number, min(effort, 1)) for number in range(_COMPLETIONS[effort])]
    key = cost_for(objective)
    if effort > 1:
        best = min(range(len(found)), key=lambda number: key(found[number]))
        found.append(by_completion(best, effort))
    if graph is None or graphs.is_complete(graph):  # elimination needs no completion
        settings = beams(n, effort if objective == "gates" else min(effort, 1), seed, False)
        lean = (disentangle(paulis[independent], beam) for beam in settings)
        found += [gates for gates in lean if gates is not None]
    return min(found, key=key)
