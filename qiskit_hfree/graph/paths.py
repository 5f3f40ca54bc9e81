"""Finds long paths in coupling graphs."""

from functools import lru_cache

from .graphs import Graph, Prices, along, search_tree, way_to_root
from .path_annealing import anneal_path

_WALKS = 4
"""This many greedy walks are tried, from the vertices of least degree."""


def _diameter(tree: Graph) -> list[int]:
    """Return a longest path in a tree. The vertex farthest from any other is an end of one."""
    one_end = list(search_tree(tree, [0]))[-1]
    parents = search_tree(tree, [one_end])
    return way_to_root(parents, list(parents)[-1])


def _relative(prices: Prices | None) -> Prices | None:
    """Return the prices divided by their median, or None if they tell no edge from another."""
    values = sorted(price for near in prices or () for price in near.values() if price > 0)
    if prices is None or len(set(values)) < 2:
        return None
    median = values[len(values) // 2]
    return [{other: price / median for other, price in near.items()} for near in prices]


def _warnsdorff(graph: Graph, start: int, length: int) -> list[int]:
    """Return a walk that always steps to the neighbour with fewest ways on, and dead ends last."""
    path, used = [start], {start}

    def rank(vertex: int) -> tuple[bool, int, int]:
        ways_on = sum(other not in used for other in graph[vertex])
        return ways_on == 0, ways_on, vertex

    while len(path) < length:
        choices = [vertex for vertex in graph[path[-1]] if vertex not in used]
        if not choices:
            break
        path.append(min(choices, key=rank))
        used.add(path[-1])
    return path


def _greedy_path(graph: Graph, length: int) -> list[int]:
    """Return the longest of a few greedy walks, of up to `length` vertices."""
    starts = sorted(range(len(graph)), key=lambda vertex: len(graph[vertex]))[:_WALKS]
    return max((_warnsdorff(graph, start, length) for start in starts), key=len)


def long_path(graph: Graph, length: int, prices: Prices | None = None) -> list[int]:
    """Return a simple path of `length` vertices in a connected graph, or the longest one found.

    With `prices` for the edges it prefers a cheap path.
    """
    length = min(length, len(graph))
    if length < 2:
        return list(range(length))
    prices = _relative(prices)
    if prices is None:
        return list(_any_path(tuple(map(tuple, graph)), length))
    return anneal_path(graph, _greedy_path(graph, length), length, prices)


@lru_cache(maxsize=64)
def _any_path(neighbours: tuple[tuple[int, ...], ...], length: int) -> list[int]:
    """Return a path of `length` vertices regardless of prices, or the longest one found.

    It is cached because several methods ask for the same path, and on heavy-hex the annealing uses
    all its steps.
    """
    graph = [list(near) for near in neighbours]
    path = _greedy_path(graph, length)
    if len(path) == length:
        return path
    edge_count = sum(map(len, graph)) // 2
    if edge_count == len(graph) - 1:
        return _diameter(graph)[:length]
    return anneal_path(graph, path, length, None)


def walk(graph: Graph) -> list[int]:
    """Return a connected graph's vertices along a long path, each followed by its branches."""
    return along(graph, long_path(graph, len(graph)))
