"""What a device allows: its graph, its error rates, and its own gates."""

from collections.abc import Collection
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import BasisTranslator, GateDirection, Optimize1qGatesDecomposition

from ..algebra import graphs
from ..algebra.graphs import Graph
from ..errors import HFreeError


def read_coupling(coupling_map: Any, target: Target | None = None) -> CouplingMap | None:
    """The device's coupling map, or None if every pair is coupled. A target comes first."""
    if isinstance(coupling_map, Target):
        coupling_map, target = None, coupling_map
    if target is not None and not isinstance(target, Target):
        raise HFreeError(f"target must be a Target, not {target!r}")
    if target is not None and (built := target.build_coupling_map()) is not None:
        return built
    if coupling_map is None or isinstance(coupling_map, CouplingMap):
        return coupling_map
    try:
        return CouplingMap([(int(a), int(b)) for a, b in coupling_map])
    except (TypeError, ValueError, OverflowError):
        raise HFreeError(
            f"coupling_map must be a CouplingMap or a list of edges, not {coupling_map!r}"
        ) from None


def edge_errors(target: Target | None) -> dict[tuple[int, int], float]:
    """The lowest known error rate on each edge, keyed by (low qubit, high qubit)."""
    errors: dict[tuple[int, int], float] = {}
    for properties in target.values() if target is not None else ():
        for qubits, known in properties.items():
            if qubits is not None and len(qubits) == 2 and known and known.error is not None:
                edge = min(qubits), max(qubits)
                errors[edge] = min(known.error, errors.get(edge, known.error))
    return errors


def device_graph(coupling_map: CouplingMap, target: Target | None = None) -> Graph:
    """The undirected graph of the device. With a target, dead edges (error 1) are left out."""
    errors = edge_errors(target)
    edges = [e for e in coupling_map.get_edges() if errors.get((min(e), max(e)), 0) < 1]
    return graphs.from_edges(coupling_map.size(), edges)


def to_native(
    dag: DAGCircuit,
    basis_gates: Collection[str] | None,
    coupling_map: CouplingMap | None,
    target: Target | None = None,
) -> DAGCircuit:
    """The same circuit in the device's gates and directions. Its gates must lie on edges."""
    basis = list(basis_gates) if basis_gates else None
    translate = BasisTranslator(SessionEquivalenceLibrary, basis, target)
    dag = translate.run(dag)
    if coupling_map is not None:
        dag = translate.run(GateDirection(coupling_map, target).run(dag))
    if basis is None and target is None:
        return dag
    return Optimize1qGatesDecomposition(basis, target).run(dag)
