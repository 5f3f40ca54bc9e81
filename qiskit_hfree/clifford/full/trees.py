"""Builds sums along a tree in logarithmic depth, with all-to-all coupling.

Such sums include CX ladders, fan-outs and their inverses. Each qubit is to gain the sum of its
ancestors. The tree is contracted in rounds and then expanded again. That takes fewer than two gates
a qubit.
"""

import numpy as np

from ...algebra.gates import CX, Gates, gate_list
from ...algebra.tableau import Tableau


def _children_of(parents: dict[int, int]) -> dict[int, list[int]]:
    children: dict[int, list[int]] = {}
    for qubit, parent in parents.items():
        children.setdefault(parent, []).append(qubit)
    return children


def _from_the_roots(parents: dict[int, int], children: dict[int, list[int]]) -> list[int]:
    order = [qubit for qubit, parent in parents.items() if parent not in parents]
    for qubit in order:
        order += [child for child in children.get(qubit, []) if child in parents]
    return order


def _sums_along(parents: dict[int, int], rounds: int) -> Gates:
    """Return CX gates that add to each qubit of a forest the sum of its ancestors.

    Each round takes qubits out of the forest, by a gate now and by one once the rest is done.
    After so many `rounds`, the qubits that are left take their sums in turn.
    """
    before: list[tuple[int, int, int]] = []
    after: list[tuple[int, int, int]] = []
    for _ in range(rounds):
        children = _children_of(parents)
        busy: set[int] = set()
        for siblings in children.values():  # a leaf takes its difference from a sibling leaf
            leaves = [qubit for qubit in siblings if qubit not in children]
            for kept, leaf in zip(leaves[::2], leaves[1::2], strict=False):
                before.append((CX, kept, leaf))
                after.append((CX, kept, leaf))
                busy.update((kept, leaf))
                del parents[leaf]
        for qubit in _from_the_roots(parents, children):
            below, parent = children.get(qubit, []), parents[qubit]
            if len(below) > 1 or not busy.isdisjoint([qubit, *below]):
                continue
            for child in below:  # an only child takes its parent's place
                before.append((CX, qubit, child))
                parents[child] = parent
            after.append((CX, parent, qubit))
            busy.update((qubit, *below))
            del parents[qubit]
    rest = _from_the_roots(parents, _children_of(parents))
    return gate_list(before + [(CX, parents[qubit], qubit) for qubit in rest] + after[::-1])


def along_a_tree(tableau: Tableau) -> list[Gates]:
    """Return circuits for a sum along a tree, its inverse or its transpose, and else none."""
    if not tableau.is_hadamard_free() or tableau.matrix[::2, 1::2].any():
        return []
    found = []
    for way, linear in ((1, tableau.inverse().to_linear()), (-1, tableau.to_linear())):
        for is_transposed, differences in enumerate((linear, linear.T)):
            links = differences ^ np.eye(tableau.n, dtype=np.uint8)
            # An invertible matrix of this kind has no cycle.
            if not links.diagonal().any() and links.sum(axis=1).max() == 1:
                parents = {int(qubit): int(parent) for qubit, parent in np.argwhere(links)}
                for rounds in (0, 1, 2, 3, 4 * tableau.n.bit_length()):  # from lean to shallow
                    gates = _sums_along(dict(parents), rounds)[::way]
                    found.append(gates[::-1, [0, 2, 1]] if is_transposed else gates)
    return [np.ascontiguousarray(gates) for gates in found]
