"""Decomposes the gates that a file defines itself, which are its *own* gates.

That comes first, because Qiskit goes by a gate's name and not by its definition.
"""

import cmath
from typing import Any

import numpy as np
from qiskit import qasm2
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlledGate,
    ForLoopOp,
    Gate,
    Instruction,
    QuantumCircuit,
)
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Operator

from ...circuits.cliffords.limits import check_gates
from ...circuits.cliffords.reading import read_instruction
from ...circuits.instructions import alone
from ...circuits.rewriting import rewritten
from ...circuits.writing import to_circuit
from ...errors import HFreeError, NotCliffordError

STANDARD_GATES: dict[str, Gate] = {
    name: gate
    for name, gate in get_standard_gate_name_mapping().items()
    if isinstance(gate, Gate) and gate.num_qubits > 0
}
OWN_MARK = " (own)"
"""A parser may add this suffix to the name of a gate that the file defines."""

_QASM2_GATE = type(qasm2.loads("gate g a {} qreg q[1]; g q;").data[0].operation)
"""This is the class of every gate that an OpenQASM 2 program defines."""
_SAME_MATRIX = 1e-12
"""A definition this close to the standard gate's matrix differs only by rounding."""


def write_out_definitions(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit with the file's own gates decomposed, so that every name is Qiskit's."""
    size = 0

    def written_out(instruction: CircuitInstruction) -> Any:
        nonlocal size
        operation = None if instruction.is_standard_gate() else instruction.operation
        if _is_own(operation):
            meaning = _meaning(instruction)
            check_gates(size := size + len(meaning.data))
            return meaning
        if isinstance(operation, AnnotatedOperation) and _modifies_own_gate(operation):
            base = write_out_definitions(alone(operation.base_op))
            base.name = "base" + OWN_MARK
            return AnnotatedOperation(base.to_gate(), operation.modifiers)
        if isinstance(operation, ForLoopOp):
            values, counter, body = operation.params  # Qiskit fails to bind one that nothing uses
            return None if counter in {*body.parameters} else ForLoopOp(values, None, body)
        return None

    return rewritten(circuit, written_out, asks_for_all=True)


def _modifies_own_gate(operation: AnnotatedOperation) -> bool:
    base = operation.base_op
    return _modifies_own_gate(base) if isinstance(base, AnnotatedOperation) else _is_own(base)


def _is_own(operation: object) -> bool:
    """Say whether an operation has only a generic class, and so means what its definition does."""
    return type(operation) in (Instruction, Gate, ControlledGate, _QASM2_GATE)


def _meaning(instruction: CircuitInstruction) -> QuantumCircuit:
    """Return a decomposed circuit for one use of a gate that the file defines."""
    operation = instruction.operation
    namesake = _standard_gate_of_same_name(operation)
    if operation.definition is None:
        if namesake is None:
            raise HFreeError(f"{operation.name!r} is opaque: the file does not say what it does")
        return alone(namesake)
    body = write_out_definitions(operation.definition)
    if body.parameters or not all(part.is_standard_gate() for part in body.data):
        return body
    if namesake is not None and (phase := _phase_over(body, namesake)) is not None:
        return alone(namesake, phase)
    if body.num_qubits > 1 and not all(map(_is_clifford, body.data)):
        try:
            return to_circuit(*read_instruction(instruction), body.num_qubits)
        except NotCliffordError:
            pass  # it is no Clifford as a whole either
    return body


def _standard_gate_of_same_name(operation: Instruction) -> Gate | None:
    """Return Qiskit's gate of the same name if it takes the same arguments, and else None."""
    standard = STANDARD_GATES.get(operation.name.removesuffix(OWN_MARK))
    if standard is None or operation.num_clbits:
        return None
    if (standard.num_qubits, len(standard.params)) != (operation.num_qubits, len(operation.params)):
        return None
    try:
        return standard.base_class(*operation.params)
    except (QiskitError, TypeError):  # the parameters are not angles
        return None


def _phase_over(body: QuantumCircuit, gate: Gate) -> float | None:
    """Return the global phase between a definition and a gate, or None if they differ by more."""
    if gate.is_parameterized():
        return None
    actual, standard = Operator(body).data, Operator(gate).data
    phase = cmath.phase(np.vdot(standard, actual))
    error = np.abs(actual - standard * cmath.exp(1j * phase)).max()
    return phase if error <= _SAME_MATRIX else None


def _is_clifford(instruction: CircuitInstruction) -> bool:
    try:
        read_instruction(instruction)
    except NotCliffordError:
        return False
    return True
