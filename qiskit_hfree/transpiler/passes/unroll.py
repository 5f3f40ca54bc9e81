"""The pass that opens the operations which a rotation network does not read."""

from collections.abc import Collection

from qiskit.circuit import CONTROL_FLOW_OP_NAMES
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass
from qiskit.transpiler.passes import HighLevelSynthesis, UnitarySynthesis

from ..device.basis import CLIFFORD_OPERATORS
from ..request import Request

_READ_AS_THEY_ARE = {"PauliEvolution", *CLIFFORD_OPERATORS, "unitary"}
_PLAIN = {*get_standard_gate_name_mapping(), *CONTROL_FLOW_OP_NAMES, "barrier", "store"}


class Unroll(TransformationPass):
    """Have Qiskit open the operations that we do not read, by the methods that the user named.

    Those named in `whole` stay, and those in `opened` are opened though we could read them.
    """

    def __init__(
        self, request: Request, whole: Collection[str], opened: Collection[str] = ()
    ) -> None:
        super().__init__()
        self.request = request
        read = _READ_AS_THEY_ARE - request.named - request.kept - set(opened)
        self.stay = _PLAIN | set(whole) | read

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit in standard gates, Clifford operators, evolutions and matrices."""
        if self.stay.issuperset(dag.count_ops()):
            return dag
        config = self.request.config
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
