"""Writes a permutation of the basis states as multi-controlled X gates.

It follows Miller, Maslov and Dueck (DAC 2003): mend the images of 0, 1, 2 and so on in turn, by
gates that leave the smaller numbers alone.
"""

import numpy as np

from ..algebra.gf2 import Ints

Flip = tuple[int, int]
"""A flip (controls, target) is an X gate on the target, where all the bits of `controls` are 1."""


def _fewest_controls(allowed: int, least: int) -> int:
    """Return the fewest bits of `allowed` that no number below `least` has all of."""
    controls = 0
    for q in reversed(range(allowed.bit_length())):
        if controls < least:
            controls |= allowed & (1 << q)
    return controls


def _undoing(images: Ints) -> list[Flip]:
    """Return flips that, applied after the permutation, undo it."""
    images, flips, n = images.copy(), [], len(images).bit_length() - 1
    for wanted in range(len(images)):
        for is_set in (0, 1):  # first set the bits that are missing, and then clear the others
            for q in range(n):
                image = int(images[wanted])
                if (image >> q) & 1 == is_set != (wanted >> q) & 1:
                    controls = _fewest_controls(image & ~(1 << q), wanted)
                    flips.append((controls, q))
                    images[(images & controls) == controls] ^= 1 << q
    return flips


def as_flips(images: Ints) -> list[list[Flip]]:
    """Return two lists of flips, each of which sends every number k to `images[k]`."""
    return [_undoing(images)[::-1], _undoing(np.argsort(images))]
