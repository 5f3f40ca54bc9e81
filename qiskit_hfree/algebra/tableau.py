"""Represents a Clifford operator as a tableau of bits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import rustworkx

from ..runtime.jit import CHUNK_WORK, helper, kernel
from . import gf2
from .gates import (
    AXIS,
    PAULI,
    PAULI_X,
    PAULI_Y,
    PAULI_Z,
    SX,
    SXDG,
    TURN,
    Gates,
    H,
    Y,
    axes,
    gates_on,
    join,
)
from .gf2 import Bits, Ints, Words


@dataclass(frozen=True, eq=False)
class Tableau:
    """A tableau holds the images of the one-qubit Paulis under a Clifford U.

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
        """Return the tableau with this matrix and no negated row."""
        return cls(matrix, np.zeros(len(matrix), np.uint8))

    @classmethod
    def identity(cls, n: int) -> Tableau:
        """Return the identity on n qubits."""
        return cls.unsigned(np.eye(2 * n, dtype=np.uint8))

    @classmethod
    def from_linear(cls, linear: Bits) -> Tableau:
        """Return the tableau of |v> -> |linear v>. Raise ValueError if `linear` is singular."""
        matrix = np.zeros((2 * len(linear), 2 * len(linear)), np.uint8)
        matrix[::2, ::2], matrix[1::2, 1::2] = linear.T, gf2.inverse(linear)
        return cls.unsigned(matrix)

    def to_linear(self) -> Bits:
        """Return the matrix by which a Hadamard-free tableau maps basis states."""
        return self.matrix[::2, ::2].T

    @property
    def n(self) -> int:
        """Return the number of qubits."""
        return len(self.matrix) // 2

    def equals(self, other: Tableau) -> bool:
        """Say whether two tableaus are the same operator up to global phase."""
        return np.array_equal(self.matrix, other.matrix) and np.array_equal(self.signs, other.signs)

    def is_symplectic(self) -> bool:
        """Say whether the rows commute and anticommute as the Paulis that they are images of."""
        product = gf2.multiply(self.matrix, self.inverse().matrix)
        return np.count_nonzero(product) == len(product) and bool(product.diagonal().all())

    def is_hadamard_free(self) -> bool:
        """Say whether the operator takes basis states to basis states."""
        return not self.matrix[1::2, ::2].any()

    def parts(self) -> list[list[int]]:
        """Return the smallest sets of qubits on which the operator acts independently."""
        return connected_parts(self.support())

    def support(self) -> Bits:
        """Return the matrix with a 1 at (i, j) where a Pauli on input i reaches output j."""
        rows = self.matrix[::2] | self.matrix[1::2]
        return rows[:, ::2] | rows[:, 1::2]

    def inverse(self) -> Tableau:
        """Return the inverse tableau, without signs."""
        partner = np.arange(2 * self.n) ^ 1
        return Tableau.unsigned(self.matrix[partner].T[partner])

    def on(
        self, inputs: Sequence[int] | Ints, outputs: Sequence[int] | Ints | None = None
    ) -> Tableau:
        """Return the block from `inputs` to `outputs`, in their order and without signs.

        By default the outputs are the same qubits as the inputs.
        """
        rows = rows_of(inputs)
        columns = rows if outputs is None else rows_of(outputs)
        return Tableau.unsigned(self.matrix[rows].take(columns, axis=1))

    def mirror(self) -> Tableau:
        """Return this operator with its qubits numbered from the other end, without signs."""
        return self.on(np.arange(self.n)[::-1])

    def then(self, gates: Gates) -> Tableau:
        """Return this operator followed by the gates."""
        return Tableau(*conjugate(self.matrix, self.signs, gates))


class PlacedGates(NamedTuple):
    """Gates that implement a tableau, but leave its output qubit q on the vertex `ends[q]`."""

    gates: Gates
    ends: Ints


def conjugate(rows: Bits, signs: Bits, gates: Gates) -> tuple[Bits, Bits]:
    """Conjugate any number of signed Paulis, laid out as a tableau's rows, by the gates."""
    columns = gf2.to_words(np.vstack([rows.T, signs]))
    step = CHUNK_WORK // (columns.shape[1] + 1)
    for start in range(0, len(gates), step):
        _conjugate(columns, np.ascontiguousarray(gates[start : start + step]))
    bits = gf2.from_words(columns, len(rows))
    return bits[:-1].T, bits[-1]


def connected_parts(joined: Bits) -> list[list[int]]:
    """Return the connected components of the graph whose adjacency matrix is `joined`."""
    n, joined = len(joined), joined | joined.T
    if joined.all(axis=1).any():  # the usual case, and the one with most edges
        return [list(range(n))]
    graph = rustworkx.PyGraph()
    graph.add_nodes_from(range(n))
    graph.add_edges_from_no_data([(a, b) for a, b in np.argwhere(np.triu(joined, 1)).tolist()])
    return sorted(sorted(part) for part in rustworkx.connected_components(graph))


def rows_of(qubits: Sequence[int] | Ints) -> Ints:
    """Return the two tableau rows of each qubit in turn, which are also its two columns."""
    return (2 * np.asarray(qubits, np.int64)[:, None] + (0, 1)).ravel()


@helper
def _against(x: int, z: int, pauli: int) -> int:
    """Return the mask of rows that anticommute with `pauli` on a qubit with columns x and z."""
    return (x & -(pauli >> 1)) ^ (z & -(pauli & 1))  # minus a bit is a mask of all or none


@kernel
def _conjugate(columns: Words, gates: Gates) -> None:
    # Rows 2q and 2q + 1 of `columns` are qubit q's x and z bits; the last row is the signs.
    signs = len(columns) - 1
    for g in range(len(gates)):
        kind, a, b = gates[g, 0], 2 * gates[g, 1], 2 * gates[g, 2]
        if kind < SX:
            p, q = axes(kind)
            next_p, next_q = p % 3 + 1, q % 3 + 1  # in the cycle X, Z, Y
            p_x, p_z, q_x, q_z = -(p & 1), -(p >> 1), -(q & 1), -(q >> 1)
            for w in range(columns.shape[1]):
                xa, za, xb, zb = columns[a, w], columns[a + 1, w], columns[b, w], columns[b + 1, w]
                gains_q, gains_p = _against(xa, za, p), _against(xb, zb, q)
                unlike = _against(xa, za, next_p) ^ _against(xb, zb, next_q)
                columns[signs, w] ^= gains_p & gains_q & unlike
                columns[a, w], columns[a + 1, w] = xa ^ (gains_p & p_x), za ^ (gains_p & p_z)
                columns[b, w], columns[b + 1, w] = xb ^ (gains_q & q_x), zb ^ (gains_q & q_z)
            continue
        p = AXIS[kind]
        for w in range(columns.shape[1]):
            x, z = columns[a, w], columns[a + 1, w]
            moved = _against(x, z, p)
            if kind == H:
                columns[signs, w] ^= x & z
            elif H < kind <= Y:  # a Pauli
                columns[signs, w] ^= _against(x, z, kind - PAULI)
            else:  # a quarter turn negates one of the two Paulis that it exchanges
                forward = -(kind < SXDG)
                columns[signs, w] ^= moved & (_against(x, z, p % 3 + 1) ^ forward)
            columns[a, w] = x ^ (moved & -(p & 1))
            columns[a + 1, w] = z ^ (moved & -(p >> 1))


_TURNS = np.zeros((4, 4, 2), np.int64)
"""Entry (p, q) holds the axes of the turns that take p to X and q to Z, padded with zeros."""
_TURNS[PAULI_X, PAULI_Y] = PAULI_X, 0
_TURNS[PAULI_Y, PAULI_Z] = PAULI_Z, 0
_TURNS[PAULI_Z, PAULI_X] = PAULI_Y, 0
_TURNS[PAULI_Y, PAULI_X] = PAULI_Y, PAULI_Z
_TURNS[PAULI_Z, PAULI_Y] = PAULI_Z, PAULI_Y


def turns_to_x_and_z(to_x: Ints | Bits, to_z: Ints | Bits) -> Gates:
    """Return one-qubit gates that take `to_x[q]` to X and `to_z[q]` to Z on each qubit q."""
    turns = _TURNS[to_x, to_z]
    qubits, order = np.nonzero(turns)
    return gates_on(TURN + turns[qubits, order], qubits)


def last_layer(reached: Tableau, wanted: Tableau) -> Gates:
    """Return one-qubit gates, at most two a qubit, that turn `reached` into `wanted` up to signs.

    If there are none, the result is some other layer: the caller's check finds that out.
    """
    have, want = (gf2.to_words(tableau.matrix.T) for tableau in (reached, wanted))

    def tested_pauli(columns: Words) -> Ints:
        """Return, for each qubit, the Pauli that anticommutes with the rows its column marks.

        A qubit's x column marks the rows that anticommute with Z, and its z column those with X.
        """
        is_x_column = (columns == have[::2]).all(axis=1)
        is_z_column = (columns == have[1::2]).all(axis=1)
        return np.where(is_x_column, PAULI_Z, np.where(is_z_column, PAULI_X, PAULI_Y))

    return turns_to_x_and_z(to_x=tested_pauli(want[1::2]), to_z=tested_pauli(want[::2]))


def complete(gates: Gates, tableau: Tableau) -> Gates:
    """Add the last layer to gates that implement a tableau, so that they equal it up to signs."""
    return join(gates, last_layer(Tableau.identity(tableau.n).then(gates), tableau))


def from_both_sides(tableau: Tableau, first: Gates, last: Gates) -> Gates:
    """Return gates that equal a tableau up to signs, from those that undo it from its two sides.

    `first` are the circuit's first gates, and `last` are its last ones, latest first.
    """
    middle = tableau.inverse().then(first).inverse().then(last)
    return join(first, last_layer(Tableau.identity(tableau.n), middle), last[::-1])


def invert(gates: Gates, tableau: Tableau) -> Gates:
    """Turn gates that implement the tableau into gates that implement its inverse."""
    return complete(gates, tableau)[::-1]
