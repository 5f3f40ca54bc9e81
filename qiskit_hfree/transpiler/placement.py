"""The layout pass that puts a chain of qubits on a path of the device."""

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, Layout

from ..graph import graphs
from ..graph.graphs import Graph
from .depth import circuit_steps
from .device import Device

SITE = "_hfree_site"
"""Property-set key: the physical qubits that the init stage synthesised for, if not a path."""
PLACED = "_hfree_placed"
"""Property-set key: this pass has set the layout."""


def _as_chain(graph: Graph) -> list[int] | None:
    """The vertices that have edges, path after path, or None if the graph is not made of paths."""
    order = []
    for part in graphs.components(graph):
        if not graphs.is_path(graphs.induced(graph, part)):
            return None
        end = next(v for v in part if len(graph[v]) < 2)
        order += list(graphs.search_tree(graph, [end])) if part[1:] else []
    return order


class ChainLayout(AnalysisPass):
    """Set the layout if the circuit's gates form chains and the device has a path for them."""

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.device = device

    def run(self, dag: DAGCircuit) -> None:
        """Look for a placement that needs no routing."""
        if dag.num_qubits() > self.device.size:
            return
        steps = circuit_steps(dag_to_circuit(dag, copy_operations=False))
        pairs = [(a, b) for step in steps for a, b, _ in step.pairs]
        place = dict(self.property_set[SITE] or {})
        if not place or any(
            place.get(b) not in self.device.graph[place.get(a, 0)] for a, b in pairs
        ):
            chain = _as_chain(graphs.from_edges(dag.num_qubits(), pairs))  # type: ignore[arg-type]
            if not chain:
                return
            readout = len(chain) / len(pairs) if "measure" in dag.count_ops() else 0.0
            path = self.device.path(len(chain), readout)
            if len(path) < len(chain):
                return
            place = dict(zip(chain, path, strict=True))
        free = sorted(set(range(self.device.size)) - set(place.values()), reverse=True)
        free.sort(key=lambda q: -self.device.errors.get((q,), 0))
        layout = Layout(
            {v: place[q] if q in place else free.pop() for q, v in enumerate(dag.qubits)}
        )
        for register in dag.qregs.values():
            layout.add_register(register)
        self.property_set["layout"], self.property_set[PLACED] = layout, True
