"""Turns gates that undo a state into gates that diagonalize chosen stabilizers.

A set of Paulis has *one axis* on a qubit if at most one of X, Y and Z occurs there.
"""

import numpy as np

from .frames import standardize
from .gates import Gates, entangle, join
from .gf2 import Bits, to_integers
from .isometry import turns_to_z
from .tableau import conjugate


def trim(entanglers: Gates, paulis: Bits) -> Gates:
    """Drop the last gates wherever the Paulis have one axis on each qubit without them."""
    columns = to_integers(paulis.T)
    x, z = columns[::2], columns[1::2]

    def has_one_axis(q: int) -> bool:
        return x[q] == 0 or z[q] == 0 or x[q] == z[q]

    rows, needed = entanglers.tolist(), []
    for kind, a, b in rows:
        needed.append(not (has_one_axis(a) and has_one_axis(b)))
        x[a], z[a], x[b], z[b] = entangle(kind, x[a], z[a], x[b], z[b])
    used_later: set[int] = set()
    for g in reversed(range(len(rows))):
        _, a, b = rows[g]
        if needed[g] or a in used_later or b in used_later:
            needed[g] = True
            used_later.update((a, b))
    return entanglers[np.array(needed, bool)]


def finish_diagonal(gates: Gates, paulis: Bits) -> tuple[Gates, Bits, Bits]:
    """Return standard gates that diagonalize the Paulis, and the resulting z bits and signs.

    A sign is 1 where a Pauli is negated. The given gates must leave one axis on each qubit. If they
    do not, this raises ArithmeticError.
    """
    body = standardize(gates, paulis.shape[1] // 2)
    rows, signs = conjugate(paulis, np.zeros(len(paulis), np.uint8), body)
    turns = turns_to_z(rows)
    rows, signs = conjugate(rows, signs, turns)
    if rows[:, ::2].any():
        raise ArithmeticError("the synthesised gates do not make the Paulis diagonal")
    return join(body, turns), rows[:, 1::2], signs
