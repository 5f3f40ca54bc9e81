"""Bringing a Pauli onto one qubit along a tree, at one layer an edge."""

import numpy as np

from .gates import Gates, controlled, gate_list
from .gf2 import Bits


def gather(row: Bits, tree: dict[int, int], keep: int = 0) -> Gates:
    """Entanglers that leave a tableau row on no qubit of the tree but its root.

    `tree` maps each qubit to its parent, in breadth-first order. One sweep fills the gaps in the
    row's support and a second clears it from the leaves in, two layers behind. If the row
    anticommutes at the root with the Pauli `keep`, the gates leave that Pauli unchanged.
    """
    paulis = (row[::2] | row[1::2] << np.uint8(1)).tolist()
    edges = [(parent, child) for child, parent in reversed(tree.items()) if parent != child]
    gates = []
    for parent, child in edges:
        if paulis[child] and not paulis[parent]:
            paulis[parent] = 1
            gates.append((controlled(1, paulis[child] % 3 + 1), parent, child))
    for parent, child in edges:
        if paulis[child]:
            axis = keep if keep and tree[parent] == parent else paulis[parent] % 3 + 1
            gates.append((controlled(axis, paulis[child]), parent, child))
    return gate_list(gates)
