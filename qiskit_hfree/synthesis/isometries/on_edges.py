"""Builds a state or a matrix for `synthesize`, with gates on the given edges only."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.quantum_info import Statevector
from qiskit.transpiler import PassManager, passes

from ...algebra.unitary import SINGLE_TOLERANCE
from ...circuits.rotations.steps import Steps
from ...errors import HFreeError
from ...graph import graphs
from ...matrices.entries import DenseIsometry, factors, of_unitary, orthonormal
from ..bridges import with_bridges
from ..evolution import network_in_place, site_for
from .candidates import Built, IsometryOptions, checked, circuit_for
from .general import general_circuit

_MOST_NETWORK_GATES = 4096
"""A longer circuit is only bridged, since a search would take many seconds."""


def read_entries(operator: Any) -> DenseIsometry:
    """Return the entries of a `Statevector` or an `Operator`, or raise HFreeError if invalid."""
    is_state = isinstance(operator, Statevector)
    matrix, kind = np.array(operator.data, complex), "state" if is_state else "matrix"
    matrix, size = matrix.reshape(len(matrix), -1), len(matrix)
    if not (is_state or matrix.shape == (size, size)):
        raise HFreeError(f"the matrix is not square, and so not unitary: it is {matrix.shape}")
    if size < 2 or size & (size - 1) or operator.num_qubits is None:
        raise HFreeError(
            f"the {kind} is not one of qubits: its dimension {size} is no power of two"
        )
    if not np.isfinite(matrix).all():
        raise HFreeError(f"the {kind} has an entry that is not finite")
    error = np.abs(matrix.conj().T @ matrix - np.eye(matrix.shape[1])).max()
    if error > SINGLE_TOLERANCE:
        fault = f"normalised: its norm is {np.linalg.norm(matrix):.9g}"
        raise HFreeError(f"the {kind} is not {fault if is_state else f'unitary, by {error:.2g}'}")
    return DenseIsometry(orthonormal(matrix)) if is_state else of_unitary(orthonormal(matrix))


def _depth(circuit: QuantumCircuit) -> int:
    return int(circuit.depth(lambda gate: len(gate.qubits) > 1))


def onto_edges(circuit: QuantumCircuit, options: IsometryOptions) -> QuantumCircuit:
    """Return the circuit with `cx` and `cz` on the graph's edges as its only entangling gates."""
    flat = circuit
    if any(len(each.qubits) != 1 and each.name not in ("cx", "cz") for each in circuit.data):
        basis, library = ["cx", "cz", "u"], SessionEquivalenceLibrary
        synthesis = passes.HighLevelSynthesis(
            basis_gates=basis, equivalence_library=library, qubits_initially_zero=False
        )
        flat = PassManager([synthesis, passes.BasisTranslator(library, basis)]).run(circuit)
    found = [flat if options.graph is None else with_bridges(flat, options.graph)]
    if found[0] is not circuit and options.effort and len(flat.data) <= _MOST_NETWORK_GATES:
        steps, n = Steps(), circuit.num_qubits
        steps.add_circuit(flat, range(n))
        network = network_in_place(steps, site_for(options.graph, n), options.effort, options.seed)
        found += [] if network is None else [network]
    return min(found, key=_depth)


def synthesize_entries(
    entries: DenseIsometry, options: IsometryOptions, zeros: Sequence[int]
) -> QuantumCircuit:
    """Return a checked circuit on the graph's edges, for entries whose `zeros` start in |0>."""
    n, graph = entries.num_qubits, options.graph
    if zeros and not entries.inputs:
        raise HFreeError("ancillas cannot be given for a state, whose qubits all start in |0>")
    if any(q >= n for q in zeros):
        raise HFreeError(f"ancillas names qubit {max(zeros)}, but the matrix has {n} qubits")
    needed = of_unitary(entries.matrix, zeros) if zeros else entries
    if graph is not None and len(parts := graphs.components(graph)) > 1:
        return _part_by_part(needed, options, parts)
    built = circuit_for(entries, options, zeros) or Built(general_circuit(needed), 0)
    return checked(built._replace(circuit=onto_edges(built.circuit, options)), needed).circuit


def _part_by_part(
    entries: DenseIsometry, options: IsometryOptions, parts: list[list[int]]
) -> QuantumCircuit:
    if (found := factors(entries, parts)) is None:
        raise HFreeError("the coupling map is not connected, and the entries join its parts")
    circuit, least = QuantumCircuit(entries.num_qubits), options.tolerance.least_fidelity
    each = options.tolerance._replace(least_fidelity=least ** (1 / len(parts)))
    for factor, part in zip(found, parts, strict=True):
        own = options.on(part)._replace(tolerance=each)
        circuit.compose(synthesize_entries(factor, own, ()), part, inplace=True)
    return circuit
