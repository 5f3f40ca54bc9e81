"""Decomposes the operations that a rotation network cannot read."""

from collections.abc import Collection

from qiskit.circuit import CONTROL_FLOW_OP_NAMES, Barrier, Gate, Reset
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass
from qiskit.transpiler.passes import UnitarySynthesis

from ...circuits.gate_kinds import is_users_own
from ...options import CLIFFORD_OPERATORS
from ..settings import Settings

_READ_AS_THEY_ARE = {"PauliEvolution", *CLIFFORD_OPERATORS, "unitary"}
_PLAIN = {*get_standard_gate_name_mapping(), *CONTROL_FLOW_OP_NAMES, "barrier", "store"}
_SCAFFOLD = "qiskit_hfree.zeros"


def _opaque_gates(dag: DAGCircuit) -> set[str]:
    """Return the names of the user's gates that have no definition, at any depth."""
    names = set()
    for node in (node for node in dag.op_nodes() if not node.is_standard_gate()):
        inside = node.op.blocks if node.is_control_flow() else ()
        if isinstance(node.op, Gate) and is_users_own(node.op):
            if node.op.definition is None:
                names.add(node.name)
            else:
                inside = [node.op.definition]
        names.update(*(_opaque_gates(circuit_to_dag(block, False)) for block in inside))
    return names


class Unroll(TransformationPass):
    """Have Qiskit decompose the operations that we cannot read, by the methods the user named.

    The settings' `whole` are kept. Those in `decomposed` are decomposed even if we can read them.
    The qubits in `zeros` start in |0>, so Qiskit may borrow them as clean ancillas.
    """

    def __init__(
        self, settings: Settings, decomposed: Collection[str] = (), zeros: Collection[int] = ()
    ) -> None:
        super().__init__()
        self.settings, self.zeros = settings, zeros
        named = settings.with_named_method & {"PauliEvolution"}
        read = _READ_AS_THEY_ARE - named - settings.operations_to_keep - set(decomposed)
        self.stay = _PLAIN | settings.whole | read

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit in standard gates, Clifford operators, evolutions and matrices."""
        if self.stay.issuperset(dag.count_ops()):
            return dag
        settings = self.settings
        if "unitary" not in self.stay:
            config = settings.unitary_synthesis_plugin_config
            method = settings.unitary_synthesis_method
            dag = UnitarySynthesis(["cx", "u"], method=method, plugin_config=config).run(dag)
        basis = self.stay | (_opaque_gates(dag) - settings.operations_to_keep)
        unrolling = settings.synthesis_to(basis, settings.qubits_initially_zero and not self.zeros)
        # A reset tells Qiskit that a qubit is clean. The barrier keeps each one before every gate.
        if self.zeros:
            dag.apply_operation_front(Barrier(dag.num_qubits(), _SCAFFOLD), dag.qubits)
        for q in self.zeros:
            dag.apply_operation_front(Reset(_SCAFFOLD), [dag.qubits[q]])
        dag = unrolling.run(dag)
        for node in dag.named_nodes("reset", "barrier") if self.zeros else ():
            if node.label == _SCAFFOLD:
                dag.remove_op_node(node)
        return dag
