"""Applies gates between distant qubits by bridges, which leave every qubit in place."""

from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ...synthesis.bridges import with_bridges
from ..device.coupling import Device


class BridgeGates(TransformationPass):
    """Put a laid-out circuit's two-qubit gates on live edges. Control flow is left to a router."""

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.device = device

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit with a bridge for each gate that is not on a live edge."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        result = with_bridges(circuit, self.device.alive)
        return dag if result is circuit else circuit_to_dag(result, copy_operations=False)
