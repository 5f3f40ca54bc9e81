"""Matrices over GF(2).

`Bits` hold one entry a byte and are what functions exchange. `Words` hold 64 entries of a row
a word, entry j at bit j % 64 of word j // 64, and are what kernels work on.
"""

import numpy as np
from numpy.typing import NDArray

from .jit import helper, kernel

Bits = NDArray[np.uint8]
Words = NDArray[np.int64]
Ints = NDArray[np.int64]


def to_words(matrix: Bits) -> Words:
    """Pack each row."""
    rows, columns = matrix.shape
    packed = np.zeros((rows, 8 * ((columns + 63) // 64)), np.uint8)
    packed[:, : (columns + 7) // 8] = np.packbits(matrix, axis=1, bitorder="little")
    return packed.view(np.int64)


def from_words(words: Words, columns: int) -> Bits:
    """Unpack the first `columns` entries of each row."""
    return np.unpackbits(words.view(np.uint8), axis=1, count=columns, bitorder="little")


@helper
def entry(words: Words, row: int, column: int) -> int:
    """One entry of a packed matrix."""
    return words[row, column >> 6] >> (column & 63) & 1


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
def _eliminate(words: Words, pivots: Ints) -> None:
    # Each finished row has a pivot column in which every other row is zero, or is itself zero.
    for row in range(len(words)):
        for column in range(len(pivots)):
            if entry(words, row, column):
                pivots[column] = row
                for other in range(len(words)):
                    if other != row and entry(words, other, column):
                        add_row(words, row, other)
                break


def pivot_rows(matrix: Bits) -> Ints:
    """For each column the row that elimination pivots on, or -1 if it has no pivot."""
    pivots = np.full(matrix.shape[1], -1, np.int64)
    _eliminate(to_words(matrix), pivots)
    return pivots


def rank(matrix: Bits) -> int:
    """The rank."""
    return int((pivot_rows(matrix) >= 0).sum())


def solve(square: Bits, right: Bits) -> Bits:
    """The inverse of `square`, times `right`. Raises ValueError if `square` is singular."""
    n = len(square)
    words, pivots = to_words(np.hstack([square, right])), np.full(n, -1, np.int64)
    _eliminate(words, pivots)
    if (pivots < 0).any():
        raise ValueError(f"the matrix is singular over GF(2): rank {(pivots >= 0).sum()} of {n}")
    return from_words(words, n + right.shape[1])[pivots, n:]


def inverse(square: Bits) -> Bits:
    """The inverse. Raises ValueError if there is none."""
    return solve(square, np.eye(len(square), dtype=np.uint8))


@kernel
def _multiply(left: Words, right: Words, product: Words) -> None:
    for row in range(len(left)):
        for k in range(len(right)):
            if entry(left, row, k):
                for w in range(right.shape[1]):
                    product[row, w] ^= right[k, w]


def multiply(left: Bits, right: Bits) -> Bits:
    """The matrix product."""
    packed = to_words(right)
    product = np.zeros((len(left), packed.shape[1]), np.int64)
    _multiply(to_words(left), packed, product)
    return from_words(product, right.shape[1])
