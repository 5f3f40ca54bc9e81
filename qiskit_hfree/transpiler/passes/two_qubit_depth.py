"""Measures two-qubit depth."""

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap

from ...circuits.metrics import decomposed_events, depth_of, gates_by_qubits, operations
from ...errors import HFreeError
from ..device.coupling import read_coupling


class TwoQubitDepth(AnalysisPass):
    """Write a circuit's two-qubit depth and two-qubit gate counts to the property set.

    ``two_qubit_depth`` counts layers of two-qubit gates, ``two_qubit_count`` counts those gates,
    and ``two_qubit_off_map`` counts the ones on no edge of the map, in either direction.

    A SWAP is three gates. A barrier adds no depth, but gates do not move past it. A composite gate
    counts as its definition, and an unsynthesised operator as Qiskit's default circuit for it.
    Branches count as the deepest for depth and as their sum for gates. A ``for`` loop counts once
    for each iteration, and a ``while`` loop once.

    Args:
        coupling_map: The edges to check gates against. With None, ``two_qubit_off_map`` is 0.
    """

    __module__ = "qiskit_hfree"

    def __init__(self, coupling_map: CouplingMap | None = None) -> None:
        super().__init__()
        self.coupling_map = read_coupling(coupling_map)

    def run(self, dag: DAGCircuit) -> None:
        """Write the three keys. Raise ``HFreeError`` for an opaque gate on over two qubits."""
        events = decomposed_events(dag_to_circuit(dag, copy_operations=False))
        for name in (event.name for event in operations(events) if len(event.qubits) > 2):
            raise HFreeError(f"'{name}' has no definition, so its two-qubit depth is unknown")
        gates, off_map = gates_by_qubits(events), 0
        if self.coupling_map is not None:
            edges = set(self.coupling_map.get_edges())
            off_map = sum(k for pair, k in gates.items() if edges.isdisjoint((pair, pair[::-1])))
        self.property_set["two_qubit_depth"] = depth_of(events)
        self.property_set["two_qubit_count"] = gates.total()
        self.property_set["two_qubit_off_map"] = off_map
