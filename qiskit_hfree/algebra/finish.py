"""Turns an algorithm's gates into gates that equal the wanted tableau exactly."""

from collections.abc import Sequence

import numpy as np

from .frames import standardize
from .gates import PAULI, Gates, exact_inverse, gates_on, join
from .gf2 import Ints
from .tableau import Tableau, last_layer


def _negating(rows: Ints, tableau: Tableau) -> Gates:
    """Return the Pauli gates that negate these rows of a tableau, and no others."""
    # A row's partner (Z_q for X_q, and X_q for Z_q) anticommutes with that row and with no other.
    product = np.bitwise_xor.reduce(tableau.matrix[rows ^ 1], axis=0)
    paulis = product[::2] | (product[1::2] << 1)
    qubits = np.flatnonzero(paulis)
    return gates_on(PAULI + paulis[qubits], qubits)


def finish(gates: Gates, tableau: Tableau) -> Gates:
    """Turn gates that implement a tableau into standard gates that equal it, signs included.

    The result is simulated and compared with the tableau. A mismatch raises ArithmeticError.
    """
    body = standardize(gates, tableau.n)
    reached = Tableau.identity(tableau.n).then(body)
    turns = last_layer(reached, tableau)
    reached = reached.then(turns)
    signs = _negating(np.flatnonzero(reached.signs != tableau.signs), tableau)
    if not reached.then(signs).equals(tableau):
        raise ArithmeticError("the synthesised gates do not match the input tableau")
    return join(body, turns, signs)


def finish_with_ancillas(gates: Gates, tableau: Tableau, ancillas: Sequence[int]) -> Gates:
    """Return standard gates that equal the tableau, signs included, when the ancillas are |0>.

    The given gates must equal the tableau up to signs on those inputs. The tableau followed by the
    result's inverse must change nothing but the ancillas' X rows, and Z on an ancilla. A mismatch
    raises ArithmeticError.
    """
    identity, fixed = Tableau.identity(tableau.n), np.array(ancillas, np.int64)
    rows = np.delete(np.arange(2 * tableau.n), 2 * fixed)
    columns = np.delete(np.arange(2 * tableau.n), 2 * fixed + 1)
    body = standardize(gates, tableau.n)
    body = join(body, last_layer(identity.then(body), identity.then(gates)))
    negated = tableau.then(exact_inverse(body)).signs[rows] == 1
    exact = join(body, _negating(rows[negated], tableau))
    difference = tableau.then(exact_inverse(exact))
    if (
        difference.signs[rows].any()
        or (difference.matrix ^ identity.matrix)[rows][:, columns].any()
    ):
        raise ArithmeticError("the synthesised gates do not match the input where it is fixed")
    return exact
