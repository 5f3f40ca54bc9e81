"""Replaces each long run of free rotations by few matchgates, and checks them."""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from ..algebra.gates import PAULI_X, PAULI_Y, PAULI_Z
from ..algebra.gf2 import Bools, Floats
from ..runtime.workers import stop_if_cancelled
from .chains import Chain, Letters, Run, find_chains, long_runs
from .deferred import Deferred
from .majoranas import Plane, log_amplitude, rotate_rows

_TOLERANCE = 1e-8


class Rotations(NamedTuple):
    """Rotations are exp(-i t P / 2) for each angle t and row of letters P, and a global phase."""

    letters: Letters
    angles: list[Any]
    is_fixed: Bools
    """These must stay as they are: they are symbolic, or they have been compressed."""
    phase: float = 0.0


class _Carried(NamedTuple):
    """This records how a run was carried past a diagonal rotation."""

    row: int
    modes: list[int]
    wires: list[int]
    sign: int
    given: int
    written: int
    """So many of the given gates, and of the written ones, come before it."""


def _from_zero(chain: Chain) -> tuple[range, list[tuple[Letters, float]], list[Plane]]:
    """Return the active wires, one-qubit rotations and free gates that together keep |0...0>.

    A wire whose axis is not Z is turned onto its axis, and so made empty. A free gate that is
    controlled by an earlier such wire turns it back. The first of them stays active.
    """
    size = len(chain.axes)
    tilted = np.flatnonzero(chain.axes != PAULI_Z).tolist()
    if not tilted:
        return range(0), [], []
    turns, planes = [], []
    for control, wire in zip(tilted, tilted[1:], strict=False):
        is_x, letters = chain.axes[wire] == PAULI_X, np.zeros(size, np.uint8)
        letters[wire], angle = (PAULI_Y, math.pi / 2) if is_x else (PAULI_X, -math.pi / 2)
        turns.append((letters.copy(), angle))
        letters[control:wire] = PAULI_Z
        planes.append(chain.plane(letters, -angle))
    return range(tilted[0], tilted[0] + 1), turns, planes


def _multiplied_out(planes: list[Plane], size: int, marks: list[tuple[int, list[int]]]) -> Any:
    """Return the matrix of some gates, and after so many of them the rows of some wires."""
    matrix, done, found = np.eye(2 * size), 0, []
    for count, wires in marks:
        rotate_rows(matrix, planes[done:count])
        found.append(matrix.reshape(size, 2, -1)[wires])
        done = count
    rotate_rows(matrix, planes[done:])
    return matrix, found


def _checked_phase(
    given: list[Plane], written: list[Plane], carried: list[_Carried], active: range, size: int
) -> float:
    """Return the phase by which the given gates differ from the written ones, if that is all."""
    wanted, modes = _multiplied_out(given, size, [(c.given, c.modes) for c in carried])
    made, wires = _multiplied_out(written, size, [(c.written, c.wires) for c in carried])
    # They may differ at the start by a rotation among the empty modes, and by nothing else.
    difference: Floats = made.T @ wanted
    kept = slice(2 * active.start, 2 * active.stop)
    vacuum = np.kron(np.eye(size), [[0, 1], [-1, 0]])
    errors = [(difference - np.eye(2 * size))[kept], difference @ vacuum - vacuum @ difference]
    for record, theirs, ours in zip(carried, modes, wires, strict=True):
        signs = np.linalg.det(theirs @ (ours @ difference).swapaxes(1, 2))
        errors.append(np.array(signs.prod() - record.sign))
    ratio = log_amplitude(given, size) - log_amplitude(written, size)
    errors.append(np.array(ratio.real))
    if not all(np.abs(error).max(initial=0) <= _TOLERANCE for error in errors):
        raise ArithmeticError("matchgates do not match the free gates that they stand for")
    return math.pi * round(ratio.imag / math.pi) if len(active) == size else ratio.imag


class _Rewriting:
    """A rewriting collects the changes that the runs make to some rotations."""

    def __init__(self, source: Rotations) -> None:
        self.letters, self.angles = source.letters.copy(), list(source.angles)
        self.is_fixed, self.phase = source.is_fixed.copy(), source.phase
        self.is_kept = np.ones(len(self.angles), bool)
        self.before: dict[int, list[tuple[Chain, Letters, float]]] = defaultdict(list)

    def replace(self, run: Run, is_from_zero: bool) -> None:
        """Replace a run's free rotations, and move its diagonal ones to their modes' wires."""
        chain, size = run.chain, len(run.chain.qubits)
        active, turns, given = _from_zero(chain) if is_from_zero else (range(size), [], [])
        self.before[run.rows[0]] += [(chain, *turn) for turn in turns]
        deferred, carried = Deferred(size, active), []
        rotate_rows(deferred.matrix, given)
        for row, is_free in zip(run.rows.tolist(), run.is_free.tolist(), strict=True):
            stop_if_cancelled()
            letters = self.letters[row, chain.qubits]
            if is_free:
                given.append(chain.plane(letters, self.angles[row]))
                rotate_rows(deferred.matrix, given[-1:])
            else:
                modes = np.flatnonzero(letters).tolist()
                wires, sign = deferred.localise(modes)
                carried.append(_Carried(row, modes, wires, sign, len(given), len(deferred.written)))
        written, done = deferred.finished(), 0
        self.phase += _checked_phase(given, written, carried, active, size)
        self.is_kept[run.rows[run.is_free]] = False
        for row, modes, wires, sign, _, count in carried:
            self.letters[row, chain.qubits[modes]] = 0
            self.letters[row, chain.qubits[wires]] = chain.axes[wires]
            self.angles[row], self.is_fixed[row] = sign * self.angles[row], True
            self.before[row] += [(chain, *chain.rotation(plane)) for plane in written[done:count]]
            done = count
        self.before[run.rows[-1] + 1][:0] = [(chain, *chain.rotation(p)) for p in written[done:]]

    def result(self) -> Rotations:
        """Return the new rotations."""
        rows = []
        for row in range(len(self.angles) + 1):
            for chain, own, angle in self.before.get(row, ()):
                letters = np.zeros(self.letters.shape[1], np.uint8)
                letters[chain.qubits] = own
                rows.append((letters, angle, True))
            if row < len(self.angles) and self.is_kept[row]:
                rows.append((self.letters[row], self.angles[row], self.is_fixed[row]))
        every, angles, is_fixed = zip(*rows, strict=True)
        return Rotations(np.array(every), list(angles), np.array(is_fixed), self.phase)


def compressed(rotations: Rotations, zeros: Bools) -> Rotations:
    """Return the same operator with its long runs compressed, or the same object if it has none.

    It need be right only where the qubits marked in `zeros` start in |0>. Each round finds the
    chains that suit most of the rotations that earlier rounds have left.
    """
    while True:
        letters, _, is_fixed, _ = rotations
        chains = find_chains(letters[~is_fixed])
        if not (runs := [run for c in chains for run in long_runs(c, letters, is_fixed, zeros)]):
            return rotations
        rewriting = _Rewriting(rotations)
        for run in runs:
            rewriting.replace(run, run.is_first and bool(zeros[run.chain.qubits].all()))
        rotations = rewriting.result()
