"""The one step that turns an algorithm's gates into exactly the wanted tableau."""

import numpy as np

from .frames import standardize
from .gates import PAULI, Gates, gates_on, join
from .tableau import Tableau, last_layer


def finish(gates: Gates, tableau: Tableau) -> Gates:
    """Standard gates that equal the tableau, signs included, from gates that implement it.

    The result is simulated and compared with the tableau. A mismatch raises ArithmeticError.
    """
    body = standardize(gates, tableau.n)
    reached = Tableau.identity(tableau.n).then(body)
    turns = last_layer(reached, tableau)
    reached = reached.then(turns)
    # A row's partner (Z_q for X_q, and X_q for Z_q) anticommutes with that row and with no other.
    wrong_rows = np.flatnonzero(reached.signs != tableau.signs)
    partners = wrong_rows ^ 1
    product = np.bitwise_xor.reduce(tableau.matrix[partners], axis=0)
    paulis = product[::2] | (product[1::2] << 1)
    qubits = np.flatnonzero(paulis)
    signs = gates_on(PAULI + paulis[qubits], qubits)
    if not reached.then(signs).equals(tableau):
        raise ArithmeticError("the synthesised gates do not match the input tableau")
    return join(body, turns, signs)
