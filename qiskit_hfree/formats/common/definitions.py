"""Decomposes the gates that a file defines itself, which are its *own* gates.

That comes first, because Qiskit goes by a gate's name and not by its definition.
"""

import cmath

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
from ...circuits.writing import to_circuit
from ...errors import HFreeError, NotCliffordError
from .circuits import keep, placed, rewrite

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
    if all(instruction.is_standard_gate() for instruction in circuit.data):
        return circuit
    return rewrite(circuit, _write_out)


def _write_out(instruction: CircuitInstruction, circuit: QuantumCircuit) -> None:
    operation = None if instruction.is_standard_gate() else instruction.operation
    if _is_own(operation):
        meaning = _meaning(instruction)
        check_gates(len(circuit.data) + len(meaning.data))
        circuit.global_phase += meaning.global_phase
        for part in placed(meaning, instruction):
            keep(part, circuit)
    elif isinstance(operation, AnnotatedOperation) and _modifies_own_gate(operation):
        base = QuantumCircuit(operation.base_op.num_qubits, name="base" + OWN_MARK)
        _write_out(CircuitInstruction(operation.base_op, base.qubits), base)
        circuit.append(AnnotatedOperation(base.to_gate(), operation.modifiers), instruction.qubits)
    elif isinstance(operation, ForLoopOp) and operation.params[1] not in {
        *operation.blocks[0].parameters
    }:
        values, _, body = operation.params  # Qiskit fails to bind a variable that nothing uses
        keep(instruction.replace(operation=ForLoopOp(values, None, body)), circuit)
    else:
        keep(instruction, circuit)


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
        return _alone(namesake)
    body = write_out_definitions(operation.definition)
    if body.parameters or not all(part.is_standard_gate() for part in body.data):
        return body
    if namesake is not None and (phase := _phase_over(body, namesake)) is not None:
        return _alone(namesake, phase)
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


def _alone(gate: Gate, phase: float = 0.0) -> QuantumCircuit:
    circuit = QuantumCircuit(gate.num_qubits, global_phase=phase)
    circuit.append(gate, circuit.qubits)
    return circuit


def _is_clifford(instruction: CircuitInstruction) -> bool:
    try:
        read_instruction(instruction)
    except NotCliffordError:
        return False
    return True
