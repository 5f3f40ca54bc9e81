"""Decides how many gates to fit: as few as are exact, or as serve a tolerance."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .entries import DenseIsometry
from .fitting import Brickwork, fit
from .patterns import Pattern, layers_with

MOST_QUBITS = (0, 8, 8, 9)
_MOST_GATES = (0, 256, 256, 512)
"""At each effort, entries are fitted up to so many qubits, and up to this counting bound."""
_SHARES = (1.04, 1.12, 1.25, 1.5, 2)
"""These multiples of the bound are tried. Smooth and nearly trivial entries need the later ones."""
_TINY_VALUE = 1e-4
"""With a smaller Schmidt value, the first multiples fail slowly. Lower efforts skip them."""
_QUICK, _VERY_QUICK = 64, 16
"""Up to these bounds, a fit takes a fraction of a second, and a few hundredths."""
_STARTS = (1, 2, 6)
"""A slow, a quick and a very quick fit get this many random starts."""
_EXACT_GAIN, _APPROXIMATE_GAIN = 1.5, 1.05
"""A fit ends once a few steps lower its error by less than this factor."""
_GROWTH = 1.35
"""Each approximate fit has about this many times the gates of the one before."""


class Tolerance(NamedTuple):
    """A tolerance says how far a circuit may be from its entries. By default it must be exact."""

    least_fidelity: float = 1.0
    gate_error: float = 0.0
    """If this is not 0, the circuit with the least `loss` is wanted."""

    @property
    def is_exact(self) -> bool:
        """Say whether no approximation is allowed."""
        return self.least_fidelity == 1 and self.gate_error == 0

    def loss(self, fidelity: float, gates: float) -> float:
        """Return minus the log of a circuit's fidelity times that of its gates."""
        return (gates * self.gate_error) - math.log(max(fidelity, 1e-300))


def can_fit(entries: DenseIsometry, effort: int) -> bool:
    """Say whether entries are small enough to be fitted at an effort."""
    is_narrow = 1 < entries.num_qubits <= MOST_QUBITS[effort]
    return is_narrow and entries.counting_bound() <= _MOST_GATES[effort]


@lru_cache(maxsize=256)
def _remembered_fit(
    data: bytes, inputs: tuple[int, ...], pattern: Pattern, gates: int, seed: int, gain: float
) -> Brickwork:
    entries = DenseIsometry(np.frombuffer(data, complex).reshape(-1, 1 << len(inputs)), inputs)
    return fit(entries, layers_with(pattern, gates), seed, gain)


def _fits(
    entries: DenseIsometry, pattern: Pattern, gates: int, seed: int, gain: float
) -> Iterator[Brickwork]:
    """Yield fits from a few random starts: more of them where each is quick."""
    data = (entries.matrix.astype(complex) + 0).tobytes()  # adding 0 removes the sign of a zero
    is_quick = gates <= _QUICK and entries.matrix.size <= 4 * _QUICK
    is_very_quick = gates <= _VERY_QUICK and entries.matrix.size <= _QUICK
    starts = _STARTS[is_quick + is_very_quick]
    for start in range(starts):
        yield _remembered_fit(data, entries.inputs, pattern, gates, starts * seed + start, gain)


def _is_likely_to_stall(entries: DenseIsometry) -> bool:
    """Say whether entries are a state with a tiny Schmidt value between its halves."""
    halves = entries.matrix.reshape(1 << (entries.num_qubits // 2), -1)
    return not entries.inputs and np.linalg.svd(halves, compute_uv=False)[-1] < _TINY_VALUE


def fit_exactly(
    entries: DenseIsometry, pattern: Pattern, effort: int, seed: int
) -> Brickwork | None:
    """Return the first exact fit as the gates grow from about the counting bound, or None."""
    bound = entries.counting_bound()
    shares = _SHARES[3 - effort :] if _is_likely_to_stall(entries) else _SHARES
    counts = {math.ceil(share * bound) for share in shares}
    if bound <= _VERY_QUICK or (entries.is_unitary and bound <= _QUICK):
        counts.add(bound)
    if entries.num_qubits == 2 or (effort == 3 and bound <= _QUICK):  # it may have structure
        counts.update(math.ceil(quarters * bound / 4) for quarters in (1, 2, 3))
    every = (_fits(entries, pattern, gates, seed, _EXACT_GAIN) for gates in sorted(counts))
    return next((found for fits in every for found in fits if found.is_exact), None)


def fit_approximately(
    entries: DenseIsometry, pattern: Pattern, tolerance: Tolerance, effort: int, seed: int
) -> Brickwork | None:
    """Return the shallowest fit that has the least fidelity, or else the fit of least loss."""
    bound, sizes = entries.counting_bound(), [0]
    while sizes[-1] < bound:  # the gates in so many whole layers
        sizes.append(sizes[-1] + len(pattern[(len(sizes) - 1) % len(pattern)]))

    def best_with(layers: int) -> Brickwork:
        fits = _fits(entries, pattern, sizes[layers], seed, _APPROXIMATE_GAIN)
        return max(fits, key=lambda found: found.fidelity)

    def loss(found: Brickwork) -> float:
        return tolerance.loss(found.fidelity, sum(map(len, found.layers)))

    best, too_few, layers = None, -1, 0
    while sizes[min(layers, len(sizes) - 1)] < bound:
        if best is not None and tolerance.loss(1, sizes[layers]) >= loss(best):
            return best
        found = best_with(layers)
        if tolerance.gate_error:
            best = min(filter(None, (best, found)), key=loss)
        elif found.fidelity >= tolerance.least_fidelity:
            while layers - too_few > 1:  # bisect
                shorter = best_with(middle := (too_few + layers) // 2)
                if shorter.fidelity >= tolerance.least_fidelity:
                    found, layers = shorter, middle
                else:
                    too_few = middle
            return found
        too_few, layers = layers, max(layers + 1, round(_GROWTH * layers))
    if best is not None and tolerance.loss(1, bound) >= loss(best):
        return best
    exact = fit_exactly(entries, pattern, effort, seed)
    return min(filter(None, (best, exact)), key=loss, default=None)
