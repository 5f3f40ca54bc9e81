"""Moves a routed circuit to the qubits on which it makes the fewest errors."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass

from ..device.coupling import Device
from ..device.pattern_layout import best_layout, cost_of, full_layout, load_of


class LeastErrorLayout(AnalysisPass):
    """Ask `ApplyLayout` to move a routed circuit to better qubits."""

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.device = device

    def run(self, dag: DAGCircuit) -> None:
        """Set `post_layout`, or clear it if there is no better place."""
        self.property_set["post_layout"] = None
        calibration = self.device.calibration
        if calibration is None or (load := load_of(dag, self.device)) is None:
            return
        layout, now = best_layout(load, self.device), {q: q for q in load.costs}
        if layout and cost_of(load, layout, calibration) < cost_of(load, now, calibration):
            self.property_set["post_layout"] = full_layout(dag, layout, self.device)
