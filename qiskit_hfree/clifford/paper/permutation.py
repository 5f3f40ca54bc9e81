"""Builds permutations from SWAP gates, each of which is three CX.

On a line it uses odd-even transposition sort, which takes depth 3n.
"""

import numpy as np

from ...algebra.gates import Gates, join, swaps
from ...algebra.gf2 import Ints


def sorting_swaps(destinations: Ints) -> list[Ints]:
    """Return, for each of the sort's n layers, every k whose qubits k and k + 1 are swapped."""
    n, held, layers = len(destinations), destinations.copy(), []
    for layer in range(n):
        left = np.arange(layer % 2, n - 1, 2)
        left = left[held[left] > held[left + 1]]
        held[left], held[left + 1] = held[left + 1], held[left]
        layers.append(left)
    return layers


def permutation(destinations: Ints) -> Gates:
    """Return gates on a line that move each qubit q to `destinations[q]`."""
    return join(*(swaps(left, left + 1) for left in sorting_swaps(destinations)))


def two_layers_of_swaps(destinations: Ints) -> list[tuple[int, int]]:
    """Return the pairs to swap so that qubit q moves to `destinations[q]`, coupled all-to-all.

    They fit in two layers, since each cycle is a rotation and so two reflections.
    """
    sources, pairs = dict(enumerate(np.argsort(destinations).tolist())), []
    while sources:
        cycle = [next(iter(sources))]
        while (source := sources.pop(cycle[-1])) != cycle[0]:
            cycle.append(source)
        for mirrored in (cycle[1:], cycle):
            pairs += [(mirrored[k], mirrored[-1 - k]) for k in range(len(mirrored) // 2)]
    return pairs
