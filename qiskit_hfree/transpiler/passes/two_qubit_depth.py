"""The pass that measures two-qubit depth."""

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap

from ...errors import HFreeError
from ..circuit.figures import decomposed_events, depth_of, gates_by_qubits, operations
from ..device.coupling import read_coupling


class TwoQubitDepth(AnalysisPass):
    """Write `two_qubit_depth`, `two_qubit_count` and `two_qubit_off_map` to the property set.

    `two_qubit_off_map` is the number of two-qubit gates on no edge of `coupling_map`, in either
    direction; it is 0 with no map. A SWAP is three gates, and a barrier has no depth. A composite
    gate counts as its contents, and an operator not yet synthesised as Qiskit's default circuit
    for it. Branches count as the deepest one, a `for` loop once a turn, and a `while` loop once.
    """

    __module__ = "qiskit_hfree"

    def __init__(self, coupling_map: CouplingMap | None = None) -> None:
        super().__init__()
        self.coupling_map = read_coupling(coupling_map)

    def run(self, dag: DAGCircuit) -> None:
        """Measure the circuit."""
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
