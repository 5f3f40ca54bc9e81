"""Holds packed Paulis, and the *frame* that pulls Paulis back to a circuit's start.

A Pauli is a row of words laid out as a tableau's row: bit 2q is its x on qubit q, and bit 2q + 1
its z. So a word holds 32 qubits.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numba
import numpy as np
from numba.extending import intrinsic

from ..algebra import gf2
from ..algebra.gates import CX, CZ, SDG, SX, SXDG, H, S, X, Y, Z
from ..algebra.gf2 import Ints, Words
from ..runtime.jit import helper, int64, popcount, scramble

X_BITS = 0x5555555555555555


@intrinsic
def _highest_bit(context: Any, word: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zeros = builder.ctlz(arguments[0], context.get_constant(numba.boolean, False))
        return builder.sub(context.get_constant(numba.int64, 63), zeros)

    return numba.int64(numba.int64), generate


highest_bit = cast(Callable[[int], int], _highest_bit)
"""Return the position of the highest one in a word. Only compiled code can call this."""


@helper
def occupied(word: int) -> int:
    """Return a word with bit 2q set where this word's Pauli acts on qubit q."""
    return (word | (word >> 1)) & X_BITS


@helper
def exchanged(word: int) -> int:
    """Return the word with each qubit's x and z bits exchanged."""
    return ((word >> 1) & X_BITS) | ((word & X_BITS) << 1)


@helper
def rows_anticommute(paulis: Words, first: int, second: int) -> int:
    """Return 1 if two rows of `paulis` anticommute, and 0 otherwise."""
    overlap = 0
    for w in range(paulis.shape[1]):
        overlap ^= paulis[first, w] & exchanged(paulis[second, w])
    return popcount(overlap) & 1


@helper
def find_slot(table: Ints, paulis: Words, pauli: Ints) -> int:
    """Return the hash table's slot that holds a row equal to `pauli`, or else a free slot for it.

    The table holds row numbers, and -1 in its free slots. Its length is a power of two.
    """
    key = 0
    for word in pauli:
        key = scramble(key ^ word ^ (word >> 32))
    slot = (key >> 32) & (len(table) - 1)
    while table[slot] >= 0:
        difference = 0
        for w in range(len(pauli)):
            difference |= paulis[table[slot], w] ^ pauli[w]
        if difference == 0:
            break
        slot = (slot + 1) & (len(table) - 1)
    return slot


def empty_table(rows: int) -> Ints:
    """Return an empty hash table for `find_slot`, which `rows` rows fill less than half."""
    return np.full(2 << rows.bit_length(), -1, np.int64)


class Frame(NamedTuple):
    """A frame of the gates U so far has U^-1 X_q U in row 2q, and U^-1 Z_q U in row 2q + 1.

    A row stands for i^power X^x Z^z. One more row is scratch.
    """

    rows: Words
    powers: Ints

    @classmethod
    def identity(cls, n: int) -> "Frame":
        """Return the frame of n qubits before any gate."""
        rows = gf2.to_words(np.eye(2 * n + 1, 2 * n, dtype=np.uint8))
        return cls(rows, np.zeros(2 * n + 1, np.int64))


@helper
def multiply(frame: Frame, row: int, factor: int, power: int) -> None:
    """Replace a row by i^power times itself times the row `factor`."""
    rows, powers = frame
    swaps = 0
    for w in range(rows.shape[1]):
        swaps += popcount((rows[row, w] >> 1) & rows[factor, w] & X_BITS)
        rows[row, w] ^= rows[factor, w]
    powers[row] = (powers[row] + powers[factor] + power + 2 * swaps) & 3


@helper
def sign_of(frame: Frame, row: int) -> int:
    """Return the sign, 1 or -1, of a row relative to the product of X, Y and Z in its bits."""
    ys = 0
    for word in frame.rows[row]:
        ys += popcount(word & (word >> 1) & X_BITS)
    return 1 - ((frame.powers[row] - ys) & 3)


@helper
def advance(frame: Frame, kind: int, a: int, b: int) -> None:
    """Move the frame past a one-qubit gate, a CX or a CZ."""
    rows, powers = frame
    xa, za, xb, zb = 2 * a, 2 * a + 1, 2 * b, 2 * b + 1
    if kind == CX or kind == CZ:
        multiply(frame, xa, xb if kind == CX else zb, int64(0))
        multiply(frame, zb if kind == CX else xb, za, int64(0))
    elif kind == S or kind == SDG:
        multiply(frame, xa, za, 3 if kind == S else 1)
    elif kind == SX or kind == SXDG:
        multiply(frame, za, xa, 3 if kind == SX else 1)
    elif kind == H:
        powers[xa], powers[za] = powers[za], powers[xa]
        for w in range(rows.shape[1]):
            rows[xa, w], rows[za, w] = rows[za, w], rows[xa, w]
    else:
        if kind == Z or kind == Y:
            powers[xa] ^= 2
        if kind == X or kind == Y:
            powers[za] ^= 2
