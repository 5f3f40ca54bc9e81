"""Anneals a path in a graph until it is long enough, and then until it is cheap.

The longest path is NP-hard to find. A step picks a neighbour of the path's end. The path grows to
it, or gives up its end, or rotates: the end joins that inner vertex, and the edge after that vertex
is cut.
"""

import numpy as np
from numpy.typing import NDArray

from ..algebra.gf2 import Ints
from ..runtime.jit import helper, int64, kernel, scramble
from .graphs import Graph, Prices, padded

_STEPS_PER_PAIR, _MOST_STEPS = 120, 2_000_000
"""The annealing takes `_STEPS_PER_PAIR` times n^2 steps, but no more than `_MOST_STEPS`."""
_COOLINGS = 8
_TURN_ROUND = 26
"""At each step the path is reversed, so that its other end moves, with this chance in 256."""
_ALLOWANCES = (-np.log((np.arange(256) + 0.5) / 256)).astype(np.float32).astype(np.float64)
"""Each step draws one of these as the most that it may lose. Rounding makes all machines agree."""
_ROUNDING = 1e-9


@helper
def _reverse(path: Ints, start: int, stop: int) -> None:
    for k in range((stop - start) // 2):
        path[start + k], path[stop - 1 - k] = path[stop - 1 - k], path[start + k]


@helper
def _price(neighbours: Ints, prices: NDArray[np.float64], a: int, b: int) -> float:
    k = 0
    while neighbours[a, k] != b:
        k += 1
    return float(prices[a, k])


@kernel
def _anneal(
    neighbours: Ints,
    degrees: Ints,
    prices: NDArray[np.float64],
    best: Ints,
    size: int,
    any_will_do: bool,
    steps: int,
) -> int:
    # `best` has room for the length wanted, and holds a path of `size`. Return the size reached.
    length, path, used = len(best), best.copy(), np.zeros(len(degrees), np.bool_)
    for k in range(size):
        used[path[k]] = True
    total, best_total, best_size, seed = 0.0, 0.0, size, 0
    for step in range(steps):
        seed = scramble(seed ^ (seed >> 31))
        allowance, cooled = _ALLOWANCES[(seed >> 48) & 255], ((_COOLINGS * step) % steps) / steps
        # The schedules of what a vertex is worth and of what a price weighs. Until the length is
        # reached, prices must not stand in the way.
        reward = 0.3 + 1.7 * cooled
        scale = (0.3 + 8 * cooled * cooled) if best_size == length else 0.0
        if (seed >> 56) & 255 < _TURN_ROUND:
            _reverse(path, int64(0), size)
        end = path[size - 1]
        choice = (((seed >> 32) & 0xFFFF) * degrees[end]) >> 16
        other, change = neighbours[end, choice], prices[end, choice]
        if not used[other]:
            if size == length:  # slide: the far end makes room
                change -= _price(neighbours, prices, path[0], path[1])
                if scale * change > allowance:
                    continue
                used[path[0]], size = False, size - 1
                for k in range(size):
                    path[k] = path[k + 1]
            elif scale * (change - 1) - reward > allowance:
                continue
            path[size], used[other], size = other, True, size + 1
        elif other == path[size - 2]:
            change = -change
            if reward + scale * (change + 1) > allowance:
                continue
            used[end], size = False, size - 1
        else:
            cut = size - 2
            while path[cut - 1] != other:
                cut -= 1
            change -= _price(neighbours, prices, other, path[cut])
            if scale * change > allowance:
                continue
            _reverse(path, cut, size)
        total += change
        if size > best_size or (size == best_size and total + _ROUNDING < best_total):
            best_size, best_total = size, total
            for k in range(size):
                best[k] = path[k]
            if any_will_do and size == length:
                break
    return best_size


def anneal_path(graph: Graph, path: list[int], length: int, prices: Prices | None) -> list[int]:
    """Return a path annealed to be longer, up to `length` vertices, and then to be cheaper.

    A typical edge should have the price 1.
    """
    neighbours, degrees = padded(graph), np.array([len(near) for near in graph])
    table = np.ones(neighbours.shape)
    if prices is not None:
        for vertex, near in enumerate(graph):
            table[vertex, : len(near)] = [prices[vertex][other] for other in near]
    best = np.array(path + [0] * (length - len(path)))
    steps = min(_STEPS_PER_PAIR * len(graph) ** 2, _MOST_STEPS)
    size = _anneal(neighbours, degrees, table, best, len(path), prices is None, steps)
    return list(best[:size].tolist())
