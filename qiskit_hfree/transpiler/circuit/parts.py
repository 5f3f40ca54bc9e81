"""Cutting a long stretch where its structure changes, so that each part gets its own method."""

import math
from bisect import bisect_left
from collections import Counter
from collections.abc import Sequence
from itertools import accumulate, pairwise

from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp

from ...options import PAIR_ROTATIONS
from ...rotations.methods.shared_control import LEAST_TARGETS
from ...rotations.terms import DENSE_TERMS_PER_QUBIT
from .stretches import PlacedInstruction, Stretch

_PAIR_TERMS = (*PAIR_ROTATIONS, "cp", "cu1", "crx", "cry", "crz", "cs", "csdg", "csx")
_DIAGONAL = ("rz", "p", "u1", "t", "tdg", "z", "id")
_T_COUNTS = {"t": 1, "tdg": 1, "rccx": 4, "ccx": 7, "ccz": 7, "cswap": 7}
_LEAST_QUBITS = 24
"""The beam search sees all of a narrower circuit, and gains from that."""
_LEAST_CUBIC_TERMS = 4 * 24
"""But it does badly on so many terms of commuting Toffoli gates, at any width."""
_LEAST_SHARE = 0.2
"""A block gets a part of its own only if it has this share of the gates that join qubits."""
_WINDOW, _LEAST_WINDOWS = 24 * 7, 4
"""Arithmetic is cut into windows of this many T gates, if it has enough for several."""

Marks = Sequence[int | None]
"""For each gate: how much of some structure it is, 0 if it breaks that, or None if it suits any."""


def _terms_of(gate: PauliEvolutionGate) -> int | None:
    sizes: list[int] = []
    for operator in gate.operator if isinstance(gate.operator, list) else [gate.operator]:
        if isinstance(operator, SparsePauliOp):
            sizes += (operator.paulis.x | operator.paulis.z).sum(axis=1).tolist()
        else:
            sizes += [len(term.indices) for term in operator]
    return 0 if max(sizes, default=0) > 2 else (sizes.count(2) or None)


def _pair_terms(gates: list[PlacedInstruction]) -> Marks:
    """The terms on pairs that each gate is. Two CX round a phase are one, as files spell it."""
    marks: list[int | None] = []
    open_cx: dict[int, int] = {}
    """On each qubit, the CX that only phases have followed."""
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
        elif name not in _DIAGONAL:
            for q in qubits:
                open_cx.pop(q, None)
    return marks


def _shared_control(gates: list[PlacedInstruction]) -> Marks:
    """The controlled SWAP gates that have the commonest control."""
    controls = Counter(gate.qubits[0] for gate in gates if gate.instruction.name == "cswap")
    control = max(controls, key=controls.__getitem__, default=-1)
    return [
        int(instruction.name == "cswap" and qubits[0] == control) if len(qubits) > 1 else None
        for instruction, qubits in gates
    ]


def _commuting_toffolis(gates: list[PlacedInstruction]) -> Marks:
    """The Toffoli gates, if no target of one is a control of another, as in a polynomial product.

    Each then is four terms that commute with the others'.
    """
    toffolis = [qubits for instruction, qubits in gates if instruction.name in ("ccx", "ccz")]
    targets = {qubits[2] for qubits in toffolis}
    commute = all(targets.isdisjoint(qubits[:2]) for qubits in toffolis)
    return [
        4 * (commute and instruction.name in ("ccx", "ccz")) if len(qubits) > 1 else None
        for instruction, qubits in gates
    ]


def _stages(gates: Sequence[PlacedInstruction], marks: Marks) -> list[int]:
    """Odd stages take all the marked gates that they can, and even ones all the others."""
    reached: dict[int, int] = {}
    stages = []
    for gate, mark in zip(gates, marks, strict=True):
        stage = max([reached.get(q, 0) for q in gate.qubits], default=0)
        stages.append(stage + (mark is not None and (stage % 2) != (mark > 0)))
        reached.update(dict.fromkeys(gate.qubits, stages[-1]))
    return stages


def _round_largest_block(
    gates: list[PlacedInstruction], marks: Marks
) -> tuple[int, list[list[PlacedInstruction]]]:
    """The most marks with nothing between them, and the gates before, among and after those."""
    cuts = []
    for way in (1, -1):
        stages, sizes = _stages(gates[::way], marks[::way])[::way], Counter[int]()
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


def _round_a_core(gates: list[PlacedInstruction]) -> list[Stretch]:
    """A swap test or a block of terms, with what is before and after it. Or nothing."""
    for marking in (_shared_control, _pair_terms, _commuting_toffolis):
        marks, is_swap_test = marking(gates), marking is _shared_control
        if 0 not in marks or not any(marks):
            continue
        size, (before, core, after) = _round_largest_block(gates, marks)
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
    if instruction.name in ("rz", "p", "u1") and not instruction.is_parameterized():
        return int(math.isclose(instruction.params[0] % (math.pi / 2), math.pi / 4))
    return _T_COUNTS.get(instruction.name, 0)


def _windows(gates: list[PlacedInstruction]) -> list[Stretch]:
    """Long arithmetic in windows. After each, every qubit is on a wire of its own again."""
    before = list(accumulate(map(_t_count, gates), initial=0))
    count, cuts = before[-1] // _WINDOW, []
    if count >= _LEAST_WINDOWS and 0 in _pair_terms(gates):
        cuts = [bisect_left(before, k * before[-1] // count) for k in range(1, count)]
    spans = pairwise([0, *cuts, len(gates)])
    return [Stretch(gates[start:stop], [], is_part=True) for start, stop in spans]


def _parts(gates: list[PlacedInstruction]) -> list[Stretch]:
    return [part._replace(leads=False) for part in _round_a_core(gates)] or _windows(gates)


def _has_large_block(gates: list[PlacedInstruction], width: int) -> bool:
    """Whether they have many commuting Toffoli gates, or terms on most pairs as in a QFT."""
    if sum(filter(None, _commuting_toffolis(gates))) >= _LEAST_CUBIC_TERMS:
        return True
    terms = (gate for gate, mark in zip(gates, _pair_terms(gates), strict=True) if mark)
    return len({frozenset(gate.qubits) for gate in terms}) > math.comb(width, 2) / 2


def cut_into_parts(stretch: Stretch) -> list[Stretch]:
    """The stretch's parts, or the stretch itself if it is narrow or all of one kind."""
    gates, width = stretch.gates, _width(stretch.gates)
    cut = []
    if width >= _LEAST_QUBITS or _has_large_block(gates, width):
        cut = _round_a_core(gates) or _windows(gates)
    return [*cut[:-1], cut[-1]._replace(boundary=stretch.boundary)] if len(cut) > 1 else [stretch]
