"""Chooses which qubit of a state goes on which vertex of a graph."""

from collections.abc import Callable

import numpy as np

from ...algebra.gates import Gates, cost
from ...algebra.gf2 import Ints
from ...algebra.isometry import Isometry
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ...graph.starting_layout import annealed_layout
from ...runtime.workers import attempt_seed
from ..line.state_order import orders_on_line

_MAX_QUBITS = 160
"""A state on more qubits is only laid along a path, since each placement costs a search."""


def placements(
    state: Isometry,
    graph: Graph,
    effort: int,
    seed: int,
    undo: Callable[[Isometry, Graph | None], Gates],
) -> list[Ints]:
    """Return the placements worth a full search, each as the state's qubit on each vertex.

    `undo` is a short search on a graph, or all-to-all if it is given None. Effort is 1, 2 or 3.
    """
    place_on_walk = np.argsort(paths.walk(graph))
    orders = [order[place_on_walk] for order in orders_on_line(state, effort, seed)]
    if graphs.is_path(graph) or state.n > _MAX_QUBITS:
        return orders
    # Off a line, also put the qubits near that would share gates if every pair were coupled.
    free_gates = undo(state, None)
    for number in range(2):
        orders.append(np.argsort(annealed_layout(free_gates, graph, attempt_seed(seed, number))))
    orders.append(np.arange(state.n))
    orders.sort(key=lambda order: cost(undo(state.on(order), graph)))
    return orders[:effort]
