"""Rewrites gates as Pauli rotations and then one-qubit Cliffords, and writes them back.

Entangling Cliffords that undo each other, such as the CX gates around a rotation, vanish. Any other
becomes quarter turns, since pushing it to the end would widen all the later rotations.
"""

import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, Qubit

from ...algebra.gates import AXIS, PAULI, SDG, SX, Gates, S, Z, axes, gate_list, join
from ...algebra.gf2 import from_words
from ...fermions.compress import Rotations
from ...rotations.form import ROTATE, signed_paulis
from ..cliffords.problem import Problem
from ..metrics import quarter_turns
from .networks import Finished, write_network
from .steps import Angle, Row, Steps, Term, has_plain_formula

_NAMES, _QUARTER = "IXZY", math.pi / 2
_S_POWERS = ((), (S,), (Z,), (SDG,))
_TURNED = [[p if axis in (0, p) else p ^ axis for p in (1, 2, 3)] for axis in AXIS.tolist()]
"""Entry (k, p - 1) is what the one-qubit gate of kind k makes of Pauli p, up to its sign."""


def is_kept_whole(instruction: CircuitInstruction) -> bool:
    """Say whether it is a gate on several qubits that would suffer from being read as rotations."""
    if len(instruction.qubits) < 3 or instruction.name == "pauli_product_rotation":
        return False
    return not has_plain_formula(instruction.operation)


def _read(gates: Iterable[tuple[CircuitInstruction, Sequence[int]]]) -> Steps:
    """Read gates as steps, with the quarter turns in one-qubit gates as Cliffords."""
    steps = Steps()
    for instruction, qubits in gates:
        first_row, first_angle = len(steps.rows), len(steps.angles)
        if instruction.name == "iswap" and instruction.is_standard_gate():  # as CX it is not free
            steps.add_terms([(letters, [0, 1], -_QUARTER) for letters in ("XX", "YY")], qubits)
        else:
            steps.add(instruction, qubits)
        if len(qubits) > 1 or all(quarter_turns(a) is None for a in steps.angles[first_angle:]):
            continue
        rows, angles = steps.rows[first_row:], iter(steps.angles[first_angle:])
        del steps.rows[first_row:], steps.angles[first_angle:]
        for row in rows:
            if row[0] != ROTATE:
                steps.rows.append(row)
            elif (count := quarter_turns(angle := next(angles))) is None:
                steps.rows.append(row)
                steps.angles.append(angle)
            else:
                steps.rows += [(kind, *row[1:]) for kind in _S_POWERS[count % 4]]
                steps.phase -= count * math.pi / 4
    return steps


def _unmatched_entanglers(rows: list[Row], n: int) -> set[int]:
    """Return the row numbers of the entanglers that no equal entangler undoes.

    An entangler counts as undone only if each of its qubits has at most one rotation in between.

    Each qubit has a stack of groups. The entanglers of a group have the same axis there, pulled
    back to the start, so they commute and may be undone in any order.
    """
    frames, rotations, unmatched = [[1, 2, 3]] * n, [0] * n, set[int]()
    stacks: list[list[tuple[int, dict[int, tuple[int, int]]]]] = [[(0, {})] for _ in range(n)]
    for number, (kind, a, b) in enumerate(rows):
        if kind == ROTATE:
            rotations[a] += 1
        elif kind >= SX:
            frames[a] = [frames[a][p - 1] for p in _TURNED[kind]]
        else:
            on_a, on_b = axes(kind)
            sides = (a, b, frames[a][on_a - 1]), (b, a, frames[b][on_b - 1])
            earlier = []
            for qubit, other, axis in sides:
                top_axis, group = stacks[qubit][-1]
                if top_axis == axis and other in group and rotations[qubit] - group[other][1] < 2:
                    earlier.append(group[other][0])
            is_undone = len(earlier) == 2 and earlier[0] == earlier[1]
            unmatched ^= {earlier[0] if is_undone else number}
            for qubit, other, axis in sides:
                if not is_undone and stacks[qubit][-1][0] != axis:
                    stacks[qubit].append((axis, {}))
                group = stacks[qubit][-1][1]
                group[other] = number, rotations[qubit]
                if is_undone:
                    del group[other]
                    if not group:
                        stacks[qubit].pop()
    return unmatched


class LocalRotations(NamedTuple):
    """This holds a circuit as rotations, then Cliffords that multiply out to one-qubit gates."""

    rotations: Rotations
    cliffords: Gates
    phase: Angle


def as_local_rotations(
    gates: Iterable[tuple[CircuitInstruction, Sequence[int]]], n: int
) -> LocalRotations:
    """Rewrite gates, each given with its qubits among n, as rotations and then Cliffords."""
    source, steps = _read(gates), Steps()
    unmatched, angles = _unmatched_entanglers(source.rows, n), iter(source.angles)
    for number, row in enumerate(source.rows):
        if number in unmatched:
            p, q = (_NAMES[axis] for axis in axes(row[0]))
            terms = [(p, [0], _QUARTER), (q, [1], _QUARTER), (p + q, [0, 1], -_QUARTER)]
            steps.add_terms([*terms, ("", [], -_QUARTER)], row[1:])
        else:
            steps.rows.append(row)
            steps.angles += [next(angles)] if row[0] == ROTATE else []
    rows = steps.gates()
    words, signs = signed_paulis(rows, n)
    bits, is_symbol = from_words(words, 2 * n), np.isnan(numbers := steps.numbers())
    signed = (signs * numbers).tolist()
    for k in np.flatnonzero(is_symbol).tolist():
        signed[k] = int(signs[k]) * steps.angles[k]
    rotations = Rotations((bits[:, ::2] | (bits[:, 1::2] << 1)).astype(np.uint8), signed, is_symbol)
    return LocalRotations(rotations, rows[rows[:, 0] < ROTATE], source.phase + steps.phase)


def _terms(rotations: Rotations) -> Iterator[Term]:
    for letters, angle in zip(rotations.letters, rotations.angles, strict=True):
        qubits = np.flatnonzero(letters).tolist()
        yield "".join(_NAMES[letters[q]] for q in qubits), qubits, angle


def _add_alone(steps: Steps, term: Term) -> None:
    """Add a rotation, with one CZ if it is a quarter turn on a pair and none if it is a Pauli."""
    letters, qubits, angle = term
    count = quarter_turns(angle)
    if count is None or (count % 2 and len(qubits) != 2):
        steps.add_terms([(letters, range(len(qubits)), angle)], qubits)
        return
    half_turns, quarter = divmod(count, 2)
    steps.phase += (quarter * _QUARTER / 2) - (half_turns * _QUARTER)
    for letter, qubit in zip(letters, qubits, strict=True):
        steps.rows += [(PAULI + _NAMES.index(letter), qubit, qubit)] * (half_turns % 2)
        steps.add_terms([(letter, [0], _QUARTER)] * quarter, [qubit])
    if quarter:
        steps.add_controlled_pauli(letters, qubits)


def written(source: LocalRotations, qubits: list[Qubit]) -> tuple[list[CircuitInstruction], Angle]:
    """Return instructions and a global phase. A matchgate's two rotations share two CZ gates."""
    steps, terms = Steps(), deque(_terms(source.rotations))
    while terms:
        letters, on, angle = term = terms.popleft()
        others, next_on, next_angle = terms[0] if terms else term
        is_paired = len(on) == 2 and on == next_on and all(map(str.__ne__, letters, others))
        if is_paired:
            terms.popleft()
            steps.add_controlled_pauli(others[0] + letters[1], on)
            steps.add_terms([(letters[0], [0], angle), (others[1], [1], next_angle)], on)
            steps.add_controlled_pauli(others[0] + letters[1], on)
        else:
            _add_alone(steps, term)
    last, phase = Problem.from_gates(source.cliffords, 0.0, len(qubits)).finish(gate_list([]))
    phase = source.phase + source.rotations.phase + steps.phase + phase
    return write_network(Finished(join(steps.gates(), last), steps.angles, phase), qubits, False)
