"""Finds a circuit's two-qubit depth, its two-qubit gate count and its idle time.

A circuit is first read as a list of events, which are its instructions on numbered qubits.
"""

import math
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    CircuitInstruction,
    Clbit,
    Delay,
    ForLoopOp,
    ParameterExpression,
    QuantumCircuit,
    SwitchCaseOp,
)
from qiskit.circuit.classical import expr
from qiskit.circuit.controlflow import condition_resources, node_resources
from qiskit.exceptions import QiskitError
from qiskit.transpiler.passes import HighLevelSynthesis

from ..algebra import WAITS_PER_GATE
from .instructions import alone

_USUAL_LAYERS = {"cx": 1, "cy": 1, "cz": 1, "ch": 1, "ecr": 1, "swap": 3, "unitary": 3, "ccx": 6}
_NO_GATES = ("barrier", "delay", "store", "break_loop", "continue_loop")
EIGHTH_TURN = math.pi / 4
Choice = Callable[[CircuitInstruction], bool]


class Event(NamedTuple):
    """An event is one instruction of a circuit."""

    name: str
    qubits: tuple[int, ...]
    layers: int
    """Any gate on several qubits takes one layer, but a SWAP takes three."""
    clbits: tuple[Hashable, ...] = ()
    blocks: tuple[list["Event"], ...] | None = None
    """Control flow has the events of each block that it may run, and anything else has None."""
    turns: int = 1
    """A `for` loop runs its block this many times."""
    params: tuple[Any, ...] | None = None
    """A standard gate has each angle in eighth turns, or None where that is no whole number.

    A delay has its duration and its unit.
    """


def quarter_turns(angle: Any, tolerance: float = 1e-8) -> int | None:
    """Return how many quarter turns an angle is, or None if that is no whole number."""
    if isinstance(angle, ParameterExpression) and not angle.parameters:
        angle = float(angle)
    if not isinstance(angle, (int, float)) or not math.isfinite(angle):
        return None
    count = round(angle / (math.pi / 2))
    return count if abs(angle - count * math.pi / 2) <= tolerance else None


def _in_eighth_turns(angle: Any) -> int | None:
    if not isinstance(angle, float) or not (angle + 5e-9) % EIGHTH_TURN <= 1e-8:
        return None
    return round(angle / EIGHTH_TURN) % 16


def _contents(instruction: CircuitInstruction) -> QuantumCircuit | None:
    """Return an operation's definition, or else the circuit that Qiskit would make of it."""
    operation = instruction.operation
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    try:
        built = HighLevelSynthesis(qubits_initially_zero=False)(alone(operation))
    except QiskitError:
        return None
    return None if operation.name in built.count_ops() else built


def _read_bits(operation: Any) -> Sequence[Clbit]:
    """Return the classical bits that the condition of an `if`, a `while` or a `switch` reads."""
    if isinstance(operation, SwitchCaseOp):
        return node_resources(expr.lift(operation.target)).clbits
    has_condition = hasattr(operation, "condition")
    return condition_resources(operation.condition).clbits if has_condition else ()


def events_of(
    instruction: CircuitInstruction,
    qubits: tuple[int, ...],
    clbits: tuple[Hashable, ...],
    one_qubit_gates: bool = False,
    decomposes: Choice | None = None,
) -> list[Event]:
    """Return the events of an instruction on these wires. The options are as for `read_events`."""
    name = instruction.name
    if instruction.is_control_flow():
        operation = instruction.operation
        turns = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
        blocks = tuple(
            read_events(block, one_qubit_gates, decomposes, (*qubits, *clbits[: block.num_clbits]))
            for block in operation.blocks
        )
        layers = turns * max(map(depth_of, blocks), default=0)
        return [Event(name, qubits, layers, clbits, blocks, turns)]
    if name == "delay" and isinstance(delay := instruction.operation, Delay):
        return [Event(name, qubits, 0, params=(delay.duration, delay.unit))]
    if len(qubits) < 2 or instruction.is_directive() or name in ("break_loop", "continue_loop"):
        return [Event(name, qubits, 0, clbits)]
    is_composite = len(qubits) > 2 or not instruction.is_standard_gate()
    if is_composite and decomposes is not None and decomposes(instruction):
        if (inside := _contents(instruction)) is not None:
            return read_events(inside, one_qubit_gates, decomposes, (*qubits, *clbits))
    return [Event(name, qubits, 3 if name == "swap" else 1, clbits)]


def read_events(
    circuit: QuantumCircuit,
    one_qubit_gates: bool = True,
    decomposes: Choice | None = None,
    wires: Sequence[Any] | None = None,
) -> list[Event]:
    """Return a circuit's events, with or without its standard `one_qubit_gates`.

    A wide or composite gate that `decomposes` accepts counts as its contents. `wires` are the
    qubits and then the classical bits on which the circuit stands, by default its own.
    """
    wires = wires or [*range(circuit.num_qubits), *circuit.clbits]
    wire = dict(zip([*circuit.qubits, *circuit.clbits], wires, strict=True))
    events = []
    shared: dict[Hashable, Event] = {}  # equal standard gates share one event
    for instruction in circuit.data:
        bits = instruction.qubits
        if len(bits) > 2 or not instruction.is_standard_gate():
            qubits, clbits = (tuple([wire[b] for b in some]) for some in (bits, instruction.clbits))
            if instruction.is_control_flow():  # it waits for the bits that its condition reads
                read = (wire.get(bit, bit) for bit in _read_bits(instruction.operation))
                clbits = tuple(dict.fromkeys((*clbits, *read)))
            events += events_of(instruction, qubits, clbits, one_qubit_gates, decomposes)
        elif one_qubit_gates or len(bits) == 2:
            name, params = instruction.name, instruction.params
            angles = tuple(map(_in_eighth_turns, params)) if params else ()
            if (event := shared.get((name, bits, angles))) is None:
                layers = 3 if name == "swap" else int(len(bits) == 2)
                event = Event(name, tuple([wire[bit] for bit in bits]), layers, params=angles)
                shared[name, bits, angles] = event
            events.append(event)
    return events


def decomposed_events(circuit: QuantumCircuit) -> list[Event]:
    """Return the events of an uncompiled circuit, with wide and composite gates decomposed."""
    return read_events(circuit, one_qubit_gates=False, decomposes=lambda instruction: True)


def estimated(events: list[Event], native: Collection[str] = ()) -> list[Event]:
    """Give each gate an estimate of the CX layers that it will take, unless it is `native`."""
    return [
        event._replace(layers=_USUAL_LAYERS.get(event.name, 2))
        if (event.layers and event.blocks is None and event.name not in native)
        else event
        for event in events
    ]


def advance(events: Iterable[Event], busy: dict[Hashable, int]) -> dict[Hashable, int]:
    """Start each event as early as it can, and update `busy`, the layers used on each wire."""
    for event in events:
        wires, end = event.qubits + event.clbits, 0
        for wire in wires:
            if wire in busy and busy[wire] > end:
                end = busy[wire]
        end += event.layers
        for wire in wires:
            busy[wire] = end
    return busy


def depth_of(events: Iterable[Event]) -> int:
    """Return the two-qubit depth, in which control flow counts as its deepest block."""
    return max(advance(events, {}).values(), default=0)


def depth_as_qiskit_counts(events: Iterable[Event]) -> int:
    """Return the depth in which a SWAP, or control flow on several qubits, is one layer."""
    return depth_of(e._replace(layers=len(e.qubits) > 1 and e.name != "barrier") for e in events)


def operations(events: Iterable[Event], turns: int = 1) -> Iterator[Event]:
    """Yield the gates, measurements and resets, each with the `turns` of the loops around it."""
    for event in events:
        if event.blocks is not None:
            for block in event.blocks:
                yield from operations(block, turns * event.turns)
        elif event.qubits and event.name not in _NO_GATES:
            yield event if turns == 1 else event._replace(turns=turns)


def gates_by_qubits(events: Iterable[Event]) -> Counter[tuple[int, ...]]:
    """Count the gates on each tuple of several qubits."""
    counts = Counter[tuple[int, ...]]()
    for event in operations(events):
        if event.layers:
            counts[event.qubits] += event.layers * event.turns
    return counts


def depth_and_gates(events: Sequence[Event]) -> tuple[int, int]:
    """Return the two-qubit depth and the number of two-qubit gates."""
    return depth_of(events), gates_by_qubits(events).total()


def circuit_cost(circuit: QuantumCircuit) -> tuple[int, int]:
    """Return a circuit's two-qubit depth and gate count, with composite gates decomposed."""
    return depth_and_gates(decomposed_events(circuit))


def uncalibrated_errors(events: Sequence[Event]) -> float:
    """Estimate the errors on a device with no calibration, in units of one qubit idle for a layer.

    Gates run as late as they can, and a qubit counts as idle only after its first gate.
    """
    to_end: dict[Hashable, int] = {}
    from_first_gate: dict[int, int] = {}
    for event in reversed(events):
        advance([event], to_end)
        for q in event.qubits if event.layers else ():
            from_first_gate[q] = to_end[q]
    gates = gates_by_qubits(events)
    waits = sum(from_first_gate.values()) - sum(len(on) * count for on, count in gates.items())
    return WAITS_PER_GATE * gates.total() + max(waits, 0)


def distinct_layers(events: Iterable[Event], split_at_barriers: bool) -> int:
    """Count the distinct two-qubit layers, as sets of pairs, with gates as early as possible."""
    busy: dict[int, int] = {}
    layers: dict[int, set[frozenset[int]]] = {}
    for event in events:
        qubits, is_barrier = event.qubits, event.name == "barrier"
        if len(qubits) < 2 or (is_barrier and not split_at_barriers):
            continue
        is_gate = not is_barrier and event.blocks is None
        layer = max(busy.get(q, 0) for q in qubits) + is_gate
        busy.update(dict.fromkeys(qubits, layer))
        if is_gate:
            layers.setdefault(layer, set()).add(frozenset(qubits))
    return len(set(map(frozenset, layers.values())))
