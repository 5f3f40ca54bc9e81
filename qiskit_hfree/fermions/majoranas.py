"""Holds free gates as rotations in planes of Majorana operators.

Wire k of a chain has the Majorana operators 2k and 2k + 1, which together are its *mode*. A product
of such gates rotates them all by one orthogonal matrix, which fixes it up to its sign.
"""

import cmath
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import Floats
from ..algebra.unitary import Matrix

_BATCH = 24
"""An amplitude is followed through this many gates from one solution of a linear system."""


class Plane(NamedTuple):
    """A plane is the gate exp(-t g h / 2) of two Majorana operators, which turns g towards h."""

    first: int
    second: int
    angle: float


def undone(planes: Sequence[Plane]) -> list[Plane]:
    """Return the inverse of some gates."""
    return [Plane(first, second, -angle) for first, second, angle in reversed(planes)]


def rotate_rows(matrix: NDArray[np.inexact], planes: Iterable[Plane]) -> None:
    """Multiply a matrix from the left by the orthogonal matrix of each gate, in place."""
    for first, second, angle in planes:
        cosine, sine = math.cos(angle), math.sin(angle)
        rows = matrix[first : second + 1 : second - first]
        rows[:] = np.array([[cosine, -sine], [sine, cosine]]) @ rows


def gathering(vectors: Floats, wire: int, is_onto_next: bool) -> list[Plane]:
    """Return a matchgate on a wire and the next that puts two vectors of length 4 on one of them.

    The plane of the vectors is a point on each of two spheres. Z rotations set the longitudes of
    both to 0, and then an XX and a YY rotation take both to their poles.
    """
    basis = np.linalg.qr(vectors, mode="complete")[0]
    one, other = basis.T[2:] if is_onto_next else basis.T[:2]
    area = np.outer(one, other) - np.outer(other, one)
    area = (area if area[0, 1] >= 0 else -area).tolist()
    odd = complex(area[0][2] + area[1][3], area[1][2] - area[0][3])
    even = complex(area[0][2] - area[1][3], area[1][2] + area[0][3])
    odd_tilt = math.atan2(abs(odd), area[0][1] - area[2][3])
    even_tilt = math.atan2(abs(even), area[0][1] + area[2][3])
    k = 2 * wire
    return [
        Plane(k, k + 1, -(cmath.phase(even) + cmath.phase(odd)) / 2),
        Plane(k + 2, k + 3, (cmath.phase(odd) - cmath.phase(even)) / 2),
        Plane(k, k + 3, (odd_tilt - even_tilt) / 2),
        Plane(k + 1, k + 2, -(odd_tilt + even_tilt) / 2),
    ]


def _log_pfaffians(matrices: Matrix) -> complex:
    """Return the sum of the logarithms of some antisymmetric matrices' Pfaffians."""
    total, each = 0j, np.arange(len(matrices))
    while matrices.size:
        pivots = np.abs(matrices[:, 0]).argmax(axis=1)
        for lines in (matrices, matrices.swapaxes(1, 2)):
            lines[each, 1], lines[each, pivots] = lines[each, pivots], lines[each, 1]
        total += np.log(matrices[:, 0, 1] * np.where(pivots == 1, 1, -1)).sum()
        change = (matrices[:, 1, 2:] / matrices[:, 0, 1:2])[:, :, None] * matrices[:, None, 0, 2:]
        matrices = matrices[:, 2:, 2:] + change - change.swapaxes(1, 2)
    return total


def log_amplitude(planes: Sequence[Plane], size: int) -> complex:
    """Return the logarithm of <r|U|0> / <r|0>, for the product U of some gates on `size` wires.

    The Gaussian state r is the same in each call. It is random, so that no amplitude is 0. A
    Gaussian state is held as its annihilation operators, and Wick's theorem gives each factor.
    """
    state: Matrix = np.kron(np.eye(size, dtype=complex), np.array([[1], [1j]], complex))
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(2 * size, 2 * size)))[0]
    turn[0] *= np.sign(np.linalg.det(turn))
    reference, total = turn @ state.conj(), 0j
    planes, waiting = [*planes, *[Plane(0, 1, 0.0)] * (-len(planes) % _BATCH)], []
    for start in range(0, len(planes), _BATCH):
        batch = planes[start : start + _BATCH]
        on = [k for plane in reversed(batch) for k in plane[:2]]
        halves = np.array([plane.angle for plane in reversed(batch)]) / 2
        contractions = 2 * reference[on] @ np.linalg.solve(state.T @ reference, state[on].T)
        weights = np.stack([-np.sin(halves), np.ones(len(batch))], axis=1).ravel()
        upper = np.triu(contractions * np.outer(weights, weights), 1)
        upper[range(0, len(on), 2), range(1, len(on), 2)] += np.cos(halves)
        waiting.append(upper - upper.T)
        if len(waiting) == _BATCH or start + _BATCH == len(planes):  # together they are quicker
            total, waiting = total + _log_pfaffians(np.array(waiting)), []
            total = complex(total.real, math.remainder(total.imag, math.tau))
        rotate_rows(state, batch)
    return total
