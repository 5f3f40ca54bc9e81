"""The pass that routes by rotation networks, and the unrolling that comes before it."""

from collections.abc import Collection

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout, PassManager, TransformationPass
from qiskit.transpiler.passes import HighLevelSynthesis, SabreSwap, UnitarySynthesis

from ...rotations.network import Goal
from ..device.basis import CLIFFORD_OPERATORS
from ..preset.ranking import goal_to_beat
from ..request import Setting
from ..routing.by_stretches import route_by_networks
from ..routing.routed_circuit import on_pairs
from .chain_layout import full_layout

WOVEN = "_hfree_woven"
"""Property-set key: `RouteByNetworks` has replaced the circuit."""
_READ_AS_THEY_ARE = {"PauliEvolution", *CLIFFORD_OPERATORS, "unitary"}
_PLAIN = {*get_standard_gate_name_mapping(), *CONTROL_FLOW_OP_NAMES, "barrier", "store"}
_SABRE_TRIALS = 20


class Unroll(TransformationPass):
    """Have Qiskit open the operations that we do not read, by the methods that the user named."""

    def __init__(self, setting: Setting, whole: Collection[str]) -> None:
        super().__init__()
        self.setting = setting
        self.stay = _PLAIN | set(whole) | (_READ_AS_THEY_ARE - setting.named - setting.kept)

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit in standard gates, Clifford operators, evolutions and matrices."""
        if self.stay.issuperset(dag.count_ops()):
            return dag
        config = self.setting.config
        if "unitary" not in self.stay:
            matrices = UnitarySynthesis(
                ["cx", "u"],
                method=config.unitary_synthesis_method,
                plugin_config=config.unitary_synthesis_plugin_config,
            )
            dag = matrices.run(dag)
        unrolling = HighLevelSynthesis(
            config.hls_config,
            basis_gates=sorted(self.stay),
            qubits_initially_zero=config.qubits_initially_zero,
        )
        return unrolling.run(dag)


class RouteByNetworks(TransformationPass):
    """Route a circuit by rotation networks if that beats a goal. Otherwise leave it as it is.

    The goal is by default what SWAP gates would reach. A better place on the device is left in
    `post_layout`, for `ApplyLayout`.
    """

    def __init__(
        self,
        setting: Setting,
        goal: Goal | None = None,
        whole: Collection[str] = (),
        from_zero: bool = False,
    ) -> None:
        super().__init__()
        self.setting, self.goal, self.whole, self.from_zero = setting, goal, whole, from_zero

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The routed circuit, or the same one."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        goal = self.goal or self._usual(circuit)
        routed = route_by_networks(circuit, self.setting, goal, self.whole, self.from_zero)
        self.property_set["post_layout"] = None
        if routed is None:
            return dag
        if self.goal is None and not _beats(goal_to_beat(routed.circuit, self.setting), goal):
            return dag
        self.property_set[WOVEN] = True
        unmoved = list(range(dag.num_qubits()))
        if routed.ends != unmoved:
            moves = Layout(dict(zip(dag.qubits, routed.ends, strict=True)))
            if earlier := self.property_set["final_layout"]:
                moves = earlier.compose(moves, dag.qubits)
            self.property_set["final_layout"] = moves
        if routed.seats != unmoved:
            seats = dict(enumerate(routed.seats))
            self.property_set["post_layout"] = full_layout(dag, seats, self.setting)
        return circuit_to_dag(routed.circuit, copy_operations=False)

    def _usual(self, circuit: QuantumCircuit) -> Goal:
        config, circuit = self.setting.config, on_pairs(circuit, self.setting)
        if self.setting.device is not None:
            router = SabreSwap(
                config.coupling_map, "decay", seed=self.setting.seed, trials=_SABRE_TRIALS
            )
            circuit = PassManager(router).run(circuit)
        return goal_to_beat(circuit, self.setting)


def _beats(ours: Goal, theirs: Goal) -> bool:
    return ours != theirs and ours.depth <= theirs.depth and ours.errors <= theirs.errors
