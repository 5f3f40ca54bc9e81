"""Spares Qiskit a long search for a perfect layout where none can exist."""

from collections.abc import Iterator
from typing import Any

import rustworkx
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PropertySet
from qiskit.transpiler.passes import VF2Layout

from ...graph import graphs
from ..control import Analysis, in_turn
from ..device.coupling import Device


def _searches(task: Any) -> Iterator[VF2Layout]:
    if isinstance(task, VF2Layout):
        yield task
    for inner in getattr(task, "tasks", ()):
        yield from _searches(inner)


def without_hopeless_vf2(layout: PassManager, device: Device) -> PassManager:
    """Cut short a layout stage's VF2 search if the gates form a cycle that the device cannot have.

    The stage gives the same result seconds sooner.
    """
    limits = [(search, search.call_limit) for search in _searches(layout.to_flow_controller())]

    def skip_hopeless_vf2(dag: DAGCircuit, properties: PropertySet) -> None:
        index = {qubit: q for q, qubit in enumerate(dag.qubits)}
        pairs = {node.qargs for node in dag.two_qubit_ops() if not node.is_control_flow()}
        pattern = graphs.from_edges(len(index), ((index[a], index[b]) for a, b in pairs))
        cycles = rustworkx.cycle_basis(graphs.to_rustworkx(pattern))
        is_hopeless = any(len(cycle) % device.cycle_divisor for cycle in cycles)
        for search, limit in limits:
            search.call_limit = 1 if is_hopeless else limit

    return in_turn(Analysis(skip_hopeless_vf2), layout) if limits else layout
