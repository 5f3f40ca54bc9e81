"""Writes a Clifford circuit as Stim's text, keeping the source's measurement order."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterable, Iterator
from functools import cache, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import rustworkx
from qiskit.circuit import Barrier, CircuitInstruction, Clbit, Gate, QuantumCircuit

from ...algebra.gates import NAMES
from ...algebra.unitary import TOLERANCE, exact_if_clifford, recognise
from ...circuits.cliffords.reading import read_instruction
from ...circuits.cliffords.stim_objects import SHARED_GATES
from ...circuits.rewriting import filled
from ...circuits.writing import to_circuit
from ...errors import HFreeError, NotCliffordError, import_extra
from ..common.circuits import as_equality, layout_comment, layout_of, placed
from ..common.comparing import WrongFileError, check_same
from ..common.source import Source, StimExtras
from .reading import from_stim_circuit

_ORDER_LABEL = "measurement order"


class NotInStimError(HFreeError):
    """The circuit has something that Stim's format cannot express."""


class _Line(NamedTuple):
    """A line is one of Stim's instructions, on one qubit or pair."""

    name: str
    qubits: tuple[Any, ...]
    bit: Clbit | None = None
    """This is the bit that an M writes, or the bit that controls a CX, CY or CZ on one qubit."""


def measurement_order(circuit: QuantumCircuit) -> list[Clbit]:
    """Return the bit that each measurement writes. Compiling keeps the order of those on a bit."""
    return [instruction.clbits[0] for instruction in circuit.data if instruction.name == "measure"]


def with_order_barriers(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return the circuit with a barrier between successive measurements, to keep their order."""
    ordered = circuit.copy_empty_like()
    last_measured = None
    for instruction in circuit.data:
        if instruction.name == "measure":
            (qubit,) = instruction.qubits
            if last_measured not in (None, qubit):
                ordered.append(Barrier(2, label=_ORDER_LABEL), [last_measured, qubit])
            last_measured = qubit
        filled(ordered, [instruction])
    return ordered


def without_order_barriers(circuit: QuantumCircuit) -> QuantumCircuit:
    """Return a compiled circuit without the barriers that `with_order_barriers` added."""
    kept = (step for step in circuit.data if (step.name, step.label) != ("barrier", _ORDER_LABEL))
    return filled(circuit.copy_empty_like(), kept)


def encode_stim(circuit: QuantumCircuit, source: Source) -> bytes:
    """Return a Stim file with the source's records and annotations, checked by reading it back."""
    bits = [circuit.find_bit(bit).index for bit in measurement_order(source.circuit)]
    text = to_stim(circuit, source) + layout_comment(circuit, "#")
    if bits != list(range(len(bits))):
        text += f"# record k is classical bit {bits}[k]\n"
    read_back = from_stim_circuit(import_extra("stim", "stim").Circuit(text))
    if read_back.extras.annotations != source.extras.annotations:
        raise WrongFileError("its detectors or observables differ")
    bits += [circuit.find_bit(source.extras.sweeps[k]).index for k in read_back.extras.sweeps]
    if len(bits) != read_back.circuit.num_clbits:
        raise WrongFileError("it has another number of measurements")
    check_same(circuit, read_back.circuit, bits)
    return text.encode()


def to_stim(circuit: QuantumCircuit, source: Source) -> str:
    """Return the circuit as Stim's text, with its records in the source's order.

    Raise NotInStimError if no text can express that.
    """
    extras, (start, _) = source.extras, layout_of(circuit)
    number = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    lines = _in_order(_lines_of(circuit.data), measurement_order(source.circuit))
    text = [
        f"QUBIT_COORDS{_arguments(coordinates)} {start[qubit]}"
        for qubit, coordinates in extras.coordinates.items()
    ]
    used = {qubit for line in lines if line.name != "TICK" for qubit in line.qubits}
    if circuit.num_qubits and circuit.qubits[-1] not in used:
        text.append(f"I {circuit.num_qubits - 1}")  # Stim counts up to the last qubit in use
    records = _Records(extras)
    text += records.annotations_due()
    for line in lines:
        targets = [] if line.name == "TICK" else [str(number[qubit]) for qubit in line.qubits]
        if line.bit is not None and line.name != "M":
            targets.insert(0, records.name_of(line.bit))
        text.append(" ".join([line.name, *targets]))
        if line.name == "M":
            records.add(line.bit)
            text += records.annotations_due()
    return "\n".join(text) + "\n"


class _Records:
    """Tracks Stim's list of measurement results while the text is written."""

    def __init__(self, extras: StimExtras) -> None:
        self.sweeps = {bit: number for number, bit in extras.sweeps.items()}
        self.waiting = extras.annotations[::-1]
        self.measurements = 0
        self.length = 0
        self.position: dict[Clbit, int] = {}

    def add(self, bit: Clbit) -> None:
        self.position[bit] = self.length
        self.length += 1
        self.measurements += 1

    def annotations_due(self) -> Iterator[str]:
        """Yield the text of each annotation that belongs after the measurements so far.

        Each follows the same measurement as in the source, so its targets stay as they are.
        """
        while self.waiting and self.waiting[-1].measurements_before == self.measurements:
            instruction = self.waiting.pop().instruction
            self.length += instruction.num_measurements
            yield _annotation_text(instruction)

    def name_of(self, bit: Clbit) -> str:
        if bit in self.sweeps:
            return f"sweep[{self.sweeps[bit]}]"
        if bit not in self.position:
            raise _cannot_say("a condition on a bit that has not been measured")
        return f"rec[{self.position[bit] - self.length}]"


def _annotation_text(instruction: Any) -> str:
    """Return an annotation as text. Stim's own text would cut its coordinates to six digits."""
    if instruction.name == "MPAD":
        return str(instruction)
    tagged_tick = type(instruction)("TICK", tag=instruction.tag)  # for Stim to escape the tag
    head = instruction.name + str(tagged_tick).removeprefix("TICK")
    targets = (f"rec[{target.value}]" for target in instruction.targets_copy())
    return " ".join([head + _arguments(instruction.gate_args_copy()), *targets])


def _arguments(values: list[float]) -> str:
    return f"({', '.join(repr(value).removesuffix('.0') for value in values)})" if values else ""


def _in_order(lines: list[_Line], order: list[Clbit]) -> list[_Line]:
    """Return the lines with the measurements in this order, and the rest moved the least."""
    graph = rustworkx.PyDiGraph()
    graph.add_nodes_from(range(len(lines)))
    latest: dict[Any, int] = {}
    places: dict[Clbit, deque[int]] = defaultdict(deque)
    for k, line in enumerate(lines):
        for wire in line.qubits if line.bit is None else (*line.qubits, line.bit):
            if wire in latest:
                graph.add_edge(latest[wire], k, None)
            latest[wire] = k
        if line.name == "M":
            places[line.bit].append(k)
    if {bit: len(found) for bit, found in places.items()} != Counter(order):
        raise NotInStimError("compiling did not keep every measurement")
    graph.add_edges_from_no_data(list(pairwise(places[bit].popleft() for bit in order)))
    if not rustworkx.is_directed_acyclic_graph(graph):
        raise NotInStimError("compiling did not keep the order of the measurements")
    return [lines[k] for k in rustworkx.lexicographical_topological_sort(graph, "{:012}".format)]


def _lines_of(instructions: Iterable[CircuitInstruction]) -> list[_Line]:
    """Convert instructions to Stim's lines.

    A one-qubit gate that is no Clifford is multiplied by the next ones until the product is one.
    """
    lines: list[_Line] = []
    waiting: dict[Any, tuple[np.ndarray, CircuitInstruction]] = {}
    for instruction in instructions:
        matrix = _one_qubit_matrix(instruction)
        if matrix is None:
            for qubit in waiting.keys() & instruction.qubits:
                raise _not_clifford(waiting[qubit][1])
            lines += _other_lines(instruction)
            continue
        (qubit,) = instruction.qubits
        first = instruction
        if qubit in waiting:
            before, first = waiting.pop(qubit)
            matrix = matrix @ before
        name = _one_qubit_name(matrix)
        if name is None:
            waiting[qubit] = matrix, first
        elif name != "I":
            lines.append(_Line(name, (qubit,)))
    for _, first in waiting.values():
        raise _not_clifford(first)
    return lines


def _one_qubit_matrix(instruction: CircuitInstruction) -> np.ndarray | None:
    if len(instruction.qubits) != 1 or instruction.is_parameterized():
        return None
    if instruction.is_standard_gate():
        return instruction.matrix
    is_gate = isinstance(instruction.operation, Gate) and instruction.matrix is not None
    return exact_if_clifford(instruction.matrix) if is_gate else None


def _other_lines(instruction: CircuitInstruction) -> list[_Line]:
    name, qubits = instruction.name, tuple(instruction.qubits)
    if name == "measure":
        return [_Line("M", qubits, instruction.clbits[0])]
    if name == "reset":
        return [_Line("R", qubits)]
    if name == "barrier":
        return [_Line("TICK", qubits)]
    if name == "if_else":
        return _feedback(instruction)
    if name == "delay" or instruction.is_control_flow():
        raise _cannot_say(f"'{name}'")
    if shared := _shared_name(instruction):
        return [_Line(shared, qubits)]
    try:
        gates, _ = read_instruction(instruction)
    except NotCliffordError:
        raise _not_clifford(instruction) from None
    if instruction.is_standard_gate() and qubits:
        try:
            return _lines_of(placed(instruction.operation.definition, instruction))
        except NotInStimError:
            pass  # it is a Clifford only as a whole
    return _lines_of(placed(to_circuit(gates, 0.0, len(qubits)), instruction))


def _shared_name(instruction: CircuitInstruction) -> str | None:
    if not instruction.is_standard_gate() or instruction.is_parameterized():
        return None
    for name, gate in SHARED_GATES.items():
        if gate.name == instruction.name:
            pairs = zip(gate.params, instruction.params, strict=True)
            if all(math.isclose(*angles, abs_tol=TOLERANCE) for angles in pairs):
                return name
    return None


def _feedback(instruction: CircuitInstruction) -> list[_Line]:
    """Return the lines for an `if`. Stim can express only a Pauli that runs when one bit is 1."""
    condition = as_equality(instruction.operation.condition)
    if condition is None or len(condition.bits) != 1 or condition.value > 1:
        raise _cannot_say("a condition other than on one bit")
    lines = []
    values = (condition.value, 1 - condition.value)
    for block, value in zip(instruction.operation.blocks, values, strict=False):
        for qubit, pauli in _paulis(_lines_of(placed(block, instruction))).items():
            if value == 0:  # apply it always, and undo it if the bit is 1
                lines.append(_Line(pauli, (qubit,)))
            lines.append(_Line(f"C{pauli}", (qubit,), condition.bits[0]))
    return lines


def _paulis(lines: list[_Line]) -> dict[Any, str]:
    """Return the Pauli that the lines of a block apply to each qubit on which they act."""
    words: dict[Any, list[str]] = defaultdict(list)
    for line in lines:
        if line.name == "TICK":
            continue
        if len(line.qubits) != 1 or line.bit is not None or line.name == "R":
            raise _cannot_say("a conditional operation other than a Pauli gate")
        words[line.qubits[0]].append(line.name)
    names = {qubit: _name_of_product(word) for qubit, word in words.items()}
    if not set(names.values()) <= set("IXYZ"):
        raise _cannot_say("a conditional operation other than a Pauli gate")
    return {qubit: name for qubit, name in names.items() if name != "I"}


def _one_qubit_name(matrix: np.ndarray) -> str | None:
    reading = recognise(matrix)
    return None if reading is None else _name_of_word(tuple(reading[0][:, 0].tolist()))


@cache
def _name_of_word(kinds: tuple[int, ...]) -> str:
    stim_names = {gate.name: name for name, gate in SHARED_GATES.items()}
    return _name_of_product([stim_names[NAMES[kind]] for kind in kinds])


def _name_of_product(names: list[str]) -> str:
    tableau = import_extra("stim", "stim").Tableau
    product = reduce(tableau.then, map(tableau.from_named_gate, names), tableau(1))
    return _names_by_tableau()[str(product)]


@cache
def _names_by_tableau() -> dict[str, str]:
    """Return Stim's name for each of the 24 one-qubit Cliffords, keyed by its tableau's text."""
    gates = import_extra("stim", "stim").gate_data().values()
    return {str(g.tableau): g.name for g in gates if g.is_unitary and g.is_single_qubit_gate}


def _not_clifford(instruction: CircuitInstruction) -> NotInStimError:
    angles = [f"{angle:.10g}" for angle in instruction.params if isinstance(angle, float)]
    gate = f"{instruction.name}({', '.join(angles)})" if angles else instruction.name
    return _cannot_say(f"'{gate}', which is not a Clifford gate")


def _cannot_say(what: str) -> NotInStimError:
    return NotInStimError(f"Stim cannot say {what}: write a .qasm3 or .qpy file")
