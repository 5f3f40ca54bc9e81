"""Tests what a set of basis gates can express, and translates circuits into it."""

from collections.abc import Collection
from functools import lru_cache

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, ParameterExpression, QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target, TranspilerError
from qiskit.transpiler.passes import (
    BasisTranslator,
    GateDirection,
    GatesInBasis,
    Optimize1qGatesDecomposition,
)

_STANDARD_NAMES = {*get_standard_gate_name_mapping(), *CONTROL_FLOW_OP_NAMES, "barrier"}
SMALL_GATES = {
    name for name, gate in get_standard_gate_name_mapping().items() if gate.num_qubits < 3
}
WIDE_GATES = set(get_standard_gate_name_mapping()) - SMALL_GATES
_ANY_ANGLE = frozenset(("rz", "p", "u1", "rx", "ry", "r", "u", "u2", "u3", "unitary"))


def beyond_standard(basis: Collection[str]) -> set[str]:
    """Return the basis operations, such as `unitary`, that are not standard or control flow."""
    return set(basis) - _STANDARD_NAMES


def has_free_angle(name: str, basis: Collection[str], target: Target | None) -> bool:
    """Say whether the basis has the named rotation, and not only at one fixed angle."""
    if name not in basis or target is None:
        return name in basis
    operation = target.operation_from_name(name)
    return isinstance(operation, type) or isinstance(operation.params[0], ParameterExpression)


def is_clifford_t(basis: Collection[str]) -> bool:
    """Say whether the basis has T, and no one-qubit gate with a free angle."""
    return ("t" in basis or "tdg" in basis) and _ANY_ANGLE.isdisjoint(basis)


@lru_cache(maxsize=64)
def has_hadamard(basis: frozenset[str]) -> bool:
    """Say whether Qiskit can write H and S in these gates. An empty basis allows every gate."""
    standard, probe = sorted(basis & _STANDARD_NAMES), QuantumCircuit(1)
    probe.h(0)
    probe.s(0)
    try:
        BasisTranslator(SessionEquivalenceLibrary, standard or None).run(circuit_to_dag(probe))
    except TranspilerError:
        return False
    return True


def is_native(dag: DAGCircuit, target: Target) -> bool:
    """Say whether the target supports every gate of the circuit on the qubits that it is on."""
    check = GatesInBasis(target=target)
    check.run(dag)
    return bool(check.property_set["all_gates_in_basis"])


def to_native(
    dag: DAGCircuit,
    basis_gates: Collection[str] | None,
    coupling_map: CouplingMap | None,
    target: Target | None = None,
) -> DAGCircuit:
    """Translate a circuit into the device's gates and directions. Its gates must lie on edges."""
    basis = list(basis_gates) if basis_gates else None
    translate = BasisTranslator(SessionEquivalenceLibrary, basis, target)
    dag = translate.run(dag)
    if coupling_map is not None:
        dag = translate.run(GateDirection(coupling_map, target).run(dag))
    names = basis or (target.operation_names if target else ())
    if _ANY_ANGLE.isdisjoint(names):
        return dag
    return Optimize1qGatesDecomposition(basis, target).run(dag)
