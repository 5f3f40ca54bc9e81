"""Recognising a Clifford from its dense matrix, strictly.

Qubit q is bit q of an index. A guess is read from two matrix-vector products a qubit, and then
the whole matrix is compared with it, so the work is O(n 4^n).
"""

import cmath
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from .finish import finish
from .frames import fuse
from .gates import CX, CZ, SDG, SX, SXDG, Gates, H, S, X, Y, Z, gate_list
from .layers import plain_gates
from .tableau import Tableau

Matrix = NDArray[np.complex128]

TOLERANCE = 1e-8
"""How far a column may lie from the Clifford's, in norm."""

_SX = np.array([[1 + 1j, 1 - 1j], [1 - 1j, 1 + 1j]]) / 2
_ONE_QUBIT = {
    H: np.array([[1, 1], [1, -1]]) / np.sqrt(2),
    S: np.diag([1, 1j]),
    SDG: np.diag([1, -1j]),
    SX: _SX,
    SXDG: _SX.conj(),
    X: np.array([[0, 1], [1, 0]]),
    Y: np.array([[0, -1j], [1j, 0]]),
    Z: np.diag([1, -1]),
}


def _one_qubit_group() -> tuple[list[Gates], Matrix]:
    words, matrices, one = [], [], np.eye(2, dtype=complex)
    for turns in ((), (H,), (S,), (SX,), (H, S), (S, H)):
        for paulis in ((), (X,), (Y,), (Z,)):
            words.append(gate_list((kind, 0, 0) for kind in turns + paulis))
            matrices.append(reduce(lambda m, k: _ONE_QUBIT[k] @ m, turns + paulis, one))
    return words, np.array(matrices).reshape(24, 4)


_WORDS, _MATRICES = _one_qubit_group()


def _recognise_one_qubit(matrix: Matrix) -> tuple[Gates, float] | None:
    overlaps = _MATRICES @ matrix.ravel().conj()
    best = int(np.abs(overlaps).argmax())
    phase = -cmath.phase(overlaps[best])
    error = np.abs(_MATRICES[best] * cmath.exp(1j * phase) - matrix.ravel()).max()
    return (_WORDS[best], phase) if error <= TOLERANCE else None


def _first_column(gates: Gates, n: int) -> Matrix:
    index = np.arange(1 << n)
    state = (index == 0).astype(complex)
    for kind, a, b in gates.tolist():
        if kind == CX:
            state = state[index ^ (index >> a & 1) << b]
        elif kind == CZ:
            state = state * (1 - 2 * (index >> a & index >> b & 1))
        else:
            state = (_ONE_QUBIT[kind] @ state.reshape(-1, 2, 1 << a)).ravel()
    return state


def _guess_tableau(matrix: Matrix, n: int) -> Tableau:
    index, qubits = np.arange(1 << n), np.arange(n)
    bits, signs = np.zeros((2 * n, 2 * n), np.uint8), np.zeros(2 * n, np.uint8)
    for row in range(2 * n):
        q = row // 2
        # The first row of U P U^-1 has one entry, in the column of the Pauli's x bits.
        rows = matrix[[0, *(1 << qubits)]]
        rows = rows * (1 - 2 * (index >> q & 1)) if row & 1 else rows[:, index ^ 1 << q]
        x = int(np.abs(matrix @ rows[0].conj()).argmax())
        entries = (rows * matrix[[x, *(x ^ 1 << qubits)]].conj()).sum(axis=1)
        bits[row, ::2] = x >> qubits & 1
        bits[row, 1::2] = (entries[1:] * entries[0].conj()).real < 0
        ys = int((bits[row, ::2] & bits[row, 1::2]).sum())
        signs[row] = (entries[0] * 1j ** (ys % 4)).real < 0
    return Tableau(bits, signs)


def recognise(matrix: Matrix) -> tuple[Gates, float] | None:
    """Standard gates and a global phase that equal the matrix, or None if it is no Clifford."""
    n = len(matrix).bit_length() - 1
    if matrix.shape != (1 << n, 1 << n) or not np.isfinite(matrix).all():
        return None
    if n == 1:
        return _recognise_one_qubit(matrix)
    sizes = np.abs(matrix[:, 0])
    if (np.minimum(sizes, sizes.max() - sizes) > 2 * TOLERANCE).any():
        return None
    tableau = _guess_tableau(matrix, n)
    if not tableau.is_symplectic():
        return None
    gates = finish(fuse(plain_gates(tableau), n), tableau)
    first = _first_column(gates, n)
    phase = float(np.angle(np.vdot(first, matrix[:, 0])))
    # Column j + 2^q is column j under the image of X_q.
    index, weights = np.arange(1 << n), 1 << np.arange(n)
    exact = np.empty((1 << n, 1 << n), complex)
    exact[:, 0] = first * np.exp(1j * phase)
    for q in range(n):
        x, z = tableau.matrix[2 * q, ::2], tableau.matrix[2 * q, 1::2]
        source = index ^ int(x @ weights)
        minus = ((source[:, None] & weights != 0) @ z.astype(int) + int(tableau.signs[2 * q])) & 1
        factor = (1 - 2 * minus) * 1j ** (int((x & z).sum()) % 4)
        exact[:, 1 << q : 2 << q] = factor[:, None] * exact[source, : 1 << q]
    exact -= matrix
    return (gates, phase) if np.linalg.norm(exact, axis=0).max() <= TOLERANCE else None
