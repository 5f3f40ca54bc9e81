"""Works on coupling graphs, each held as a list of every vertex's neighbours."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
import rustworkx
from numpy.typing import NDArray

Graph = list[list[int]]
"""A graph lists the neighbours of each vertex."""
Prices = list[dict[int, float]]
"""Prices map, for each vertex, each of its neighbours to the price of the edge between them."""


def from_edges(n: int, edges: Iterable[Sequence[int]]) -> Graph:
    """Return the undirected graph on n vertices with these edges."""
    neighbours: list[set[int]] = [set() for _ in range(n)]
    for a, b in edges:
        if a != b:
            neighbours[a].add(b)
            neighbours[b].add(a)
    return [sorted(near) for near in neighbours]


def path_graph(order: Sequence[int]) -> Graph:
    """Return the path graph that visits the vertices in this order."""
    return from_edges(len(order), pairwise(order))


def induced(graph: Graph, vertices: Sequence[int]) -> Graph:
    """Return the subgraph on these vertices, in which `vertices[k]` becomes vertex k."""
    place = {v: i for i, v in enumerate(vertices)}
    return [sorted(place[u] for u in graph[v] if u in place) for v in vertices]


def padded(graph: Graph) -> NDArray[np.int64]:
    """Return each vertex's neighbours as a row of a matrix, padded with the vertex itself."""
    width = max(1, *map(len, graph))
    return np.array([near + [v] * (width - len(near)) for v, near in enumerate(graph)], np.int64)


def edge_count(graph: Graph | None) -> int:
    """Return how many edges a graph lists, which is 0 for None."""
    return sum(map(len, graph or ())) // 2


def is_complete(graph: Graph) -> bool:
    """Say whether every pair of vertices is an edge."""
    return all(len(near) == len(graph) - 1 for near in graph)


def is_path(graph: Graph) -> bool:
    """Say whether a connected graph is a single path."""
    return max(map(len, graph)) <= 2 and min(map(len, graph)) < 2


def search_tree(graph: Graph, roots: Sequence[int]) -> dict[int, int]:
    """Return each reachable vertex's parent, in breadth-first order. A root is its own parent.

    Callers rely on the order, lowest neighbour first, which rustworkx does not promise.
    """
    parents, queue = {root: root for root in roots}, list(roots)
    for v in queue:
        for u in graph[v]:
            if u not in parents:
                parents[u] = v
                queue.append(u)
    return parents


def way_to_root(parents: dict[int, int], vertex: int) -> list[int]:
    """Return the vertices from this one up to its root in a `search_tree`, both included."""
    way = [vertex]
    while parents[way[-1]] != way[-1]:
        way.append(parents[way[-1]])
    return way


def depth_first(graph: Graph) -> list[int]:
    """Return a connected graph's vertices in depth-first order from one farthest from vertex 0.

    A path is thus listed from end to end.
    """
    order: dict[int, None] = {}
    stack = [list(search_tree(graph, [0]))[-1]]
    while stack:
        if (vertex := stack.pop()) not in order:
            order[vertex] = None
            stack += graph[vertex]
    return list(order)


def _branch_positions(graph: Graph, path: list[int]) -> dict[int, int]:
    """Map each vertex to the position on the path at which its branch starts.

    The keys are in breadth-first order from the path.
    """
    stations = {v: k for k, v in enumerate(path)}
    for v, parent in search_tree(graph, path).items():
        stations.setdefault(v, stations[parent])
    return stations


def leaves_first(graph: Graph, path: list[int]) -> list[int]:
    """Return the vertices off a path, in an order of removal that keeps the rest connected.

    The branches come in the path's order, so that sweeps towards them overlap.
    """
    stations = _branch_positions(graph, path)
    return sorted(reversed(list(stations)[len(path) :]), key=lambda v: stations[v])


def along(graph: Graph, path: list[int]) -> list[int]:
    """Return a connected graph's vertices along a path, each followed by its branches."""
    stations = _branch_positions(graph, path)
    return sorted(stations, key=lambda v: stations[v])


def distances(graph: Graph) -> NDArray[np.int64]:
    """Return the matrix of distances, in edges, between the vertices of a connected graph."""
    one_thread = len(graph) + 1  # rustworkx's own threads would not survive a fork
    return rustworkx.graph_distance_matrix(to_rustworkx(graph), one_thread).astype(np.int64)


def to_rustworkx(graph: Graph) -> rustworkx.PyGraph:
    """Return the graph as a rustworkx graph, with the same numbers for its vertices."""
    converted = rustworkx.PyGraph()
    converted.add_nodes_from(range(len(graph)))
    edges = [(a, b) for a, near in enumerate(graph) for b in near if a < b]
    converted.add_edges_from_no_data(edges)
    return converted


def edge_colours(pairs: Iterable[Sequence[int]]) -> dict[tuple[int, ...], int]:
    """Return a layer for each pair, such that few layers hold them all and no vertex twice."""
    graph, ordered = rustworkx.PyGraph(), sorted((a, b) for a, b in pairs)
    graph.extend_from_edge_list(ordered)
    if rustworkx.is_bipartite(graph):
        colours = rustworkx.graph_bipartite_edge_color(graph)
    else:
        colours = rustworkx.graph_misra_gries_edge_color(graph)
    return {pair: colours[edge] for edge, pair in enumerate(ordered)}


def components(graph: Graph) -> list[list[int]]:
    """Return the connected components, each sorted, in the order of their lowest vertices."""
    return sorted(sorted(part) for part in rustworkx.connected_components(to_rustworkx(graph)))


def link(graph: Graph, parts: list[list[int]]) -> list[list[int]]:
    """Merge the parts of a connected graph along short paths, until each is connected itself."""
    edges = []
    for part in parts:
        edges += list(pairwise(part))
        if len(components(induced(graph, part))) > 1:
            parents = search_tree(graph, part[:1])
            for v in part:
                while v in parents:
                    edges.append((v, parents[v]))
                    v = parents.pop(v)
    return components(from_edges(len(graph), edges))


def as_chain(graph: Graph) -> list[int] | None:
    """Return the vertices that have edges, path after path, or None if a component is no path."""
    order: list[int] = []
    for part in components(graph):
        if len(part) == 1:
            continue
        if not is_path(induced(graph, part)):
            return None
        end = next(v for v in part if len(graph[v]) == 1)
        order += search_tree(graph, [end])
    return order


def cycle_divisor(graph: Graph) -> int:
    """Return 4, 2 or 1: a number that divides the length of every cycle.

    It is 2 in a bipartite graph, and 4 if that is a bipartite graph with a vertex on each edge.
    """
    colours = rustworkx.two_color(to_rustworkx(graph))
    if colours is None:
        return 1
    for part in components(graph):
        sides = ([graph[v] for v in part if colours[v] == side] for side in (0, 1))
        on_edges = (side for side in sides if all(len(near) <= 2 for near in side))
        halved = (from_edges(len(graph), (e for e in side if len(e) == 2)) for side in on_edges)
        if not any(rustworkx.is_bipartite(to_rustworkx(each)) for each in halved):
            return 2
    return 4
