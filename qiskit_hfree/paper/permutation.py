"""Permutations on a line in depth 3n: odd-even transposition sort, three CX to a SWAP."""

import numpy as np

from ..algebra.gates import Gates, join, swaps
from ..algebra.gf2 import Ints


def permutation(destinations: Ints) -> Gates:
    """Move qubit q to `destinations[q]`."""
    n = len(destinations)
    held = destinations.copy()
    layers = []
    for layer in range(n):
        left = np.arange(layer % 2, n - 1, 2)
        left = left[held[left] > held[left + 1]]
        held[left], held[left + 1] = held[left + 1], held[left]
        layers.append(swaps(left, left + 1))
    return join(*layers)
