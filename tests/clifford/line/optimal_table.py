"""Builds the table of optimal circuits. Run as a module, it overwrites the stored one."""

import numpy as np

from qiskit_hfree.algebra.gf2 import Ints
from qiskit_hfree.clifford.line.optimal import _FILE, _KEY_SHIFT, MAX_QUBITS, _expand, _moves

_DEPTH_SHIFT = 8


def build_table(n: int) -> Ints:
    """Return the sorted table for n qubits, which has an entry for each class of tableaus."""
    sizes = np.count_nonzero(_moves(n), axis=1).tolist()
    identity = 1 << np.arange(2 * n)
    _, keys = _expand(identity)
    front = {int(keys[0]): (0, identity)}  # for each class, its fewest gates and a member
    costs: dict[int, int] = {}
    depth = 0
    while front:
        costs.update((key, (depth << _DEPTH_SHIFT) | gates) for key, (gates, _) in front.items())
        reached: dict[int, tuple[int, Ints]] = {}
        for gates, columns in front.values():
            after, keys = _expand(columns)
            for m, key in enumerate(keys.tolist()):
                total = gates + sizes[m]
                if key not in costs and (key not in reached or total < reached[key][0]):
                    reached[key] = total, after[m].copy()
        front, depth = reached, depth + 1
    return np.array(sorted((key << _KEY_SHIFT) | value for key, value in costs.items()), np.int64)


if __name__ == "__main__":
    tables = {str(n): np.diff(build_table(n), prepend=0) for n in range(2, MAX_QUBITS + 1)}
    np.savez_compressed(_FILE, **tables)
