"""Sorts commuting diagonal gates into few layers, by an edge colouring."""

from collections import defaultdict

from qiskit.circuit import QuantumCircuit

from ..graph.graphs import edge_colours
from .cliffords.regions import in_stages
from .instructions import classical_wires
from .rewriting import filled
from .wires import DIAGONAL_NAMES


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
    colours = {stage: edge_colours(among) for stage, among in pairs.items()}
    keys = [(k, colours.get(k, {}).get(on, 0)) for k, on in zip(stages, qubits, strict=True)]
    order = sorted(range(len(data)), key=keys.__getitem__)
    return filled(circuit.copy_empty_like(), (data[number] for number in order))
