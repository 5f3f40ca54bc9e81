"""The pass that does gates between distant qubits, and leaves every qubit where it was."""

from qiskit.circuit import Gate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import TransformationPass

from ...convert.writing import appender
from ...gates.bridges import bridged, runs_on_distant_pairs
from ...rotations.methods.gadgets import shortest_path
from ..device.coupling import Device


class BridgeGates(TransformationPass):
    """Put a laid-out circuit's two-qubit gates on live edges. Control flow is left to a router."""

    def __init__(self, device: Device) -> None:
        super().__init__()
        self.device = device

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The circuit with its bridges."""
        circuit, graph = dag_to_circuit(dag, copy_operations=False), self.device.alive
        index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
        pairs = {node.qargs for node in dag.two_qubit_ops()}
        distant = {frozenset((a, b)) for a, b in pairs if index[b] not in graph[index[a]]}
        if not distant:
            return dag
        result = circuit.copy_empty_like()
        append = appender(result)
        for run in runs_on_distant_pairs(circuit.data, distant):
            if frozenset(run[0].qubits) in distant and isinstance(run[0].operation, Gate):
                path = shortest_path(graph, *(index[qubit] for qubit in run[0].qubits))
                run = bridged(run, [circuit.qubits[q] for q in path])
            for instruction in run:
                append(instruction)
        return circuit_to_dag(result, copy_operations=False)
