"""Chooses the layers of CZ gates that a fit uses on a coupling graph."""

from itertools import cycle, pairwise

from ..graph import graphs
from ..graph.graphs import Graph
from .fitting import Layer

Pattern = tuple[tuple[tuple[int, int], ...], ...]
"""A pattern is a few layers that repeat, and that together connect the qubits."""


def _through_every_vertex(graph: Graph, is_closed: bool) -> list[int] | None:
    """Return a path or a cycle that visits each vertex of a small graph, if there is one."""
    stack = [[start] for start in reversed(range(1 if is_closed else len(graph)))]
    while stack:
        path = stack.pop()
        if len(path) == len(graph) and (not is_closed or path[0] in graph[path[-1]]):
            return path
        stack += ([*path, v] for v in sorted(graph[path[-1]], reverse=True) if v not in path)
    return None


def pattern_on(graph: Graph) -> Pattern:
    """Return a pattern on a small connected graph: on a ring, on a path or else on a tree."""
    n = len(graph)
    ring = _through_every_vertex(graph, is_closed=True) if (n > 2 and n % 2 == 0) else None
    if path := ([*ring, ring[0]] if ring else _through_every_vertex(graph, is_closed=False)):
        edges = list(pairwise(path))
        return tuple(tuple(edges[first::2]) for first in (0, 1) if edges[first:])
    layers: list[list[tuple[int, int]]] = []
    for edge in list(graphs.search_tree(graph, [0]).items())[1:]:
        free = [layer for layer in layers if all(set(edge).isdisjoint(other) for other in layer)]
        if not free:
            layers.append([])
        (free or layers[-1:])[0].append(edge)
    return tuple(map(tuple, layers))


def layers_with(pattern: Pattern, gates: int) -> list[Layer]:
    """Repeat a pattern until it has this many gates."""
    layers: list[Layer] = []
    for layer in cycle(pattern):
        if gates <= 0:
            break
        layers.append(layer[:gates])
        gates -= len(layer)
    return layers
