"""Views a tableau as 2n strands on a line.

Row r has the *label* r // 2. Reduce each row by earlier ones until its rightmost qubit, its *end*,
is as far left as it can be; then exactly two rows end at each qubit. A row with its end is a
*strand*. The tableau is a layer of one-qubit gates exactly when each strand ends at its label, and
a gate on qubits (k, k + 1) only reshuffles the four strands that end there. *Cut* k lies between
those two qubits.

A layer is an int8 array whose entry k is the kind of entangler on (k, k + 1), or 0.

A *head* is one word that stands for a strand: its label from bit LABEL up, and below that its
Paulis on the REACH qubits up to its end, the end highest. So heads sort by label.
"""

import numpy as np
from numpy.typing import NDArray

from ..runtime.jit import helper, int64, kernel
from .gates import Gates, axes, gates_on
from .gf2 import Ints, Words, add_row, to_words
from .tableau import Tableau

Layers = NDArray[np.int8]

REACH = 25
"""A head covers this many qubits: as many as fit in a positive word beside a 12-bit label."""
LABEL = 2 * REACH
PAULIS = (1 << LABEL) - 1
_X_BITS = 0x5555555555555555
"""This masks the x bits of a word, which holds 32 qubits, each as an x bit and then a z bit."""


@helper
def pauli_at(rows: Words, row: int, q: int) -> int:
    """Return a packed row's Pauli on qubit q."""
    return (rows[row, q >> 5] >> (2 * (q & 31))) & 3


@helper
def seat(rows: Words, ends: Ints, row: int, q: int) -> None:
    """Reduce a row by earlier ones until it has an end of its own, at or left of qubit q."""
    while True:
        pauli = pauli_at(rows, row, q)
        if pauli == 0:
            q -= 1
        elif ends[q, 0] < 0:
            ends[q, 0] = row
            return
        elif pauli == pauli_at(rows, ends[q, 0], q):
            add_row(rows, ends[q, 0], row)
        elif ends[q, 1] < 0:
            ends[q, 1] = row
            return
        else:
            add_row(rows, ends[q, 1], row)


@kernel
def _seat_all(rows: Words, ends: Ints) -> None:
    for row in range(len(rows)):
        seat(rows, ends, row, len(ends) - 1)


@kernel
def _advance(rows: Words, ends: Ints, layer: Layers) -> None:
    # Each qubit in a gate tests the row against its own axis, and its partner adds its axis if
    # they anticommute. Masks do that for all the layer's gates at once.
    size = rows.shape[1]
    axis = np.zeros(size, np.int64)
    is_left = np.zeros(size, np.int64)  # the x bit of each gate's left qubit
    tests = np.zeros(size + 2, np.int64)  # word w is at w + 1, between two words of padding
    for k in range(len(layer) - 1):
        if layer[k]:
            p, q = axes(int64(layer[k]))
            axis[k >> 5] |= p << (2 * (k & 31))
            axis[(k + 1) >> 5] |= q << (2 * ((k + 1) & 31))
            is_left[k >> 5] |= 1 << (2 * (k & 31))
    for row in range(len(rows)):
        for w in range(size):
            word = rows[row, w]
            tests[w + 1] = ((word & (axis[w] >> 1)) ^ (axis[w] & (word >> 1))) & _X_BITS
        for w in range(size):
            from_left = (tests[w + 1] << 2) | (tests[w] >> 62)
            from_right = (tests[w + 1] >> 2) | ((tests[w + 2] << 62) & _X_BITS)
            from_partner = (from_right & is_left[w]) | (from_left & ~is_left[w])
            rows[row, w] ^= (from_partner * 0b11) & axis[w]
    for k in range(len(layer) - 1):
        if layer[k]:
            first, second, third, fourth = merge(
                ends[k, 0], ends[k, 1], ends[k + 1, 0], ends[k + 1, 1]
            )
            ends[k, 0] = ends[k, 1] = ends[k + 1, 0] = ends[k + 1, 1] = -1
            for row in (first, second, third, fourth):
                seat(rows, ends, row, k + 1)


@helper
def merge(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    """Sort four numbers, given a <= b and c <= d."""
    low, high = max(a, c), min(b, d)
    return min(a, c), min(low, high), max(low, high), max(b, d)


@helper
def pair_of(a: int, b: int, c: int, d: int) -> tuple[int, int, int, int]:
    """Return the heads at qubit k (a, b) and at k + 1 (c, d), aligned to k + 1 and sorted."""
    aligned_a = (a & ~PAULIS) | ((a & PAULIS) >> 2)
    aligned_b = (b & ~PAULIS) | ((b & PAULIS) >> 2)
    return merge(aligned_a, aligned_b, c, d)


@helper
def nibble(head: int) -> int:
    """Return the four bits of an aligned head that give its Pauli on the pair of qubits."""
    return (head >> (LABEL - 4)) & 15


@kernel
def _read_heads(rows: Words, labels: Ints, ends: Ints, heads: Ints) -> None:
    for q in range(len(ends)):
        for side in range(2):
            row, w = ends[q, side], q >> 5
            shift = 2 * (q & 31) + 2 - LABEL  # brings qubit q to just below the label
            bits = (rows[row, w] >> shift) if shift >= 0 else (rows[row, w] << -shift)
            if shift < 0 and w > 0:  # the head reaches into the word before
                bits |= (rows[row, w - 1] >> (64 + shift)) & ((1 << -shift) - 1)
            heads[2 * q + side] = (labels[row] << LABEL) | (bits & PAULIS)


@kernel
def _count_crossings(ends: Ints, crossings: NDArray[np.int16]) -> None:
    # settled[i] counts the strands with label at most i that end at or left of cut k.
    n = len(ends)
    settled = np.zeros(n, np.int16)
    for k in range(n - 1):
        label_a, label_b = ends[k, 0] >> 1, ends[k, 1] >> 1
        for i in range(n - 1):
            settled[i] += np.int16(i >= label_a) + np.int16(i >= label_b)
            crossings[k, i] = 2 * min(i, k) + 2 - settled[i]


class Strands:
    """Holds the strands of a tableau, and the layers applied to them so far.

    The rows need only be independent. They may have other `labels` than their qubits, in ascending
    order; `crossings` ignores those.
    """

    def __init__(self, tableau: Tableau, labels: Ints | None = None) -> None:
        self.n = tableau.n
        self.labels = np.arange(2 * self.n) // 2 if labels is None else labels
        self.rows = to_words(tableau.matrix)
        self.ends = np.full((self.n, 2), -1, np.int64)
        self.layers: list[Layers] = []
        _seat_all(self.rows, self.ends)

    def advance(self, layer: Layers) -> None:
        """Apply a layer of gates after the tableau."""
        _advance(self.rows, self.ends, layer)
        self.layers.append(layer)

    def heads(self) -> Ints:
        """Return the two heads at each qubit in turn, the one with the lower label first."""
        heads = np.empty(2 * self.n, np.int64)
        _read_heads(self.rows, self.labels, self.ends, heads)
        return heads

    def crossings(self) -> NDArray[np.int16]:
        """Count, in entry (k, i) for i <= k, the strands with label up to i that end right of k.

        That is the rank of the tableau's block from inputs up to i to outputs past k. For i > k
        it counts strands with label past i that end at or left of k.
        """
        crossings = np.empty((self.n - 1, self.n - 1), np.int16)
        _count_crossings(self.ends, crossings)
        return crossings

    def gates(self) -> Gates:
        """Return the layers applied so far, as a gate list."""
        layers = np.array(self.layers, np.int8).reshape(-1, self.n)
        times, edges = np.nonzero(layers)
        return gates_on(layers[times, edges], edges, edges + 1)
