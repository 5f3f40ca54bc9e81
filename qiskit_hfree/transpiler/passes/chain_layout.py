"""Lays a chain of gates on a path of the device."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass

from ...graph import graphs
from ..device.coupling import Device
from ..device.pattern_layout import Load, best_layout, find_path, full_layout, load_of, spare_qubits

SITE = "_hfree_site"
"""This property-set key holds the physical qubits that init synthesised for, if not a path."""
PLACED = "_hfree_placed"
"""This property-set key says that `ChainLayout` has set the layout."""


class ChainLayout(AnalysisPass):
    """Set the layout if the circuit's gates form chains and the device has paths for them."""

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.device = device

    def run(self, dag: DAGCircuit) -> None:
        """Look for a layout that needs no routing."""
        device = self.device
        if dag.num_qubits() > device.size or (load := load_of(dag, device)) is None:
            return
        layout = self.property_set[SITE] or {}
        fits = all(a in layout and layout.get(b) in device.graph[layout[a]] for a, b in load.gates)
        if not (layout and fits):
            layout = self._on_a_path(load, dag.num_qubits())
        if layout:
            lone = [q for q in sorted(load.costs) if q not in layout]
            layout = layout | dict(zip(lone, spare_qubits(device, layout.values()), strict=False))
            self.property_set["layout"] = full_layout(dag, layout, device)
            self.property_set[PLACED] = True

    def _on_a_path(self, load: Load, n: int) -> dict[int, int] | None:
        chain = graphs.as_chain(graphs.from_edges(n, load.gates))
        if not chain:
            return None
        if layout := best_layout(load, self.device):
            return layout
        path = find_path(self.device, len(chain))
        return dict(zip(chain, path, strict=True)) if len(path) == len(chain) else None
