"""A CZ stage in depth n / 2 + O(log^2 n), after Maslov and Zindorf (arXiv:2201.05215).

With h = ceil(n / 2) and q = ceil(h / 2), the depth z(n) is at most the least of
    n - 1 for even n and n for odd n, by edge colouring;
    z(h) + floor(h / 2) + 2 ceil(log h), by one rectangle between the halves;
    z(q) + floor(h / 2) + floor(q / 2) + 2 ceil(log q) + 6, by two levels that share their trees.
"""

from functools import cache

import numpy as np
import rustworkx

from ..algebra.gates import CZ, Gates, S, cost, gates_on, join, layers_of
from ..algebra.gf2 import Bits, Ints
from ..algebra.layers import round_robin
from .rectangles import coloured, fold, halve, rectangle


@cache
def _bounds(n: int) -> tuple[int, ...]:
    """The recursion's three depths."""
    if n < 4:
        return (n - 1 + n % 2 if n > 1 else 0,)
    h, q = -(-n // 2), -(-n // 4)
    one = min(_bounds(h)) + h // 2 + 2 * (h - 1).bit_length()
    two = min(_bounds(q)) + h // 2 + q // 2 + 2 * (q - 1).bit_length() + 6
    return n - 1 + n % 2, one, two


def _plain(graph: Bits, qubits: Ints) -> Gates:
    """One CZ an edge, by the better of a round robin and a Misra-Gries colouring."""
    a, b = round_robin(len(qubits))
    present = graph[qubits[a], qubits[b]] == 1
    a, b = a[present], b[present]
    gates = gates_on(CZ, qubits[a], qubits[b])
    if cost(gates)[0] <= np.bincount(np.append(a, b)).max(initial=0):
        return gates
    edges = rustworkx.PyGraph()
    edges.add_nodes_from(range(len(qubits)))
    edges.add_edges_from_no_data(list(zip(a.tolist(), b.tolist(), strict=True)))
    colours = rustworkx.graph_misra_gries_edge_color(edges)
    return min(
        gates, gates[np.argsort([colours[e] for e in range(len(a))], kind="stable")], key=cost
    )


def _one_level(graph: Bits, qubits: Ints) -> Gates:
    a, b = np.array_split(qubits, 2)
    return join(_stage(graph, a), _stage(graph, b), rectangle(graph[np.ix_(a, b)], a, b))


def _two_levels(graph: Bits, qubits: Ints) -> Gates:
    halves = np.array_split(qubits, 2)
    pairs = [np.array_split(half, 2) for half in halves]
    quarters = pairs[0] + pairs[1]
    # A qubit's cell is its quarter, and whether each level complemented it: one of sixteen.
    cell, sparse = np.zeros(len(graph), np.int64), []
    for weight, (a, b) in zip((1, 2, 2), (halves, *pairs), strict=True):
        rest, rows, columns = halve(graph[np.ix_(a, b)])
        sparse.append(coloured(rest, a, b))
        cell[a], cell[b] = cell[a] + weight * rows, cell[b] + weight * columns
    for number, quarter in enumerate(quarters):
        cell[quarter] += 4 * number
    trees = [fold(qubits[cell[qubits] == number], 1) for number in range(16)]
    folds, roots = join(*(tree for tree, _ in trees)), np.concatenate([root for _, root in trees])
    links = []
    for weight, (a, b) in zip((1, 2, 2), (halves, *pairs), strict=True):
        a, b = np.intersect1d(a, roots), np.intersect1d(b, roots)
        links.append(coloured(((cell[a, None] ^ cell[b]) & weight != 0).view(np.uint8), a, b))
    return join(*(_stage(graph, q) for q in quarters), *sparse, folds, *links, folds[::-1])


def _stage(graph: Bits, qubits: Ints) -> Gates:
    bounds = _bounds(len(qubits))
    gates = (_plain, _one_level, _two_levels)[bounds.index(min(bounds))](graph, qubits)
    degree = graph[np.ix_(qubits, qubits)].sum(axis=1).max(initial=0)
    if min(bounds) < bounds[0] and degree < layers_of(gates).max(initial=0):
        return min(gates, _plain(graph, qubits), key=cost)
    return gates


def cz_stage(graph: Bits) -> Gates:
    """The diagonal Clifford of a graph."""
    return join(gates_on(S, np.flatnonzero(graph.diagonal())), _stage(graph, np.arange(len(graph))))
