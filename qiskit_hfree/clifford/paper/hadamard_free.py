"""Builds Hadamard-free Cliffords on a line in depth 5n, with CX and S only.

It follows Maslov and Yang, arXiv:2210.16195, Theorem 1: the parities inside the boxes of the second
network of `northwest.py` span every CZ stage, so S gates there make the diagonal at no depth.
Powers of S are kept modulo 2, since S^2 is a Pauli. A linear function gets no S at all.
"""

import numpy as np

from ...algebra.gates import Gates, join
from ...algebra.gf2 import Bits, Ints, Words, entry, flip, from_words, to_words
from ...algebra.layers import split_hadamard_free
from ...algebra.tableau import Tableau
from ...runtime.jit import int64, kernel, popcount
from .northwest import box_network, choose_boxes, to_northwest


@kernel
def _add_boxes(boxes: Words, inputs: Words, earlier: Words, order: Ints, plus: Bits) -> None:
    # Boxes up to diagonal layer i still act as SWAP, so box (j, k) there holds input j ^ input k.
    # `inputs` and `earlier` are single rows of bits.
    n = len(boxes)
    for i in order:
        flip(earlier, int64(0), i)
        for j in range(i + 1, n):
            if not plus[i, j]:
                continue
            if entry(boxes, i, j) != entry(inputs, int64(0), j):
                flip(boxes, i, j)
                flip(inputs, int64(0), j)
            # Box (j, k) lies in layer min(j, k). Move its phase by the seven-term identity.
            j_is_earlier = -entry(earlier, int64(0), j)  # a mask of all or none
            total = 0
            for w in range(boxes.shape[1]):
                below_j = -1 if w < (j >> 6) else 0  # the mask of the k < j
                if w == (j >> 6):
                    below_j = (1 << (j & 63)) - 1
                in_earlier_layer = (earlier[0, w] & below_j) | (j_is_earlier & ~below_j)
                moved = boxes[j, w] & in_earlier_layer
                boxes[i, w] ^= moved
                inputs[0, w] ^= moved
                total ^= moved
            if popcount(total) & 1:
                flip(boxes, i, j)
                flip(inputs, int64(0), i)
                flip(inputs, int64(0), j)
        for k in range(n):  # keep `boxes` symmetric
            if entry(boxes, k, i) != entry(boxes, i, k):
                flip(boxes, k, i)


def find_phase_schedule(plus: Bits, graph: Bits) -> Bits:
    """Return the `phases` that make `box_network` apply the graph, by FindPhaseSchedule."""
    n = len(plus)
    # The paper's InitializeS: where the S gates go if every box is a SWAP.
    inputs = to_words(np.bitwise_xor.reduce(graph, axis=1)[None])
    boxes = to_words(graph & ~np.eye(n, dtype=bool))
    layers = [*range(n - 2, -1, -2), *range(1 - n % 2, n - 2, 2)]  # the paper's P_n, from 0
    earlier = to_words(np.ones((1, n), np.uint8))
    _add_boxes(boxes, inputs, earlier, np.array(layers[::-1], np.int64), plus)
    schedule = from_words(boxes, n)
    np.fill_diagonal(schedule, from_words(inputs, n)[0])
    return schedule


def _boxes_for(northwest: Bits, graph: Bits) -> Gates:
    plus = choose_boxes(northwest)
    return box_network(plus, find_phase_schedule(plus, graph))


def boxes(tableau: Tableau) -> Gates:
    """Return the box network, of depth 3n, for a tableau whose linear part is northwest."""
    return _boxes_for(*split_hadamard_free(tableau))


def hadamard_free(tableau: Tableau) -> Gates:
    """Return gates that equal a Hadamard-free tableau up to signs. The box network comes last."""
    wires, graph = split_hadamard_free(tableau)
    first, northwest = to_northwest(wires)
    return join(first, _boxes_for(northwest, graph))
