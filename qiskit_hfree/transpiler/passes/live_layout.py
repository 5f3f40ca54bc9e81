"""Moves a laid-out circuit off dead qubits."""

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass

from ...circuits.instructions import joined_qubits
from ..device.coupling import Device
from ..device.pattern_layout import full_layout


class LiveLayout(AnalysisPass):
    """Ask `ApplyLayout` to move the qubits that are dead, or that no live edges connect.

    Qiskit's trivial layout, at levels 0 and 1, checks for neither.
    """

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.device = device

    def run(self, dag: DAGCircuit) -> None:
        """Set `post_layout`, or clear it if nothing needs to move or nothing can."""
        self.property_set["post_layout"] = None
        groups = joined_qubits(dag_to_circuit(dag, copy_operations=False))
        stranded = [group for group in groups if not self.device.holds([group])]
        if not stranded:
            return
        staying = {q: q for group in groups if group not in stranded for q in group}
        moved = self.device.place(stranded, taken=staying)
        layout = self.device.place(groups) if moved is None else (staying | moved)
        if layout is not None:
            self.property_set["post_layout"] = full_layout(dag, layout, self.device)
