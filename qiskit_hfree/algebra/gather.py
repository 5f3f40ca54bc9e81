"""*Gathers* a Pauli: it brings it onto the root of a tree, at one layer an edge."""

import numpy as np

from .gates import PAULI_X, PAULI_Z, Gates, controlled, gate_list
from .gf2 import Bits


def gather(row: Bits, tree: dict[int, int], keep: int = 0, hadamard_free: bool = False) -> Gates:
    """Return entanglers that leave a tableau row on no qubit of the tree but its root.

    `tree` maps each qubit to its parent, in breadth-first order. One sweep fills the gaps in the
    row's support and a second clears it from the leaves in, two layers behind. If the row
    anticommutes at the root with the Pauli `keep`, the gates leave that Pauli unchanged.

    A row of X alone or Z alone gets only CX. With `hadamard_free`, a lone Z above an X or a Y
    counts as a gap too, and then every gate has Z as one of its two Paulis.
    """
    paulis = (row[::2] | (row[1::2] << np.uint8(1))).tolist()
    edges = [(parent, child) for child, parent in reversed(tree.items()) if parent != child]
    gates = []
    for parent, child in edges:
        above, below = paulis[parent], paulis[child]
        is_gap = below != 0 and above == 0
        is_lone_z = hadamard_free and above == PAULI_Z and (below & PAULI_X) != 0
        if is_gap or is_lone_z:
            child_axis = _against(below)
            parent_axis = _against(child_axis)
            gates.append((controlled(parent_axis, child_axis), parent, child))
            paulis[parent] ^= parent_axis
            if is_lone_z:
                paulis[child] ^= child_axis
    for parent, child in edges:
        if paulis[child]:
            at_root = tree[parent] == parent
            parent_axis = keep if (keep and at_root) else _against(paulis[parent])
            gates.append((controlled(parent_axis, paulis[child]), parent, child))
    return gate_list(gates)


def _against(pauli: int) -> int:
    """Return X or Z, whichever anticommutes with the Pauli, and Z if both do."""
    return PAULI_X if pauli == PAULI_Z else PAULI_Z
