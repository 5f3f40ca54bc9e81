"""Finds the chains of qubits on which most of some Pauli rotations are free.

Each qubit of a chain has an *axis*, which plays the part of Z. A rotation is *free* if it is about
one axis, or has other letters on two qubits and the axes on those between. It is *diagonal* if it
has only axes on the chain, whatever it has elsewhere. Letters are 1 for X, 2 for Z and 3 for Y.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..algebra.gates import PAULI_X, PAULI_Y, PAULI_Z
from ..algebra.gf2 import Bools, Ints
from ..graph import graphs
from .majoranas import Plane

Letters = NDArray[np.uint8]
NEXT = np.array([0, PAULI_Y, PAULI_X, PAULI_Z], np.uint8)
"""This gives the letter that follows each in the cycle X, Y, Z."""


class Chain(NamedTuple):
    """A chain is some qubits in order, and the axis of each."""

    qubits: Ints
    axes: Letters

    def plane(self, letters: Letters, angle: float) -> Plane:
        """Return a free rotation, given by its letters on the chain, as a plane."""
        first, last = np.flatnonzero(letters)[[0, -1]].tolist()
        if first == last:
            return Plane(2 * first, 2 * first + 1, angle)
        starts_with_x = bool(letters[first] == NEXT[self.axes[first]])
        ends_with_y = bool(letters[last] != NEXT[self.axes[last]])
        sign = 1 if starts_with_x else -1
        return Plane(2 * first + starts_with_x, 2 * last + ends_with_y, sign * angle)

    def rotation(self, plane: Plane) -> tuple[Letters, float]:
        """Return a plane's letters on the chain, and its angle."""
        (first, starts_with_x), (last, ends_with_y) = divmod(plane[0], 2), divmod(plane[1], 2)
        letters = np.zeros_like(self.axes)
        letters[first : last + 1] = self.axes[first : last + 1]
        if first == last:
            return letters, plane.angle
        letters[first] = NEXT[letters[first] if starts_with_x else NEXT[letters[first]]]
        letters[last] = NEXT[NEXT[letters[last]] if ends_with_y else letters[last]]
        return letters, plane.angle if starts_with_x else -plane.angle


class Run(NamedTuple):
    """A run is a chain's free rotations, with nothing but diagonal ones between them."""

    chain: Chain
    rows: Ints
    is_free: Bools
    is_first: bool
    """No earlier rotation touches the chain."""


def _ends(letters: Letters) -> tuple[Bools, Ints, Ints]:
    """Mark the first and last letter of each row that has several, and return their columns."""
    is_used, is_end = letters != 0, np.zeros(letters.shape, bool)
    firsts, lasts = is_used.argmax(axis=1), letters.shape[1] - 1 - is_used[:, ::-1].argmax(axis=1)
    rows = np.flatnonzero(firsts != lasts)
    is_end[rows, firsts[rows]] = is_end[rows, lasts[rows]] = True
    return is_end, firsts, lasts


def find_chains(letters: Letters) -> list[Chain]:
    """Return chains of three qubits or more, with the axes and links that most rotations suit."""
    n, is_end = letters.shape[1], _ends(letters)[0]
    choices = np.array([PAULI_Z, PAULI_X, PAULI_Y], np.uint8)
    # The end of a hop only rules an axis out. Any other letter names one, and so counts for more.
    named = [((letters == axis) & ~is_end).sum(axis=0) for axis in choices]
    ruled_out = [((letters == axis) & is_end).sum(axis=0) for axis in choices]
    votes = (3 * np.array(named)) - ruled_out
    axes = choices[np.argmax(votes, axis=0)]
    is_suited = (((letters == axes) != is_end) | (letters == 0)).all(axis=1)
    rows, qubits = np.nonzero(letters[is_suited])
    links = ((n * qubits[:-1]) + qubits[1:])[rows[:-1] == rows[1:]]
    links, counts = np.unique(links, return_counts=True)
    far_end, edges = {q: q for q in range(n)}, []  # it holds the qubits at the ends of chains
    for a, b in (divmod(link, n) for link in links[np.argsort(-counts, kind="stable")].tolist()):
        if a in far_end and b in far_end and far_end[a] != b:
            one, other = far_end.pop(a), far_end.pop(b)
            far_end[one], far_end[other] = other, one
            edges.append((a, b))
    graph = graphs.from_edges(n, edges)
    orders = (np.array(list(graphs.search_tree(graph, [a]))) for a, b in far_end.items() if a < b)
    return [Chain(order, axes[order]) for order in orders if len(order) > 2]


def long_runs(chain: Chain, letters: Letters, is_fixed: Bools, zeros: Bools) -> Iterator[Run]:
    """Yield the runs that have more two-qubit gates as written than they would have compressed.

    A fixed rotation is never free. The qubits marked in `zeros` start in |0>.
    """
    rows, size = np.flatnonzero(letters[:, chain.qubits].any(axis=1)), len(chain.qubits)
    own = letters[rows][:, chain.qubits]
    weights, (is_end, firsts, lasts) = np.count_nonzero(own, axis=1), _ends(own)
    is_off_axis = (own != 0) & (own != chain.axes)
    is_free = (is_off_axis == is_end).all(axis=1) & (weights == lasts - firsts + 1)
    is_free &= (weights == np.count_nonzero(letters[rows], axis=1)) & ~is_fixed[rows]
    is_hop, is_diagonal = is_free & (weights > 1), ~is_free & ~is_off_axis.any(axis=1)
    # Between two hops, all of the other rotations are carried past, or else they end the run.
    gaps = np.cumsum(is_hop)
    loads = np.bincount(gaps, np.where(is_diagonal, weights, size * ~is_free))
    loads[-1] = size
    stops = np.flatnonzero(~is_free & (2 * loads[gaps] > size))
    is_repeat = np.append(False, (np.diff(firsts) == 0) & (np.diff(lasts) == 0))
    savings = (weights - 1) * (is_hop & ~is_repeat) - (size - 1) * weights * is_diagonal
    starts, ends, totals = np.append(0, stops + 1), np.append(stops, len(rows)), np.cumsum(savings)
    needed = np.full(len(starts), size * (size - 1) / 2)
    needed[0] /= 1 + zeros[chain.qubits].all()
    saved = np.append(0, totals)[ends] - np.append(0, totals)[starts]
    for start, end in zip(starts[saved > needed], ends[saved > needed], strict=True):
        yield Run(chain, rows[start:end], is_free[start:end], start == 0)
