"""Replaces Qiskit's `BarrierBeforeFinalMeasurements` by a linear-time version."""

from typing import Any

from qiskit.circuit import Barrier
from qiskit.dagcircuit import DAGCircuit, DAGOpNode
from qiskit.transpiler import PassManager, passes

from ..control import in_turn

_LABEL = "qiskit_hfree.final_measurements"


class BarrierBeforeFinalMeasurements(passes.BarrierBeforeFinalMeasurements):
    """Put a barrier before the measurements and barriers that no other operation follows.

    Qiskit's own pass walks every path through them, and rounds of barriers have exponentially many.
    """

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit with a barrier before its final measurements."""
        final: dict[DAGOpNode, None] = {}
        waiting = [node for end in dag.output_map.values() for node in dag.predecessors(end)]
        while waiting:
            node = waiting.pop()
            if node in final or getattr(node, "name", None) not in ("measure", "barrier"):
                continue
            if all(later in final for later in dag.op_successors(node)):
                final[node] = None
                waiting += dag.predecessors(node)
        for node in final:
            dag.remove_op_node(node)
        if final:
            dag.apply_operation_back(Barrier(dag.num_qubits(), self.label), dag.qubits)
        for node in reversed(final):
            dag.apply_operation_back(node.op, node.qargs, node.cargs, check=False)
        return dag


def with_final_measurements_last(router: Any) -> PassManager:
    """Return a routing stage in which no SWAP gate follows a final measurement."""
    removal = passes.FilterOpNodes(lambda node: node.label != _LABEL)
    return in_turn(BarrierBeforeFinalMeasurements(_LABEL), router, removal)


def _replaced(task: Any) -> Any:
    if type(task) is passes.BarrierBeforeFinalMeasurements and task.label is not None:
        return BarrierBeforeFinalMeasurements(task.label)
    if hasattr(task, "tasks"):
        task.tasks = tuple(map(_replaced, task.tasks))
    return task


def with_linear_time_barriers(stage: PassManager | None) -> PassManager | None:
    """Return a stage that Qiskit has just built, with our pass in place of its own."""
    return None if stage is None else in_turn(_replaced(stage.to_flow_controller()))
