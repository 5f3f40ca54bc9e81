"""Finds the caller's qubits that Qiskit takes to start in |0>.

With `qubits_initially_zero`, Qiskit borrows qubits that no gate has touched as clean ancillas. Its
result is wrong if they start in another state. So ours may assume |0> of those, and of no others.
"""

from collections.abc import Hashable, Iterator, Sequence

from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import SparsePauliOp

from ...circuits.gate_kinds import is_users_own
from ...options import CLIFFORD_OPERATORS
from ..device.basis import SMALL_GATES
from ..settings import Settings

_WITHOUT_ANCILLAS = (*CLIFFORD_OPERATORS, "unitary", "qft", "barrier")


def _may_take_ancillas(instruction: CircuitInstruction) -> bool:
    if len(instruction.qubits) < 3 or instruction.is_standard_gate():
        return False
    if instruction.name == "PauliEvolution":  # only projectors become multi-controlled gates
        return not isinstance(getattr(instruction.operation, "operator", None), SparsePauliOp)
    return instruction.name not in _WITHOUT_ANCILLAS


def may_borrow(circuit: QuantumCircuit, settings: Settings) -> bool:
    """Say whether Qiskit's synthesis of some gate could borrow a clean qubit."""
    if not settings.qubits_initially_zero:
        return False
    return bool(settings.with_named_method) or any(map(_may_take_ancillas, circuit.data))


def _in_qiskits_order(
    circuit: QuantumCircuit, places: Sequence[int]
) -> Iterator[tuple[CircuitInstruction, list[int]]]:
    for instruction in circuit.data:
        qubits = [places[circuit.find_bit(qubit).index] for qubit in instruction.qubits]
        is_opened = _may_take_ancillas(instruction) and is_users_own(instruction.operation)
        if is_opened and (inside := getattr(instruction.operation, "definition", None)) is not None:
            yield from _in_qiskits_order(inside, qubits)
        else:
            yield instruction, qubits


def _borrowed_for(
    instruction: CircuitInstruction, qubits: list[int], dirty: set[int], n: int, settings: Settings
) -> set[int]:
    """Return the qubits that Qiskit uses for an instruction, if some serve as clean ancillas."""
    alone = QuantumCircuit(n, len(instruction.clbits))
    for q in dirty:
        alone.x(q)
    alone.barrier()
    alone.append(instruction.operation, qubits, alone.clbits, copy=False)
    basis = {*SMALL_GATES, *settings.basis, "unitary"}
    with_zeros, without = (settings.synthesis_to(basis, zero)(alone) for zero in (True, False))
    if with_zeros.count_ops() == without.count_ops():
        return set()
    gates = (gate for gate in with_zeros.data if gate.name != "barrier")
    return {alone.find_bit(qubit).index for gate in gates for qubit in gate.qubits}


def borrowed_by_qiskit(circuit: QuantumCircuit, settings: Settings) -> frozenset[int]:
    """Return the qubits that Qiskit borrows as clean ancillas before any gate has touched them."""
    n, borrowed, seen = circuit.num_qubits, set[int](), set[Hashable]()
    if not may_borrow(circuit, settings) or not (settings.basis or settings.device):
        return frozenset()
    untouched, dirty = set(range(n)), set[int]()
    ordered = dag_to_circuit(circuit_to_dag(circuit, copy_operations=False), copy_operations=False)
    for instruction, qubits in _in_qiskits_order(ordered, range(n)):
        if instruction.name in ("barrier", "delay", "id"):
            continue
        untouched.difference_update(qubits)
        if untouched <= borrowed:
            break
        if _may_take_ancillas(instruction) and not instruction.is_control_flow():
            if (key := (instruction.name, len(qubits), len(untouched), len(dirty))) not in seen:
                seen.add(key)
                borrowed |= untouched & _borrowed_for(instruction, qubits, dirty, n, settings)
        dirty = dirty.difference(qubits) if instruction.name == "reset" else dirty.union(qubits)
    return frozenset(borrowed)
