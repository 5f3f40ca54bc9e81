"""Rewrites a circuit as its *form*: Pauli rotations and then one Clifford, the *tail*.

*Steps* are a gate list of CX, CZ and one-qubit Cliffords with one more kind, ROTATE: the next of a
list of angles t, applied as exp(-i t Z / 2). Pushing every Clifford to the end turns each ROTATE
into a rotation about a Pauli. Two rotations may change places exactly when their Paulis commute.
"""

import math
from typing import NamedTuple

import numpy as np

from ..algebra.gates import CX, SDG, Gates, S, Z
from ..algebra.gf2 import Floats, Ints, Words, multiply_words, to_words
from ..algebra.tableau import Tableau
from ..algebra.unitary import TOLERANCE
from ..runtime.jit import int64, kernel, popcount
from .paulis import Frame, advance, empty_table, find_slot, occupied, rows_anticommute, sign_of

ROTATE = SDG + 1
ROTATE_PAIR = SDG + 2
"""This kind applies the next angle t as exp(-i t ZZ / 2). Only finished steps have it."""
_DROPPED = SDG + 3
_S_POWERS = np.array([_DROPPED, S, Z, SDG])
_MERGE_REACH = 8192
"""Equal Paulis merge across at most this many rotations, which keeps reading linear in time."""
CHUNK = 1 << 15
"""One kernel call handles this many steps, so that Ctrl-C takes effect soon."""


class RotationSteps(NamedTuple):
    """This holds what is known of each ROTATE step, as arrays with an entry for each."""

    paulis: Words
    signs: Ints
    """A step's Z, pulled back to the circuit's start, is this sign times its Pauli."""
    totals: Floats
    """This is the angle about a step's Pauli, with those merged into it, or NaN if symbolic."""
    fates: Ints
    """This is a step's own number if it stays, that of a later step it merged into, or else -1."""


class Form(NamedTuple):
    """A form is the rotations, earliest first, then the `cliffords`, times exp(i `phase`)."""

    paulis: Words
    cliffords: Gates
    tail: Tableau
    phase: float
    owners: Ints
    """Entry k is the rotation that has the k-th ROTATE step's angle, or -1 if the tail has it."""
    signs: Ints
    """Entry k is the sign with which the k-th ROTATE step's angle counts."""


@kernel
def _pull_back(
    steps: Gates, frame: Frame, turns: RotationSteps, latest: Ints, done: int, most_weight: int
) -> int:
    # `done` ROTATE steps came before these. One that adds up to a Clifford is rewritten as that,
    # if it is a Pauli or is on at most `most_weight` qubits.
    paulis, signs, totals, fates = turns
    for g in range(len(steps)):
        kind, a, b = int64(steps[g, 0]), int64(steps[g, 1]), int64(steps[g, 2])
        if kind != ROTATE:
            advance(frame, kind, a, b)
            continue
        new, done = done, done + 1
        for w in range(paulis.shape[1]):
            paulis[new, w] = frame.rows[2 * a + 1, w]
        signs[new] = sign_of(frame, 2 * a + 1)
        totals[new] *= signs[new]
        if len(latest) == 0:
            continue
        slot = find_slot(latest, paulis, paulis[new])
        twin, latest[slot] = latest[slot], new
        if twin >= 0 and fates[twin] == twin and new - twin <= _MERGE_REACH:
            between = new - 1
            while between > twin and not (
                fates[between] == between and rows_anticommute(paulis, between, new)
            ):
                between -= 1
            if between == twin:
                fates[twin] = new
                totals[new] += totals[twin]
        quarters = np.rint(totals[new] / (math.pi / 2))
        weight = 0
        for word in paulis[new]:
            weight += popcount(occupied(word))
        is_light = weight <= most_weight or quarters % 2 == 0
        if is_light and abs(totals[new] - quarters * (math.pi / 2)) <= TOLERANCE:
            fates[new], totals[new] = -1, quarters * (math.pi / 2)
            steps[g, 0] = _S_POWERS[(int64(quarters) * signs[new]) & 3]
            if steps[g, 0] != _DROPPED:
                advance(frame, int64(steps[g, 0]), a, a)
    return done


def _read(steps: Gates, angles: Floats, n: int, merge: bool, most_weight: int = 0) -> RotationSteps:
    frame, count = Frame.identity(n), len(angles)
    paulis = np.zeros((count, frame.rows.shape[1]), np.int64)
    turns = RotationSteps(paulis, np.zeros(count, np.int64), angles.copy(), np.arange(count))
    latest = empty_table(count) if merge else np.zeros(0, np.int64)
    done = 0
    for start in range(0, len(steps), CHUNK):
        done = _pull_back(steps[start : start + CHUNK], frame, turns, latest, done, most_weight)
    return turns


def widened(form: Form, size: int) -> Form:
    """Return the form with idle qubits added, up to `size` qubits."""
    n = form.tail.n
    if size == n:
        return form
    matrix = np.eye(2 * size, dtype=np.uint8)
    matrix[: 2 * n, : 2 * n] = form.tail.matrix
    tail = Tableau(matrix, np.pad(form.tail.signs, (0, 2 * (size - n))))
    more_words = -(-size // 32) - form.paulis.shape[1]
    return form._replace(paulis=np.pad(form.paulis, ((0, 0), (0, more_words))), tail=tail)


def run_backwards(form: Form) -> Form:
    """Return the inverse circuit's form without signs, which can be searched but not finished."""
    paulis = multiply_words(form.paulis, to_words(form.tail.matrix))[::-1].copy()
    return form._replace(paulis=paulis, cliffords=form.cliffords[::-1], tail=form.tail.inverse())


def signed_paulis(steps: Gates, n: int) -> tuple[Words, Ints]:
    """Return the Pauli and the sign of each rotation among the steps, with nothing merged."""
    if (is_pair := steps[:, 0] == ROTATE_PAIR).any():  # each is CX, ROTATE, CX
        steps = steps.repeat(1 + 2 * is_pair, axis=0)
        first = np.flatnonzero(steps[:, 0] == ROTATE_PAIR)[::3]
        steps[first, 0], steps[first + 1, 0], steps[first + 2, 0] = CX, ROTATE, CX
        steps[first + 1, 1] = steps[first + 1, 2]
    count = np.count_nonzero(steps[:, 0] == ROTATE)
    turns = _read(steps, np.zeros(count), n, merge=False)
    return turns.paulis, turns.signs


def to_form(steps: Gates, angles: Floats, n: int, keep_wide: bool = False) -> Form:
    """Return the form of some steps and their angles.

    Rotations about equal Paulis merge if they can meet, and each sum that is a Clifford goes into
    the tail. A symbolic angle is passed as NaN. With `keep_wide` a quarter turn on several qubits
    stays a rotation: in the tail it would make the later rotations wider.
    """
    steps = steps.copy()
    turns = _read(steps, angles, n, merge=True, most_weight=1 if keep_wide else n)
    stays = turns.fates == np.arange(len(angles))
    owners = np.where(stays, np.cumsum(stays) - 1, -1)
    for merged in np.flatnonzero(~stays & (turns.fates >= 0))[::-1].tolist():
        owners[merged] = owners[turns.fates[merged]]
    # A rotation of Z by k quarter turns is S^k times exp(-i k pi / 4).
    in_tail = turns.fates < 0
    phase = -float((turns.totals[in_tail] * turns.signs[in_tail]).sum()) / 2
    cliffords = steps[steps[:, 0] < ROTATE]
    tail = Tableau.identity(n).then(cliffords)
    return Form(turns.paulis[stays], cliffords, tail, phase, owners, turns.signs)
