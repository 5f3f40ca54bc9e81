"""Replaces many small steps by a few symmetric ones.

Some small rotations whose Paulis take turns evenly are near exp(-i H), where H is their sum. So are
k steps of Suzuki's second-order formula. The leading commutators say how near each is, so no period
need be found, and the steps may be of any order and in any spelling.
"""

from typing import NamedTuple

import numpy as np
import rustworkx
from qiskit.quantum_info import PauliList, SparsePauliOp

from ...algebra.gf2 import Ints
from ...fermions.chains import Letters
from ...matrices.fitting import Floats
from .loss import MARGIN, loads_of

_MOST_TERMS, _MOST_PRODUCTS = 4096, 100_000
"""Beyond so many Paulis, or products in one commutator, the estimate would take too long."""


class TooLarge(Exception):
    """The commutators have too many terms."""


class Formula(NamedTuple):
    """A sum of Paulis as groups that each commute, and what its steps would lose."""

    letters: Letters
    angles: Floats
    groups: list[Ints]
    given_loads: Floats
    """The given rotations are this far from exp(-i H)."""
    step_loads: Floats
    """One symmetric step is this far from it, and k steps are k^2 times nearer."""

    def steps(self, count: int) -> tuple[Letters, Floats]:
        """Return the rotations of so many steps, with the halves merged where two steps meet."""
        first, *others = self.groups
        inner = [(rows, 0.5) for rows in others[:-1]]
        step = [*inner, (others[-1], 1.0), *inner[::-1]]
        turns = [(first, 0.5), *[*step, (first, 1.0)] * (count - 1), *step, (first, 0.5)]
        angles = [self.angles[rows] * share / count for rows, share in turns]
        return self.letters[np.concatenate([rows for rows, _ in turns])], np.concatenate(angles)


def _anticommuting(first: PauliList, second: PauliList) -> tuple[Ints, ...]:
    left, right = np.hstack([first.x, first.z]), np.hstack([second.z, second.x])
    if len(left) * len(right) > 4 * _MOST_TERMS**2:
        raise TooLarge
    pairs = np.nonzero((left.astype(np.float32) @ right.T.astype(np.float32)).astype(np.int16) & 1)
    if len(pairs[0]) > _MOST_PRODUCTS:
        raise TooLarge
    return pairs


def _commutator(first: SparsePauliOp, second: SparsePauliOp) -> SparsePauliOp:
    a, b = _anticommuting(first.paulis, second.paulis)
    if len(a) == 0:
        return 0 * first[0]
    return SparsePauliOp(
        first.paulis[a].dot(second.paulis[b]), 2 * first.coeffs[a] * second.coeffs[b]
    )


def _third_order(groups: list[SparsePauliOp]) -> SparsePauliOp:
    """Return the leading error of a symmetric step that has the first group outermost."""
    errors = []
    for k, outer in enumerate(groups[:-1]):
        inner = SparsePauliOp.sum(groups[k + 1 :])
        errors.append(_commutator(inner / 12 + outer / 24, _commutator(inner, outer)))
    return SparsePauliOp.sum(errors).simplify(1e-12)


def _mean_lags(owners: Ints, shares: Floats, pairs: tuple[Ints, ...]) -> Floats:
    """Return for each pair of Paulis how far, on average, one has got ahead of the other."""
    places = [np.flatnonzero(owners == term) for term in range(owners.max() + 1)]
    done = [np.append(0, shares[own].cumsum()) for own in places]
    middles = [(each[1:] + each[:-1]) / 2 for each in done]
    lags = (
        shares[places[p]] @ np.abs(done[q][np.searchsorted(places[q], places[p])] - middles[p])
        for p, q in zip(*pairs, strict=True)
    )
    return np.fromiter(lags, float)


def formula_for(letters: Letters, angles: Floats) -> Formula | None:
    """Return the formula that some rotations are near, or None if they are no repeated steps."""
    terms, owners = np.unique(letters, axis=0, return_inverse=True)
    owners = owners.ravel()
    totals = np.bincount(owners, angles).astype(float)
    if 2 * len(terms) > len(letters) or (angles * totals[owners] <= 0).any():
        return None
    paulis = PauliList.from_symplectic(terms > 1, terms % 2 == 1)
    first, second = _anticommuting(paulis, paulis)
    pairs = first[first < second], second[first < second]
    if len(first) == 0:  # they commute, and merge exactly
        return None
    lags = _mean_lags(owners, angles / totals[owners], pairs)
    p, q = pairs
    given = loads_of(terms[p] ^ terms[q], totals[p] * totals[q] * lags / 2).sum(axis=0)
    # Terms on the same qubits, such as XX, YY and ZZ, share their gates if they share a group.
    supports, blocks = np.unique(terms != 0, axis=0, return_inverse=True)
    blocks = blocks.ravel()
    if (blocks[p] == blocks[q]).any():
        supports, blocks = terms != 0, np.arange(len(terms))
    graph = rustworkx.PyGraph(multigraph=False)
    graph.add_nodes_from(range(len(supports)))
    graph.add_edges_from_no_data(list(zip(blocks[p].tolist(), blocks[q].tolist(), strict=True)))
    colours = rustworkx.graph_greedy_color(graph, strategy=rustworkx.ColoringStrategy.Saturation)
    order = np.argsort(blocks, kind="stable")
    coloured = np.array([colours[block] for block in blocks[order].tolist()])
    groups = [order[coloured == colour] for colour in range(coloured.max() + 1)]
    # The innermost group runs least often, and then the outermost.
    groups.sort(key=lambda rows: np.count_nonzero(terms[rows]) - len(rows))
    groups = [groups[-2], *groups[:-2], groups[-1]]
    error = _third_order([SparsePauliOp(paulis[rows], totals[rows] / 2) for rows in groups])
    step = loads_of(error.paulis.x | error.paulis.z, error.coeffs).sum(axis=0)
    return Formula(terms, totals, groups, MARGIN * given, MARGIN * step)
