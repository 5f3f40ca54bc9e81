"""Coupling graphs, as a list of each vertex's neighbours, and long paths in them."""

import math
import random
from collections.abc import Iterable, Sequence
from itertools import pairwise

Graph = list[list[int]]
Prices = list[dict[int, float]]


def from_edges(n: int, edges: Iterable[Sequence[int]]) -> Graph:
    """The undirected graph on n vertices with these edges."""
    neighbours: list[set[int]] = [set() for _ in range(n)]
    for a, b in edges:
        if a != b:
            neighbours[a].add(b)
            neighbours[b].add(a)
    return [sorted(near) for near in neighbours]


def line_graph(order: Sequence[int]) -> Graph:
    """The path that visits the vertices in this order."""
    return from_edges(len(order), pairwise(order))


def induced(graph: Graph, vertices: Sequence[int]) -> Graph:
    """The graph on these vertices, numbered by their places."""
    place = {v: i for i, v in enumerate(vertices)}
    return [sorted(place[u] for u in graph[v] if u in place) for v in vertices]


def is_complete(graph: Graph) -> bool:
    """Whether every pair is an edge."""
    return all(len(near) == len(graph) - 1 for near in graph)


def is_path(graph: Graph) -> bool:
    """Whether a connected graph is one path."""
    return max(map(len, graph)) <= 2 and min(map(len, graph)) < 2


def search_tree(graph: Graph, roots: Sequence[int]) -> dict[int, int]:
    """Each reachable vertex's parent, in breadth-first order. A root is its own parent."""
    parents, queue = {root: root for root in roots}, list(roots)
    for v in queue:
        for u in graph[v]:
            if u not in parents:
                parents[u] = v
                queue.append(u)
    return parents


def components(graph: Graph) -> list[list[int]]:
    """The connected components, each sorted."""
    seen: set[int] = set()
    found = []
    for v in range(len(graph)):
        if v not in seen:
            found.append(sorted(search_tree(graph, [v])))
            seen.update(found[-1])
    return found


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


def _warnsdorff(graph: Graph, start: int, length: int) -> list[int]:
    """Walk on to the neighbour with the fewest ways on, leaving dead ends for last."""
    path, used = [start], {start}
    while len(path) < length:
        ways = [(sum(w not in used for w in graph[u]), u) for u in graph[path[-1]] if u not in used]
        if not ways:
            break
        path.append(min(ways, key=lambda way: (way[0] == 0, way))[1])
        used.add(path[-1])
    return path


def long_path(graph: Graph, length: int, prices: Prices | None = None) -> list[int]:
    """A simple path of `length` vertices in a connected graph, or the longest one found.

    With `prices` for the edges it prefers a cheap path. The search is a heuristic: a walk over
    paths that grows an end, gives one up, or rotates (joins the end to an inner vertex and cuts
    the edge after that one).
    """
    length = min(length, len(graph))
    if length < 2:
        return list(range(length))
    values = sorted(price for near in prices or () for price in near.values() if price > 0)
    if prices is not None and len(set(values)) > 1:
        typical = values[len(values) // 2]
        prices = [{u: price / typical for u, price in near.items()} for near in prices]
    else:
        prices = None
    ends = sorted(range(len(graph)), key=lambda v: len(graph[v]))[:4]
    path = max((_warnsdorff(graph, v, length) for v in ends), key=len)
    if len(path) == length and prices is None:
        return path
    if sum(map(len, graph)) == 2 * len(graph) - 2 and prices is None:  # a tree: take its diameter
        parents = search_tree(graph, [next(reversed(search_tree(graph, [0])))])
        path = [next(reversed(parents))]
        while parents[path[-1]] != path[-1]:
            path.append(parents[path[-1]])
        return path[:length]
    return _anneal(graph, path, length, prices)


def _anneal(graph: Graph, path: list[int], length: int, prices: Prices | None) -> list[int]:
    draw, any_will_do = random.Random(0).random, prices is None
    prices = prices or [dict.fromkeys(near, 1.0) for near in graph]
    used, total = set(path), sum(prices[a][b] for a, b in pairwise(path))
    best, best_rank = list(path), (-len(path), total)
    steps = min(20 * len(graph) ** 2, 400_000)
    for step in range(steps):
        cooled = 4 * step % steps / steps  # four rounds of cooling
        full = len(best) == length
        # Until the length is reached, prices must not stand in the way.
        scale, reward = (0.3 + 8 * cooled**2 if full else 0.0), 0.3 + 1.7 * cooled
        if draw() < 0.1:
            path.reverse()
        end = path[-1]
        other = graph[end][int(draw() * len(graph[end]))]
        if other not in used:
            change = prices[end][other]
            slide = len(path) == length
            change -= prices[path[0]][path[1]] if slide else 0
            if slide and change > 0 and draw() > math.exp(-scale * change):
                continue
            if (
                not slide
                and change > 1
                and draw() > math.exp(min(0, reward - scale * (change - 1)))
            ):
                continue
            if slide:
                used.remove(path.pop(0))
            path.append(other)
            used.add(other)
        elif other == path[-2]:
            change = -prices[end][other]
            if draw() > math.exp(min(0, -reward - scale * (change + 1))):
                continue
            used.remove(path.pop())
        else:
            cut = path.index(other) + 1
            change = prices[end][other] - prices[other][path[cut]]
            if change > 0 and draw() > math.exp(-scale * change):
                continue
            path[cut:] = path[: cut - 1 : -1]
        total += change
        if (-len(path), total + 1e-9) < best_rank:
            best, best_rank = list(path), (-len(path), total)
            if any_will_do and len(best) == length:
                break
    return best
