"""Represents a Clifford with some inputs fixed to |0>: a state, or an encoder.

The fixed inputs are the *ancillas* and the others are the *data*. What is left of the tableau is
the ancillas' Z rows, which matter only as a group, and the data's rows, which matter only up to
that group.

Searches work backwards. Gates *undo* an isometry if they leave each data qubit's rows on that qubit
and each ancilla in a state of its own, so one-qubit gates after them change nothing.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from . import gf2
from .gates import PAULI_X, PAULI_Z, Gates, join
from .gf2 import Bits, Ints
from .strands import Strands
from .tableau import Tableau, conjugate, connected_parts, rows_of, turns_to_x_and_z

_PARTNER = np.array([0, PAULI_Z, PAULI_X, PAULI_X])
"""Entry p is the Pauli that a single turn takes to X as it takes the Pauli p to Z."""


def paulis_of(rows: Bits) -> Bits:
    """Return each row's Pauli on each qubit, as the number x | z << 1."""
    return rows[:, ::2] | (rows[:, 1::2] << np.uint8(1))


def has_one_axis_each(rows: Bits) -> bool:
    """Say whether the rows have at most one of X, Y and Z on each qubit.

    A state with such stabilizers is a product state.
    """
    x, z = rows[:, ::2], rows[:, 1::2]
    return not (x.any(axis=0) & z.any(axis=0) & (x != z).any(axis=0)).any()


def turns_to_z(rows: Bits) -> Gates:
    """Return one-qubit gates that diagonalize rows that have one axis on each qubit."""
    axes = paulis_of(rows).max(axis=0, initial=0)
    return turns_to_x_and_z(_PARTNER[axes], axes)


@dataclass(frozen=True, eq=False)
class Isometry:
    """An isometry holds stabilizers and logical Paulis as the rows of a `Tableau`, without signs.

    `logicals` holds the X row and the Z row of each qubit in `data`, which is ascending.
    """

    stabilizers: Bits
    logicals: Bits
    data: Ints

    @classmethod
    def from_tableau(cls, tableau: Tableau, ancillas: Sequence[int] | Ints) -> Isometry:
        """Return the isometry that a tableau performs when the inputs `ancillas` are |0>."""
        fixed = np.asarray(ancillas, np.int64)
        data = np.delete(np.arange(tableau.n), fixed)
        return cls(tableau.matrix[2 * fixed + 1], tableau.matrix[rows_of(data)], data)

    @classmethod
    def from_stabilizers(cls, stabilizers: Bits) -> Isometry:
        """Return the state whose stabilizers are these n independent commuting rows."""
        return cls(stabilizers, stabilizers[:0], np.zeros(0, np.int64))

    @property
    def n(self) -> int:
        """Return the number of qubits."""
        return self.stabilizers.shape[1] // 2

    @property
    def is_state(self) -> bool:
        """Say whether every input is fixed to |0>."""
        return len(self.data) == 0

    @property
    def ancillas(self) -> Ints:
        """Return the input qubits that are fixed to |0>."""
        return np.delete(np.arange(self.n), self.data)

    def rows(self) -> Bits:
        """Return the stabilizers and then the logical Paulis, as one matrix."""
        return np.vstack([self.stabilizers, self.logicals])

    def then(self, gates: Gates) -> Isometry:
        """Return this isometry followed by the gates."""
        rows = self.rows()
        rows, _ = conjugate(rows, np.zeros(len(rows), np.uint8), gates)
        return Isometry(rows[: len(self.stabilizers)], rows[len(self.stabilizers) :], self.data)

    def on(self, qubits: Sequence[int] | Ints) -> Isometry:
        """Return the part on these qubits, in this order. It must be independent of the rest."""
        qubits = np.asarray(qubits, np.int64)
        columns = rows_of(qubits)
        stabilizers = self.stabilizers[:, columns]
        if len(qubits) < self.n:
            stabilizers = stabilizers[gf2.independent_columns(stabilizers.T)]
        data = np.flatnonzero(np.isin(qubits, self.data))
        logicals = self.logicals[rows_of(np.searchsorted(self.data, qubits[data]))]
        return Isometry(stabilizers, logicals[:, columns], data)

    def reduced(self) -> Isometry:
        """Return this isometry in reduced echelon form, where no row joins independent parts."""
        count = len(self.logicals)
        words = gf2.to_words(np.vstack([self.logicals, self.stabilizers]))
        gf2.eliminate(words, 2 * self.n, skip=count)
        rows = gf2.from_words(words, 2 * self.n)
        return Isometry(rows[count:], rows[:count], self.data)

    def to_tableau(self) -> Tableau:
        """Return a Clifford that acts as this isometry. Ancillas take the stabilizers in order."""
        reduced = self.reduced()
        rows, count = reduced.rows(), len(self.stabilizers)
        pivots = gf2.independent_columns(rows)
        # Each destabilizer anticommutes with its stabilizer and with no other row.
        partners = np.zeros_like(self.stabilizers)
        partners[:, pivots ^ 1] = gf2.inverse(rows[:, pivots]).T[:count]
        partners ^= gf2.multiply(np.tril(gf2.anticommutation(partners)), reduced.stabilizers)
        matrix = np.zeros((2 * self.n, 2 * self.n), np.uint8)
        matrix[2 * self.ancillas], matrix[2 * self.ancillas + 1] = partners, reduced.stabilizers
        matrix[rows_of(self.data)] = reduced.logicals
        return Tableau.unsigned(matrix)

    def parts(self) -> list[list[int]]:
        """Return the smallest sets of qubits on which the isometry acts independently."""
        supports = paulis_of(self.reduced().rows()) != 0
        logicals = np.arange(len(self.stabilizers), len(supports))
        supports[logicals, np.repeat(self.data, 2)] = True  # each must return to its qubit
        joined = np.eye(self.n, dtype=bool)
        for support in supports:
            joined[support.argmax()] |= support
        return connected_parts(joined)

    def from_undoing(self, undoing: Gates) -> Gates:
        """Turn gates that undo the isometry into gates that equal it up to signs."""
        undone = self.then(undoing)
        to_z = paulis_of(undone.stabilizers).max(axis=0, initial=0)
        to_x = _PARTNER[to_z]
        logicals, places = paulis_of(undone.logicals), np.arange(len(self.data))
        to_x[self.data] = logicals[2 * places, self.data]
        to_z[self.data] = logicals[2 * places + 1, self.data]
        return join(undoing, turns_to_x_and_z(to_x, to_z))[::-1]


class IsometryStrands(Strands):
    """Holds the strands of an isometry (see `strands.py`).

    The stabilizers have label 0, each data qubit's rows the next, and the last label goes to rows
    that only fill the basis. The isometry is undone when each qubit has the labels that it has
    under the identity.
    """

    def __init__(self, isometry: Isometry) -> None:
        n, rows = isometry.n, isometry.rows()
        filling = np.delete(np.eye(2 * n, dtype=np.uint8), gf2.independent_columns(rows), axis=0)
        self.last_label = len(isometry.data) + 1
        home = np.tile((0, self.last_label), (n, 1))
        home[isometry.data] = np.arange(1, self.last_label)[:, None]
        super().__init__(Tableau.unsigned(np.vstack([rows, filling])), np.sort(home, axis=None))
        self.wanted = self._settled(home)

    def _settled(self, labels: Ints) -> NDArray[np.int16]:
        """Return the matrix whose entry (k, i) counts the labels up to i on the qubits up to k."""
        up_to = np.arange(self.last_label)
        counts = (labels[:-1, :1] <= up_to).astype(np.int16) + (labels[:-1, 1:] <= up_to)
        return counts.cumsum(axis=0, dtype=np.int16)

    def excess(self) -> NDArray[np.int16]:
        """Count, in entry (k, i), the strands with label up to i yet to cross cut k leftwards.

        For a state that is the entanglement across the cut. For an encoder it can be negative.
        """
        return self.wanted - self._settled(self.labels[self.ends])
