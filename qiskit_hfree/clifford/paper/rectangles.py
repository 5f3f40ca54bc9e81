"""Builds *rectangles*: sets of CZ gates between two sets of qubits.

It follows Maslov and Zindorf (arXiv:2201.05215).

Entry (i, j) of a `block` is a CZ between qubits a[i] and b[j]. With sides of at most h, any block
takes depth min(h, floor(h / 2) + 2 ceil(log h)).
"""

import numpy as np
import rustworkx

from ...algebra.gates import CX, CZ, Gates, cost, gate_list, gates_on, join
from ...algebra.gf2 import Bits, Ints


def coloured(block: Bits, a: Ints, b: Ints) -> Gates:
    """Return a CZ for each 1 of a block, in as many layers as the most ones in a row or column."""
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
    """Complement rows and columns of a block until none is more than half ones.

    Return what is left, and which rows and columns were complemented.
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
    """Return a CX tree that leaves the qubits' parity on at most `keep` of them, and those."""
    layers = []
    while len(qubits) > keep:
        half = (len(qubits) + 1) // 2
        layers.append(gates_on(CX, qubits[half:], qubits[: len(qubits) - half]))
        qubits = qubits[:half]
    return join(*layers), qubits


def all_ones(a: Ints, b: Ints) -> Gates:
    """Return gates that apply every CZ between two sets of at most h qubits.

    Their depth is 2 ceil(log h), or 1 if h is 1.
    """
    if not len(a) or not len(b):
        return gate_list()
    (fold_a, a), (fold_b, b) = fold(a, 2), fold(b, 2)
    folds = join(fold_a, fold_b)
    return join(folds, coloured(np.ones((len(a), len(b)), np.uint8), a, b), folds[::-1])


def rectangle(block: Bits, a: Ints, b: Ints) -> Gates:
    """Return gates that apply any block of CZ gates between the qubits a and b."""
    rest, rows, columns = halve(block)
    halved = join(
        all_ones(a[rows == 1], b[columns == 0]),
        all_ones(a[rows == 0], b[columns == 1]),
        coloured(rest, a, b),
    )
    direct_depth = max(block.sum(axis=0).max(initial=0), block.sum(axis=1).max(initial=0))
    return halved if cost(halved).depth < direct_depth else coloured(block, a, b)


def between_hadamards(gates: Gates, b: Ints) -> Gates:
    """Return a rectangle's gates conjugated by H on the qubits b, which makes them all CX."""
    # A CX inside b turns round, and a CZ gets its target in b.
    starts_in_b = np.isin(gates[:, 1], b)
    turned = gates_on(CX, gates[:, 1], gates[:, 2])
    turned[starts_in_b, 1:] = gates[starts_in_b][:, [2, 1]]
    return turned
