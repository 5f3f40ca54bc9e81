"""Holds a state, an isometry or a unitary matrix, and splits it into tensor factors."""

import math
from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.linalg import schur

from ..algebra.gf2 import Ints
from ..algebra.unitary import Matrix
from ..graph import graphs

EXACT = 1e-10
"""Two states, or two columns of matrices, count as equal within this distance."""


class DenseIsometry(NamedTuple):
    """What a circuit must do when all of its qubits but the `inputs` start in |0>.

    Column j of the matrix is the output if input k starts as bit k of j. A state has no inputs.
    """

    matrix: Matrix
    inputs: tuple[int, ...] = ()

    @property
    def num_qubits(self) -> int:
        """Return the number of qubits."""
        return len(self.matrix).bit_length() - 1

    @property
    def is_unitary(self) -> bool:
        """Say whether every qubit is an input."""
        return len(self.inputs) == self.num_qubits

    def starts(self) -> Ints:
        """Return the index of the basis state that each column is the image of."""
        columns = np.arange(self.matrix.shape[1])
        return sum((((columns >> k) & 1) << q for k, q in enumerate(self.inputs)), 0 * columns)

    def counting_bound(self) -> int:
        """Return how many CZ gates almost all entries of this shape need.

        Each CZ, with the one-qubit gates before it, adds four real parameters.
        """
        rows, columns = self.matrix.shape
        parameters = (2 * rows * columns) - columns**2 - 1
        return max(math.ceil((parameters - 2 * self.num_qubits - len(self.inputs)) / 4), 0)


def of_unitary(matrix: Matrix, zeros: Sequence[int] = ()) -> DenseIsometry:
    """Return the columns of a unitary matrix that matter if the qubits `zeros` start in |0>."""
    n = len(matrix).bit_length() - 1
    kept = (np.arange(len(matrix)) & sum(1 << q for q in zeros)) == 0
    return DenseIsometry(matrix[:, kept], tuple(q for q in range(n) if q not in zeros))


def orthonormal(matrix: Matrix) -> Matrix:
    """Return a matrix whose columns are nearly orthonormal with its rounding errors removed."""
    error = matrix.conj().T @ matrix - np.eye(matrix.shape[1])
    return matrix if np.abs(error).max() < 1e-14 else matrix - (matrix @ error) / 2


def shared_eigenbasis(matrices: list[Matrix]) -> Matrix:
    """Return a unitary matrix whose columns are eigenvectors of all these commuting unitaries."""
    weights = np.random.default_rng(0).normal(size=(len(matrices), 2)) @ (1, 1j)
    return np.asarray(schur(np.tensordot(weights, matrices, 1), output="complex")[1])


def as_tensor(entries: DenseIsometry) -> Matrix:
    """Return the entries with an axis for each qubit in order, and then one for each input."""
    n, k = entries.num_qubits, len(entries.inputs)
    tensor = entries.matrix.reshape([2] * (n + k))
    return tensor.transpose([*reversed(range(n)), *reversed(range(n, n + k))])


def _from_tensor(tensor: Matrix, inputs: tuple[int, ...]) -> DenseIsometry:
    n = tensor.ndim - len(inputs)
    ordered = tensor.transpose([*reversed(range(n)), *reversed(range(n, tensor.ndim))])
    return DenseIsometry(ordered.reshape(1 << n, -1), inputs)


def independent_parts(entries: DenseIsometry) -> list[list[int]]:
    """Return the smallest sets of qubits over which the entries seem to be a tensor product.

    Contract all axes but two with random vectors. What is left has rank 1 just if those two axes
    are in different factors. `factors` confirms the outcome.
    """
    tensor, rng = as_tensor(entries), np.random.default_rng(0)
    qubit_of = [*range(entries.num_qubits), *entries.inputs]
    for _ in qubit_of:  # each axis is turned at random, and moves to the end
        turn = np.linalg.qr(rng.normal(size=(2, 2)) + 1j * rng.normal(size=(2, 2)))[0]
        tensor = np.tensordot(tensor, turn, (0, 0))
    joined = []
    for a, b in combinations(range(tensor.ndim), 2):
        block = tensor[tuple(slice(None) if axis in (a, b) else 0 for axis in range(tensor.ndim))]
        if abs(np.linalg.det(block)) > EXACT * np.linalg.norm(block) ** 2:
            joined.append((qubit_of[a], qubit_of[b]))
    return graphs.components(graphs.from_edges(entries.num_qubits, joined))


def factors(entries: DenseIsometry, parts: list[list[int]]) -> list[DenseIsometry] | None:
    """Return the factor on each of these sorted sets of qubits, or None if there are none such."""
    tensor, n = as_tensor(entries), entries.num_qubits
    peak, found, product = np.unravel_index(np.abs(tensor).argmax(), tensor.shape), [], 1.0
    for part in parts:
        inputs = {n + k: part.index(q) for k, q in enumerate(entries.inputs) if q in part}
        axes = [*part, *inputs]
        where = (slice(None) if k in axes else slice(p, p + 1) for k, p in enumerate(peak))
        cut = tensor[tuple(where)]
        cut = cut * (math.sqrt(2 ** len(inputs)) / np.linalg.norm(cut))
        found.append(_from_tensor(cut.reshape([2] * len(axes)), tuple(inputs.values())))
        product = product * cut
    phase = tensor[peak] / np.asarray(product)[peak]
    if np.linalg.norm(tensor - phase * product) > EXACT * math.sqrt(entries.matrix.shape[1]):
        return None
    return [found[0]._replace(matrix=phase * found[0].matrix), *found[1:]]
