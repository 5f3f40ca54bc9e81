"""Sorts commuting diagonal gates into few layers, by an edge colouring."""

from collections import defaultdict

import rustworkx
from qiskit.circuit import QuantumCircuit

from ..private_api import appender
from .cliffords.regions import in_stages
from .instructions import classical_wires
from .wires import DIAGONAL_NAMES


def _colours(pairs: set[tuple[int, ...]]) -> dict[tuple[int, ...], int]:
    graph, ordered = rustworkx.PyGraph(), sorted(pairs)
    graph.extend_from_edge_list([(a, b) for a, b in ordered])
    if rustworkx.is_bipartite(graph):
        colours = rustworkx.graph_bipartite_edge_color(graph)
    else:
        colours = rustworkx.graph_misra_gries_edge_color(graph)
    return {pair: colours[edge] for edge, pair in enumerate(ordered)}


def with_diagonal_gates_in_layers(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the same instructions, with each set of commuting diagonal gates in a new order."""
    index, data = {qubit: q for q, qubit in enumerate(circuit.qubits)}, list(circuit.data)
    qubits = [tuple(sorted(index[qubit] for qubit in each.qubits)) for each in data]
    wires = [on + classical_wires(each, circuit) for on, each in zip(qubits, data, strict=True)]
    is_diagonal = [each.is_standard_gate() and each.name in DIAGONAL_NAMES for each in data]
    stages = [stage for stage, _ in in_stages(wires, is_diagonal)]
    pairs: dict[int, set[tuple[int, ...]]] = defaultdict(set)
    for stage, on in zip(stages, qubits, strict=True):
        if stage % 2 and len(on) == 2:
            pairs[stage].add(on)
    colours = {stage: _colours(among) for stage, among in pairs.items()}
    keys = [(k, colours.get(k, {}).get(on, 0)) for k, on in zip(stages, qubits, strict=True)]
    result = circuit.copy_empty_like()
    append = appender(result)
    for number in sorted(range(len(data)), key=keys.__getitem__):
        append(data[number])
    return result
