"""The layout passes: a chain goes on a path of the device, and a routed circuit on good qubits."""

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, Layout

from ...graph import graphs
from ...graph.graphs import Graph
from ..circuit.timeline import read_events
from ..device.pattern_layout import Load, cost_of, find_path, load_of, seat, spare_qubits
from ..request import Setting

SITE = "_hfree_site"
"""Property-set key: the physical qubits that the init stage synthesised for, if not a path."""
PLACED = "_hfree_placed"
"""Property-set key: `ChainLayout` has set the layout."""


def _as_chain(graph: Graph) -> list[int] | None:
    """The vertices that have edges, path after path, or None if the graph is not made of paths."""
    order: list[int] = []
    for part in graphs.components(graph):
        if len(part) == 1:
            continue
        if not graphs.is_path(graphs.induced(graph, part)):
            return None
        end = next(v for v in part if len(graph[v]) == 1)
        order += graphs.search_tree(graph, [end])
    return order


def _load(dag: DAGCircuit) -> Load | None:
    return load_of(read_events(dag_to_circuit(dag, copy_operations=False)))


def full_layout(dag: DAGCircuit, seats: dict[int, int], setting: Setting) -> Layout:
    """The layout with these seats, and the circuit's other qubits on the best that are left."""
    spare = iter(spare_qubits(setting, seats.values()))
    layout = Layout({v: seats[q] if q in seats else next(spare) for q, v in enumerate(dag.qubits)})
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout


class ChainLayout(AnalysisPass):
    """Set the layout if the circuit's gates form chains and the device has paths for them."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting

    def run(self, dag: DAGCircuit) -> None:
        """Look for a placement that needs no routing."""
        device = self.setting.device
        if device is None or dag.num_qubits() > device.size or (load := _load(dag)) is None:
            return
        seats = self.property_set[SITE] or {}
        fits = all(a in seats and seats.get(b) in device.graph[seats[a]] for a, b in load.gates)
        if not (seats and fits):
            seats = self._seat_chain(load, dag.num_qubits())
        if seats:
            lone = [q for q in load.qubits() if q not in seats]
            seats = seats | dict(
                zip(lone, spare_qubits(self.setting, seats.values()), strict=False)
            )
            self.property_set["layout"] = full_layout(dag, seats, self.setting)
            self.property_set[PLACED] = True

    def _seat_chain(self, load: Load, n: int) -> dict[int, int] | None:
        chain = _as_chain(graphs.from_edges(n, load.gates))
        if not chain:
            return None
        device, calibration = self.setting.device, self.setting.calibration
        if device and calibration and (seats := seat(load, device, calibration)):
            return seats
        path = find_path(self.setting, len(chain))
        return dict(zip(chain, path, strict=True)) if len(path) == len(chain) else None


class Reseat(AnalysisPass):
    """Ask `ApplyLayout` to move a routed circuit to qubits on which it makes fewer errors."""

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting

    def run(self, dag: DAGCircuit) -> None:
        """Set `post_layout`, or clear it if there is no better place."""
        self.property_set["post_layout"] = None
        device, calibration = self.setting.device, self.setting.calibration
        if device is None or calibration is None or (load := _load(dag)) is None:
            return
        seats, now = seat(load, device, calibration), {q: q for q in load.qubits()}
        if seats and cost_of(load, seats, calibration) < cost_of(load, now, calibration):
            self.property_set["post_layout"] = full_layout(dag, seats, self.setting)
