"""Where each qubit should start: near those that it soon shares gates with."""

import numpy as np
from numpy.typing import NDArray

from ..algebra.gates import Gates, entanglers, layers_of
from ..algebra.gf2 import Ints
from ..graph import graphs
from ..graph.graphs import Graph
from ..graph.sites import Site
from ..runtime.jit import kernel, scramble
from ..runtime.workers import attempt_seed

_STEPS_PER_PAIR, _MOST_WORK = 80, 1 << 25
"""The annealing takes this many steps for each pair of qubits, but looks at no more partners."""
_HEATS = (1, 2, 2, 4)
"""One annealing starts at each, times a qubit's usual pull. A single one may fold a lattice."""
_UNIT = 256
"""The pull of a gate in the first layer."""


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


def _outwards(graph: Graph) -> Ints:
    """The vertices part by part, each in breadth-first order from a far corner."""
    order: list[int] = []
    for part in graphs.components(graph):
        corner = list(graphs.search_tree(graph, part[:1]))[-1]
        order += graphs.search_tree(graph, [corner])
    return np.array(order)


def starts_on(site: Site, gates: Gates, n: int, seed: int) -> Ints:
    """The site's own starts if it has any, and else ones that suit the gates."""
    if site.starts is not None:
        return site.starts
    if site.graph is None:
        return np.arange(n)
    return annealed_layout(gates, site.graph, attempt_seed(seed, 0))


def annealed_layout(gates: Gates, graph: Graph, seed: int) -> Ints:
    """A vertex for each qubit. The earliest gates pull hardest, since qubits move as they go."""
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
    found = [np.arange(n), _outwards(graph)[np.argsort(_outwards(pattern))]]
    bounds = np.searchsorted(qubits, np.arange(n + 1))
    steps = min(_STEPS_PER_PAIR * n * n, _MOST_WORK * n // (2 * len(keys) + 8 * n))
    first, usual_pull = min(found, key=strain), int(pulls.sum()) // n
    for attempt, heat in enumerate(_HEATS):
        found.append(first.copy())
        _anneal(
            bounds, partners, pulls, distances, found[-1], steps, heat * usual_pull, seed + attempt
        )
    return min(found, key=strain)
