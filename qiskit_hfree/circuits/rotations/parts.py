"""Cuts a long stretch where its structure changes, so each part gets its own method."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

from ...options import PAIR_ROTATIONS
from ...rotations.methods.shared_control import LEAST_TARGETS
from ...rotations.terms import DENSE_TERMS_PER_QUBIT
from ..cliffords.regions import in_stages
from .steps import Angle
from .stretches import PlacedInstruction, Stretch

_PAIR_TERMS = (*PAIR_ROTATIONS, "cp", "cu1", "crx", "cry", "crz", "cs", "csdg", "csx")
_FIXED_PHASES = ("t", "tdg", "z", "id")
_T_COUNTS = {"t": 1, "tdg": 1, "rccx": 4, "ccx": 7, "ccz": 7, "cswap": 7}
_LEAST_QUBITS = 24
"""A narrower stretch is seldom cut, because the beam search gains from seeing all of it."""
_LEAST_CUBIC_TERMS = 4 * 24
"""Commuting Toffoli gates with this many terms defeat the beam search, so any width is cut."""
_LEAST_SHARE = 0.2
"""A block gets a part of its own only if it has this share of the gates that join qubits."""
_WINDOW, _LEAST_WINDOWS = 24 * 7, 4
"""Arithmetic is cut into windows of this many T gates, if it has enough for several."""

Marks = Sequence[int | None]
"""Each gate's mark is its number of terms in a structure: 0 if it breaks it, None if neutral."""


def _phase_angle(instruction: CircuitInstruction) -> Angle | None:
    """Return the angle of a one-qubit gate that is written as a rotation about Z, or None."""
    if instruction.name in ("u", "u3") and instruction.params[0] == 0:
        return instruction.params[1] + instruction.params[2]
    return instruction.params[0] if instruction.name in ("rz", "p", "u1") else None


def _terms_of(gate: PauliEvolutionGate) -> int | None:
    sizes: list[int] = []
    for operator in gate.operator if isinstance(gate.operator, list) else [gate.operator]:
        if isinstance(operator, SparsePauliOp):
            sizes += (operator.paulis.x | operator.paulis.z).sum(axis=1).tolist()
        else:
            sizes += [len(term.indices) for term in operator]
    return 0 if max(sizes, default=0) > 2 else (sizes.count(2) or None)


def _pair_terms(gates: list[PlacedInstruction]) -> Marks:
    """Mark each gate with its number of two-qubit terms. Each CX around a phase gate counts one."""
    marks: list[int | None] = []
    open_cx: dict[int, int] = {}
    """This maps a qubit to its latest CX, if only diagonal gates have followed that CX."""
    for k, (instruction, qubits) in enumerate(gates):
        name, first = instruction.name, open_cx.get(qubits[0], -1) if qubits else -1
        if len(qubits) < 2 or name == "swap":
            marks.append(None)
        elif name == "cx" and first == open_cx.get(qubits[1]) and gates[first].qubits == qubits:
            marks[first] = 1
            marks.append(1)
        elif isinstance(operation := instruction.operation, PauliEvolutionGate):
            marks.append(_terms_of(operation))
        else:
            marks.append(int(name in _PAIR_TERMS))
        if name == "cx" and marks[-1] == 0:
            open_cx.update(dict.fromkeys(qubits, k))
        elif name not in _FIXED_PHASES and _phase_angle(instruction) is None:
            for q in qubits:
                open_cx.pop(q, None)
    return marks


def _shared_control(gates: list[PlacedInstruction]) -> Marks:
    """Mark the controlled-SWAP gates that have the most common control qubit."""
    controls = Counter(gate.qubits[0] for gate in gates if gate.instruction.name == "cswap")
    control = max(controls, key=controls.__getitem__, default=-1)
    return [
        int(instruction.name == "cswap" and qubits[0] == control) if len(qubits) > 1 else None
        for instruction, qubits in gates
    ]


def _commuting_toffolis(gates: list[PlacedInstruction]) -> Marks:
    """Mark each Toffoli gate as four commuting terms, if no target of one controls another."""
    toffolis = [qubits for instruction, qubits in gates if instruction.name in ("ccx", "ccz")]
    targets = {qubits[2] for qubits in toffolis}
    commute = all(targets.isdisjoint(qubits[:2]) for qubits in toffolis)
    return [
        4 * (commute and instruction.name in ("ccx", "ccz")) if len(qubits) > 1 else None
        for instruction, qubits in gates
    ]


def _cut_around_block(
    gates: list[PlacedInstruction], marks: Marks
) -> tuple[int, list[list[PlacedInstruction]]]:
    """Return the size of the largest marked block, and the gates before, in and after it."""
    cuts, wires = [], [gate.qubits for gate in gates]
    is_marked = [None if mark is None else mark > 0 for mark in marks]
    for way in (1, -1):
        stages = [stage for stage, _ in in_stages(wires[::way], is_marked[::way])][::way]
        sizes = Counter[int]()
        for stage, mark in zip(stages, marks, strict=True):
            sizes[stage] += mark or 0
        ((largest, size),) = sizes.most_common(1)
        parts: list[list[PlacedInstruction]] = [[], [], []]
        for gate, stage in zip(gates, stages, strict=True):
            parts[(stage >= largest) + (stage > largest)].append(gate)
        cuts.append((size, parts[::way]))
    return max(cuts, key=lambda cut: cut[0])


def _width(gates: list[PlacedInstruction]) -> int:
    return len({q for gate in gates if len(gate.qubits) > 1 for q in gate.qubits})


def _cut_around_core(gates: list[PlacedInstruction]) -> list[Stretch]:
    """Cut the gates around a large swap test or block of terms. Return [] if they have neither."""
    for marking in (_shared_control, _pair_terms, _commuting_toffolis):
        marks, is_swap_test = marking(gates), marking is _shared_control
        if 0 not in marks or not any(marks):
            continue
        size, (before, core, after) = _cut_around_block(gates, marks)
        width, everything = _width(core), sum(mark or 1 for mark in marks if mark is not None)
        if is_swap_test:
            is_large = size >= LEAST_TARGETS
        else:
            is_large = size >= max(DENSE_TERMS_PER_QUBIT * width, _LEAST_SHARE * everything)
        if is_large and 2 * width >= _LEAST_QUBITS:
            leading = Stretch(core, [], is_part=True, leads=True)
            return [*_parts(before), leading, *_parts(after)]
    return []


def _t_count(gate: PlacedInstruction) -> int:
    instruction = gate.instruction
    if (angle := _phase_angle(instruction)) is not None and not instruction.is_parameterized():
        return int(math.isclose(angle % (math.pi / 2), math.pi / 4))
    return _T_COUNTS.get(instruction.name, 0)


def _windows(gates: list[PlacedInstruction]) -> list[Stretch]:
    """Cut long arithmetic into windows with about equal T counts. Other gates stay in one part."""
    before = list(accumulate(map(_t_count, gates), initial=0))
    count, cuts = before[-1] // _WINDOW, []
    if count >= _LEAST_WINDOWS and 0 in _pair_terms(gates):
        cuts = [bisect_left(before, k * before[-1] // count) for k in range(1, count)]
    spans = pairwise([0, *cuts, len(gates)])
    return [Stretch(gates[start:stop], [], is_part=True) for start, stop in spans]


def _parts(gates: list[PlacedInstruction]) -> list[Stretch]:
    return [part._replace(leads=False) for part in _cut_around_core(gates)] or _windows(gates)


def _has_large_block(gates: list[PlacedInstruction], width: int) -> bool:
    """Say whether the gates have many commuting Toffolis, or terms on most pairs as a QFT has."""
    if sum(filter(None, _commuting_toffolis(gates))) >= _LEAST_CUBIC_TERMS:
        return True
    terms = (gate for gate, mark in zip(gates, _pair_terms(gates), strict=True) if mark)
    return len({frozenset(gate.qubits) for gate in terms}) > math.comb(width, 2) / 2


def cut_into_parts(stretch: Stretch) -> list[Stretch]:
    """Return a stretch's parts, or only the stretch itself if it is narrow or all of one kind."""
    gates, width = stretch.gates, _width(stretch.gates)
    cut = []
    if width >= _LEAST_QUBITS or _has_large_block(gates, width):
        cut = _cut_around_core(gates) or _windows(gates)
    return [*cut[:-1], cut[-1]._replace(boundary=stretch.boundary)] if len(cut) > 1 else [stretch]
