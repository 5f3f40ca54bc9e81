"""Applies a circuit to dense columns of amplitudes, and counts what it will cost."""

import cmath
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import MCPhaseGate, MCXGate
from qiskit.transpiler.passes import HighLevelSynthesis

from ..algebra.unitary import Matrix
from .gate_kinds import STANDARD_GATES

_SIMULATED = [*STANDARD_GATES, "barrier", "mcphase", "mcx"]
_IDENTITY_AND_X = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]]], complex)
_ONE_CX = ("cx", "cy", "cz", "ch", "ecr")


def unrolled(circuit: QuantumCircuit, keeps_matrices: bool = True) -> QuantumCircuit:
    """Return the circuit as Qiskit compiles it, in standard gates, MCX, MCPhase and matrices."""
    basis = [*_SIMULATED, "unitary"] if keeps_matrices else _SIMULATED
    if set(circuit.count_ops()).issubset(basis):
        return circuit
    synthesis = HighLevelSynthesis(
        basis_gates=basis,
        equivalence_library=SessionEquivalenceLibrary,
        qubits_initially_zero=False,
    )
    return synthesis(circuit)


def controlled_cost(size: int) -> int:
    """Return about how many CX gates a multi-controlled X or phase takes on so many qubits."""
    return max(min(2**size - 2, 12 * (size - 2) + 2), 0)


def estimated_gates(circuit: QuantumCircuit) -> int:
    """Return about how many CX gates a circuit takes if every pair is coupled."""
    total = 0
    for gate in (each for each in unrolled(circuit).data if not each.is_directive()):
        size = len(gate.qubits)
        if gate.name == "unitary" and size > 1:
            total += 3 * 4 ** (size - 2) * (1 + (size > 2))
        else:
            total += 1 if gate.name in _ONE_CX else controlled_cost(size)
    return total


def _product(factors: list[Matrix]) -> Matrix:
    """Multiply gates on one target, each a matrix for each value of its controls.

    Taken by halves, the 2^k gates of a multiplexer cost k 2^k steps and not 4^k.
    """
    if len(factors) == 1:
        return factors[0]
    return _product(factors[len(factors) // 2 :]) @ _product(factors[: len(factors) // 2])


def _on_target(state: Matrix, target: int, factors: list[Matrix]) -> Matrix:
    if not factors:
        return state
    blocks = _product(factors)[..., None, :, :]
    low, high = np.split(state, 2, axis=target)
    rows = [blocks[..., row, 0] * low + blocks[..., row, 1] * high for row in (0, 1)]
    return np.concatenate(rows, axis=target)


def _apply(state: Matrix, gate: Any, qubits: list[int]) -> Matrix:
    operation, size = gate.operation, len(qubits)
    if isinstance(operation, (MCXGate, MCPhaseGate)):
        where: list[Any] = [slice(None)] * state.ndim
        for k, control in enumerate(qubits[:-1]):
            value = (operation.ctrl_state >> k) & 1
            where[control] = slice(value, value + 1)
        part = state[tuple(where)]
        part[...] = _on_target(part, qubits[-1], [operation.base_gate.to_matrix()])
        return state
    axes = (range(size, 2 * size), qubits[::-1])
    moved = np.tensordot(gate.matrix.reshape([2] * (2 * size)), state, axes)
    return np.moveaxis(moved, range(size), qubits[::-1])


def evolved(circuit: QuantumCircuit, columns: Matrix) -> Matrix:
    """Return what a circuit of gates makes of some columns of amplitudes."""
    circuit, n = unrolled(circuit), circuit.num_qubits
    index, by_qubit = {q: k for k, q in enumerate(circuit.qubits)}, [*reversed(range(n)), n]
    state = cmath.exp(1j * circuit.global_phase) * columns.reshape([2] * n + [-1])
    state, target = state.transpose(by_qubit), 0
    factors: list[Matrix] = []
    for gate in (each for each in circuit.data if each.name not in ("barrier", "delay")):
        qubits = [index[q] for q in gate.qubits]
        is_multiplexed = len(qubits) == 1 or gate.name == "cx"
        if not is_multiplexed or qubits[-1] != target:
            state, factors = _on_target(state, target, factors), []
        if not is_multiplexed:
            state = _apply(state, gate, qubits)
        elif len(qubits) == 1:
            factors.append(gate.matrix)
            target = qubits[0]
        else:
            shape = [1 + (q == qubits[0]) for q in range(n)]
            factors.append(_IDENTITY_AND_X.reshape(*shape, 2, 2))
            target = qubits[1]
    return _on_target(state, target, factors).transpose(by_qubit).reshape(columns.shape)
