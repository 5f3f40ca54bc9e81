"""Splits a state of low Schmidt rank into a core and a chain of small isometries.

If the r + 1 qubits at one end of a line have a Schmidt rank of at most 2^r with the others, then an
isometry makes them from r qubits. So the state is that isometry after a state of one qubit less.
"""

from typing import NamedTuple

import numpy as np

from ..algebra.unitary import Matrix
from .entries import EXACT, DenseIsometry
from .search import Tolerance

_GATES, _LAYERS = (0, 2, 10, 47, 200), (0, 2, 10, 32)
"""An isometry from r qubits to r + 1 takes about this many CZ gates and layers, for each r."""


class Link(NamedTuple):
    """A link is entries on the qubits of a line from `first` on."""

    first: int
    entries: DenseIsometry


class Chain(NamedTuple):
    """A chain makes its core, which is a state, and then applies its links in order."""

    core: Link
    links: list[Link]
    fidelity: float

    def layers(self) -> float:
        """Return about how many layers it takes. The links on the two sides run together."""
        core, sides = self.core.entries, [0, 0]
        for _, entries in self.links:
            sides[0 in entries.inputs] += _LAYERS[len(entries.inputs)]
        return max(sides) + 2 * core.counting_bound() / max(core.num_qubits - 1, 1)


def _split(state: Matrix, r: int, is_low_end: bool) -> tuple[DenseIsometry, Matrix, float]:
    """Return the isometry at one end, the state that is left, and the weight that is lost."""
    by_end = state.reshape(-1, 2 << r).T if is_low_end else state.reshape(2 << r, -1)
    triangle = np.asarray(np.linalg.qr(by_end.conj().T, mode="r"))
    vectors, values, _ = np.linalg.svd(triangle.conj().T)
    kept = vectors[:, : 1 << r]
    rest = kept.conj().T @ by_end
    rest = (rest.T if is_low_end else rest).ravel()
    isometry = DenseIsometry(kept, tuple(range(is_low_end, r + is_low_end)))
    return isometry, rest / np.linalg.norm(rest), float((values[1 << r :] ** 2).sum())


def as_chain(state: Matrix, tolerance: Tolerance, core_size: int) -> Chain:
    """Split off the end qubits that are unentangled, and more until the core has that size.

    Each split may lose a part of what the tolerance allows. The core stays larger where no split
    is within that.
    """
    first, size, fidelity = 0, len(state).bit_length() - 1, 1.0
    links: list[Link] = []
    while size > 1:
        allowance = max((1 - tolerance.least_fidelity / fidelity) / size, (EXACT / 8) ** 2)
        ranks = range(min(len(_LAYERS), size // 2) if size > core_size else 1)
        ends = (False, True) if (links and links[-1].first < first) else (True, False)
        for r, is_low_end in ((r, end) for r in ranks for end in ends):
            isometry, rest, lost = _split(state, r, is_low_end)
            if lost <= allowance + tolerance.gate_error * (_GATES[r + 1] - _GATES[r]) / 2:
                break
        else:
            break
        links.append(Link(first if is_low_end else first + size - r - 1, isometry))
        state, first, size, fidelity = rest, first + is_low_end, size - 1, fidelity * (1 - lost)
    return Chain(Link(first, DenseIsometry(state[:, None])), links[::-1], fidelity)
