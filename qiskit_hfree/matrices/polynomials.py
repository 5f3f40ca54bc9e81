"""Writes the phases of a diagonal matrix as sums of few terms.

A set of qubits is the index that has their bits.
"""

import numpy as np

from .entries import EXACT
from .fitting import Floats

Terms = dict[int, float]


def _wrapped(angles: Floats) -> Floats:
    return np.pi - ((np.pi - angles) % (2 * np.pi))


def _nonzero(angles: Floats) -> Terms:
    return {int(k): float(angles[k]) for k in np.flatnonzero(np.abs(angles) > EXACT / 10)}


def as_products(phases: Floats) -> Terms:
    """Return the phase that each set of qubits adds when all of its bits are 1.

    This is the Moebius transform modulo 2 pi, so it does not mind phases that have wrapped round.
    """
    terms = phases.copy()
    for q in range(len(phases).bit_length() - 1):
        pairs = terms.reshape(-1, 2, 1 << q)
        pairs[:, 1] = _wrapped(pairs[:, 1] - pairs[:, 0])
    return _nonzero(terms)


def as_parities(phases: Floats) -> Terms:
    """Return the coefficient of the product of Z on each set of qubits: the Walsh transform."""
    terms = phases
    for q in range(len(phases).bit_length() - 1):
        pairs = terms.reshape(-1, 2, 1 << q)
        terms = np.stack([pairs[:, 0] + pairs[:, 1], pairs[:, 0] - pairs[:, 1]], 1).ravel() / 2
    return _nonzero(terms)


def as_exceptions(phases: Floats) -> tuple[float, Terms]:
    """Return the commonest phase, and what each basis state that has another adds to it."""
    _, firsts, counts = np.unique(np.exp(1j * phases).round(9), True, return_counts=True)
    common = float(phases[firsts[counts.argmax()]])
    return common, _nonzero(_wrapped(phases - common))
