"""Chooses where each qubit starts: near the qubits that it soon shares gates with.

The *pull* between two qubits is the weight of their gates. Annealing lowers the sum of each pull
times its distance.
"""

import numpy as np
from numpy.typing import NDArray

from ..algebra.gates import Gates, entanglers, layers_of
from ..algebra.gf2 import Ints
from ..runtime.jit import kernel, scramble
from ..runtime.workers import attempt_seed
from . import graphs
from .graphs import Graph
from .sites import Site

_STEPS_PER_PAIR, _MOST_WORK = 80, 1 << 25
"""An annealing takes `_STEPS_PER_PAIR` n^2 steps, but visits at most `_MOST_WORK` partners."""
_HEATS = (1, 2, 2, 4)
"""One annealing starts at each of these temperatures, times a qubit's mean pull.

A single annealing may leave a lattice folded.
"""
_UNIT = 256
"""A gate in the first layer has about this pull."""


@kernel
def _anneal(
    bounds: Ints,
    partners: Ints,
    pulls: Ints,
    distances: NDArray[np.int16],
    layout: Ints,
    steps: int,
    heat: int,
    seed: int,
) -> None:
    # Qubit q's partners are those from bounds[q] up to bounds[q + 1]. A step exchanges two qubits.
    n = len(layout)
    for step in range(steps):
        seed = scramble(seed ^ (seed >> 31))
        a, b = ((seed >> 48) & 0x7FFF) % n, ((seed >> 33) & 0x7FFF) % n
        change = 0
        for mover, other in ((a, b), (b, a)):
            old, new = distances[layout[mover]], distances[layout[other]]
            for k in range(bounds[mover], bounds[mover + 1]):
                there = layout[partners[k]]
                change += pulls[k] * (new[there] - old[there]) * (partners[k] != other)
        allowance = heat * ((seed >> 24) & 255) * (steps - step) // (256 * steps)
        if change <= allowance:
            layout[a], layout[b] = layout[b], layout[a]


def _breadth_first_order(graph: Graph) -> Ints:
    """Return the vertices component by component, each in breadth-first order from a far vertex."""
    order: list[int] = []
    for part in graphs.components(graph):
        corner = list(graphs.search_tree(graph, part[:1]))[-1]
        order += graphs.search_tree(graph, [corner])
    return np.array(order)


def without_last_swaps(gates: Gates) -> Gates:
    """Return the entanglers, but not the three of a SWAP that no other gate follows."""
    gates, busy = entanglers(gates), set[int]()
    pairs, is_kept = gates[:, 1:].tolist(), np.ones(len(gates), bool)
    for k in reversed(range(2, len(pairs))):
        if busy.isdisjoint(pairs[k]) and pairs[k] == pairs[k - 1][::-1] == pairs[k - 2]:
            is_kept[k - 2 : k + 1] = False
        busy.update(pairs[k])
    return gates[is_kept]


def starts_on(site: Site, gates: Gates, n: int, seed: int) -> Ints:
    """Return the site's own starting vertices if it has any, and else ones that suit the gates."""
    if site.starts is not None:
        return site.starts
    if site.graph is None:
        return np.arange(n)
    return annealed_layout(gates, site.graph, attempt_seed(seed, 0))


def annealed_layout(gates: Gates, graph: Graph, seed: int) -> Ints:
    """Return a vertex for each qubit, such that qubits that share gates are near each other.

    The earliest gates count most, since qubits move as the circuit runs.
    """
    n, gates = len(graph), entanglers(gates)
    if len(gates) == 0:
        return np.arange(n)
    pulls = 1 + _UNIT * 2 * n // (2 * n + layers_of(gates).astype(np.int64))
    a, b = gates[:, 1].astype(np.int64), gates[:, 2].astype(np.int64)
    keys, which = np.unique(np.concatenate([a * n + b, b * n + a]), return_inverse=True)
    qubits, partners = np.divmod(keys, n)
    pulls = np.bincount(which, np.tile(pulls, 2)).astype(np.int64)
    distances = graphs.distances(graph).astype(np.int16)

    def strain(layout: Ints) -> int:
        return int(pulls @ distances[layout[qubits], layout[partners]])

    pattern = graphs.from_edges(n, zip(qubits.tolist(), partners.tolist(), strict=True))
    found = [np.arange(n), _breadth_first_order(graph)[np.argsort(_breadth_first_order(pattern))]]
    bounds = np.searchsorted(qubits, np.arange(n + 1))
    steps = min(_STEPS_PER_PAIR * n * n, _MOST_WORK * n // (2 * len(keys) + 8 * n))
    first, usual = min(found, key=strain), int(pulls.sum()) // n
    for attempt, heat in enumerate(_HEATS):
        layout = first.copy()
        _anneal(bounds, partners, pulls, distances, layout, steps, heat * usual, seed + attempt)
        found.append(layout)
    return min(found, key=strain)
