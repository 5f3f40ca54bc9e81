"""Rectangles of CZ gates between two sets of qubits, after Maslov and Zindorf (arXiv:2201.05215).

Entry (i, j) of a `block` is a CZ between qubits a[i] and b[j]. With sides of at most h, any block
takes depth min(h, floor(h / 2) + 2 ceil(log h)).
"""

import numpy as np
import rustworkx

from ...algebra.gates import CX, CZ, Gates, cost, gate_list, gates_on, join
from ...algebra.gf2 import Bits, Ints


def coloured(block: Bits, a: Ints, b: Ints) -> Gates:
    """One CZ an entry, in as many layers as the fullest row or column has ones."""
    rows, columns = np.nonzero(block)
    if len(rows) > 1:
        graph = rustworkx.PyGraph()
        graph.add_nodes_from(range(len(a) + len(b)))
        graph.add_edges_from_no_data(
            list(zip(rows.tolist(), (columns + len(a)).tolist(), strict=True))
        )
        colours = rustworkx.graph_bipartite_edge_color(graph)
        order = np.argsort([colours[edge] for edge in range(len(rows))], kind="stable")
        rows, columns = rows[order], columns[order]
    return gates_on(CZ, a[rows], b[columns])


def halve(block: Bits) -> tuple[Bits, Bits, Bits]:
    """Complement rows and columns until none is more than half ones.

    Returns what is left, and which rows and columns were complemented.
    """
    rows, columns = np.zeros(block.shape[0], np.uint8), np.zeros(block.shape[1], np.uint8)
    while True:  # each round lowers the number of ones
        heavy_rows = 2 * block.sum(axis=1) > block.shape[1]
        block = block ^ heavy_rows[:, None]
        heavy_columns = 2 * block.sum(axis=0) > block.shape[0]
        block = block ^ heavy_columns
        rows, columns = rows ^ heavy_rows, columns ^ heavy_columns
        if not heavy_columns.any():
            return block, rows, columns


def fold(qubits: Ints, keep: int) -> tuple[Gates, Ints]:
    """A CX tree that leaves the parity of the qubits spread over at most `keep` of them."""
    layers = []
    while len(qubits) > keep:
        half = (len(qubits) + 1) // 2
        layers.append(gates_on(CX, qubits[half:], qubits[: len(qubits) - half]))
        qubits = qubits[:half]
    return join(*layers), qubits


def all_ones(a: Ints, b: Ints) -> Gates:
    """Every CZ between two sets, in depth 2 ceil(log h), or 1 if h is 1."""
    if not len(a) or not len(b):
        return gate_list()
    (fold_a, a), (fold_b, b) = fold(a, 2), fold(b, 2)
    folds = join(fold_a, fold_b)
    return join(folds, coloured(np.ones((len(a), len(b)), np.uint8), a, b), folds[::-1])


def rectangle(block: Bits, a: Ints, b: Ints) -> Gates:
    """Any block of CZ gates."""
    rest, rows, columns = halve(block)
    halved = join(
        all_ones(a[rows == 1], b[columns == 0]),
        all_ones(a[rows == 0], b[columns == 1]),
        coloured(rest, a, b),
    )
    direct_depth = max(block.sum(axis=0).max(initial=0), block.sum(axis=1).max(initial=0))
    return halved if cost(halved).depth < direct_depth else coloured(block, a, b)


def between_hadamards(gates: Gates, b: Ints) -> Gates:
    """A rectangle's gates with H before and after on the qubits b. They become CX only."""
    # A CX inside b turns round, and a CZ gets its target in b.
    starts_in_b = np.isin(gates[:, 1], b)
    turned = gates_on(CX, gates[:, 1], gates[:, 2])
    turned[starts_in_b, 1:] = gates[starts_in_b][:, [2, 1]]
    return turned
