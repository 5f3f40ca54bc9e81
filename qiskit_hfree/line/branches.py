"""Any connected graph: decouple the qubits off a long path, then sort the path as a line."""

from functools import cache

import numpy as np

from ..algebra import graphs
from ..algebra.classes import ACTION, COST, WORD
from ..algebra.frames import fuse
from ..algebra.gates import Gates, cost, gate_list, join, relabel
from ..algebra.graphs import Graph
from ..algebra.tableau import Tableau, invert
from .candidates import on_line


@cache
def _clearing(first: int, second: int, both: bool) -> tuple[tuple[int, ...], int, int]:
    """The cheapest word that takes the first Pauli, or both, off qubit b; and their images."""
    left = ACTION[:, second] > 3
    best = int((4 * COST + (99 if both else 5) * left + 99 * (ACTION[:, first] > 3)).argmin())
    return (
        tuple(WORD[best, : COST[best]].tolist()),
        int(ACTION[best, first]),
        int(ACTION[best, second]),
    )


def _gather(rows: np.ndarray, tree: dict[int, int]) -> Gates:
    """Gates on a tree that bring two anticommuting rows onto its root, one and then the other."""
    first, second = (rows[:, ::2] | rows[:, 1::2] << 1).tolist()
    gates = []
    for both in (False, True):
        for b, a in reversed(tree.items()):
            if a != b and (second[b] if both else first[b]):
                word, u, v = _clearing(first[a] | first[b] << 2, second[a] | second[b] << 2, both)
                first[a], first[b], second[a], second[b] = u & 3, u >> 2, v & 3, v >> 2
                gates += [(kind, a, b) for kind in word]
    return gate_list(gates)


def _reduce(tableau: Tableau, graph: Graph, path: list[int], effort: int, seed: int) -> Gates:
    """Gates that implement the tableau's inverse."""
    parents = graphs.search_tree(graph, path)
    station = {q: k for k, q in enumerate(path)}
    for q, parent in parents.items():
        station.setdefault(q, station[parent])
    # Leaves go first, so the rest stays connected; and in path order, so the sweeps overlap.
    off_path = sorted(list(parents)[: len(path) - 1 : -1], key=station.__getitem__)
    rest, parts = [list(near) for near in graph], []
    for q in off_path:
        parts.append(_gather(tableau.matrix[2 * q : 2 * q + 2], graphs.search_tree(rest, [q])))
        tableau = tableau.then(parts[-1])
        for other in rest[q]:
            rest[other].remove(q)
    parts.append(relabel(on_line(tableau.on(path).inverse(), effort, seed), path))
    return fuse(join(*parts), tableau.n)


def on_graph(
    tableau: Tableau, graph: Graph, effort: int, seed: int, ceiling: int | None = None
) -> Gates:
    """Implement a tableau on the edges of a connected graph."""
    path = graphs.long_path(graph, len(graph))
    if len(path) == len(graph):
        return relabel(on_line(tableau.on(path), effort, seed, ceiling), path)
    inverse = tableau.inverse()
    found = [_reduce(inverse, graph, path, effort, seed)]
    if effort > 1:
        found.append(invert(_reduce(tableau, graph, path[::-1], effort, seed), inverse))
    return min(found, key=cost)
