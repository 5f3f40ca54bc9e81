"""Recognises a Clifford from its dense matrix, within a strict tolerance.

Qubit q is bit q of an index. A guess is read from two matrix-vector products a qubit, and then
the whole matrix is compared with it, so the work is O(n 4^n).
"""

import cmath

import numpy as np
from numpy.typing import NDArray

from .finish import finish
from .frames import fuse
from .gates import CX, CZ, SDG, SX, SXDG, Gates, H, S, X, Y, Z, gate_list
from .gf2 import Ints
from .layers import plain_gates
from .tableau import Tableau

Matrix = NDArray[np.complex128]

TOLERANCE = 1e-8
"""A column of a matrix may lie this far from the Clifford's column, in norm."""
SINGLE_TOLERANCE = 5e-7
"""In single precision a column may lie this far from the Clifford's, in norm.

That is about four units in the last place.
"""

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


def recognise(matrix: Matrix) -> tuple[Gates, float] | None:
    """Return standard gates and a global phase that equal the matrix, or None if no Clifford does.

    A matrix is judged at its own precision, whatever type now holds it.

    >>> hadamard = np.array([[1, 1], [1, -1]]) / np.sqrt(2)
    >>> recognise(hadamard.astype(np.complex64).astype(complex)) is None
    False
    >>> recognise(np.diag([1, np.exp(1e-7j)])) is None
    True
    """
    matrix = np.asarray(matrix, complex)
    n = len(matrix).bit_length() - 1
    # No entry of a unitary is larger than 1. The test also fails for NaN.
    if matrix.shape != (1 << n, 1 << n) or not (np.abs(matrix) < 2).all():
        return None
    tolerance = SINGLE_TOLERANCE if _is_single_precision(matrix) else TOLERANCE
    if n == 1:
        return _recognise_one_qubit(matrix, tolerance)
    if not _is_flat(matrix[:, 0], tolerance):
        return None
    tableau = _guess_tableau(matrix, n)
    if not tableau.is_symplectic():
        return None
    gates = finish(fuse(plain_gates(tableau), n), tableau)
    first_column = _first_column(gates, n)
    phase = float(np.angle(np.vdot(first_column, matrix[:, 0])))
    difference = _whole_matrix(tableau, first_column * np.exp(1j * phase))
    difference -= matrix
    return (gates, phase) if np.linalg.norm(difference, axis=0).max() <= tolerance else None


def exact_if_clifford(matrix: Matrix) -> Matrix:
    """Return the exact matrix of a one-qubit Clifford in single precision, and others unchanged.

    A product no longer shows the precision of its factors, so do this to each beforehand.
    """
    reading = recognise(matrix) if _is_single_precision(matrix) else None
    if reading is None:
        return matrix
    gates, phase = reading
    return _word_matrix(gates) * cmath.exp(1j * phase)


def _is_single_precision(matrix: Matrix) -> bool:
    return bool((matrix.astype(np.complex64) == matrix).all())


def _word_matrix(word: Gates) -> Matrix:
    """Return the matrix of a sequence of gates on one qubit."""
    product = np.eye(2, dtype=complex)
    for kind in word[:, 0].tolist():
        product = _ONE_QUBIT[kind] @ product
    return product


# The 24 one-qubit Cliffords: one of six ways to permute the axes, then one of four Paulis.
_WORDS = [
    gate_list((kind, 0, 0) for kind in turns + pauli)
    for turns in ((), (H,), (S,), (SX,), (H, S), (S, H))
    for pauli in ((), (X,), (Y,), (Z,))
]
ONE_QUBIT_CLIFFORDS = np.array([_word_matrix(word) for word in _WORDS])
_WORD_ENTRIES = ONE_QUBIT_CLIFFORDS.reshape(-1, 4)


def _recognise_one_qubit(matrix: Matrix, tolerance: float) -> tuple[Gates, float] | None:
    entries = matrix.ravel()
    overlaps = _WORD_ENTRIES @ entries.conj()
    nearest = int(np.abs(overlaps).argmax())
    phase = -cmath.phase(overlaps[nearest])
    error = np.abs(_WORD_ENTRIES[nearest] * cmath.exp(1j * phase) - entries).max()
    return (_WORDS[nearest], phase) if error <= tolerance else None


def _is_flat(column: Matrix, tolerance: float) -> bool:
    """Say whether all nonzero entries have the same magnitude, as in every stabilizer state."""
    sizes = np.abs(column)
    is_zero = sizes <= 2 * tolerance
    is_full = sizes >= sizes.max() - 2 * tolerance
    return bool((is_zero | is_full).all())


def _bit(index: Ints | int, qubit: Ints | int) -> Ints:
    """Return the value of a qubit in a basis state. Either argument may be an array."""
    return np.right_shift(index, qubit) & 1


def _guess_tableau(matrix: Matrix, n: int) -> Tableau:
    """Return the tableau that the matrix U has if it is a Clifford."""
    index, qubits = np.arange(1 << n), np.arange(n)
    probes = np.array([0, *(1 << qubits)])  # |0...0>, then each state with a single 1
    rows_of_u = matrix[probes]
    bits, signs = np.zeros((2 * n, 2 * n), np.uint8), np.zeros(2 * n, np.uint8)
    for q in range(n):
        rows_of_ux = rows_of_u[:, index ^ (1 << q)]
        rows_of_uz = rows_of_u * (1 - 2 * _bit(index, q))
        for row, rows_of_up in ((2 * q, rows_of_ux), (2 * q + 1, rows_of_uz)):
            # Row r of the Pauli U P U^-1 has one entry, in column r ^ x.
            x = int(np.abs(matrix @ rows_of_up[0].conj()).argmax())
            entries = (rows_of_up * matrix[probes ^ x].conj()).sum(axis=1)
            x_bits = _bit(x, qubits)
            z_bits = (entries[1:] * entries[0].conj()).real < 0
            bits[row, ::2], bits[row, 1::2] = x_bits, z_bits
            signs[row] = (entries[0] * _phase_of_ys(x_bits, z_bits)).real < 0
    return Tableau(bits, signs)


def _phase_of_ys(x_bits: NDArray, z_bits: NDArray) -> complex:
    """Return the factor by which a Pauli differs from X^x Z^z, given that Y = iXZ."""
    return 1j ** (np.count_nonzero(x_bits & z_bits) % 4)


def _first_column(gates: Gates, n: int) -> Matrix:
    """Return the statevector that the gates prepare from |0...0>."""
    index = np.arange(1 << n)
    state = (index == 0).astype(complex)
    for kind, a, b in gates.tolist():
        if kind == CX:
            state = state[index ^ (_bit(index, a) << b)]
        elif kind == CZ:
            state = state * (1 - 2 * (_bit(index, a) & _bit(index, b)))
        else:
            state = (_ONE_QUBIT[kind] @ state.reshape(-1, 2, 1 << a)).ravel()
    return state


def _whole_matrix(tableau: Tableau, first_column: Matrix) -> Matrix:
    """Return a Clifford's matrix, given its first column.

    For j < 2^q, column j + 2^q is column j under the image of X_q.
    """
    n = tableau.n
    index, qubits = np.arange(1 << n), np.arange(n)
    matrix = np.empty((1 << n, 1 << n), complex)
    matrix[:, 0] = first_column
    for q in range(n):
        x_bits, z_bits = tableau.matrix[2 * q, ::2], tableau.matrix[2 * q, 1::2]
        source = index ^ int(x_bits @ (1 << qubits))
        negations = (_bit(source[:, None], qubits) @ z_bits) + int(tableau.signs[2 * q])
        factor = (1 - 2 * (negations % 2)) * _phase_of_ys(x_bits, z_bits)
        known = 1 << q
        matrix[:, known : 2 * known] = factor[:, None] * matrix[source, :known]
    return matrix
