"""Turns gates that undo a state into gates that diagonalize chosen stabilizers.

A set of Paulis has *one axis* on a qubit if at most one of X, Y and Z occurs there.
"""

import numpy as np

from .frames import standardize
from .gates import Gates, axes, join
from .gf2 import Bits
from .isometry import turns_to_z
from .tableau import conjugate


def trim(entanglers: Gates, paulis: Bits) -> Gates:
    """Drop the last gates wherever the Paulis have one axis on each qubit without them."""
    packed = np.packbits(paulis.T, axis=1)
    columns = [int.from_bytes(column.tobytes(), "big") for column in packed]
    x, z = columns[::2], columns[1::2]

    def has_one_axis(q: int) -> bool:
        return x[q] == 0 or z[q] == 0 or x[q] == z[q]

    def anticommuting(q: int, axis: int) -> int:
        return (x[q] if axis >> 1 else 0) ^ (z[q] if axis & 1 else 0)

    def multiply(q: int, axis: int, rows: int) -> None:
        x[q] ^= rows if axis & 1 else 0
        z[q] ^= rows if axis >> 1 else 0

    rows, needed = entanglers.tolist(), []
    for kind, a, b in rows:
        needed.append(not (has_one_axis(a) and has_one_axis(b)))
        axis_a, axis_b = axes(kind)
        gain_a, gain_b = anticommuting(b, axis_b), anticommuting(a, axis_a)
        multiply(a, axis_a, gain_a)
        multiply(b, axis_b, gain_b)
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
