"""Builds permutations from SWAP gates, each of which is three CX.

On a line it uses odd-even transposition sort, which takes depth 3n.
"""

from collections.abc import Iterator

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


def reflections(sources: Ints) -> Iterator[list[tuple[int, int]]]:
    """Yield, for each cycle in turn, two sets of disjoint swaps that bring `sources[q]` to q."""
    left = dict(enumerate(sources.tolist()))
    while left:
        cycle = [next(iter(left))]
        while (source := left.pop(cycle[-1])) != cycle[0]:
            cycle.append(source)
        for mirrored in (cycle[1:], cycle):  # a rotation is two reflections
            yield [(mirrored[k], mirrored[-1 - k]) for k in range(len(mirrored) // 2)]


def two_layers_of_swaps(destinations: Ints) -> list[tuple[int, int]]:
    """Return the pairs to swap so that qubit q moves to `destinations[q]`, coupled all-to-all."""
    return [pair for pairs in reflections(np.argsort(destinations)) for pair in pairs]
