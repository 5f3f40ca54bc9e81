"""A network with its rotations, signs and phase put in, checked, as circuit instructions."""

from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, Qubit
from qiskit.circuit.library import RZGate, get_standard_gate_name_mapping

from ..algebra.gates import Gates, join, relabel, swaps
from ..algebra.gf2 import Ints
from ..algebra.unitary import TOLERANCE
from ..rotations.form import ROTATE, Form
from ..rotations.insertion import check_rotations, weave
from ..rotations.network import Network
from .problem import Problem, internal_check
from .steps import Angle, Steps, is_symbolic
from .writing import instructions

_STANDARD = get_standard_gate_name_mapping()
_EIGHTH = np.pi / 4
_T_POWERS = ("", "t", "s", "s t", "z", "z t", "sdg", "tdg")


class Finished(NamedTuple):
    """Steps on a site's vertices, an angle for each ROTATE among them, and a global phase."""

    steps: Gates
    angles: list[Angle]
    phase: Angle


def _moving(places: Ints) -> Gates:
    """SWAP gates that take each qubit q to `places[q]`."""
    goals, parts = places.tolist(), []
    for q in range(len(goals)):
        while goals[q] != q:
            other = goals[q]
            parts.append(swaps([q], [other]))
            goals[q], goals[other] = goals[other], other
    return join(*parts)


def _angles(source: Steps, form: Form) -> list[Angle]:
    """Each rotation's angle: the signed sum of those of its steps."""
    totals: list[Angle] = [None] * len(form.paulis)
    for angle, owner, sign in zip(
        source.angles, form.owners.tolist(), form.signs.tolist(), strict=True
    ):
        if owner >= 0:
            signed = angle if sign > 0 else -angle
            totals[owner] = signed if totals[owner] is None else totals[owner] + signed
    return totals


def finish_network(network: Network, form: Form, source: Steps) -> Finished:
    """Exactly the source's operator, from the network's starts to its ends.

    The tail is checked by its tableau, and the rotations by reading them back.
    """
    n, back = form.tail.n, np.argsort(network.starts)
    moved = Problem.from_gates(join(form.cliffords, _moving(back[network.ends])), form.phase, n)
    cliffords, phase = moved.finish(relabel(network.gates, back))
    with internal_check():
        woven = weave(cliffords, form.paulis, n)
        if woven is None:
            raise ArithmeticError("a rotation has no place in the network")
        check_rotations(woven, form.paulis, n)
    totals = _angles(source, form)
    turns = zip(woven.order.tolist(), woven.signs.tolist(), strict=True)
    angles = [totals[r] if sign > 0 else -totals[r] for r, sign in turns]
    return Finished(relabel(woven.steps, network.starts), angles, source.phase + phase)


def write_network(
    finished: Finished, qubits: Sequence[Qubit], with_t: bool
) -> tuple[list[CircuitInstruction], Angle]:
    """The instructions, with vertex v on `qubits[v]`, and their global phase.

    `with_t` writes a rotation by eighth turns with at most one T gate, in place of an RZ.
    """
    steps, phase = finished.steps, finished.phase
    rotates = steps[:, 0] == ROTATE
    cliffords = instructions(steps[~rotates], list(qubits))
    written: list[CircuitInstruction] = []
    gaps = np.diff(np.flatnonzero(rotates), prepend=-1) - 1
    for gap, vertex, angle in zip(
        gaps.tolist(), steps[rotates, 1].tolist(), finished.angles, strict=True
    ):
        written += islice(cliffords, gap)
        on = (qubits[vertex],)
        eighths = round(float(angle) / _EIGHTH) if (with_t and not is_symbolic(angle)) else None
        if eighths is None or abs(float(angle) - eighths * _EIGHTH) > TOLERANCE:
            written.append(CircuitInstruction(RZGate(angle), on))
        else:
            written += [
                CircuitInstruction(_STANDARD[name], on) for name in _T_POWERS[eighths % 8].split()
            ]
            phase -= eighths * _EIGHTH / 2
    return [*written, *cliffords], phase
