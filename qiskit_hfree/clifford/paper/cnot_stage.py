"""Builds a linear function from CX gates on any pairs, in depth n + O(log^2 n).

It follows Maslov and Zindorf (arXiv:2201.05215). The function is two triangular maps and a
permutation, which takes at most 6 layers. With h = ceil(n / 2) a triangular map takes t(n) = t(h) +
min(h, floor(h / 2) + 2 ceil(log h)), where t(2) = 1 and t(3) = 2.
"""

import numpy as np

from ...algebra import gf2
from ...algebra.gates import Gates, gate_list, join, swaps
from ...algebra.gf2 import Bits, Ints
from .permutation import reflections
from .rectangles import between_hadamards, rectangle


def permutation(sources: Ints) -> Gates:
    """Bring qubit `sources[q]` to q. A cycle is two reflections, so two layers of SWAP do it."""
    found = list(reflections(sources))
    layers = ([pair for pairs in found[turn::2] for pair in pairs] for turn in (0, 1))
    return join(*(swaps(*np.reshape(pairs, (-1, 2)).T) for pairs in layers))


def triangle(lower: Bits, qubits: Ints, as_published: bool = False) -> Gates:
    """Return CX gates for a unit lower-triangular map.

    Its two halves run side by side, and a rectangle of gates joins them.
    """
    if np.count_nonzero(lower) == len(qubits):
        return gate_list()
    h = (len(qubits) + 1) // 2
    a, b = qubits[:h], qubits[h:]
    block = lower[h:, :h]
    halves = join(
        triangle(lower[:h, :h], a, as_published), triangle(lower[h:, h:], b, as_published)
    )
    # The rectangle can run before the halves or after them. The sparser side is shallower.
    before = gf2.solve(lower[h:, h:], block).T
    after = gf2.solve(lower[:h, :h].T, block.T)
    if as_published or before.sum() < after.sum():
        return join(between_hadamards(rectangle(before, a, b), b), halves)
    return join(halves, between_hadamards(rectangle(after, a, b), b))


def _factor(linear: Bits) -> tuple[Ints, Bits, Bits]:
    """Return an order of the rows, L and U such that linear[order] = L U."""
    n, words = len(linear), gf2.to_words(linear)
    order, lower = np.arange(n), np.zeros((n, n), np.uint8)
    for q in range(n):
        column = (words[q:, q >> 6] >> (q & 63)) & 1
        rows = q + np.flatnonzero(column)
        pivot, others = rows[0], rows[1:]
        for array in (words, order, lower):
            array[[q, pivot]] = array[[pivot, q]]
        words[others] ^= words[q]
        lower[others, q] = lower[q, q] = 1
    return order, lower, gf2.from_words(words, n)


def cnot_stage(linear: Bits, as_published: bool = False) -> Gates:
    """Return CX gates for |v> -> |linear v>. With `as_published`, rectangles precede halves."""
    order, lower, upper = _factor(linear)
    qubits = np.arange(len(linear))
    return join(
        triangle(upper[::-1, ::-1], qubits[::-1], as_published),
        triangle(lower, qubits, as_published),
        permutation(np.argsort(order)),
    )
