"""Chooses which qubit of a state goes on which vertex of a graph.

A *descent* here exchanges pairs of qubits for as long as that shortens the gates.
"""

import random
from collections.abc import Callable

import numpy as np

from ...algebra.gates import Gates, cost, entanglers
from ...algebra.gf2 import Ints
from ...algebra.isometry import Isometry
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ..line.state_order import orders_on_line

_MAX_QUBITS = 160
"""A state on more qubits than this is only laid along a path, since a descent takes n^3 steps."""
_WORK = 1 << 22
"""All the descents together may take about this many steps."""
_MOST_DESCENTS = 60
_KICK = 3
"""This many random exchanges lead from the best placement so far to the next descent's start."""


def _descend(shared: Ints, lengths: Ints, order: Ints) -> int:
    """Make the best exchange in `order` until none helps. Return the sum of the gates' lengths."""
    between = shared[np.ix_(order, order)]  # the gates between each two vertices
    moved = between @ lengths  # entry (u, v): the length of u's gates if it were on v
    while True:
        here = moved.diagonal()
        change = (moved - here[:, None]) + (moved.T - here) + 2 * between * lengths
        u, v = np.unravel_index(change.argmin(), change.shape)
        if change[u, v] >= 0:
            return int(here.sum())
        moved += np.outer(between[:, v] - between[:, u], lengths[u] - lengths[v])
        for rows in (order, moved, between, between.T):
            rows[[u, v]] = rows[[v, u]]


def _place_near(gates: Gates, graph: Graph, start: Ints, seed: int) -> Ints:
    """Return a qubit for each vertex, no worse than `start` by the gates' squared lengths."""
    n, draw = len(graph), random.Random(seed)
    shared = np.zeros((n, n), np.int64)
    np.add.at(shared, tuple(entanglers(gates)[:, 1:].T), 1)
    shared = shared + shared.T
    lengths = np.square(graphs.distances(graph))
    best = start.copy()
    least = _descend(shared, lengths, best)
    for _ in range(min(_MOST_DESCENTS, _WORK // n**3)):
        order = best.copy()
        for _ in range(_KICK):
            u, v = draw.sample(range(n), 2)
            order[[u, v]] = order[[v, u]]
        total = _descend(shared, lengths, order)
        if total <= least:
            best, least = order, total
    return best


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
    as_given, free_gates = np.arange(state.n), undo(state, None)
    orders += [_place_near(free_gates, graph, start, seed) for start in (orders[0], as_given)]
    orders.append(as_given)
    orders.sort(key=lambda order: cost(undo(state.on(order), graph)))
    return orders[:effort]
