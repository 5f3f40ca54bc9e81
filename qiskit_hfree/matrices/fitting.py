"""Fits the one-qubit gates between fixed layers of CZ gates to given entries.

It takes damped Gauss-Newton steps on the one-qubit matrices themselves, from a random start. With
enough gates the error falls by orders of magnitude in each of the last steps.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from ..algebra.gf2 import Ints
from ..algebra.unitary import Matrix
from ..runtime.workers import stop_if_cancelled
from .entries import EXACT, DenseIsometry

Layer = Sequence[tuple[int, int]]
Floats = NDArray[np.floating]

_PAULIS = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
_MOST_STEPS, _MOST_RETRIES = 80, 10
_SINGLE_PRECISION_SUFFICES = 1e-4
"""While the error is above this, the damping hides the rounding of a quicker Jacobian."""
_PATIENCE = 6
"""Progress is judged over this many steps."""


class Brickwork(NamedTuple):
    """A brickwork is layers of CZ gates, with one-qubit gates before each and after the last."""

    layers: Sequence[Layer]
    turns: Matrix
    """Entry (k, q) is the matrix on qubit q before layer k."""
    phase: float
    distance: float
    """This is the root mean square of the distances of its columns from those that are wanted."""

    @property
    def fidelity(self) -> float:
        """Return the state fidelity, or for several columns the process fidelity."""
        return (1 - self.distance**2 / 2) ** 2

    @property
    def is_exact(self) -> bool:
        """Say whether only rounding tells it from the entries."""
        return self.distance <= EXACT


def _kronecker_products(turns: Matrix) -> Matrix:
    """Return, for each layer, the tensor product of its matrices."""
    product = np.ones((len(turns), 1, 1), complex)
    for q in range(turns.shape[1]):
        product = np.einsum("kab,kcd->kacbd", turns[:, q], product).reshape(len(turns), 2 << q, -1)
    return product


def _turned(states: Matrix, low: Matrix, high: Matrix) -> Matrix:
    """Return some states after one matrix on their low qubits and one on their high qubits."""
    return (high @ states.reshape(-1, len(high), len(low)) @ low.T).reshape(states.shape)


def _as_real(changes: Matrix) -> Floats:
    """Return changes of m orthonormal rows as real vectors, less their global phase.

    The first m columns of such a change are an anti-Hermitian matrix.
    """
    count, m, _ = changes.shape
    square, rest = changes[:, :, :m].real + changes[:, :, :m].imag, changes[:, :, m:]
    square[:, range(m), range(m)] -= np.trace(square, axis1=1, axis2=2)[:, None] / m
    return np.hstack([part.reshape(count, -1) for part in (square, rest.real, rest.imag)])


class _Fit:
    """A fit holds one-qubit gates, and the tables that move them towards the entries.

    Its states are rows, and each is multiplied on its own. A larger product would wait for BLAS's
    threads, which takes a hundred times as long when the cores are busy.
    """

    def __init__(
        self, entries: DenseIsometry, layers: Sequence[Layer], rng: np.random.Generator
    ) -> None:
        self.target, self.starts, n = entries.matrix.T, entries.starts(), entries.num_qubits
        index = np.arange(1 << n)
        bits = (index >> np.arange(n)[:, None]) & 1
        self.others = np.setdiff1d(index, self.starts)
        parities = (sum((bits[a] & bits[b] for a, b in on), 0 * index) for on in (*layers, ()))
        self.signs = [(1 - 2 * (parity & 1)).astype(np.float32) for parity in parities]
        # A turn about Z passes through CZ, so only the last matrices need all three axes.
        free = [[(q, axis) for pair in on for q in pair for axis in (0, 1)] for on in layers]
        free.append([(q, axis) for q in range(n) for axis in range(3)])
        self.free = [tuple(np.array(some).T) for some in free]
        self.places = tuple(np.array([(k, *p) for k, some in enumerate(free) for p in some]).T)
        # The Pauli on (qubit, axis) takes entry `sources` of a state, times `factors`.
        self.sources = np.stack([*[index ^ (1 << np.arange(n))[:, None]] * 2, index + 0 * bits], 1)
        factors = np.stack([1 + 0 * bits, 1j * (2 * bits - 1), 1 - 2 * bits], axis=1)
        self.factors = factors.astype(np.complex64)
        identity = np.tile(np.eye(2, dtype=complex), (len(free), n, 1, 1))
        self.turns = self.stepped(identity, rng.uniform(-np.pi, np.pi, len(self.places[0])))
        self.error, self.phase = self.error_of(self.turns)

    def _layers(self, turns: Matrix, kind: type) -> Iterator[tuple[Matrix, Matrix]]:
        """Yield each layer of one-qubit gates as its matrices on the low and the high qubits."""
        half = turns.shape[1] // 2
        halves = turns[:, :half], turns[:, half:]
        return zip(*(_kronecker_products(each).astype(kind) for each in halves), strict=True)

    def _run(self, turns: Matrix, states: Matrix) -> Iterator[Matrix]:
        """Yield what some states have become after each layer of one-qubit gates."""
        for layer, signs in zip(self._layers(turns, states.dtype.type), self.signs, strict=True):
            yield (states := _turned(states, *layer))
            states *= signs

    def _basis_states(self, indices: Ints, kind: type) -> Matrix:
        return (indices[:, None] == np.arange(self.target.shape[1])).astype(kind)

    def error_of(self, turns: Matrix) -> tuple[float, complex]:
        """Return the mean square distance of the columns, at the best global phase, and that."""
        *_, reached = self._run(turns, self._basis_states(self.starts, np.complex128))
        phase = np.exp(1j * np.angle(np.vdot(reached, self.target)))
        return float(np.linalg.norm(self.target - phase * reached) ** 2) / len(self.starts), phase

    def _linearised_at_end(self, kind: type) -> tuple[Floats, Floats]:
        """Return a state's Jacobian and residual, by running each derivative to the end."""
        states, layers = self._basis_states(self.starts, kind), self._layers(self.turns, kind)
        for layer, signs, free in zip(layers, self.signs, self.free, strict=True):
            states = _turned(states, *layer)
            states = np.vstack([states, -1j * states[0, self.sources[free]] * self.factors[free]])
            states *= signs
        reached, changes = states[0], states[1:]
        changes -= (changes * reached.conj()).sum(axis=1, keepdims=True) * reached
        wanted = self.target[0] / self.phase
        wanted = (wanted - np.vdot(reached, wanted) * reached).astype(kind)
        return changes.view(reached.real.dtype), wanted.view(reached.real.dtype)

    def _linearised_at_start(self, kind: type) -> tuple[Floats, Floats]:
        """Return the Jacobian and the residual, both taken back to the start of the circuit."""
        m, rows = len(self.starts), []
        identity = self._basis_states(np.concatenate([self.starts, self.others]), kind)
        for so_far, free in zip(self._run(self.turns, identity), self.free, strict=True):
            moved = so_far[:m, self.sources[free]] * (-1j * self.factors[free])
            rows.append(_as_real((moved @ so_far.conj().T).swapaxes(0, 1)))
        wanted = self.target @ so_far.conj().T / self.phase
        wanted[:, :m] = (wanted[:, :m] - wanted[:, :m].conj().T) / 2
        return np.concatenate(rows), _as_real(wanted[None])[0].astype(rows[0].dtype)

    def stepped(self, turns: Matrix, step: Floats) -> Matrix:
        """Return the one-qubit gates, each followed by the rotation that a step gives it."""
        vectors = np.zeros((*turns.shape[:2], 3))
        vectors[self.places] = step
        size = np.linalg.norm(vectors, axis=-1)[..., None, None]
        generators = np.tensordot(vectors, _PAULIS, 1)
        return (np.cos(size) * np.eye(2) - 1j * np.sinc(size / np.pi) * generators) @ turns

    def improve(self, damping: float) -> float | None:
        """Take one step, and return the damping for the next, or None if no step helps."""
        kind = np.complex64 if self.error > _SINGLE_PRECISION_SUFFICES else np.complex128
        linearised = self._linearised_at_end if len(self.starts) == 1 else self._linearised_at_start
        jacobian, residual = linearised(kind)
        has_spare_parameters = len(jacobian) > jacobian.shape[1]
        normal = jacobian.T @ jacobian if has_spare_parameters else jacobian @ jacobian.T
        right_side = (residual if has_spare_parameters else jacobian @ residual)[:, None]
        size = len(normal)
        # LAPACK's Cholesky solver for a packed triangle is the one that uses no other thread.
        triangle, diagonal = normal[np.tri(size, dtype=bool)], np.cumsum(range(1, size + 1)) - 1
        for _ in range(_MOST_RETRIES):
            damped = triangle.astype(float)
            damped[diagonal] += (damping * len(self.starts) * self.error) + 1e-13
            solution, failure = lapack.dppsv(size, damped, right_side)
            step = solution[:, 0].astype(jacobian.dtype)
            turns = self.stepped(self.turns, jacobian @ step if has_spare_parameters else step)
            error, phase = self.error_of(turns)
            if error < self.error and not failure:
                self.turns, self.error, self.phase = turns, error, phase
                return damping / 2
            damping *= 4
        return None


def fit(entries: DenseIsometry, layers: Sequence[Layer], seed: int, least_gain: float) -> Brickwork:
    """Fit a brickwork until it is exact, or its error stops falling by the factor `least_gain`."""
    state = _Fit(entries, layers, np.random.default_rng(seed))
    damping: float | None = 3.0
    errors = [state.error]
    while damping is not None and len(errors) <= _MOST_STEPS and state.error > (EXACT / 10) ** 2:
        stop_if_cancelled()
        damping = state.improve(damping)
        errors.append(state.error)
        if len(errors) > 2 * _PATIENCE and errors[-1] * least_gain > errors[-1 - _PATIENCE]:
            break
    return Brickwork(layers, state.turns, float(np.angle(state.phase)), float(np.sqrt(state.error)))
