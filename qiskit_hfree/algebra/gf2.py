"""Does linear algebra over GF(2).

`Bits` hold one entry a byte and are what functions exchange. `Words` hold 64 entries of a row
a word, entry j at bit j % 64 of word j // 64, and are what kernels work on.
"""

import numpy as np
from numpy.typing import NDArray

from ..runtime.jit import CHUNK_WORK, helper, kernel, lowest_bit

Bits = NDArray[np.uint8]
Words = NDArray[np.int64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Floats = NDArray[np.float64]


def to_words(matrix: Bits) -> Words:
    """Pack each row of a matrix into 64-bit words."""
    rows, columns = matrix.shape
    packed = np.zeros((rows, 8 * ((columns + 63) // 64)), np.uint8)
    packed[:, : (columns + 7) // 8] = np.packbits(matrix, axis=1, bitorder="little")
    return packed.view(np.int64)


def from_words(words: Words, columns: int) -> Bits:
    """Unpack the first `columns` entries of each row of a packed matrix."""
    return np.unpackbits(words.view(np.uint8), axis=1, count=columns, bitorder="little")


def to_integers(matrix: Bits) -> list[int]:
    """Pack each row of a matrix into one Python integer, with entry j at bit j."""
    return [int.from_bytes(row.tobytes(), "little") for row in to_words(matrix)]


@helper
def entry(words: Words, row: int, column: int) -> int:
    """Return one entry of a packed matrix."""
    return (words[row, column >> 6] >> (column & 63)) & 1


@helper
def flip(words: Words, row: int, column: int) -> None:
    """Flip one entry of a packed matrix."""
    words[row, column >> 6] ^= 1 << (column & 63)


@helper
def add_row(words: Words, source: int, target: int) -> None:
    """Add one row of a packed matrix to another."""
    for w in range(words.shape[1]):
        words[target, w] ^= words[source, w]


@kernel
def _eliminate(words: Words, start: int, stop: int, done: int, pivots: Ints) -> int:
    # The method of four Russians: find the pivots of eight columns, tabulate their sums, and clear
    # those columns in every other row with one look-up. Rows from `done` on are zero to the left.
    sums = np.zeros((256, words.shape[1]), np.int64)
    owner = np.zeros(8, np.int64)  # the pivot row of each of the eight columns
    for column in range(start, stop, 8):
        w, shift = column >> 6, column & 63
        first = done  # these columns' pivot rows are first to done
        pivot_bits = 0
        for bit in range(min(8, stop - column)):
            for row in range(done, len(words)):
                for earlier in range(bit):
                    to_clear = pivot_bits & (words[row, w] >> shift)
                    if (to_clear >> earlier) & 1:
                        add_row(words, owner[earlier], row)
                if (words[row, w] >> (shift + bit)) & 1:
                    for v in range(words.shape[1]):
                        words[row, v], words[done, v] = words[done, v], words[row, v]
                    for other in range(first, done):
                        if (words[other, w] >> (shift + bit)) & 1:
                            add_row(words, done, other)
                    owner[bit], pivots[done] = done, column + bit
                    pivot_bits |= 1 << bit
                    done += 1
                    break
        if pivot_bits == 0:
            continue
        # Unsigned indices spare Numba's test for negative ones, so the row sums are vectorised.
        for subset in range(1, 256):
            if (subset & pivot_bits) == subset:
                row = owner[lowest_bit(subset)]
                rest = subset & (subset - 1)
                for v in range(np.uint64(w), np.uint64(words.shape[1])):
                    sums[subset, v] = sums[rest, v] ^ words[row, v]
        for row in range(len(words)):
            subset = (words[row, w] >> shift) & pivot_bits
            if subset and not (first <= row < done):
                for v in range(np.uint64(w), np.uint64(words.shape[1])):
                    words[row, v] ^= sums[subset, v]
    return done


def eliminate(words: Words, columns: int, skip: int = 0) -> Ints:
    """Bring the first columns to reduced row echelon form, in place. Return each row's pivot.

    The first `skip` rows are reduced too, but give no pivots.
    """
    pivots, done = np.zeros(len(words), np.int64), skip
    step = 8 * (1 + CHUNK_WORK // (words.size + 1))
    for start in range(0, columns, step):
        done = _eliminate(words, start, min(columns, start + step), done, pivots)
    return pivots[skip:done]


def independent_columns(matrix: Bits) -> Ints:
    """Return the indices of the columns that are not sums of earlier columns."""
    return eliminate(to_words(matrix), matrix.shape[1])


def solve(square: Bits, right: Bits) -> Bits:
    """Return the inverse of `square` times `right`. Raise ValueError if `square` is singular."""
    n, words = len(square), to_words(np.hstack([square, right]))
    rank = len(eliminate(words, n))
    if rank < n:
        raise ValueError(f"the matrix is singular over GF(2): rank {rank} of {n}")
    return from_words(words, n + right.shape[1])[:, n:]


def inverse(square: Bits) -> Bits:
    """Return the inverse of a square matrix. Raise ValueError if it is singular."""
    return solve(square, np.eye(len(square), dtype=np.uint8))


@kernel
def _multiply(left: Words, right: Words, product: Words) -> None:
    for row in range(len(left)):
        for k in range(len(right)):
            if entry(left, row, k):
                for w in range(right.shape[1]):
                    product[row, w] ^= right[k, w]


def multiply_words(left: Words, right: Words) -> Words:
    """Return the product of two packed matrices."""
    product = np.zeros((len(left), right.shape[1]), np.int64)
    _multiply(left, right, product)
    return product


def anticommutation(paulis: Bits) -> Bits:
    """Return the matrix whose entry (i, j) is 1 where rows i and j of `paulis` anticommute.

    In `paulis` each qubit has an x column and then a z column.
    """
    return multiply(paulis, paulis[:, np.arange(paulis.shape[1]) ^ 1].T)


def multiply(left: Bits, right: Bits) -> Bits:
    """Return the product of two matrices over GF(2)."""
    return from_words(multiply_words(to_words(left), to_words(right)), right.shape[1])
