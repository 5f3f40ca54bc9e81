"""Builds any Clifford on a line in depth 6n - 4. docs/methods/six-n.md has the proof.

The *flag* is the chain of nested spaces spanned by the images of Z on the last input, on the last
two, and so on. A *box* is a few gates on two neighbours: one comparator of a sorting network.

Stage 1 is a sorting network of depth 3n - 2. It brings a flag into place: the image of Z on the
j-th input from the end comes to lie on the first j qubits. What is left is Hadamard-free and
triangular, so the box network of Maslov and Yang's Theorem 1 builds it in depth 3n. The two stages
meet on the same pairs, where five layers fuse to three.
"""

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import PAULI_X, Gates, controlled, cost, join, relabel
from ...algebra.gf2 import Ints, Words
from ...algebra.strands import Layers, Strands, pauli_at
from ...algebra.tableau import Tableau, turns_to_x_and_z
from ...runtime.jit import int64, kernel
from ..paper import clifford as paper
from ..paper.hadamard_free import boxes


def rounds(n: int) -> int:
    """Return how many rounds of boxes bring every flag on n qubits into place."""
    return (3 * n - 2) // 2


@kernel
def _choose_round(rows: Words, ends: Ints, first_edge: int, first: Layers, second: Layers) -> None:
    # A box takes the earliest row of the flag that ends on its pair, and clears it from the right
    # qubit. Pauli p % 3 + 1 anticommutes with p.
    n = len(ends)
    for k in range(first_edge, n - 1, 2):
        row = ends[k + 1, 0]
        if row >= n or ends[k, 0] < row:
            continue
        left, right = pauli_at(rows, row, k), pauli_at(rows, row, k + 1)
        if left == 0:  # first spread it to the left qubit
            left = int64(PAULI_X)
            first[k] = controlled(left, right % 3 + 1)
        second[k] = controlled(left % 3 + 1, right)


def into_place(tableau: Tableau) -> Gates:
    """Return the gates of stage 1, which bring the tableau's flag into place.

    After them, the image of Z on the j-th input from the end is Z on qubit j and on earlier ones.
    """
    n = tableau.n
    strands = Strands(Tableau.unsigned(np.vstack([tableau.matrix[::-2], tableau.matrix[::2]])))
    for rounds_left in reversed(range(rounds(n))):  # the last round holds the last edge
        first, second = np.zeros((2, n), np.int8)
        _choose_round(strands.rows, strands.ends, (n + rounds_left) % 2, first, second)
        for layer in (first, second):
            if layer.any():
                strands.advance(layer)
    letters = np.array([pauli_at(strands.rows, q, q) for q in range(n)])
    return join(strands.gates(), turns_to_x_and_z(letters % 3 + 1, letters))


def by_flag(tableau: Tableau) -> Gates:
    """Implement any tableau on at least two qubits in depth 6n - 4, or 6n - 5 if n is odd."""
    n, sorting = tableau.n, into_place(tableau)
    # Mirrored and run backwards, the box network ends on the pairs of stage 1's last round.
    mirrored = boxes(tableau.then(sorting).inverse().mirror())
    return fuse(join(sorting, relabel(mirrored, np.arange(n)[::-1]))[::-1], n)


def construct(tableau: Tableau) -> Gates:
    """Build the circuit of effort 0 for `construction="flag"`.

    A Hadamard-free tableau keeps its circuit of depth 5n, unless that breaks `by_flag`'s bound.
    """
    if tableau.n < 2 or tableau.is_hadamard_free():
        gates = paper.construct(tableau)
        if cost(gates).depth <= (6 * tableau.n) - 4 - (tableau.n % 2) or tableau.n < 2:
            return gates
    return by_flag(tableau)
