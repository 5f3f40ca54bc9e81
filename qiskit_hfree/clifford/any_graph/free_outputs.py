"""Synthesises a Clifford on a graph when its outputs may end on any vertices."""

import math
from collections.abc import Sequence

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost, entanglers, gate_list
from ...algebra.gf2 import Ints
from ...algebra.tableau import PlacedGates, Tableau
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ...runtime.workers import run_all
from ..full.candidates import on_all_pairs
from ..full.elimination import eliminations
from .branches import on_graph
from .descent import descend, nearest_outputs, site_of
from .repair import DescentGraph

_LAYERS_PER_QUBIT = 4
"""The descent starts with a limit of this many layers a qubit.

The methods that always succeed stay near or below it.
"""
_FEW_QUBITS, _SPARSE = 11, 0.35
"""An operator is dense if elimination takes more than this times n^1.75 gates."""
_SHALLOW_ON_A_PATH = 8
"""Up to this depth on a path, strand sorting seldom beats the descent, and then by one layer."""


def up_to_permutation(
    tableau: Tableau,
    graph: Graph | None,
    effort: int,
    seed: int,
    ceiling: int | None = None,
    ready: Sequence[int] | Ints | None = None,
    objective: str | None = None,
) -> PlacedGates | None:
    """Return gates that implement a tableau, but leave its output qubit q on vertex `ends[q]`.

    Input qubit v starts on vertex v. The result is `(gates, ends)`, where `ends` is a permutation
    and `gates` implement `tableau.on(np.arange(n), np.argsort(ends))`: as everywhere, up to signs
    and a last layer of one-qubit gates. They are all entanglers, on edges of `graph`, which must be
    connected; None stands for all-to-all coupling. Effort is 1, 2 or 3.

    Vertex v is busy up to and including layer `ready[v]`, by default 0. The result is the one found
    with the least `finishing_layer(gates, ready)`, and then the fewest gates, or the other way
    round for the objective "gates". It is None only if that layer would be past a `ceiling`.

    The descent runs first. A method that always succeeds runs as well, unless the descent needs no
    gates. At effort 1 it is also skipped if the ceiling leaves fewer than n / 2 layers, or if the
    descent needs few: n / 2 all-to-all, the lesser of n / 2 and 8 on a path, and n on other graphs.

    >>> from qiskit_hfree.algebra.gates import CX, swaps
    >>> exchanged = Tableau.identity(3).then(gate_list([(CX, 0, 1)])).then(swaps([0], [2]))
    >>> gates, ends = up_to_permutation(exchanged, [[1], [0, 2], [1]], effort=1, seed=0)
    >>> len(gates), ends.tolist()
    (1, [2, 1, 0])
    """
    n = tableau.n
    taken = np.zeros(n, np.int64) if ready is None else np.array(ready, np.int64)
    if taken.shape != (n,):
        raise ValueError(f"ready must have one layer for each of {n} vertices")
    latest, last = int(taken.max(initial=0)), math.inf if ceiling is None else ceiling
    if last < latest:
        return None
    if n < 2:
        return PlacedGates(gate_list(), np.arange(n))
    if graph is not None and n > 2 and graphs.is_complete(graph):
        graph = None

    def rank(placed: PlacedGates) -> tuple[int, ...]:
        metrics = finishing_layer(placed.gates, taken), len(placed.gates)
        return metrics[::-1] if objective == "gates" else metrics

    def best() -> PlacedGates | None:
        in_time = (each for each in found if finishing_layer(each.gates, taken) <= last)
        return min(in_time, key=rank, default=None)

    # The search counts layers from `origin`: more room than this is of no use to it.
    room = _LAYERS_PER_QUBIT * n
    origin = max(int(taken.min()), latest - room)
    limit = latest + room if ceiling is None else min(ceiling, latest + room)
    site = site_of(graph, np.maximum(taken - origin, 0), free_outputs=True)
    is_lean, found = objective == "gates", list[PlacedGates]()
    if graph is None:
        searches = eliminations(tableau, effort, seed, is_exact=False, in_layers=not is_lean)
        found = [placed for each in run_all(searches[::-1]) for placed in each]
    # On all pairs, elimination wins on a dense operator of any size but the smallest.
    fewest = min((len(placed.gates) for placed in found), default=0)
    if n <= _FEW_QUBITS or fewest <= _SPARSE * n**1.75:
        found += descend(tableau, site, effort, seed, limit - origin)
    elif is_lean or not tableau.is_hadamard_free():  # otherwise thinning may beat it
        return best()
    has_room = effort > 1 or 2 * (last - latest) >= n
    if has_room and not any(_is_good_enough(placed.gates, graph, n, effort) for placed in found):
        depth_in_hand = None if ceiling is None else ceiling - int(taken.min())
        outputs = _good_outputs(tableau, graph, site)
        wanted = tableau.on(np.arange(n), outputs)
        if graph is None:
            gates = on_all_pairs(wanted, effort, seed, objective)
        else:
            gates = on_graph(wanted, graph, effort, seed, depth_in_hand, objective=objective)
        found.append(PlacedGates(fuse(gates, n), np.argsort(outputs)))
    return best()


def finishing_layer(gates: Gates, ready: Ints) -> int:
    """Return the last busy layer of any vertex, when each entangler runs as early as it can."""
    taken = ready.tolist()
    for _, a, b in entanglers(gates).tolist():
        taken[a] = taken[b] = max(taken[a], taken[b]) + 1
    return max(taken, default=0)


def _is_good_enough(gates: Gates, graph: Graph | None, n: int, effort: int) -> bool:
    """Say whether a result of the descent is so shallow that the other methods seldom beat it."""
    if effort > 1:
        return len(gates) == 0
    depth = cost(gates).depth
    if graph is None:
        return depth <= n // 2
    if graphs.is_path(graph):
        return depth <= min(n // 2, _SHALLOW_ON_A_PATH)
    return depth <= n


def _good_outputs(tableau: Tableau, graph: Graph | None, site: DescentGraph) -> Ints:
    """Return an output for each vertex. On a path they go by the mean position of their inputs."""
    if graph is None or not graphs.is_path(graph):
        return nearest_outputs(tableau, site)
    path = paths.long_path(graph, tableau.n)
    support = tableau.support()[path]
    centres = np.arange(tableau.n) @ support / support.sum(axis=0)
    return np.argsort(centres, kind="stable")[np.argsort(path)]
