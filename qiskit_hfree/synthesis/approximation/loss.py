"""Adds up what several approximations lose.

An error exp(-i a P) has the *amplitude* a. Errors that share a qubit add as amplitudes, as those of
repeated steps do. Errors on different qubits add as probabilities. So each qubit has a *load*, and
the fidelity is about exp(-sum of the squared loads). That ignores errors that cancel, so
on few qubits the loss is simulated instead.
"""

import math

import numpy as np

from ...algebra.gates import PAULI_X, PAULI_Y, PAULI_Z
from ...algebra.unitary import Matrix
from ...fermions.compress import Rotations
from ...matrices.fitting import Floats

MARGIN = 1.15
"""A rotation's amplitude counts this much more, so that the formula covers sin(a)^2 for any a."""
_RANDOM_INPUTS = 4


def loads_of(supports: np.ndarray, amplitudes: Floats) -> Floats:
    """Return each error's load on each qubit. Its row of `supports` is nonzero where it acts."""
    acts = supports != 0
    return np.asarray(acts * (np.abs(amplitudes) / np.sqrt(acts.sum(axis=1).clip(1)))[:, None])


def final_states(rotations: Rotations) -> Matrix:
    """Return what some rotations make of |0...0>, and then of a few fixed random product states."""
    n, rng = rotations.letters.shape[1], np.random.default_rng(0)
    states = np.ones((1 + _RANDOM_INPUTS, 1), complex)
    for _ in range(n):
        qubit = rng.normal(size=(len(states), 2, 2)) @ (1, 1j)
        qubit[0] = 1, 0
        qubit /= np.linalg.norm(qubit, axis=1, keepdims=True)
        states = (qubit[:, :, None] * states[:, None]).reshape(len(states), -1)
    index, places = np.arange(1 << n), 1 << np.arange(n)
    signs = 1 - 2 * (((index[:, None] & places) != 0).sum(axis=1) % 2)
    for letters, angle in zip(rotations.letters, rotations.angles, strict=True):
        sources = index ^ ((letters & PAULI_X) != 0) @ places
        factor = -1j * math.sin(angle / 2) * 1j ** np.count_nonzero(letters == PAULI_Y)
        factors = factor * signs[sources & ((letters & PAULI_Z) != 0) @ places]
        states = math.cos(angle / 2) * states + factors * states[:, sources]
    return states


def simulated_loads(exact: Matrix, near: Matrix) -> Floats:
    """Return even loads for the greater of the loss on |0...0> and the mean on the other states."""
    from_zero, *others = np.abs((exact.conj() * near).sum(axis=1)) ** 2
    n, fidelity = exact.shape[1].bit_length() - 1, min(from_zero, float(np.mean(others)))
    return np.full(n, MARGIN * math.sqrt(-math.log(np.clip(fidelity, 1e-300, 1 - 1e-15)) / n))


def fidelity_of(loads: Floats) -> float:
    """Return the fidelity that some loads leave, which is 1 only if they are all 0."""
    return min(math.exp(-float(loads @ loads)), 1 - 1e-15) if loads.any() else 1.0
