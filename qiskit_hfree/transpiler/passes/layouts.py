"""Chooses physical qubits for a circuit without changing its gates. Each is for an `Analysis`."""

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

from ...circuits.instructions import joined_qubits
from ...graph import graphs
from ..device.coupling import Device
from ..device.pattern_layout import (
    best_layout,
    cost_of,
    find_path,
    full_layout,
    load_of,
    spare_qubits,
)

SITE = "_hfree_site"
"""This property-set key holds the physical qubits that init synthesised for, if not a path."""
PLACED = "_hfree_placed"
"""This property-set key says that `chain_layout` has set the layout."""


def chain_layout(device: Device, dag: DAGCircuit, properties: PropertySet) -> None:
    """Set the layout if the circuit's gates form chains and the device has paths for them."""
    if dag.num_qubits() > device.size or (load := load_of(dag, device)) is None:
        return
    layout = properties[SITE] or {}
    fits = all(a in layout and layout.get(b) in device.graph[layout[a]] for a, b in load.gates)
    if not (layout and fits):
        chain = graphs.as_chain(graphs.from_edges(dag.num_qubits(), load.gates))
        if not chain:
            return
        layout = best_layout(load, device)
        if not layout and len(path := find_path(device, len(chain))) == len(chain):
            layout = dict(zip(chain, path, strict=True))
    if layout:
        lone = [q for q in sorted(load.costs) if q not in layout]
        layout = layout | dict(zip(lone, spare_qubits(device, layout.values()), strict=False))
        properties["layout"] = full_layout(dag, layout, device)
        properties[PLACED] = True


def live_layout(device: Device, dag: DAGCircuit, properties: PropertySet) -> None:
    """Set or clear `post_layout`, to move the qubits that are dead or that no live edges connect.

    Qiskit's trivial layout, at levels 0 and 1, checks for neither.
    """
    properties["post_layout"] = None
    groups = joined_qubits(dag_to_circuit(dag, copy_operations=False))
    stranded = [group for group in groups if not device.holds([group])]
    if not stranded:
        return
    staying = {q: q for group in groups if group not in stranded for q in group}
    moved = device.place(stranded, taken=staying)
    layout = device.place(groups) if moved is None else (staying | moved)
    if layout is not None:
        properties["post_layout"] = full_layout(dag, layout, device)


def least_error_layout(device: Device, dag: DAGCircuit, properties: PropertySet) -> None:
    """Set or clear `post_layout`, to move a routed circuit to where it makes the fewest errors."""
    properties["post_layout"] = None
    if (calibration := device.calibration) is None or (load := load_of(dag, device)) is None:
        return
    layout, now = best_layout(load, device), {q: q for q in load.costs}
    if layout and cost_of(load, layout, calibration) < cost_of(load, now, calibration):
        properties["post_layout"] = full_layout(dag, layout, device)
