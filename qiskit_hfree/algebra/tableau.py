"""A Clifford operator as bits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..graph import graphs
from ..runtime.jit import CHUNK_WORK, helper, kernel
from . import gf2
from .gates import AXIS, PAULI, SX, SXDG, TURN, Gates, H, Y, axes, gates_on, join
from .gf2 import Bits, Ints, Words


@dataclass(frozen=True, eq=False)
class Tableau:
    """The images of the one-qubit Paulis under a Clifford U.

    Row 2q of `matrix` is U X_q U^-1 and row 2q + 1 is U Z_q U^-1. Column 2q holds their x bits
    on qubit q and column 2q + 1 their z bits. `signs` is 1 where a row is negated. A gate after U
    changes only its qubits' columns, so `then` packs by column. Nothing changes a tableau in place.

    >>> from qiskit_hfree.algebra.gates import S, gate_list
    >>> Tableau.identity(1).then(gate_list([(S, 0, 0)])).matrix.tolist()
    [[1, 1], [0, 1]]
    """

    matrix: Bits
    signs: Bits

    @classmethod
    def unsigned(cls, matrix: Bits) -> Tableau:
        """The tableau with this matrix and no negated row."""
        return cls(matrix, np.zeros(len(matrix), np.uint8))

    @classmethod
    def identity(cls, n: int) -> Tableau:
        """The identity on n qubits."""
        return cls.unsigned(np.eye(2 * n, dtype=np.uint8))

    @classmethod
    def from_linear(cls, linear: Bits) -> Tableau:
        """The map |v> -> |linear v>. Raises ValueError if `linear` is singular."""
        matrix = np.zeros((2 * len(linear), 2 * len(linear)), np.uint8)
        matrix[::2, ::2], matrix[1::2, 1::2] = linear.T, gf2.inverse(linear)
        return cls.unsigned(matrix)

    def to_linear(self) -> Bits:
        """The map of basis states that a Hadamard-free tableau makes."""
        return self.matrix[::2, ::2].T

    @property
    def n(self) -> int:
        """The number of qubits."""
        return len(self.matrix) // 2

    def equals(self, other: Tableau) -> bool:
        """Whether the operators agree up to global phase."""
        return np.array_equal(self.matrix, other.matrix) and np.array_equal(self.signs, other.signs)

    def is_symplectic(self) -> bool:
        """Whether the rows commute as the Paulis that they stand for do."""
        product = gf2.multiply(self.matrix, self.inverse().matrix)
        return np.count_nonzero(product) == len(product) and bool(product.diagonal().all())

    def is_hadamard_free(self) -> bool:
        """Whether basis states go to basis states."""
        return not self.matrix[1::2, ::2].any()

    def parts(self) -> list[list[int]]:
        """The smallest sets of qubits on which the operator acts independently."""
        support = self.support()
        return graphs.components([np.flatnonzero(row).tolist() for row in support | support.T])

    def support(self) -> Bits:
        """Entry (i, j) is 1 where a Pauli on input qubit i reaches output qubit j."""
        rows = self.matrix[::2] | self.matrix[1::2]
        return rows[:, ::2] | rows[:, 1::2]

    def inverse(self) -> Tableau:
        """The inverse, without signs."""
        partner = np.arange(2 * self.n) ^ 1
        return Tableau.unsigned(self.matrix[partner].T[partner])

    def on(
        self, inputs: Sequence[int] | Ints, outputs: Sequence[int] | Ints | None = None
    ) -> Tableau:
        """The part on these qubits, in this order, without signs. `outputs` may differ."""
        rows, columns = (
            (2 * np.asarray(qubits, np.int64)[:, None] + (0, 1)).ravel()
            for qubits in (inputs, inputs if outputs is None else outputs)
        )
        return Tableau.unsigned(self.matrix[rows].take(columns, axis=1))

    def mirror(self) -> Tableau:
        """The same operator with the qubits numbered from the other end, without signs."""
        return self.on(np.arange(self.n)[::-1])

    def then(self, gates: Gates) -> Tableau:
        """This operator followed by the gates."""
        columns = gf2.to_words(np.vstack([self.matrix.T, self.signs]))
        step = CHUNK_WORK // (columns.shape[1] + 1)
        for start in range(0, len(gates), step):
            _conjugate(columns, np.ascontiguousarray(gates[start : start + step]))
        bits = gf2.from_words(columns, 2 * self.n)
        return Tableau(bits[:-1].T, bits[-1])


@helper
def _against(x: int, z: int, pauli: int) -> int:
    """The rows that anticommute with `pauli` on a qubit whose columns are x and z."""
    return x & -(pauli >> 1) ^ z & -(pauli & 1)


@kernel
def _conjugate(columns: Words, gates: Gates) -> None:
    # Rows 2q and 2q + 1 of `columns` are qubit q's x and z bits; the last row is the signs.
    signs = len(columns) - 1
    for g in range(len(gates)):
        kind, a, b = gates[g, 0], 2 * gates[g, 1], 2 * gates[g, 2]
        if kind < SX:
            p, q = axes(kind)
            after_p, after_q = p % 3 + 1, q % 3 + 1
            for w in range(columns.shape[1]):
                xa, za, xb, zb = columns[a, w], columns[a + 1, w], columns[b, w], columns[b + 1, w]
                u, v = _against(xa, za, p), _against(xb, zb, q)
                columns[signs, w] ^= u & v & (_against(xa, za, after_p) ^ _against(xb, zb, after_q))
                columns[a, w], columns[a + 1, w] = xa ^ v & -(p & 1), za ^ v & -(p >> 1)
                columns[b, w], columns[b + 1, w] = xb ^ u & -(q & 1), zb ^ u & -(q >> 1)
            continue
        p = AXIS[kind]
        for w in range(columns.shape[1]):
            x, z = columns[a, w], columns[a + 1, w]
            moved = _against(x, z, p)
            if kind == H:
                columns[signs, w] ^= x & z
            elif H < kind <= Y:
                columns[signs, w] ^= _against(x, z, kind - PAULI)
            else:  # a quarter turn negates one of the two Paulis that it exchanges
                columns[signs, w] ^= moved & (_against(x, z, p % 3 + 1) ^ -(kind < SXDG))
            columns[a, w], columns[a + 1, w] = x ^ moved & -(p & 1), z ^ moved & -(p >> 1)


def last_layer(reached: Tableau, wanted: Tableau) -> Gates:
    """One-qubit gates, at most two a qubit, that turn `reached` into `wanted` up to signs.

    If there are none, the result is some other layer: the caller's check finds that out.
    """
    have, want = (gf2.to_words(tableau.matrix.T) for tableau in (reached, wanted))
    x, z = have[::2], have[1::2]
    # A column is the test against one Pauli. Find the Pauli that each wanted column tests.
    to_z, to_x = (
        3 - (column == x).all(axis=1) - 2 * (column == z).all(axis=1)
        for column in (want[::2], want[1::2])
    )
    turns = _TURNS[to_x, to_z]
    qubits, order = np.nonzero(turns)
    return gates_on(TURN + turns[qubits, order], qubits)


# _TURNS[p, q] are the axes of the turns that take p to X and q to Z.
_TURNS = np.zeros((4, 4, 2), np.int64)
_TURNS[1, 3, 0], _TURNS[3, 2, 0], _TURNS[2, 1, 0] = 1, 2, 3
_TURNS[3, 1], _TURNS[2, 3] = (3, 2), (2, 3)


def complete(gates: Gates, tableau: Tableau) -> Gates:
    """Add the last layer to gates that implement the tableau: equal to it up to signs."""
    return join(gates, last_layer(Tableau.identity(tableau.n).then(gates), tableau))


def invert(gates: Gates, tableau: Tableau) -> Gates:
    """From gates that implement the tableau, gates that implement its inverse."""
    return complete(gates, tableau)[::-1]
