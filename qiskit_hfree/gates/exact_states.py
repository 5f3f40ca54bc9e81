"""This module mends the circuits that Qiskit builds for states and isometries.

They can be far from the state where amplitudes are tiny, and Qiskit refuses many smooth states. So
each is multiplied out, and replaced by an exact formula if it is wrong.
"""

import copy
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit, library
from qiskit.exceptions import QiskitError
from scipy.linalg import null_space

from ..algebra.unitary import Matrix
from ..matrices.entries import Entries, orthonormal
from ..matrices.multiplexed import preparation_angles
from .simulation import evolved

_TOLERANCE = 1e-7
"""A column of Qiskit's circuit may be this far from the one that is wanted."""


def entries_of_preparation(operation: Any) -> Entries | None:
    """Return the entries of a `StatePreparation`, `Initialize` or `Isometry`, if it is given so."""
    if isinstance(operation, library.Isometry):
        matrix, rows = operation.iso_data, 1 << operation.num_qubits
        inputs = tuple(range(matrix.shape[1].bit_length() - 1))
        is_plain = len(matrix) == rows
        return Entries(orthonormal(matrix), inputs) if is_plain else None
    if not isinstance(operation, (library.StatePreparation, library.Initialize)):
        return None
    if len(operation.params) != 1 << operation.num_qubits:
        return None  # it is a label or an integer
    amplitudes = np.array(operation.params, complex)
    return Entries((amplitudes / np.linalg.norm(amplitudes))[:, None])


def _by_formula(entries: Entries) -> QuantumCircuit:
    """Return multiplexed Y rotations and a diagonal for a state, and else a whole matrix."""
    n, matrix = entries.num_qubits, entries.matrix
    circuit = QuantumCircuit(n)
    if entries.inputs:
        whole = np.empty((1 << n, 1 << n), complex)
        others = np.setdiff1d(range(1 << n), entries.starts())
        whole[:, entries.starts()], whole[:, others] = matrix, null_space(matrix.conj().T)
        circuit.unitary(whole, range(n))
        return circuit
    amplitudes = matrix[:, 0]
    is_real = not amplitudes.imag.any()
    angles = preparation_angles(amplitudes.real if is_real else np.abs(amplitudes))
    for q, by_value in reversed(list(enumerate(angles))):
        circuit.append(library.UCRYGate(by_value.tolist()), range(q, n))
    if not is_real:
        circuit.append(library.DiagonalGate(np.exp(1j * np.angle(amplitudes)).tolist()), range(n))
    return circuit


def basis_columns(entries: Entries) -> Matrix:
    """Return the basis states that the entries are the images of."""
    columns = np.zeros(entries.matrix.shape, complex)
    columns[entries.starts(), range(entries.matrix.shape[1])] = 1
    return columns


def _is_right(gate: Any, before: Matrix, after: Matrix) -> bool:
    try:
        with np.errstate(all="ignore"):
            made = evolved(gate.definition, before)
    except (QiskitError, ValueError):
        return False
    return bool(np.linalg.norm(made - after, axis=0).max() <= _TOLERANCE)


def with_right_definition(operation: Any, entries: Entries) -> Any:
    """Return a copy of a preparation that holds Qiskit's circuit if that is right, or else ours."""
    gate = copy.copy(operation)
    if isinstance(operation, library.Initialize):
        preparation = library.StatePreparation(entries.matrix[:, 0])
        gate.definition = circuit = QuantumCircuit(gate.num_qubits)
        circuit.reset(circuit.qubits)
        circuit.append(with_right_definition(preparation, entries), circuit.qubits, copy=False)
    elif operation.name.endswith("_dg"):
        if not _is_right(gate, entries.matrix, basis_columns(entries)):
            gate.definition = _by_formula(entries).inverse()
    elif not _is_right(gate, basis_columns(entries), entries.matrix):
        gate.definition = _by_formula(entries)
    return gate


def general_circuit(entries: Entries) -> QuantumCircuit:
    """Return a circuit for any entries, of about the size that Qiskit would give."""
    if entries.inputs:
        return _by_formula(entries)
    return with_right_definition(library.StatePreparation(entries.matrix[:, 0]), entries).definition
