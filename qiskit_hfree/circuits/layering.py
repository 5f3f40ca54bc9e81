"""Sorts commuting diagonal gates into few layers, by an edge colouring.

A spare qubit in |0> may *carry* a gate between two of its neighbours. It takes their parity by two
CX gates, turns by the gate's angle, and gives the parity back. Or it takes a *copy* of one of them,
and does the gate in its place: that suits a ring, and a gate that is native.
"""

import math
from collections import defaultdict
from collections.abc import Mapping
from itertools import starmap

from qiskit.circuit import CircuitInstruction, QuantumCircuit

from ..graph.graphs import edge_colours
from .cliffords.regions import in_stages
from .instructions import classical_wires, with_indices
from .metrics import depth_and_gates, distinct_layers, estimated, read_events
from .rewriting import filled
from .rotations.stretches import PlacedInstruction
from .wires import DIAGONAL_NAMES

CARRIED_GATES = ("rzz", "cp", "cz")
_WAYS = (False, 0), (False, 1), (False, 2), (True, 0)
"""A way says whether the spare qubits take copies, and by how many the colours are shifted."""
Carriers = Mapping[tuple[int, ...], int]
"""This maps pairs of qubits, the lower first, each to a spare qubit of its own."""


def _add_stage(
    result: QuantumCircuit,
    gates: list[PlacedInstruction],
    spares: Carriers,
    copies: bool,
    shift: int,
) -> None:
    """Add commuting gates. Those on neighbours run while the spare qubits hold their values."""
    carried = {pair for gate, pair in gates if pair in spares and _may_be_carried(gate)}
    links = {(q, spares[pair]) for pair in carried for q in pair}
    colours = edge_colours(links | {on for _, on in gates if len(on) == 2} - carried)
    count = max(colours.values(), default=0) + 1
    colours = {pair: (colour + shift) % count for pair, colour in colours.items()}
    ends = {
        pair: sorted(((q, spares[pair]) for q in pair), key=colours.__getitem__) for pair in carried
    }
    gathering = sorted([last for _, last in ends.values()] if copies else links)
    gathering.sort(key=colours.__getitem__)
    colours |= {pair: colours[first] for pair, (first, _) in ends.items()}
    for link in gathering:
        result.cx(*link)
    for gate, on in sorted(gates, key=lambda item: colours.get(item.qubits, 0)):
        if on not in carried or not _may_be_carried(gate):
            filled(result, [gate])
        elif copies:
            result.append(gate.operation, ends[on][0])
        elif gate.name == "rzz":
            result.rz(gate.params[0], spares[on])
        else:
            (angle,) = gate.params or [math.pi]
            result.p(angle / 2, on), result.p(-angle / 2, spares[on])
    for link in gathering:
        result.cx(*link)


def _may_be_carried(gate: CircuitInstruction) -> bool:
    return gate.name in CARRIED_GATES and not gate.label


def _cost(circuit: QuantumCircuit) -> tuple[int, ...]:
    events = estimated(read_events(circuit, one_qubit_gates=False))
    single = (event for event in events for _ in range(event.layers))
    return *depth_and_gates(events), distinct_layers(single, split_at_barriers=False)


def with_diagonal_gates_in_layers(
    circuit: QuantumCircuit, spares: Carriers | None = None
) -> QuantumCircuit:
    """Return the circuit with each set of commuting diagonal gates in a new order."""
    items = [PlacedInstruction(each, tuple(sorted(on))) for each, on in with_indices(circuit)]
    wires = [on + classical_wires(each, circuit) for each, on in items]
    is_diagonal = [each.is_standard_gate() and each.name in DIAGONAL_NAMES for each, _ in items]
    stages: dict[int, list[PlacedInstruction]] = defaultdict(list)
    for item, (stage, _) in zip(items, in_stages(wires, is_diagonal), strict=True):
        stages[stage].append(item)

    def written(copies: bool, shift: int) -> QuantumCircuit:
        result = circuit.copy_empty_like()
        for stage, gates in sorted(stages.items()):
            if stage % 2:
                _add_stage(result, gates, spares or {}, copies, shift)
            else:
                filled(result, (gate for gate, _ in gates))
        return result

    return min(starmap(written, _WAYS), key=_cost) if spares else written(False, 0)
