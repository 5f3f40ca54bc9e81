"""Writes a Clifford circuit in the gates and directions that the caller names."""

from collections.abc import Collection

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler import CouplingMap

from ...circuits.cliffords.reading import read_operator
from ...circuits.writing import to_circuit
from ...options import VIRTUAL_GATES
from ...synthesis.pulses import equal_words, with_fewer_pulses
from ..device.basis import has_hadamard, to_native


def in_basis(
    circuit: QuantumCircuit, basis: Collection[str] | None, edges: list[tuple[int, int]] | None
) -> QuantumCircuit:
    """Translate a Clifford circuit to these gates and directed edges, with few physical pulses."""
    directions = None if edges is None else CouplingMap(edges)

    def translated(version: QuantumCircuit) -> QuantumCircuit:
        return dag_to_circuit(to_native(circuit_to_dag(version), basis, directions))

    if not basis or not has_hadamard(frozenset(basis)):
        return translated(circuit)
    versions = [circuit]
    if circuit.num_qubits == 2 and 1 < circuit.num_nonlocal_gates() <= 3:
        problem = read_operator(circuit)
        assert problem.reference is not None
        versions += [to_circuit(*problem.finish(w), 2) for w in equal_words(problem.reference)]
    results = [with_fewer_pulses(translated(version), basis, edges) for version in versions]
    best = min(results, key=lambda c: sum(gate.name not in VIRTUAL_GATES for gate in c.data))
    read_operator(circuit).check_equals(read_operator(best))
    return best
