"""Chooses the physical qubits for a pattern of gates that needs no routing."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout

from ...circuits.metrics import estimated, operations, read_events
from ...graph import graphs, paths
from ...graph.cheapest_embedding import cheapest_embedding
from ...graph.graphs import Graph
from ...options import VIRTUAL_GATES
from .calibration import DEAD, Calibration, Floats
from .coupling import Device

_LEAST_WEIGHT = 1e-6
"""A gate whose faults cannot be seen still needs an edge."""
_USUAL_GATES = 6
"""A layout that is chosen before its circuit is known assumes this many gates on each edge."""


class Load(NamedTuple):
    """A load says how much the error rates count on each of a circuit's qubits and pairs."""

    gates: dict[tuple[int, int], float]
    """This gives a weight above 0 to each pair that a gate joins, with the lower qubit first."""
    costs: dict[int, Floats]
    """For each qubit in use, this has its idle and one-qubit costs on every physical qubit."""


def load_of(dag: DAGCircuit, device: Device) -> Load | None:
    """Return a circuit's load, by its visible faults, or None if a gate has over two qubits."""
    calibration, native = device.calibration, device.target.operation_names if device.target else ()
    events = estimated(read_events(dag_to_circuit(dag, copy_operations=False)), native)
    distinct = {id(event): event for event in events}.values()
    layers = {event[:2]: event.layers for event in operations(distinct)}
    if any(len(qubits) > 2 for _, qubits in layers):
        return None
    load = Load(defaultdict(float), {q: np.zeros(device.size) for _, on in layers for q in on})
    if calibration is None:
        load.gates.update({(min(on), max(on)): 1.0 for _, on in layers if len(on) == 2})
        return load
    shares, flips, phases = calibration.visible_faults(events)
    for (name, qubits), share in shares.items():
        if len(qubits) == 2:
            load.gates[min(qubits), max(qubits)] += layers[name, qubits] * share + _LEAST_WEIGHT
        elif name.startswith(("measure", "reset")):
            load.costs[qubits[0]] += share * calibration.costs_of(name)
        elif name not in VIRTUAL_GATES:
            load.costs[qubits[0]] += share * calibration.pulse_costs
    for q, costs in load.costs.items():
        costs += flips[q] * calibration.flip_rates + phases[q] * calibration.phase_rates
    return load


def cost_of(load: Load, layout: dict[int, int], calibration: Calibration) -> float:
    """Return about how many errors the load makes on these physical qubits."""
    edges = calibration.edge_costs
    on_edges = sum(k * edges.get((layout[a], layout[b]), 0) for (a, b), k in load.gates.items())
    return on_edges + sum(costs[layout[q]] for q, costs in load.costs.items())


def best_layout(load: Load, device: Device) -> dict[int, int] | None:
    """Return a cheap physical qubit for each one in use, with all gates on live edges, or None."""
    if device.calibration is None:
        return None
    costs = {q: own.copy() for q, own in load.costs.items()}
    for own in costs.values():
        own[list(device.dead_qubits)] = np.inf
    return cheapest_embedding(load.gates, costs, device.alive, device.calibration.edge_costs)


def best_usual_layout(pattern: Graph, device: Device) -> dict[int, int] | None:
    """Return `best_layout` for a typical circuit on a pattern's edges, with all qubits measured."""
    if device.calibration is None or device.costs is None:
        return None
    qubits, calibration = range(len(pattern)), device.calibration
    gates = {(a, b): float(_USUAL_GATES) for a in qubits for b in pattern[a] if a < b}
    costs = 2 * _USUAL_GATES * (calibration.pulse_costs + device.costs.waits)
    load = Load(gates, dict.fromkeys(qubits, costs + calibration.readout_costs))
    return best_layout(load, device)


def find_path(device: Device, length: int) -> list[int]:
    """Return a low-error path on live edges, of `length` qubits or as many as can be found."""
    if length not in device.paths:
        device.paths[length] = _find_path(device, length)
    return device.paths[length]


def _find_path(device: Device, length: int) -> list[int]:
    if layout := best_usual_layout(graphs.path_graph(range(length)), device):
        return [layout[k] for k in range(length)]
    # The search above seldom finds a path that needs most of the device.
    edge_costs = {} if device.calibration is None else device.calibration.edge_costs
    parts, found = device.live_parts or [[0]], []
    for part in [part for part in parts if len(part) >= length] or parts[:1]:
        graph = graphs.induced(device.alive, part)
        prices = [
            {b: edge_costs.get((part[a], part[b]), 0.0) for b in near}
            for a, near in enumerate(graph)
        ]
        path = paths.long_path(graph, length, prices)
        total = sum(prices[a][b] for a, b in pairwise(path))
        found.append((-len(path), total, [part[q] for q in path]))
    return min(found)[2]


def spare_qubits(device: Device, taken: Iterable[int]) -> list[int]:
    """Return the physical qubits that are not taken, those with the fewest errors first."""
    calibration, costs = device.calibration, np.zeros(device.size)
    if calibration is not None:
        costs += calibration.pulse_costs + calibration.readout_costs
    costs[list(device.dead_qubits)] += DEAD
    return sorted(set(range(device.size)) - set(taken), key=lambda q: (costs[q], q))


def full_layout(dag: DAGCircuit, placed: dict[int, int], device: Device) -> Layout:
    """Return a layout that extends `placed`, with the other qubits on the best ones left."""
    spare, qubits = iter(spare_qubits(device, placed.values())), enumerate(dag.qubits)
    layout = Layout({bit: placed[q] if q in placed else next(spare) for q, bit in qubits})
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout
