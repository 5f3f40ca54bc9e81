"""This module fits the one-qubit gates between fixed layers of CZ gates to given entries.

It takes damped Gauss-Newton steps on the one-qubit matrices themselves, from a random start. With
enough gates the error falls by orders of magnitude in each of the last steps.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra.unitary import Matrix
from ..runtime.workers import stop_if_cancelled
from .entries import EXACT, Entries

Layer = Sequence[tuple[int, int]]
Floats = NDArray[np.float64]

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


def _as_real(changes: Matrix) -> Floats:
    """Return changes of m orthonormal rows as real vectors, less their global phase.

    The first m columns of such a change are an anti-Hermitian matrix.
    """
    count, m, _ = changes.shape
    square, rest = changes[:, :, :m].real + changes[:, :, :m].imag, changes[:, :, m:]
    square[:, range(m), range(m)] -= np.trace(square, axis1=1, axis2=2)[:, None] / m
    return np.hstack([part.reshape(count, -1) for part in (square, rest.real, rest.imag)])


class _Fit:
    """A fit holds one-qubit gates, and the tables that move them towards the entries."""

    def __init__(self, entries: Entries, layers: Sequence[Layer], rng: np.random.Generator) -> None:
        self.target, self.starts, n = entries.matrix, entries.starts(), entries.num_qubits
        index = np.arange(1 << n)
        bits = (index >> np.arange(n)[:, None]) & 1
        self.others = np.setdiff1d(index, self.starts)
        parities = (sum((bits[a] & bits[b] for a, b in on), 0 * index) for on in (*layers, ()))
        self.signs = [(1 - 2 * (parity & 1)).astype(np.float32) for parity in parities]
        # A turn about Z passes through CZ, so only the last matrices need all three axes.
        free = [[(q, axis) for pair in on for q in pair for axis in (0, 1)] for on in layers]
        free.append([(q, axis) for q in range(n) for axis in range(3)])
        self.free = [np.array(some).T for some in free]
        self.places = tuple(np.array([(k, *p) for k, some in enumerate(free) for p in some]).T)
        # The Pauli on (qubit, axis) takes row `sources` of a column, times `factors`.
        self.sources = np.stack([*[index ^ (1 << np.arange(n))[:, None]] * 2, index + 0 * bits], 1)
        self.factors = np.stack([1 + 0 * bits, 1j * (2 * bits - 1), 1 - 2 * bits], axis=1).astype(
            np.complex64
        )
        identity = np.tile(np.eye(2, dtype=complex), (len(free), n, 1, 1))
        self.turns = self.stepped(identity, rng.uniform(-np.pi, np.pi, len(self.places[0])))
        self.error, self.phase = self.error_of(self.turns)

    def _run(self, turns: Matrix, columns: Matrix) -> Iterator[Matrix]:
        """Yield what the columns have become after each layer of one-qubit gates."""
        half = turns.shape[1] // 2
        halves = turns[:, :half], turns[:, half:]
        lows, highs = (_kronecker_products(each).astype(columns.dtype) for each in halves)
        for low, high, signs in zip(lows, highs, self.signs, strict=True):
            on_high = (high @ columns.reshape(len(high), -1)).reshape(len(high), len(low), -1)
            columns = (low @ on_high).reshape(columns.shape)
            yield columns
            columns *= signs[:, None]

    def error_of(self, turns: Matrix) -> tuple[float, complex]:
        """Return the mean square distance of the columns, at the best global phase, and that."""
        start = np.zeros(self.target.shape, complex)
        start[self.starts, range(len(self.starts))] = 1
        *_, reached = self._run(turns, start)
        phase = np.exp(1j * np.angle(np.vdot(reached, self.target)))
        return float(np.linalg.norm(self.target - phase * reached) ** 2) / len(self.starts), phase

    def linearised(self) -> tuple[Floats, Floats]:
        """Return the Jacobian and the residual, both taken back to the start of the circuit."""
        m, order = len(self.starts), np.concatenate([self.starts, self.others])
        kind = np.complex64 if self.error > _SINGLE_PRECISION_SUFFICES else np.complex128
        identity, rows = np.eye(len(order), dtype=kind)[:, order].copy(), []
        for so_far, (qubits, axes) in zip(self._run(self.turns, identity), self.free, strict=True):
            moved = so_far[:, :m].T[:, self.sources[qubits, axes]] * self.factors[qubits, axes]
            back = (moved.conj().reshape(-1, len(order)) @ so_far).reshape(m, len(axes), -1)
            rows.append(_as_real(-1j * back.swapaxes(0, 1).conj()))
        wanted = self.target.T @ so_far.conj() / self.phase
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
        jacobian, residual = self.linearised()
        has_spare_parameters = len(jacobian) > jacobian.shape[1]
        normal = jacobian.T @ jacobian if has_spare_parameters else jacobian @ jacobian.T
        normal, diagonal = normal.astype(float, copy=False), normal.diagonal().astype(float)
        for _ in range(_MOST_RETRIES):
            np.fill_diagonal(normal, diagonal + (damping * len(self.starts) * self.error) + 1e-13)
            # SciPy's solvers have their own threads, which would fight NumPy's for the cores.
            if has_spare_parameters:
                step = jacobian @ np.linalg.solve(normal, residual).astype(jacobian.dtype)
            else:
                step = np.linalg.solve(normal, jacobian @ residual)
            turns = self.stepped(self.turns, step)
            error, phase = self.error_of(turns)
            if error < self.error:
                self.turns, self.error, self.phase = turns, error, phase
                return damping / 2
            damping *= 4
        return None


def fit(entries: Entries, layers: Sequence[Layer], seed: int, least_gain: float) -> Brickwork:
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
