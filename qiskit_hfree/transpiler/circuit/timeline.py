"""A compiled circuit as a list of timed operations. Nothing is decomposed."""

from collections.abc import Collection, Hashable, Iterable, Sequence
from typing import NamedTuple

from qiskit.circuit import ForLoopOp, QuantumCircuit

from ...graph.sites import WAITS_PER_GATE

SWAP_GATES = 3
_CX_LAYERS = {"cx": 1, "cy": 1, "cz": 1, "ch": 1, "ecr": 1, "swap": 3, "unitary": 3, "ccx": 6}
_NO_GATES = ("barrier", "delay", "store", "break_loop", "continue_loop")


class Event(NamedTuple):
    """One instruction."""

    name: str
    qubits: tuple[int, ...]
    layers: int
    """Its two-qubit depth: 1 for any gate on several qubits, but 3 for a SWAP."""
    clbits: tuple[Hashable, ...] = ()
    blocks: tuple[list["Event"], ...] | None = None
    """For control flow, what it may run."""


def read_events(
    circuit: QuantumCircuit, one_qubit_gates: bool = True, qubits: Sequence[int] | None = None
) -> list[Event]:
    """The circuit's instructions, on `qubits` or on its own indices."""
    index = dict(zip(circuit.qubits, qubits or range(circuit.num_qubits), strict=True))
    events = []
    standard: dict[tuple[str, Hashable], Event] = {}  # equal gates share one event
    for instruction in circuit.data:
        bits = instruction.qubits
        if instruction.is_standard_gate():
            if one_qubit_gates or len(bits) != 1:
                name = instruction.name
                event = standard.get((name, bits))
                if event is None:
                    layers = SWAP_GATES if name == "swap" else int(len(bits) > 1)
                    on = tuple([index[bit] for bit in bits])
                    event = standard[name, bits] = Event(name, on, layers)
                events.append(event)
            continue
        name, on = instruction.name, tuple([index[bit] for bit in bits])
        if instruction.is_control_flow():
            operation = instruction.operation
            turns = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
            blocks = tuple(read_events(block, one_qubit_gates, on) for block in operation.blocks)
            layers = turns * max(map(depth_of, blocks), default=0)
            events.append(Event(name, on, layers, instruction.clbits, blocks))
        elif len(on) < 2 or instruction.is_directive():
            events.append(Event(name, on, 0, instruction.clbits))
        else:
            events.append(Event(name, on, SWAP_GATES if name == "swap" else 1, instruction.clbits))
    return events


def estimated(events: list[Event], native: Collection[str] = ()) -> list[Event]:
    """For a circuit not yet translated: each gate as the layers of CX that it will about take.

    Those named in `native` take one.
    """
    return [
        event._replace(layers=_CX_LAYERS.get(event.name, 2))
        if (event.layers and event.blocks is None and event.name not in native)
        else event
        for event in events
    ]


def depth_of(events: Iterable[Event], as_qiskit_counts: bool = False) -> int:
    """Two-qubit depth. Qiskit counts a SWAP, or control flow on several qubits, as one layer."""
    busy: dict[Hashable, int] = {}
    for name, qubits, layers, clbits, _ in events:
        if len(qubits) < 2 and not (clbits or layers):
            continue
        if as_qiskit_counts:
            layers = len(qubits) > 1 and name != "barrier"
        wires, end = qubits + clbits, 0
        for wire in wires:
            if wire in busy and busy[wire] > end:
                end = busy[wire]
        end += layers
        for wire in wires:
            busy[wire] = end
    return max(busy.values(), default=0)


def operations(events: Iterable[Event]) -> list[Event]:
    """The gates, measurements and resets, with each block of control flow taken once."""
    found = []
    for event in events:
        if event.blocks is not None:
            found += [inner for block in event.blocks for inner in operations(block)]
        elif event.qubits and event.name not in _NO_GATES:
            found.append(event)
    return found


def waiting_times(timed: Sequence[tuple[tuple[int, ...], float]]) -> dict[int, float]:
    """How long each qubit is idle after its first operation, if all run as late as they can.

    `timed` holds each operation's qubits and duration, earliest first.
    """
    to_end: dict[int, float] = {}
    busy: dict[int, float] = {}
    for qubits, duration in reversed(timed):
        start = 0.0
        for q in qubits:
            if q in to_end and to_end[q] > start:
                start = to_end[q]
        start += duration
        for q in qubits:
            to_end[q], busy[q] = start, busy.get(q, 0) + duration
    return {q: to_end[q] - busy[q] for q in to_end}


def gates_and_errors(events: list[Event]) -> tuple[int, float]:
    """Two-qubit gates, and the errors of a device with no calibration, in layers of waiting."""
    timed = [(event.qubits, event.layers) for event in operations(events) if event.layers]
    gates = sum(layers for _, layers in timed)
    return gates, WAITS_PER_GATE * gates + sum(waiting_times(timed).values())


def distinct_layers(events: Iterable[Event], heed_barriers: bool) -> int:
    """How many different sets of pairs the layers have, with each gate as early as it can run."""
    busy: dict[int, int] = {}
    layers: dict[int, set[frozenset[int]]] = {}
    for name, qubits, _, _, blocks in events:
        if len(qubits) < 2 or (name == "barrier" and not heed_barriers):
            continue
        is_gate = name != "barrier" and blocks is None
        layer = max(busy.get(q, 0) for q in qubits) + is_gate
        busy.update(dict.fromkeys(qubits, layer))
        if is_gate:
            layers.setdefault(layer, set()).add(frozenset(qubits))
    return len(set(map(frozenset, layers.values())))
