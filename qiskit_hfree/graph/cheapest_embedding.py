"""Places a weighted pattern on the edges of a graph, at a low cost.

A beam search places one vertex of the pattern at a time, each beside its placed neighbours.
"""

from collections.abc import Container, Mapping

import numpy as np
from numpy.typing import NDArray

from . import graphs
from .graphs import Graph

Pair = tuple[int, int]
_BEAM = 768


def _placing_order(pattern: Graph, used: Container[int]) -> list[int]:
    """Part by part, the largest first, and each outwards from its busiest junction."""
    order: list[int] = []
    for part in sorted(graphs.components(pattern), key=len, reverse=True):
        if part[0] in used:
            order += graphs.search_tree(pattern, [max(part, key=lambda q: len(pattern[q]))])
    return order


def cheapest_embedding(
    weights: Mapping[Pair, float],
    vertex_costs: Mapping[int, NDArray[np.float64]],
    graph: Graph,
    prices: Mapping[Pair, float],
) -> dict[int, int] | None:
    """Return a place on the graph for each of a pattern's vertices, or None if none is found.

    Each of the pattern's pairs, lower vertex first, must lie on an edge, and costs its weight times
    that edge's price. Each vertex has a cost on each place.
    """
    pattern, size = graphs.from_edges(max(vertex_costs, default=-1) + 1, weights), len(graph)
    degrees = np.array([len(near) for near in graph])
    neighbours = graphs.padded(graph)  # the padding is a taken place, and so is never chosen
    edge_costs = np.full((size, size), np.inf)
    for a, near in enumerate(graph):
        edge_costs[a, near] = [prices.get((a, b), 0) for b in near]
    column: dict[int, int] = {}
    layouts, costs = np.zeros((1, 0), int), np.zeros(1)
    taken = np.zeros((1, size), bool)
    for qubit in _placing_order(pattern, vertex_costs):
        placed = [other for other in pattern[qubit] if other in column]
        if placed:
            choices = neighbours[layouts[:, column[placed[0]]]]
        else:
            choices = np.broadcast_to(np.arange(size), taken.shape)
        own_costs = np.where(degrees < len(pattern[qubit]), np.inf, vertex_costs[qubit])
        totals = costs[:, None] + own_costs[choices]
        for other in placed:
            count = weights[min(qubit, other), max(qubit, other)]
            totals += count * edge_costs[layouts[:, column[other], None], choices]
        totals[np.take_along_axis(taken, choices, axis=1)] = np.inf
        states, picks = np.nonzero(np.isfinite(totals))
        if len(states) == 0:
            return None
        finite = totals[states, picks]
        last = min(_BEAM, len(finite)) - 1
        (best,) = np.nonzero(finite <= np.partition(finite, last)[last])
        best = best[np.argsort(finite[best], kind="stable")[:_BEAM]]
        states, picks = states[best], picks[best]
        chosen, costs, taken = choices[states, picks], totals[states, picks], taken[states]
        taken[np.arange(len(states)), chosen] = True
        layouts, column[qubit] = np.column_stack([layouts[states], chosen]), len(column)
    return {qubit: int(layouts[0, k]) for qubit, k in column.items()}
