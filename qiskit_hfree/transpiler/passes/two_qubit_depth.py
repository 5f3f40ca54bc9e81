"""The pass that measures two-qubit depth."""

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, CouplingMap

from ...errors import HFreeError
from ..circuit.depth import circuit_steps, count_of, depth_of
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
        sequence = list(circuit_steps(dag_to_circuit(dag, copy_operations=False)))
        for name in (step.opaque for step in sequence if step.opaque):
            raise HFreeError(f"'{name}' has no definition, so its two-qubit depth is unknown")
        off_map = 0
        if self.coupling_map is not None:
            edges = set(self.coupling_map.get_edges())
            pairs = (pair for step in sequence for pair in step.pairs)
            off_map = sum(k for a, b, k in pairs if (a, b) not in edges and (b, a) not in edges)
        self.property_set["two_qubit_depth"] = depth_of(sequence)
        self.property_set["two_qubit_count"] = count_of(sequence)
        self.property_set["two_qubit_off_map"] = off_map
