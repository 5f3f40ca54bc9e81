"""What a device allows: its graph, its error rates, and its own gates."""

from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import Any

from qiskit.circuit.equivalence_library import SessionEquivalenceLibrary
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes import BasisTranslator, GateDirection, Optimize1qGatesDecomposition

from ..errors import HFreeError
from ..graph import graphs
from ..graph.graphs import Graph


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


def _error_rates(target: Target | None) -> dict[tuple[int, ...], float]:
    """The lowest known error rate of each edge's gates, and of each qubit's measurement."""
    errors: dict[tuple[int, ...], float] = {}
    for name, properties in target.items() if target is not None else ():
        for qubits, known in properties.items():
            if qubits and (len(qubits) == 2 or name == "measure") and known is not None:
                if known.error is not None:
                    key = tuple(sorted(qubits))
                    errors[key] = min(known.error, errors.get(key, known.error))
    return errors


class Device:
    """A coupling map as an undirected graph. An edge is dead if its error rate is 1."""

    def __init__(self, coupling_map: CouplingMap, target: Target | None = None) -> None:
        self.size = coupling_map.size()
        self.edges = set(coupling_map.get_edges())
        self.errors = _error_rates(target)
        self.graph = graphs.from_edges(self.size, self.edges)
        alive = [edge for edge in self.edges if self.errors.get(tuple(sorted(edge)), 0) < 1]
        self.alive = graphs.from_edges(self.size, alive)
        self.is_complete = graphs.is_complete(self.alive)

    def on(self, qubits: Sequence[int]) -> Graph:
        """The graph on these qubits, with dead edges only if it falls apart without them."""
        graph = graphs.induced(self.alive, qubits)
        return graph if len(graphs.components(graph)) < 2 else graphs.induced(self.graph, qubits)

    def path(self, length: int, readout_weight: float = 0.0) -> list[int]:
        """A path of live edges with low errors: `length` qubits, or as many as can be found.

        `readout_weight` is how much a qubit's measurement counts against one gate on each edge.
        """
        parts = sorted(graphs.components(self.alive), key=len, reverse=True)
        paths = []
        for part in [part for part in parts if len(part) >= length] or parts[:1]:
            graph = graphs.induced(self.alive, part)
            prices = [
                {b: self._price(part[a], part[b], readout_weight) for b in near}
                for a, near in enumerate(graph)
            ]
            path = graphs.long_path(graph, length, prices)
            total = sum(prices[a][b] for a, b in pairwise(path))
            paths.append((-len(path), total, [part[q] for q in path]))
        return min(paths)[2]

    def _price(self, a: int, b: int, readout_weight: float) -> float:
        readout = self.errors.get((a,), 0) + self.errors.get((b,), 0)
        return self.errors.get((min(a, b), max(a, b)), 0) + readout_weight * readout / 2


def read_device(coupling_map: Any, target: Target | None = None) -> Device | None:
    """The device, or None if none is given."""
    coupling = read_coupling(coupling_map, target)
    return None if coupling is None else Device(coupling, target)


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
