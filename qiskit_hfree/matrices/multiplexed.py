"""Has the formulas by multiplexed gates, which are exact for any entries."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import schur

from ..algebra.unitary import Matrix
from .fitting import Floats


def preparation_angles(sizes: Floats) -> Iterator[Floats]:
    """Yield, from qubit 0 up, the angle of its Y rotation for each value of the qubits above.

    Applied from the highest qubit down, they make the state with these real amplitudes.
    """
    while len(sizes) > 1:
        yield 2 * np.arctan2(sizes[1::2], sizes[::2])
        sizes = np.hypot(sizes[1::2], sizes[::2])


def shared_eigenbasis(matrices: list[Matrix]) -> Matrix:
    """Return a unitary matrix whose columns are eigenvectors of all these commuting unitaries."""
    weights = np.random.default_rng(0).normal(size=(len(matrices), 2)) @ (1, 1j)
    return np.asarray(schur(np.tensordot(weights, matrices, 1), output="complex")[1])
