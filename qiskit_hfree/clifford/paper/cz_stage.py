"""Builds a CZ stage with all-to-all coupling, in depth n / 2 + O(log^2 n).

It follows Maslov and Zindorf (arXiv:2201.05215).

With h = ceil(n / 2) and q = ceil(h / 2), the depth z(n) is at most the lesser of
    n - 1 for even n and n for odd n, by edge colouring;
    z(q) + floor(h / 2) + floor(q / 2) + 2 ceil(log q) + 6, by two levels that share their trees.
"""

from functools import cache
from math import ceil, log2

import numpy as np
import rustworkx

from ...algebra.gates import CZ, Gates, S, cost, gates_on, join
from ...algebra.gf2 import Bits, Ints
from ...algebra.layers import round_robin
from .rectangles import coloured, fold, halve


@cache
def _bounds(n: int) -> tuple[int, ...]:
    """Return the depth bounds on n qubits of edge colouring and, from n = 4, of `_two_levels`.

    Halving only once is left out, because it has the least bound at no size up to 4096.
    """
    plain = (n - 1 + n % 2) if n > 1 else 0
    if n < 4:
        return (plain,)
    h, q = ceil(n / 2), ceil(n / 4)
    two_levels = min(_bounds(q)) + h // 2 + q // 2 + 2 * ceil(log2(q)) + 6
    return plain, two_levels


def _plain(graph: Bits, qubits: Ints) -> Gates:
    """Return one CZ for each edge, in the better of a round robin and a Misra-Gries colouring."""
    a, b = round_robin(len(qubits))
    present = graph[qubits[a], qubits[b]] == 1
    a, b = a[present], b[present]
    gates = gates_on(CZ, qubits[a], qubits[b])
    degree = np.bincount(np.append(a, b)).max(initial=0)
    if cost(gates).depth <= degree:
        return gates
    edges = rustworkx.PyGraph()
    edges.add_nodes_from(range(len(qubits)))
    edges.add_edges_from_no_data(list(zip(a.tolist(), b.tolist(), strict=True)))
    colours = rustworkx.graph_misra_gries_edge_color(edges)
    by_colour = np.argsort([colours[edge] for edge in range(len(a))], kind="stable")
    return min(gates, gates[by_colour], key=cost)


def _two_levels(graph: Bits, qubits: Ints) -> Gates:
    halves = np.array_split(qubits, 2)
    pairs = [np.array_split(half, 2) for half in halves]
    quarters = pairs[0] + pairs[1]
    # A qubit's cell is one of sixteen: bit 0 says that the outer rectangle complemented it, bit 1
    # that its inner one did, and the bits above are its quarter.
    rectangles = [(0b01, halves), (0b10, pairs[0]), (0b10, pairs[1])]
    cell, sparse = np.zeros(len(graph), np.int64), []
    for bit, (a, b) in rectangles:
        rest, rows, columns = halve(graph[np.ix_(a, b)])
        sparse.append(coloured(rest, a, b))
        cell[a] += bit * rows
        cell[b] += bit * columns
    for number, quarter in enumerate(quarters):
        cell[quarter] += 4 * number
    trees = [fold(qubits[cell[qubits] == number], 1) for number in range(16)]
    folds = join(*(tree for tree, _ in trees))
    roots = np.concatenate([root for _, root in trees])
    links = []
    for bit, (a, b) in rectangles:
        a, b = np.intersect1d(a, roots), np.intersect1d(b, roots)
        complemented_once = ((cell[a, None] ^ cell[b]) & bit) != 0
        links.append(coloured(complemented_once.view(np.uint8), a, b))
    return join(*(_stage(graph, q) for q in quarters), *sparse, folds, *links, folds[::-1])


def _stage(graph: Bits, qubits: Ints) -> Gates:
    bounds = _bounds(len(qubits))
    if min(bounds) == bounds[0]:
        return _plain(graph, qubits)
    gates = _two_levels(graph, qubits)
    degree = graph[np.ix_(qubits, qubits)].sum(axis=1).max(initial=0)
    if degree < cost(gates).depth:  # a sparse graph may colour better
        return min(gates, _plain(graph, qubits), key=cost)
    return gates


def cz_stage(graph: Bits) -> Gates:
    """Return gates on any pairs for the diagonal Clifford of a graph."""
    return join(gates_on(S, np.flatnonzero(graph.diagonal())), _stage(graph, np.arange(len(graph))))
