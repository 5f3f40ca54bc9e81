"""Choosing the physical qubits for a pattern of gates that needs no routing.

A beam search places one qubit of the pattern at a time, each beside those it shares gates with.
"""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import Layout

from ...graph import graphs, paths
from ...graph.graphs import Graph
from ..circuit.figures import estimated, operations, read_events
from .calibration import DEAD, VIRTUAL_GATES, Calibration, Floats
from .coupling import Device

_BEAM = 768
_LEAST_WEIGHT = 1e-6
"""A gate whose faults cannot be seen still needs an edge."""
_USUAL_GATES = 6
"""Gates on each edge, where a path is chosen before its circuit is known."""


class Load(NamedTuple):
    """A load says how much the error rates count on each of a circuit's qubits and pairs."""

    gates: dict[tuple[int, int], float]
    """Each pair that a gate joins has a weight above 0, with the lower qubit first."""
    costs: dict[int, Floats]
    """Each qubit in use has what its other operations and its waits cost on each physical qubit."""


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


def _placing_order(pattern: Graph, qubits: list[int]) -> list[int]:
    """Part by part, the largest first, and each outwards from its busiest junction."""
    order: list[int] = []
    used = set(qubits)
    for part in sorted(graphs.components(pattern), key=len, reverse=True):
        if part[0] in used:
            order += graphs.search_tree(pattern, [max(part, key=lambda q: len(pattern[q]))])
    return order


def best_layout(load: Load, device: Device) -> dict[int, int] | None:
    """A cheap physical qubit for each used one, with all gates on live edges, if one is found."""
    qubits, calibration = sorted(load.costs), device.calibration
    if calibration is None:
        return None
    pattern = graphs.from_edges(max(qubits, default=-1) + 1, load.gates)
    degrees = np.array([len(near) for near in device.alive])
    # Rows are padded with the qubit itself, which is taken and so is never chosen.
    neighbours = np.array(
        [near + [q] * (degrees.max() - len(near)) for q, near in enumerate(device.alive)], int
    )
    edge_costs = np.full((device.size, device.size), np.inf)
    for a, near in enumerate(device.alive):
        edge_costs[a, near] = [calibration.edge_costs.get((a, b), 0) for b in near]
    column: dict[int, int] = {}
    layouts, costs = np.zeros((1, 0), int), np.zeros(1)
    taken = np.zeros((1, device.size), bool)
    for qubit in _placing_order(pattern, qubits):
        placed = [other for other in pattern[qubit] if other in column]
        if placed:
            choices = neighbours[layouts[:, column[placed[0]]]]
        else:
            choices = np.broadcast_to(np.arange(device.size), taken.shape)
        own_costs = load.costs[qubit].copy()
        own_costs[degrees < len(pattern[qubit])] = np.inf
        own_costs[list(device.dead_qubits)] = np.inf
        totals = costs[:, None] + own_costs[choices]
        for other in placed:
            count = load.gates[min(qubit, other), max(qubit, other)]
            totals += count * edge_costs[layouts[:, column[other], None], choices]
        totals[np.take_along_axis(taken, choices, axis=1)] = np.inf
        states, picks = np.nonzero(np.isfinite(totals))
        if len(states) == 0:
            return None
        best = np.argsort(totals[states, picks], kind="stable")[:_BEAM]
        states, picks = states[best], picks[best]
        chosen, costs, taken = choices[states, picks], totals[states, picks], taken[states]
        taken[np.arange(len(states)), chosen] = True
        layouts, column[qubit] = np.column_stack([layouts[states], chosen]), len(column)
    return {qubit: int(layouts[0, k]) for qubit, k in column.items()}


def best_usual_layout(pattern: Graph, device: Device) -> dict[int, int] | None:
    """Return `best_layout` for a usual circuit on a pattern's edges, with all qubits measured."""
    if device.calibration is None or device.costs is None:
        return None
    qubits, calibration = range(len(pattern)), device.calibration
    gates = {(a, b): float(_USUAL_GATES) for a in qubits for b in pattern[a] if a < b}
    costs = 2 * _USUAL_GATES * (calibration.pulse_costs + device.costs.waits)
    return best_layout(
        Load(gates, dict.fromkeys(qubits, costs + calibration.readout_costs)), device
    )


def find_path(device: Device, length: int) -> list[int]:
    """A path of live edges with few errors: `length` qubits, or as many as can be found."""
    if length not in device.paths:
        device.paths[length] = _find_path(device, length)
    return device.paths[length]


def _find_path(device: Device, length: int) -> list[int]:
    calibration = device.calibration
    if layout := best_usual_layout(graphs.line_graph(range(length)), device):
        return [layout[k] for k in range(length)]
    # The beam seldom finds a path that needs most of the device.
    edge_costs = {} if calibration is None else calibration.edge_costs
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
    """The other physical qubits, the best first."""
    calibration, costs = device.calibration, np.zeros(device.size)
    if calibration is not None:
        costs += calibration.pulse_costs + calibration.readout_costs
    costs[list(device.dead_qubits)] += DEAD
    return sorted(set(range(device.size)) - set(taken), key=lambda q: (costs[q], q))


def full_layout(dag: DAGCircuit, placed: dict[int, int], device: Device) -> Layout:
    """The layout with these physical qubits, and the circuit's others on the best that are left."""
    spare, qubits = iter(spare_qubits(device, placed.values())), enumerate(dag.qubits)
    layout = Layout({bit: placed[q] if q in placed else next(spare) for q, bit in qubits})
    for register in dag.qregs.values():
        layout.add_register(register)
    return layout
