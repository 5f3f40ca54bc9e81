"""Grows a set of qubits outwards from a centre, by its shape and by its errors.

A *link* is an edge from a qubit into the set. The *usual* cost is that of the median gate.
"""

import heapq

import numpy as np

from . import graphs
from .graphs import Graph
from .sites import Costs

_GATES_PER_QUBIT = 12
"""A readout is weighed against about this many gates on its qubit."""
_EXCESS_PER_LINK = 2.0
"""An edge whose cost is this many usual costs too high counts as half a link.

A qubit with the same excess loses one link.
"""
_PULL = 0.2
"""With calibration, being one step nearer to the centre is worth this many links."""
_POOR = 6.0
"""An edge with this many times the usual cost is best left unused."""


def _own_costs(costs: Costs) -> np.ndarray:
    """Return what each vertex adds to each gate on it, by idling and by its share of readout."""
    return costs.readouts / _GATES_PER_QUBIT + 2 * costs.waits


def routing_cost(graph: Graph, costs: Costs) -> float:
    """Return a score for a connected graph that is lower for short distances and few errors."""
    gate = np.mean([costs.gates[a, b] for a, near in enumerate(graph) for b in near])
    return float(graphs.distances(graph).mean() * np.sqrt(gate + _own_costs(costs).mean()))


def grow_compact(graph: Graph, centre: int, size: int, costs: Costs | None) -> list[int]:
    """Return up to `size` vertices, grown from a centre by adding the best-linked neighbour.

    That is the one with most edges into the set, and of equals the first that was met. With costs,
    a noisy edge counts for less than one, and a noisy or far qubit comes later.
    """
    worths, handicaps = None, [0.0] * len(graph)
    if costs is not None:
        usual = costs.usual_gate()
        worths = 1 / (1 + np.maximum(costs.gates / usual - 1, 0) / _EXCESS_PER_LINK)
        own = _own_costs(costs) / usual
        own = np.maximum(own - np.median(own), 0) / _EXCESS_PER_LINK
        steps = {centre: 0}
        for vertex, parent in graphs.search_tree(graph, [centre]).items():
            steps.setdefault(vertex, steps[parent] + 1)
            handicaps[vertex] = own[vertex] + _PULL * steps[vertex]
    grown: dict[int, None] = {}
    links = {centre: 0.0}
    while links and len(grown) < size:
        best = max(links, key=links.__getitem__)
        del links[best]
        grown[best] = None
        for other in graph[best]:
            if other not in grown:
                worth = 1 if worths is None else worths[best, other]
                links[other] = links.get(other, -handicaps[other]) + worth
    return list(grown)


def without_poor_edges(graph: Graph, costs: Costs, usual: float) -> Graph:
    """Return the graph without the edges far noisier than usual, as far as it stays connected."""
    kept = [list(near) for near in graph]
    edges = [(costs.gates[a, b], a, b) for a, near in enumerate(graph) for b in near if a < b]
    for _, a, b in sorted((edge for edge in edges if edge[0] > _POOR * usual), reverse=True):
        fewer = [[u for u in near if {u, v} != {a, b}] for v, near in enumerate(kept)]
        if b in graphs.search_tree(fewer, [a]):
            kept = fewer
    return kept


def grow_tree(
    graph: Graph, root: int, size: int, costs: Costs | None, haste: float, chain: int = 1
) -> tuple[dict[int, int], int]:
    """Grow a tree of gates from a root, and return each vertex's parent and the number of layers.

    Each step adds the `chain` of one or two vertices whose gates and readout cost least, with
    `haste` for each layer that it comes late. The tree is smaller if the graph has no more room.
    """
    parents, free_from = {root: root}, {root: 0}
    offers: list[tuple[float, int, tuple[int, ...]]] = []

    def offer_from(vertex: int) -> None:
        paths: list[tuple[int, ...]] = [(vertex,)]
        for _ in range(chain):
            paths = [(*p, v) for p in paths for v in graph[p[-1]] if v not in parents]
        for path in paths:
            price = haste * free_from[vertex]
            for a, b in zip(path, path[1:], strict=False):
                price += 0 if costs is None else costs.gates[a, b] + costs.readouts[b]
            heapq.heappush(offers, (price, free_from[vertex], path))

    offer_from(root)
    while offers and len(parents) < size:
        _, layer, path = heapq.heappop(offers)
        if layer == free_from[path[0]] and not any(vertex in parents for vertex in path[1:]):
            for a, b in zip(path, path[1:], strict=False):
                parents[b] = a
                free_from[a] = free_from[b] = free_from[a] + 1
            for vertex in path:
                offer_from(vertex)
    return parents, max(free_from.values())
