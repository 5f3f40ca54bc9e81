"""Corrects the circuits that Qiskit builds for states and isometries.

They can be far from the state where amplitudes are tiny, and Qiskit refuses many smooth states. So
each is multiplied out, and replaced by an exact formula if it is wrong.
"""

import copy
from contextlib import suppress
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit, library
from qiskit.exceptions import QiskitError
from qiskit.synthesis import OneQubitEulerDecomposer
from scipy.linalg import cossin, null_space

from ...algebra.unitary import Matrix
from ...circuits.simulation import evolved, unrolled
from ...matrices.entries import DenseIsometry, orthonormal, shared_eigenbasis
from ...private_api import is_inverse_preparation

_TOLERANCE = 1e-7
"""A column of Qiskit's circuit may be this far from the one that is wanted."""
_EULER = OneQubitEulerDecomposer("U")


def isometry_of_preparation(operation: Any) -> DenseIsometry | None:
    """Return the entries of a `StatePreparation`, `Initialize` or `Isometry`, if it is given so."""
    if isinstance(operation, library.Isometry):
        matrix, rows = operation.iso_data, 1 << operation.num_qubits
        inputs = tuple(range(matrix.shape[1].bit_length() - 1))
        return DenseIsometry(orthonormal(matrix), inputs) if len(matrix) == rows else None
    if not isinstance(operation, (library.StatePreparation, library.Initialize)):
        return None
    if len(operation.params) != 1 << operation.num_qubits:
        return None  # it is a label or an integer
    amplitudes = np.array(operation.params, complex)
    return DenseIsometry((amplitudes / np.linalg.norm(amplitudes))[:, None])


def add_one_qubit_matrix(circuit: QuantumCircuit, matrix: Matrix, qubit: int) -> None:
    """Append a matrix as a U gate and a global phase."""
    *angles, phase = _EULER.angles_and_phase(matrix)
    circuit.u(*angles, qubit)
    circuit.global_phase += phase


def _add_by_shannon(circuit: QuantumCircuit, matrix: Matrix) -> None:
    """Append a unitary matrix on the first qubits, by Shende, Bullock and Markov's recursion."""
    half = len(matrix) // 2
    *lower, top = range(half.bit_length())
    if not lower:
        add_one_qubit_matrix(circuit, matrix, top)
        return

    def add_multiplexer(off: Matrix, on: Matrix) -> None:
        basis = shared_eigenbasis([off @ on.conj().T])
        phases = np.angle(np.diag(basis.conj().T @ off @ on.conj().T @ basis))
        _add_by_shannon(circuit, np.exp(0.5j * phases)[:, None] * (basis.conj().T @ on))
        circuit.append(library.UCRZGate((-phases).tolist()), [top, *lower])
        _add_by_shannon(circuit, basis)

    last, angles, first = cossin(matrix, half, half, separate=True)
    add_multiplexer(*first)
    circuit.append(library.UCRYGate((2 * angles).tolist()), [top, *lower])
    add_multiplexer(*last)


def _completed(entries: DenseIsometry) -> Matrix:
    """Return a unitary matrix that has these entries as some of its columns."""
    whole = np.empty((len(entries.matrix),) * 2, complex)
    others = np.setdiff1d(range(len(whole)), entries.starts())
    whole[:, entries.starts()] = entries.matrix
    whole[:, others] = null_space(entries.matrix.conj().T)
    return whole


def _by_formula(entries: DenseIsometry) -> QuantumCircuit:
    """Return multiplexed rotations for any entries, and for a state a diagonal after them."""
    n, matrix = entries.num_qubits, entries.matrix
    circuit = QuantumCircuit(n)
    if entries.inputs:
        _add_by_shannon(circuit, _completed(entries))
        return circuit
    amplitudes = matrix[:, 0]
    is_real = not amplitudes.imag.any()
    sizes, angles = amplitudes.real if is_real else np.abs(amplitudes), []
    for _ in range(n):  # from qubit 0 up, its Y rotation for each value of the qubits above
        angles.append(2 * np.arctan2(sizes[1::2], sizes[::2]))
        sizes = np.hypot(sizes[1::2], sizes[::2])
    for q, by_value in reversed(list(enumerate(angles))):
        circuit.append(library.UCRYGate(by_value.tolist()), range(q, n))
    if not is_real:
        circuit.append(library.DiagonalGate(np.exp(1j * np.angle(amplitudes)).tolist()), range(n))
    return circuit


def basis_columns(entries: DenseIsometry) -> Matrix:
    """Return the basis states that the entries are the images of."""
    columns = np.zeros(entries.matrix.shape, complex)
    columns[entries.starts(), range(entries.matrix.shape[1])] = 1
    return columns


def _distance(circuit: QuantumCircuit, before: Matrix, after: Matrix) -> float:
    return float(np.linalg.norm(evolved(circuit, before) - after, axis=0).max())


def _is_right(gate: Any, before: Matrix, after: Matrix) -> bool:
    try:
        with np.errstate(all="ignore"):
            return _distance(gate.definition, before, after) <= _TOLERANCE
    except (QiskitError, ValueError):
        return False


def with_right_definition(operation: Any, entries: DenseIsometry) -> Any:
    """Return a copy of a preparation that holds Qiskit's circuit if that is right, or else ours."""
    gate = copy.copy(operation)
    if isinstance(operation, library.Initialize):
        preparation = library.StatePreparation(entries.matrix[:, 0])
        gate.definition = circuit = QuantumCircuit(gate.num_qubits)
        circuit.reset(circuit.qubits)
        circuit.append(with_right_definition(preparation, entries), circuit.qubits, copy=False)
    elif is_inverse_preparation(operation):
        if not _is_right(gate, entries.matrix, basis_columns(entries)):
            gate.definition = _by_formula(entries).inverse()
    elif not _is_right(gate, basis_columns(entries), entries.matrix):
        gate.definition = _by_formula(entries)
    return gate


def general_circuit(entries: DenseIsometry) -> QuantumCircuit:
    """Return a circuit for any entries, of about the size that Qiskit would give."""
    if not entries.inputs:
        gate = library.StatePreparation(entries.matrix[:, 0])
        return with_right_definition(gate, entries).definition
    gate = library.UnitaryGate(_completed(entries), check_input=False)
    with suppress(QiskitError):  # Qiskit may raise, or be wrong, near a degenerate matrix
        circuit = unrolled(gate.definition, keeps_matrices=False)
        if _distance(circuit, basis_columns(entries), entries.matrix) <= _TOLERANCE:
            return circuit
    return _by_formula(entries)
