"""Classifies instructions, and finds the wires that fix their order in a circuit."""

from collections import Counter
from collections.abc import Hashable
from typing import Any

from qiskit.circuit import (
    Barrier,
    BreakLoopOp,
    CircuitInstruction,
    ContinueLoopOp,
    Delay,
    Gate,
    Instruction,
    Measure,
    QuantumCircuit,
    Reset,
    Store,
)

from ..graph import graphs
from .gate_kinds import is_users_own

_NON_GATES = (Barrier, Measure, Reset, Delay, Store)
_JUMPS = (BreakLoopOp, ContinueLoopOp)
_CLASSICAL = "classical"
"""This extra wire keeps in order the operations that may read or write classical variables."""


def is_no_gate(instruction: CircuitInstruction) -> bool:
    """Say whether an instruction is a directive, a measurement, a reset, a delay or a store."""
    if instruction.is_standard_gate():
        return False
    return instruction.is_directive() or isinstance(instruction.operation, _NON_GATES)


def keeps_zeros(instruction: CircuitInstruction) -> bool:
    """Say whether an instruction is a barrier, measurement, reset, delay or store: all keep |0>."""
    return isinstance(instruction.operation, _NON_GATES)


def _may_touch_the_state(operation: Any) -> bool:
    if not isinstance(operation, Instruction) or isinstance(
        operation, (Gate, *_NON_GATES, *_JUMPS)
    ):
        return False
    if operation.name.startswith(("measure", "reset")):  # a device's own, such as `measure_2`
        return False
    if operation.definition is None:
        return True
    return is_users_own(operation) and saves_state(operation.definition)


def saves_state(circuit: QuantumCircuit) -> bool:
    """Say whether something in a circuit, at any depth, may read or set the whole state.

    Any unknown directive or opaque instruction may do so, such as a simulator's `save_statevector`.
    """
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            continue
        operation = instruction.operation
        if instruction.is_control_flow():
            if any(map(saves_state, operation.blocks)):
                return True
        elif _may_touch_the_state(operation) or (
            instruction.is_directive() and not keeps_zeros(instruction)
        ):
            return True
    return False


def classical_wires(
    instruction: CircuitInstruction, circuit: QuantumCircuit
) -> tuple[Hashable, ...]:
    """Return the classical wires on which an instruction must keep its order with others."""
    if instruction.is_standard_gate():
        return ()
    if instruction.is_control_flow() or isinstance(instruction.operation, Store):
        return (*circuit.clbits, _CLASSICAL)  # a condition may read any of them
    return tuple(instruction.clbits)


def joined_qubits(circuit: QuantumCircuit) -> list[list[int]]:
    """Return the qubits in use, in groups such that no instruction joins two groups."""
    index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    places = {i.qubits for i in circuit.data if not i.is_directive() and i.name != "delay"}
    edges = [(index[qubits[0]], index[qubit]) for qubits in places for qubit in qubits]
    used = {qubit for _, qubit in edges}
    parts = graphs.components(graphs.from_edges(circuit.num_qubits, edges))
    return [part for part in parts if part[0] in used]


def names_of_non_gates(circuit: QuantumCircuit) -> set[str]:
    """Return the names of a circuit's instructions that are not gates, at any depth."""
    names = set()
    for instruction in circuit.data:
        if instruction.is_standard_gate() or isinstance(operation := instruction.operation, Gate):
            continue
        names.add("reset" if operation.name == "initialize" else operation.name)
        if instruction.is_control_flow():
            names.update(*map(names_of_non_gates, operation.blocks))
        elif is_users_own(operation) and getattr(operation, "definition", None) is not None:
            names.update(names_of_non_gates(operation.definition))
    return names


def names_inside(circuit: QuantumCircuit) -> set[str]:
    """Return the names of a circuit's instructions, in blocks of control flow too."""
    names = set(circuit.count_ops())
    if circuit.has_control_flow_op():
        flows = (each.operation for each in circuit.data if each.is_control_flow())
        names.update(*(names_inside(block) for flow in flows for block in flow.blocks))
    return names


def has_jump(circuit: QuantumCircuit) -> bool:
    """Say whether a circuit has a `break` or a `continue`, in blocks of control flow too."""
    return not names_inside(circuit).isdisjoint(("break_loop", "continue_loop"))


def labels_of(circuit: QuantumCircuit) -> Counter[str]:
    """Count the instructions that have each label. A noise model may know a gate by its label."""
    labels = Counter(i.label for i in circuit.data if i.label and not i.is_directive())
    for instruction in circuit.data:
        if instruction.is_control_flow():
            labels = sum(map(labels_of, instruction.operation.blocks), labels)
    return labels
