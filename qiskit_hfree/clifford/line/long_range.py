"""Builds operators that move little, but move it far, in depth about n.

Strand sorting carries a qubit at two or three layers a step, because it never prepares the way
ahead. The two constructions here run CX ladders in from both ends of the line at once, at one layer
a step, as Kutin, Moulton and Smithline (arXiv:quant-ph/0701194) do for a long CX and for a
rotation.
"""

from collections.abc import Callable

import numpy as np

from ...algebra import gf2
from ...algebra.gates import CX, Gates, gate_list, gates_on, join, relabel
from ...algebra.gather import gather
from ...algebra.tableau import Tableau, complete

_MAX_RANK = 32
"""`low_rank` is tried up to the lesser of this rank and n / 4, since each Pauli costs a sweep."""


def cyclic_shift(tableau: Tableau) -> list[Gates]:
    """Return a circuit of depth at most n + 10 for a cyclic shift by one qubit, and else none."""
    n, support = tableau.n, tableau.support()
    qubits = np.arange(n)
    if np.count_nonzero(support) != n:
        return []
    if support[qubits, qubits - 1].all():
        return [_first_to_last(n)]
    if support[qubits - 1, qubits].all():
        return [_first_to_last(n)[::-1]]
    return []


def _first_to_last(n: int) -> Gates:
    def carry(edges: int) -> Gates:
        """Take qubit 0 across this many edges by three CX ladders, and clean up by a fourth."""
        k = np.arange(edges)
        down = gates_on(CX, k, k + 1)
        return join(down, gates_on(CX, k + 1, k), down, down[-2::-1])

    # The second half runs backwards in time, so its ladder comes in while the first one's does.
    return join(carry(n // 2), relabel(carry((n - 1) // 2), np.arange(n)[::-1])[::-1])


def _without_one_qubit_gates(tableau: Tableau) -> Tableau:
    """Undo the one-qubit gates that the diagonal blocks suggest. The last layer puts them back."""
    n, qubits = tableau.n, np.arange(tableau.n)
    blocks = tableau.matrix.reshape(n, 2, n, 2)[qubits, :, qubits]
    determinants = (blocks[:, 0, 0] & blocks[:, 1, 1]) ^ (blocks[:, 0, 1] & blocks[:, 1, 0])
    blocks[determinants == 0] = np.eye(2)
    local = np.zeros((n, 2, n, 2), np.uint8)
    local[qubits, :, qubits] = blocks
    turns = complete(gate_list(), Tableau.unsigned(local.reshape(2 * n, 2 * n)))
    return tableau.then(turns[::-1])


def low_rank(tableau: Tableau, solve: Callable[[Tableau], Gates]) -> list[Gates]:
    """Return a circuit of depth n + O(r) for a tableau of low rank r, and else none.

    The rank is that of the matrix by which the tableau differs from one-qubit gates.

    The r Paulis that span the difference are gathered to the middle of the line. There the
    operator acts on at most 2r qubits, which `solve` implements, and then the gathering is undone.
    """
    n = tableau.n
    core = _without_one_qubit_gates(tableau)
    change = core.matrix ^ np.eye(2 * n, dtype=np.uint8)
    basis = gf2.independent_columns(change.T)
    if len(basis) > min(n // 4, _MAX_RANK):
        return []
    inward, middle, paulis = gate_list(), [], Tableau.unsigned(change)
    left, right = list(range(n // 2))[::-1], list(range(n // 2, n))  # each from the middle out
    for side in (left, right):
        for row in basis:
            pauli = paulis.matrix[row]
            if pauli.reshape(n, 2)[side].any():
                towards_middle = dict(zip(side, [side[0], *side[:-1]], strict=True))
                sweep = gather(pauli, towards_middle)
                inward, paulis = join(inward, sweep), paulis.then(sweep)
                middle.append(side.pop(0))
    middle.sort()
    inner = core.inverse().then(inward).inverse().then(inward).on(middle)
    return [join(inward, relabel(complete(solve(inner), inner), middle), inward[::-1])]
