"""Splits a Clifford into a Hadamard-free part, H on every qubit, CZ gates and some H.

A diagonal Clifford is given as a symmetric `graph`: CZ where an entry off the diagonal is 1, and
S where one on it is.
"""

from collections.abc import Callable

import numpy as np

from . import gf2
from .gates import CX, CZ, Gates, H, S, gate_list, gates_on, join
from .gf2 import Bits, Ints
from .tableau import Tableau


def split_hadamard_free(tableau: Tableau) -> tuple[Bits, Bits]:
    """Return the inverse of a tableau's linear part, and the graph of the diagonal after it."""
    wires = tableau.matrix[1::2, 1::2]
    return wires, gf2.multiply(wires.T, tableau.matrix[::2, 1::2])


def graph_form(stabilizers: Bits) -> tuple[Bits, Gates]:
    """Return a graph, and H gates that exchange its graph state with this state up to signs."""
    x, z = stabilizers[:, ::2], stabilizers[:, 1::2]
    turned = np.ones(len(x), bool)  # H on these qubits makes the x part invertible
    turned[gf2.independent_columns(x)] = False
    graph = gf2.solve(np.where(turned, z, x), np.where(turned, x, z))
    return graph, gates_on(H, np.flatnonzero(turned))


def split_clifford(tableau: Tableau, prepare: Callable[[Bits], Gates]) -> tuple[Tableau, Gates]:
    """Split a Clifford into a Hadamard-free tableau and the gates that follow it.

    `prepare(graph)` must take |+...+> to that graph's state, up to signs. What it does to other
    states is free: the two sides agree on |0...0>, so what is left over is Hadamard-free.
    """
    if tableau.is_hadamard_free():
        return tableau, gate_list()
    graph, turns = graph_form(tableau.matrix[1::2])
    tail = join(gates_on(H, np.arange(tableau.n)), prepare(graph), turns)
    return tableau.then(tail[::-1]), tail


def round_robin(n: int) -> tuple[Ints, Ints]:
    """Return all pairs a < b in rounds of disjoint pairs: n - 1 rounds for even n, n for odd."""
    a, b = np.triu_indices(n, 1)
    rounds = n - 1 + n % 2
    # The circle method: a and b meet in round a + b, and the odd one out meets the last qubit.
    meeting = np.where(b == rounds, 2 * a, a + b) % max(rounds, 1)
    order = np.argsort(meeting, kind="stable")
    return a[order], b[order]


def plain_diagonal(graph: Bits) -> Gates:
    """Return a graph's diagonal Clifford: CZ for each edge, and S for each 1 on the diagonal."""
    a, b = np.nonzero(np.triu(graph, 1))
    return join(gates_on(S, np.flatnonzero(graph.diagonal())), gates_on(CZ, a, b))


def plain_linear(wires: Bits) -> Gates:
    """Return CX gates that reduce the matrix `wires` to the identity by Gaussian elimination."""
    wires, parts = wires.copy(), []
    for q in range(len(wires)):
        if not wires[q, q]:
            source = q + int(wires[q:, q].argmax())
            wires[q] ^= wires[source]
            parts.append(gate_list([(CX, source, q)]))
        targets = np.flatnonzero(wires[:, q])
        targets = targets[targets != q]
        wires[targets] ^= wires[q]
        parts.append(gates_on(CX, np.full(len(targets), q), targets))
    return join(*parts)


def plain_gates(tableau: Tableau) -> Gates:
    """Return gates that equal the tableau up to signs, with no care for depth or connectivity."""
    head, tail = split_clifford(tableau, plain_diagonal)
    wires, graph = split_hadamard_free(head)
    return join(plain_linear(wires), plain_diagonal(graph), tail)
