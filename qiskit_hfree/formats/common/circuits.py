"""Holds small helpers for circuits that may have control flow."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from qiskit.circuit import CircuitInstruction, Clbit, QuantumCircuit
from qiskit.circuit.classical import expr
from qiskit.converters import circuit_to_dag, dag_to_circuit

from ...circuits.rewriting import filled


def placed(inner: QuantumCircuit, outer: CircuitInstruction) -> Iterator[CircuitInstruction]:
    """Yield the instructions of a block or a definition, on the bits of its `outer` instruction."""
    bit = dict(zip([*inner.qubits, *inner.clbits], [*outer.qubits, *outer.clbits], strict=True))
    for instruction in inner.data:
        yield instruction.replace(
            qubits=[bit[qubit] for qubit in instruction.qubits],
            clbits=[bit[clbit] for clbit in instruction.clbits],
        )


def layout_of(circuit: QuantumCircuit) -> tuple[list[int], list[int]]:
    """Return where each of the source's qubits starts and ends in a transpiled circuit."""
    if circuit.layout is None:
        return list(range(circuit.num_qubits)), list(range(circuit.num_qubits))
    return circuit.layout.initial_index_layout(True), circuit.layout.final_index_layout(True)


def without_layout(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit without the layout that transpiling attached to it."""
    if circuit.layout is None:
        return circuit
    empty = dag_to_circuit(circuit_to_dag(circuit.copy_empty_like()))  # a DAG holds no layout
    return filled(empty, circuit.data)


def layout_comment(circuit: QuantumCircuit, mark: str) -> str:
    """Return the layout as comments that start with `mark`, for a format that cannot hold one."""
    if circuit.layout is None:
        return ""
    first, last = layout_of(circuit)
    return f"{mark} input qubit k starts on qubit {first}[k]\n{mark} and ends on qubit {last}[k]\n"


class Equality(NamedTuple):
    """An equality is the condition that some bits, least significant first, spell a number."""

    bits: tuple[Clbit, ...]
    value: int


def as_equality(condition: Any) -> Equality | None:
    """Return the condition of an `if` or a `while` as an `Equality`, or None if it is not one."""
    if isinstance(condition, tuple):
        target, value = condition
        return Equality((target,) if isinstance(target, Clbit) else tuple(target), int(value))
    if _is_bits(condition) and isinstance(condition.var, Clbit):
        return Equality((condition.var,), 1)
    if isinstance(condition, expr.Unary) and condition.op.name in ("LOGIC_NOT", "BIT_NOT"):
        if (inner := as_equality(condition.operand)) is not None and len(inner.bits) == 1:
            return Equality(inner.bits, 1 - inner.value) if inner.value < 2 else None
    if isinstance(condition, expr.Binary) and condition.op.name == "EQUAL":
        if _is_bits(condition.left) and isinstance(condition.right, expr.Value):
            return as_equality((condition.left.var, condition.right.value))
    return None


def _is_bits(node: Any) -> bool:
    """Say whether an expression is just a classical bit or register."""
    return isinstance(node, expr.Var) and not node.standalone
