"""Writes a matrix on one or two qubits in the standard gates that it stands for.

A circuit then compiles alike, whether its gates are given by name or as matrices.
"""

import cmath
import math
from functools import cache
from itertools import product

import numpy as np
from qiskit.circuit import Gate, QuantumCircuit, library
from qiskit.quantum_info import Operator
from qiskit.synthesis import OneQubitEulerDecomposer

from ..algebra.unitary import Matrix
from .gate_kinds import STANDARD_GATES

_ROUNDING = 1e-12
_NAMES = {1: "id x y z h s sdg t tdg sx sxdg", 2: "cx cz cy ch swap iswap ecr dcx"}
_INTO_Z = {"Z": library.IGate(), "X": library.HGate(), "Y": library.SXGate()}
_EVEN, _ODD = np.ix_([0, 3], [0, 3]), np.ix_([1, 2], [1, 2])
_SWAPPED = np.ix_([0, 2, 1, 3], [0, 2, 1, 3])


@cache
def _named_gates(size: int) -> tuple[list[tuple[Gate, range]], np.ndarray]:
    """Return the gates without angles, each on its qubits in both orders, and their matrices."""
    gates = [STANDARD_GATES[name] for name in _NAMES[size].split()]
    placed = [(gate, range(size)[::way]) for gate in gates for way in (1, -1)[:size]]
    matrices = [gate.to_matrix()[_SWAPPED] if on[0] else gate.to_matrix() for gate, on in placed]
    return placed, np.array(matrices)


def _by_name(matrix: Matrix, size: int) -> QuantumCircuit | None:
    placed, matrices = _named_gates(size)
    overlaps = np.einsum("kij,ij->k", matrices.conj(), matrix) / len(matrix)
    k = int(np.abs(overlaps).argmax())
    if np.abs(matrix - overlaps[k] * matrices[k]).max() > _ROUNDING:
        return None
    circuit = QuantumCircuit(size, global_phase=cmath.phase(overlaps[k]))
    circuit.append(*placed[k])
    return circuit


def _euler_angles(block: Matrix) -> tuple[float, float, float, float]:
    """Return (t, a, b, phase) with block = exp(i phase) RZ(a) RX(t) RZ(b)."""
    phase = cmath.phase(np.linalg.det(block)) / 2
    cosine, sine = block[1, 1] * cmath.exp(-1j * phase), 1j * block[1, 0] * cmath.exp(-1j * phase)
    half_sum, half_difference = (cmath.phase(v) * (abs(v) > _ROUNDING) for v in (cosine, sine))
    turn = 2 * math.atan2(abs(sine), abs(cosine))
    return turn, half_sum + half_difference, half_sum - half_difference, phase


def _keeping_parity(matrix: Matrix) -> QuantumCircuit:
    """Write a matrix that commutes with ZZ as XX, YY and ZZ rotations between turns about Z."""
    even, odd = np.array(_euler_angles(matrix[_EVEN])), np.array(_euler_angles(matrix[_ODD]))
    sums, differences = (even + odd) / 2, (even - odd) / 2
    circuit = QuantumCircuit(2, global_phase=sums[3])
    for gate, angle, qubits in (
        (library.RZGate, differences[2], [0]),
        (library.RZGate, sums[2], [1]),
        (library.RXXGate, sums[0], [0, 1]),
        (library.RYYGate, -differences[0], [0, 1]),
        (library.RZZGate, -2 * differences[3], [0, 1]),
        (library.RZGate, differences[1], [0]),
        (library.RZGate, sums[1], [1]),
    ):
        if abs(angle) > _ROUNDING:
            circuit.append(gate(float(angle)), qubits)
    return circuit


def _along_axes(matrix: Matrix) -> QuantumCircuit | None:
    """Write a matrix that commutes with a product of two Paulis, in the fewest pair rotations."""
    found = []
    for first, second in product(_INTO_Z.values(), repeat=2):
        change = np.kron(second.to_matrix(), first.to_matrix())
        turned = change @ matrix @ change.conj().T
        if np.abs(turned[np.ix_([0, 3], [1, 2])]).max() <= _ROUNDING:
            into = QuantumCircuit(2)
            for q, gate in enumerate((first, second)):
                if gate.name != "id":
                    into.append(gate, [q])
            found.append(into.compose(_keeping_parity(turned)).compose(into.inverse()))
    return min(found, key=lambda each: (each.num_nonlocal_gates(), each.size()), default=None)


def _as_controlled(matrix: Matrix) -> QuantumCircuit | None:
    """Write a matrix that commutes with Z on one qubit as a one-qubit gate and a CU gate."""
    for control, blocks in ((1, matrix), (0, matrix[_SWAPPED])):
        if np.abs(blocks[:2, 2:]).max() <= _ROUNDING:
            always, circuit = blocks[:2, :2], QuantumCircuit(2)
            circuit.compose(_on_one_qubit(always), [1 - control], inplace=True)
            angles = OneQubitEulerDecomposer("U").angles_and_phase(blocks[2:, 2:] @ always.conj().T)
            circuit.cu(*angles, control, 1 - control)
            return circuit
    return None


def _on_one_qubit(matrix: Matrix) -> QuantumCircuit:
    if (named := _by_name(matrix, 1)) is not None:
        return named
    theta, phi, lam, phase = OneQubitEulerDecomposer("U").angles_and_phase(matrix)
    circuit = QuantumCircuit(1, global_phase=phase)
    if abs(theta) <= _ROUNDING:
        circuit.p(phi + lam, 0)
    else:
        circuit.u(theta, phi, lam, 0)
    return circuit


def in_standard_gates(matrix: Matrix) -> QuantumCircuit | None:
    """Return the matrix as standard gates, or None if it is a general two-qubit gate."""
    if len(matrix) == 2:
        return _on_one_qubit(matrix)
    if (circuit := _by_name(matrix, 2)) is not None:
        return circuit
    for write in (_along_axes, _as_controlled):
        if (circuit := write(matrix)) is not None:
            return circuit if np.abs(Operator(circuit).data - matrix).max() < 1e-10 else None
    return None
