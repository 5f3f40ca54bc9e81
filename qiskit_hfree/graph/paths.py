"""The two heuristics behind `graphs.long_path`. The longest path is NP-hard to find."""

import math
import random
from itertools import pairwise

Graph = list[list[int]]
"""Each vertex's neighbours."""
Prices = list[dict[int, float]]
"""The price of the edge to each of them."""

_WALKS = 4
"""How many greedy walks are tried, from the vertices of least degree."""
_STEPS_PER_PAIR, _MOST_STEPS = 20, 400_000
"""The annealing takes this many times n^2 steps, up to a most."""
_COOLINGS = 4
_TURN_ROUND = 0.1
"""The chance at each step that the path's other end takes over."""
_ROUNDING = 1e-9


def _warnsdorff(graph: Graph, start: int, length: int) -> list[int]:
    """Walk on to the neighbour with the fewest ways on, leaving dead ends for last."""
    path, used = [start], {start}

    def rank(vertex: int) -> tuple[bool, int, int]:
        ways_on = sum(other not in used for other in graph[vertex])
        return ways_on == 0, ways_on, vertex

    while len(path) < length:
        choices = [vertex for vertex in graph[path[-1]] if vertex not in used]
        if not choices:
            break
        path.append(min(choices, key=rank))
        used.add(path[-1])
    return path


def greedy_path(graph: Graph, length: int) -> list[int]:
    """The longest of a few greedy walks, up to `length` vertices."""
    starts = sorted(range(len(graph)), key=lambda vertex: len(graph[vertex]))[:_WALKS]
    return max((_warnsdorff(graph, start, length) for start in starts), key=len)


def anneal_path(graph: Graph, path: list[int], length: int, prices: Prices | None) -> list[int]:
    """A longer path, up to `length` vertices, and then a cheaper one. A typical price is 1.

    A step picks a neighbour of the path's end. The path grows to it, or gives up its end, or
    rotates: the end joins that inner vertex, and the edge after that vertex is cut.
    """
    draw = random.Random(0).random
    any_will_do = prices is None
    prices = prices or [dict.fromkeys(near, 1.0) for near in graph]
    used = set(path)
    total = sum(prices[a][b] for a, b in pairwise(path))
    best, best_total = list(path), total
    steps = min(_STEPS_PER_PAIR * len(graph) ** 2, _MOST_STEPS)

    def refused(loss: float) -> bool:
        return draw() > math.exp(min(0, -loss))

    for step in range(steps):
        cooled = ((_COOLINGS * step) % steps) / steps
        # The schedules of what a vertex is worth and of what a price weighs. Until the length is
        # reached, prices must not stand in the way.
        reward = 0.3 + 1.7 * cooled
        scale = (0.3 + 8 * cooled**2) if len(best) == length else 0.0
        if draw() < _TURN_ROUND:
            path.reverse()
        end = path[-1]
        other = graph[end][int(draw() * len(graph[end]))]
        if other not in used:
            change = prices[end][other]
            if len(path) == length:  # slide: the far end makes room
                change -= prices[path[0]][path[1]]
                if change > 0 and refused(scale * change):
                    continue
                used.remove(path.pop(0))
            elif change > 1 and refused(scale * (change - 1) - reward):
                continue
            path.append(other)
            used.add(other)
        elif other == path[-2]:
            change = -prices[end][other]
            if refused(reward + scale * (change + 1)):
                continue
            used.remove(path.pop())
        else:
            cut = path.index(other) + 1
            change = prices[end][other] - prices[other][path[cut]]
            if change > 0 and refused(scale * change):
                continue
            path[cut:] = reversed(path[cut:])
        total += change
        if len(path) > len(best) or (len(path) == len(best) and total + _ROUNDING < best_total):
            best, best_total = list(path), total
            if any_will_do and len(best) == length:
                break
    return best
