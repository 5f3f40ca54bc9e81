"""Spares Qiskit a long search for a perfect layout where none can exist."""

from collections.abc import Iterator
from typing import Any

import rustworkx
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass, PassManager
from qiskit.transpiler.passes import VF2Layout

from ...graph import graphs
from ..device.coupling import Device


def _searches(task: Any) -> Iterator[VF2Layout]:
    if isinstance(task, VF2Layout):
        yield task
    for inner in getattr(task, "tasks", ()):
        yield from _searches(inner)


class SkipHopelessVF2(AnalysisPass):
    """Cut short a layout stage's VF2 search if the gates form a cycle that the device cannot have.

    The stage, which must run after this pass, gives the same result seconds sooner.
    """

    def __init__(self, layout: PassManager, device: Device) -> None:
        super().__init__()
        self.limits = [(each, each.call_limit) for each in _searches(layout.to_flow_controller())]
        self.device = device

    def _is_hopeless(self, dag: DAGCircuit) -> bool:
        index = {qubit: q for q, qubit in enumerate(dag.qubits)}
        pairs = {node.qargs for node in dag.two_qubit_ops() if not node.is_control_flow()}
        pattern = graphs.from_edges(len(index), ((index[a], index[b]) for a, b in pairs))
        cycles = rustworkx.cycle_basis(graphs.to_rustworkx(pattern))
        return any(len(cycle) % self.device.cycle_divisor for cycle in cycles)

    def run(self, dag: DAGCircuit) -> None:
        """Set the searches' limits for this circuit."""
        is_hopeless = bool(self.limits) and self._is_hopeless(dag)
        for search, limit in self.limits:
            search.call_limit = 1 if is_hopeless else limit
