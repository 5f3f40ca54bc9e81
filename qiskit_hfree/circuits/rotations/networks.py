"""Puts the rotations, signs and phase into a network, checks it and writes it out."""

from collections.abc import Callable, Iterator, Sequence
from itertools import islice, repeat
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.circuit.library import RXGate, RZGate, RZZGate

from ...algebra.gates import (
    AXIS,
    CX,
    PAULI_X,
    PAULI_Z,
    Gates,
    X,
    Z,
    gate_list,
    join,
    relabel,
    swaps,
)
from ...algebra.gf2 import Bools
from ...algebra.unitary import TOLERANCE
from ...clifford.paper.permutation import two_layers_of_swaps
from ...rotations.form import ROTATE, Form, widened
from ...rotations.insertion import Inserted, check_rotations, insert_rotations
from ...rotations.network import Network
from ..cliffords.problem import Problem, internal_check
from ..gate_kinds import STANDARD_GATES
from ..writing import instructions
from .steps import Angle, Steps, is_symbolic

_EIGHTH = np.pi / 4
_T_POWERS = ("", "t", "s", "s t", "z", "z t", "sdg", "tdg")


class Finished(NamedTuple):
    """This holds steps on a site's vertices, an angle for each rotation, and a global phase."""

    steps: Gates
    angles: list[Angle]
    phase: Angle


def _terms(form: Form) -> list[list[tuple[int, int]]]:
    """Return for each rotation the steps whose angles add up to its own, each with its sign."""
    terms: list[list[tuple[int, int]]] = [[] for _ in range(len(form.paulis))]
    signs = form.signs.tolist()
    for step, owner in enumerate(form.owners.tolist()):
        if owner >= 0:
            terms[owner].append((step, signs[step]))
    return terms


def _total(source: Steps, terms: list[tuple[int, int]], sign: int) -> Angle:
    first, *others = (source.angles[k] if s == sign else -source.angles[k] for k, s in terms)
    return sum(others, first)


def _folded(angle: float) -> tuple[float, int]:
    """Return the angle reduced to within a quarter turn of 0, and the half turns taken off."""
    half_turns = round(angle / np.pi)
    return angle - half_turns * np.pi, half_turns


def done_on_pairs(source: Steps, form: Form, allows: Callable[[float], bool] | None) -> Bools:
    """Return a mask of the rotations that a device's own two-qubit rotation gate may do.

    `allows` tests an angle against the gate's bounds, or is None if it has none. A symbolic angle
    must be in range whenever the input's is. So it is never a sum, and under bounds it is one that
    the input itself gives to such a gate.
    """
    allowed = []
    for terms in _terms(form):
        if any(is_symbolic(source.angles[step]) for step, _ in terms):
            is_as_given = allows is None or terms[0][0] in source.of_pair_gates
            allowed.append(len(terms) == 1 and is_as_given)
        else:
            angle, _ = _folded(float(_total(source, terms, 1)))
            allowed.append(allows is None or allows(abs(angle)))
    return np.array(allowed, bool)


def _with_angles(inserted: Inserted, form: Form, source: Steps) -> Finished:
    """Give each inserted rotation its angle.

    For a rotation on a pair, the angle's sign becomes X gates and its half turns become Z gates.
    """
    terms, steps = _terms(form), inserted.steps
    rows = np.flatnonzero(steps[:, 0] >= ROTATE)
    angles, phase = [], 0.0
    added: list[tuple[int, tuple[int, int, int]]] = []
    columns = (each.tolist() for each in (rows, steps[rows], inserted.order, inserted.signs))
    for row, (kind, a, b), r, sign in zip(*columns, strict=True):
        if kind == ROTATE:
            angles.append(_total(source, terms[r], sign))
            continue
        angle, is_negated = source.angles[terms[r][0][0]], terms[r][0][1] != sign
        if not is_symbolic(angle):
            angle, half_turns = _folded(float(_total(source, terms[r], sign)))
            angle, is_negated, phase = abs(angle), angle < 0, phase - half_turns * np.pi / 2
            added += [(row, (Z, a, a)), (row, (Z, b, b))] * (half_turns % 2)
        added += [(row, (X, a, a)), (row + 1, (X, a, a))] * is_negated
        angles.append(angle)
    places = np.array([place for place, _ in added], int)
    steps = np.insert(steps, places, gate_list(row for _, row in added), axis=0)
    return Finished(steps, angles, phase)


def finish_network(
    network: Network, form: Form, source: Steps, on_pairs: Bools | None = None
) -> Finished:
    """Return steps that equal the source's operator exactly, from the network's starts to its ends.

    The tail is checked by its tableau, and the rotations by reading them back. Those marked in
    `on_pairs` are done on two qubits where that saves gates.
    """
    n, back = len(network.starts), np.argsort(network.starts)
    paulis = widened(form, n).paulis
    moving = (swaps([a], [b]) for a, b in two_layers_of_swaps(back[network.ends]))
    moved = Problem.from_gates(join(form.cliffords, *moving), form.phase, n)
    cliffords, phase = moved.finish(relabel(network.gates, back))
    with internal_check():
        inserted = insert_rotations(cliffords, paulis, n, on_pairs=on_pairs)
        if inserted is None:
            raise ArithmeticError("a rotation has no place in the network")
        check_rotations(inserted, paulis, n)
    steps, angles, folded_phase = _with_angles(inserted, form, source)
    return Finished(relabel(steps, network.starts), angles, source.phase + (phase + folded_phase))


def _turned_from_z(steps: Gates) -> Iterator[bool]:
    """Yield for each rotation whether a pulse lies between it and its qubit's previous gate.

    The previous gate is the last entangler or rotation. A pulse is a one-qubit gate that moves Z.
    """
    letters: dict[int, int] = {}  # each qubit's Z after that gate has become this Pauli
    for kind, a, b in steps.tolist():
        letter = letters.get(a, PAULI_Z)
        if kind >= ROTATE:
            yield letter != PAULI_Z
        if a != b:
            letters[a], letters[b] = PAULI_Z, PAULI_X if kind == CX else PAULI_Z
        elif kind == ROTATE:
            letters[a] = PAULI_Z if letter == PAULI_Z else PAULI_X
        elif AXIS[kind] not in (0, letter):
            letters[a] = letter ^ AXIS[kind]


def write_network(
    finished: Finished, qubits: Sequence[Qubit], with_t: bool, with_rx: bool = False
) -> tuple[list[CircuitInstruction], Angle]:
    """Return the instructions, with vertex v on `qubits[v]`, and their global phase.

    `with_t` writes a rotation by eighth turns with at most one T gate, in place of an RZ.
    `with_rx` writes a symbolic one as RX between H gates, where those cancel the pulses beside it.
    """
    steps, phase = finished.steps, finished.phase
    rotates = steps[:, 0] >= ROTATE
    cliffords = instructions(steps[~rotates], list(qubits))
    written: list[CircuitInstruction] = []
    gaps = np.diff(np.flatnonzero(rotates), prepend=-1) - 1
    as_rx = _turned_from_z(steps) if with_rx else repeat(False)
    places = steps[rotates, 1:].tolist()
    for gap, (vertex, partner), angle in zip(gaps.tolist(), places, finished.angles, strict=True):
        written += islice(cliffords, gap)
        on, is_rx = (qubits[vertex],), next(as_rx) and is_symbolic(angle)
        if partner != vertex:
            written.append(CircuitInstruction(RZZGate(angle), (*on, qubits[partner])))
            continue
        if is_rx:
            gates = STANDARD_GATES["h"], RXGate(angle), STANDARD_GATES["h"]
            written += [CircuitInstruction(gate, on) for gate in gates]
            continue
        eighths = round(float(angle) / _EIGHTH) if (with_t and not is_symbolic(angle)) else None
        if eighths is None or abs(float(angle) - eighths * _EIGHTH) > TOLERANCE:
            written.append(CircuitInstruction(RZGate(angle), on))
        else:
            names = _T_POWERS[eighths % 8].split()
            written += [CircuitInstruction(STANDARD_GATES[name], on) for name in names]
            phase -= eighths * _EIGHTH / 2
    return [*written, *cliffords], phase
