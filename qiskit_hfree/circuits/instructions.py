"""Classifies instructions, and finds the wires that fix their order in a circuit."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, TypeVar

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

_Item = TypeVar("_Item")
_NON_GATES = (Barrier, Measure, Reset, Delay, Store)
_KNOWN = (Gate, *_NON_GATES, BreakLoopOp, ContinueLoopOp)
_CLASSICAL = "classical"
"""This extra wire keeps in order the operations that may read or write classical variables."""


def walk(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    """Yield a circuit's instructions, and after control flow those of its blocks."""
    for instruction in circuit.data:
        yield instruction
        if instruction.is_control_flow():
            for block in instruction.operation.blocks:
                yield from walk(block)


def with_indices(
    circuit: QuantumCircuit, places: Sequence[int] | None = None
) -> Iterator[tuple[CircuitInstruction, list[int]]]:
    """Yield each instruction with the indices of its qubits, or with their entries in `places`."""
    index = {qubit: q if places is None else places[q] for q, qubit in enumerate(circuit.qubits)}
    return ((each, [index[qubit] for qubit in each.qubits]) for each in circuit.data)


def other_operations(circuit: QuantumCircuit) -> Iterator[CircuitInstruction]:
    """Yield the instructions, at any depth, that are neither standard gates nor control flow."""
    return (i for i in walk(circuit) if not (i.is_standard_gate() or i.is_control_flow()))


def alone(operation: Any, phase: float = 0.0) -> QuantumCircuit:
    """Return the circuit of one operation."""
    circuit = QuantumCircuit(operation.num_qubits, operation.num_clbits, global_phase=phase)
    circuit.append(operation, circuit.qubits, circuit.clbits)
    return circuit


def peel(
    instructions: Iterable[_Item], may_go: Callable[[_Item], bool], wires_of: Callable[[_Item], Any]
) -> tuple[list[_Item], list[_Item]]:
    """Return those that `may_go` first and wait for no other kind, and then all the others."""
    peeled, others, busy = [], [], set[Hashable]()
    for instruction in instructions:
        if busy.isdisjoint(wires := wires_of(instruction)) and may_go(instruction):
            peeled.append(instruction)
        else:
            others.append(instruction)
            busy.update(wires)
    return peeled, others


def peel_named(
    circuit: QuantumCircuit, instructions: Iterable[CircuitInstruction], *names: str
) -> tuple[list[CircuitInstruction], list[CircuitInstruction]]:
    """Apply `peel` to a circuit's instructions with some names."""
    return peel(
        instructions, lambda i: i.name in names, lambda i: i.qubits + classical_wires(i, circuit)
    )


def is_no_gate(instruction: CircuitInstruction) -> bool:
    """Say whether an instruction is a directive, a measurement, a reset, a delay or a store."""
    if instruction.is_standard_gate():
        return False
    return instruction.is_directive() or isinstance(instruction.operation, _NON_GATES)


def keeps_zeros(instruction: CircuitInstruction) -> bool:
    """Say whether an instruction is a barrier, measurement, reset, delay or store: all keep |0>."""
    return isinstance(instruction.operation, _NON_GATES)


def _may_touch_the_state(operation: Any) -> bool:
    if not isinstance(operation, Instruction) or isinstance(operation, _KNOWN):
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
    return any(
        _may_touch_the_state(each.operation) or (each.is_directive() and not keeps_zeros(each))
        for each in other_operations(circuit)
    )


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
    for instruction in other_operations(circuit):
        if isinstance(operation := instruction.operation, Gate):
            continue
        names.add("reset" if operation.name == "initialize" else operation.name)
        if is_users_own(operation) and getattr(operation, "definition", None) is not None:
            names.update(names_of_non_gates(operation.definition))
    return names


def names_inside(circuit: QuantumCircuit) -> set[str]:
    """Return the names of a circuit's instructions, in blocks of control flow too."""
    has_blocks = circuit.has_control_flow_op()
    return {each.name for each in walk(circuit)} if has_blocks else set(circuit.count_ops())


def has_jump(circuit: QuantumCircuit) -> bool:
    """Say whether a circuit has a `break` or a `continue`, in blocks of control flow too."""
    return not names_inside(circuit).isdisjoint(("break_loop", "continue_loop"))


def labels_of(circuit: QuantumCircuit) -> Counter[str]:
    """Count the instructions that have each label. A noise model may know a gate by its label."""
    return Counter(i.label for i in walk(circuit) if i.label and not i.is_directive())
