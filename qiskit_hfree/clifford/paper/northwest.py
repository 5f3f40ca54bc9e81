"""Builds linear functions on a line in depth 5n, with CX only.

It follows Kutin, Moulton and Smithline, arXiv:quant-ph/0701194. Row p of `wires` is the parity of
output variables that wire p holds. Two odd-even sorting networks reduce it to the identity: one of
depth 2n to northwest-triangular form, then one of depth 3n. A *box* is one comparator of the second
network, on two neighbours. It is SWAP or SWAP+, which maps (x, y) to (y, x ^ y).

In the second network a wire's label is the highest variable that it holds. Each pair of labels i <
j meets in exactly one box, so a choice for each box is an n by n matrix, read at [i, j].
"""

import numpy as np

from ...algebra.gates import CX, Gates, S, put
from ...algebra.gf2 import Bits, Ints, Words, add_row, entry, flip, from_words, to_words
from ...runtime.jit import int64, kernel


@kernel
def _to_northwest(wires: Words, reduced: Words, labels: Ints, gates: Gates) -> int:
    # Wire p is the reduced row with top variable labels[p], plus reduced rows of wires below it;
    # parts[p] says which, by label.
    n = len(wires)
    parts = np.zeros(wires.shape, np.int64)
    owner = np.zeros(n, np.int64)  # one more than the wire with each label, or 0 for none yet
    for p in range(n - 1, -1, -1):
        for label in range(n - 1, -1, -1):
            if entry(reduced, p, label):
                flip(parts, p, label)
                if owner[label] == 0:
                    owner[label], labels[p] = p + 1, label
                    break
                add_row(reduced, owner[label] - 1, p)
    count = int64(0)
    for layer in range(n):
        for p in range(layer & 1, n - 1, 2):
            if labels[p] < labels[p + 1]:
                if not entry(parts, p, labels[p + 1]):
                    add_row(parts, p + 1, p)
                    add_row(wires, p + 1, p)
                    count = put(gates, count, int64(CX), p + 1, p)
                add_row(parts, p, p + 1)
                add_row(wires, p, p + 1)
                count = put(gates, count, int64(CX), p, p + 1)
                labels[p], labels[p + 1] = labels[p + 1], labels[p]
    return count


def to_northwest(wires: Bits) -> tuple[Gates, Bits]:
    """Return CX gates of depth at most 2n, and the northwest-triangular matrix that they leave."""
    n, words = len(wires), to_words(wires)
    gates = np.empty((n * n, 3), np.int16)
    count = _to_northwest(words, words.copy(), np.zeros(n, np.int64), gates)
    return gates[:count], from_words(words, n)


@kernel
def _choose_boxes(rows: Words, labels: Ints, plus: Bits) -> None:
    # Rows are kept by label. Once label j has passed label i, row j has no variable i.
    n = len(rows)
    for layer in range(n):
        for p in range(layer & 1, n - 1, 2):
            j, i = labels[p], labels[p + 1]
            labels[p], labels[p + 1] = i, j
            if entry(rows, j, i):
                add_row(rows, i, j)
                plus[i, j] = 1


def choose_boxes(northwest: Bits) -> Bits:
    """Mark the boxes that must be SWAP+, the map (x, y) -> (y, x ^ y), to reach the identity."""
    n = len(northwest)
    plus = np.zeros((n, n), np.uint8)
    _choose_boxes(to_words(northwest[::-1]), np.arange(n)[::-1].copy(), plus)
    return plus


@kernel
def _write_boxes(plus: Bits, phases: Bits, labels: Ints, gates: Gates) -> int:
    n, count = len(plus), int64(0)
    for p in range(n):
        if phases[labels[p], labels[p]]:
            count = put(gates, count, int64(S), p, p)
    for layer in range(n):
        for p in range(layer & 1, n - 1, 2):
            j, i = labels[p], labels[p + 1]
            labels[p], labels[p + 1] = i, j
            count = put(gates, count, int64(CX), p, p + 1)
            if phases[i, j]:
                count = put(gates, count, int64(S), p + 1, p + 1)
            count = put(gates, count, int64(CX), p + 1, p)
            if not plus[i, j]:
                count = put(gates, count, int64(CX), p, p + 1)
    return count


def box_network(plus: Bits, phases: Bits) -> Gates:
    """Return the network of boxes, with S in box (i, j) or on input i where `phases` has a 1."""
    n = len(plus)
    gates = np.empty((2 * n * n, 3), np.int16)
    count = _write_boxes(plus, phases, np.arange(n)[::-1].copy(), gates)
    return gates[:count]
