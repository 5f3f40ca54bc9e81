"""Writes gate lists as Qiskit circuits."""

from collections.abc import Iterator

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit, Qubit

from ..algebra.gates import NAMES, Gates
from .gate_kinds import STANDARD_GATES
from .rewriting import filled

_CHUNK_GATES, _MOST_SHARED = 1 << 16, 1 << 18
"""These limit the gates converted to Python integers at once, and the instructions cached."""


def instructions(gates: Gates, qubits: list[Qubit]) -> Iterator[CircuitInstruction]:
    """Yield the gates as instructions on these qubits. Equal gates usually share one object."""
    made: dict[int, CircuitInstruction] = {}
    for start in range(0, len(gates), _CHUNK_GATES):
        kinds, firsts, seconds = gates[start : start + _CHUNK_GATES].astype(np.int64).T
        keys = (kinds << 32) | (firsts << 16) | seconds
        for key in keys.tolist():
            instruction = made.get(key)
            if instruction is None:
                kind, a, b = key >> 32, (key >> 16) & 0xFFFF, key & 0xFFFF
                on = (qubits[a],) if a == b else (qubits[a], qubits[b])
                instruction = made[key] = CircuitInstruction(STANDARD_GATES[NAMES[kind]], on)
            yield instruction
        if len(made) > _MOST_SHARED:
            made.clear()


def to_circuit(gates: Gates, phase: float, n: int) -> QuantumCircuit:
    """Return a gate list and a global phase as a circuit of standard gates on n qubits."""
    circuit = QuantumCircuit(n, global_phase=phase)
    return filled(circuit, instructions(gates, circuit.qubits))
