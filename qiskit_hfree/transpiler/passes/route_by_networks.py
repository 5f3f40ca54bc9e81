"""Routes by rotation networks: Clifford gates on edges, with rotations among them."""

from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManager, TransformationPass
from qiskit.transpiler.passes import SabreSwap

from ...rotations.goal import Goal
from ...runtime.compiling import compiling_ahead
from ..device.pattern_layout import full_layout
from ..routing.by_stretches import goal_to_beat, route_by_networks
from ..routing.routed_circuit import on_pairs
from ..settings import Settings

ROUTED = "_hfree_routed"
"""This property-set key says that `RouteByNetworks` has replaced the circuit."""
_SABRE_TRIALS = 20


class RouteByNetworks(TransformationPass):
    """Route a circuit by rotation networks if that beats a goal. Otherwise leave it as it is.

    A goal of None is what SWAP gates would reach. A better place on the device is left in
    `post_layout`, for `ApplyLayout`.
    """

    def __init__(self, settings: Settings, goal: Goal | None, from_zero: bool) -> None:
        super().__init__()
        self.settings, self.goal, self.from_zero = settings, goal, from_zero

    @compiling_ahead("networks")
    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the routed circuit, or the same one if the networks do not beat the goal."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        goal = self.goal or self._usual(circuit)
        settings = self.settings.for_circuit(circuit)
        order = self._callers_order(dag)
        routed = route_by_networks(circuit, order, settings, goal, self.from_zero)
        self.property_set["post_layout"] = None
        if routed is None:
            return dag
        if self.goal is None:
            ours = goal_to_beat(routed.circuit, self.settings)
            if ours == goal or ours.depth > goal.depth or ours.errors > goal.errors:
                return dag
        self.property_set[ROUTED] = True
        unmoved = list(range(dag.num_qubits()))
        if routed.ends != unmoved:
            moves = Layout(dict(zip(dag.qubits, routed.ends, strict=True)))
            if earlier := self.property_set["final_layout"]:
                moves = earlier.compose(moves, dag.qubits)
            self.property_set["final_layout"] = moves
        if settings.device is not None and routed.layout != unmoved:
            layout = dict(enumerate(routed.layout))
            self.property_set["post_layout"] = full_layout(dag, layout, settings.device)
        return circuit_to_dag(routed.circuit, copy_operations=False)

    def _callers_order(self, dag: DAGCircuit) -> list[int]:
        """Return the wires, in the order of the input's qubits that were laid out on them."""
        layout, indices = self.property_set["layout"], self.property_set["original_qubit_indices"]
        wires = list(range(dag.num_qubits()))
        if layout is None or indices is None:
            return wires
        qubits = layout.get_physical_bits()
        return sorted(wires, key=lambda wire: indices.get(qubits.get(wire), len(wires)))

    def _usual(self, circuit: QuantumCircuit) -> Goal:
        device, circuit = self.settings.device, on_pairs(circuit, self.settings)
        if device is not None:
            seed = self.settings.seed
            router = SabreSwap(device.coupling_map, "decay", seed=seed, trials=_SABRE_TRIALS)
            circuit = PassManager(router).run(circuit)
        return goal_to_beat(circuit, self.settings)
