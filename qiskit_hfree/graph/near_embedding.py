"""Places a graph on a device so that most edges are coupled and the rest are short.

A *bridge* performs a gate between uncoupled qubits, by CX gates across the qubits between them. It
is cheaper if one free qubit lies between and *carries* the gate, as in `circuits/layering.py`. An
*ear* is a path of unplaced vertices that leaves a placed vertex and ends at one, its *anchor*.

A beam search places one vertex at a time, ear after ear, so that each cycle closes soon. It looks
ahead to whether the ear can still reach its anchor, and whether there is room for what is left.
"""

from typing import Any, NamedTuple

import numpy as np

from ..algebra.gf2 import Bools, Floats, Ints
from ..runtime.jit import kernel
from . import graphs
from .graphs import Graph

_BRIDGE_GATES, _BRIDGE_LAYERS = 3, 3
"""A bridge adds about this many gates and layers, for each gate and each qubit that it crosses."""
_LONGEST_STEP = 3
"""A vertex is placed at most this far from the one before it, if a qubit that near is free."""
_DETOUR = 6
"""An ear that is cut off from its anchor is taken to need bridges over this many more qubits."""
_ROOM = 1.2
"""A path needs about this many free qubits in reach for each of its own."""
_HOPELESS = 4
"""The searches end if all need over this many times the bridge gates allowed, or two agree."""
_FULL_SIZE = 30
"""A pattern with fewer vertices than this gets narrower beams."""
_NOISE = 0.05
"""Random noise of up to this share of the cost of a vertex's gates breaks ties between states."""


class _Beam(NamedTuple):
    """A beam holds the settings of one search."""

    width: int
    """The search keeps this many states, or partial layouts, after it places each vertex."""
    price_weight: float
    """This scales how much the costs of edges and qubits differ. Less keeps the states varied."""
    children: int
    """For each state that it will keep, the search looks ahead from this many new states."""
    layer_weight: float = 1
    """This scales the price of a bridge's layers."""
    stretches: bool = False
    """Any number of edges may be carried, at little cost. Otherwise each cycle closes soon."""


_BEAMS: tuple[_Beam, ...] = (_Beam(400, 0.5, 2), _Beam(1200, 0.15, 2), _Beam(1500, 0.05, 6))
_BEAMS += (_Beam(1500, 0.002, 6, layer_weight=0), _Beam(1500, 0.001, 6, layer_weight=0))
"""The last three look ahead from more states, to keep those whose long bridges save room.

A pattern that fills the device needs its worst edges too, so the last two count little but gates.
"""


class Pattern(NamedTuple):
    """A pattern is a graph to place. Entry (a, b) of `gates` counts the gates between a and b."""

    graph: Graph
    gates: Floats
    layer: float
    """One more layer costs this many usual gates."""
    costs: dict[int, Floats]
    """This maps each vertex that is to be placed to its cost on each qubit, in usual gates."""
    may_carry: bool = False
    busiest: float = 1
    """Bridges that share a qubit run in turn. Those on the busiest qubit have this extra weight."""


class Embedding(NamedTuple):
    """An embedding holds a qubit for each vertex, its cost, and the gates that its bridges take."""

    cost: float
    bridge_gates: float
    layout: dict[int, int]
    carriers: dict[tuple[int, ...], int]
    """This maps pairs of qubits, the lower first, to the free qubit that carries their gates."""


class _Step(NamedTuple):
    vertex: int
    parent: int | None
    anchor: int | None
    """This is the placed vertex at which the ear ends, or None if the vertex is on no ear."""
    left: int
    """This counts the edges from the vertex to its anchor, or else the vertices beyond it."""


@kernel
def _look_ahead(taken: Bools, starts: Ints, goals: Ints, neighbours: Ints, found: Ints) -> None:
    # For each state, found[s] is the distance over free qubits from its start to its goal, or 0 if
    # there is no way, and then how many free qubits it can reach.
    queue, distance = found[len(starts)], found[len(starts) + 1]
    for s in range(len(starts)):
        for q in range(len(neighbours)):
            distance[q] = -1
        queue[0], distance[starts[s]], size, k = starts[s], 0, 1, 0
        while k < size:
            here, k = queue[k], k + 1
            for j in range(neighbours.shape[1]):
                there = neighbours[here, j]
                if there == goals[s] and found[s, 0] == 0 and k > 1:
                    found[s, 0] = distance[here] + 1
                if distance[there] < 0 and not taken[s, there]:
                    queue[size], distance[there], size = there, distance[here] + 1, size + 1
        found[s, 1] = size - 1


def _branch(
    graph: Graph, placed: set[int], parent: int, first: int
) -> tuple[list[int], int | None]:
    """Return the shortest ear that starts with the edge (parent, first), and its anchor.

    If there is none, return all the unplaced vertices that the edge leads to, and None.
    """
    before, queue = {first: first}, [first]
    for vertex in queue:
        anchors = [v for v in graph[vertex] if v in placed and (vertex, v) != (first, parent)]
        if anchors:
            return graphs.way_to_root(before, vertex)[::-1], anchors[0]
        for other in (v for v in graph[vertex] if v not in placed and v not in before):
            before[other] = vertex
            queue.append(other)
    return queue, None


def _steps(pattern: Pattern) -> list[_Step]:
    graph, steps, placed = pattern.graph, [], set[int]()
    parts = (part for part in graphs.components(graph) if part[0] in pattern.costs)
    for part in sorted(parts, key=len, reverse=True):
        steps.append(_Step(max(part, key=lambda v: len(graph[v])), None, None, len(part) - 1))
        placed.add(steps[-1].vertex)
        while edges := [(u, v) for u in part if u in placed for v in graph[u] if v not in placed]:
            branches = [(u, *_branch(graph, placed, u, v)) for u, v in edges]
            if ears := [branch for branch in branches if branch[2] is not None]:
                parent, ear, anchor = min(ears, key=lambda branch: len(branch[1]))
                for k, (before, vertex) in enumerate(zip([parent, *ear], ear, strict=False)):
                    steps.append(_Step(vertex, before, anchor, len(ear) - k))
            else:
                parent, hanging, _ = max(branches, key=lambda branch: len(branch[1]))
                steps.append(_Step(hanging[0], parent, None, len(hanging) - 1))
            placed.update(step.vertex for step in steps)
    return steps


class _Device:
    """Holds the distance between any two qubits, and the mean edge price on the way.

    Row q of `neighbours` and of `in_reach` lists the qubits near q, padded with q itself. Entry
    (a, b) of `middles` is the one qubit on the way from a to b, and otherwise a.
    """

    def __init__(self, graph: Graph, prices: Floats) -> None:
        size = len(graph)
        self.distances, self.prices = np.full((size, size), size), np.ones((size, size))
        self.middles = np.arange(size)[:, None].repeat(size, axis=1)
        for start in range(size):
            steps, totals = {start: 0}, {start: 0.0}
            for qubit, parent in list(graphs.search_tree(graph, [start]).items())[1:]:
                steps[qubit] = steps[parent] + 1
                totals[qubit] = totals[parent] + prices[parent, qubit]
                if steps[qubit] == 2:
                    self.middles[start, qubit] = parent
            self.distances[start, list(steps)] = list(steps.values())
            self.prices[start, list(steps)] = list(totals.values())
        self.prices /= np.maximum(self.distances, 1)
        self.prices[self.distances == size] = np.inf
        self.neighbours, self.in_reach = self._within(1), self._within(_LONGEST_STEP)

    def _within(self, distance: int) -> Ints:
        rows = [np.flatnonzero((row > 0) & (row <= distance)).tolist() for row in self.distances]
        return graphs.padded(rows)


def _edge_costs(
    pattern: Pattern, edges: tuple[Any, Any], distances: Ints, prices: Floats, carrying: Any
) -> Floats:
    """Price some edges. `carrying` is the share of gates that a carrier adds, or 0 with none."""
    crossed = (distances - 1) * (carrying == 0)
    gates = 1 + carrying + _BRIDGE_GATES * crossed
    return (gates * prices + _BRIDGE_LAYERS * crossed * pattern.layer) * pattern.gates[edges]


def _is_carried(pattern: Pattern, middles: Ints, taken: Bools) -> Bools:
    return ~np.take_along_axis(taken, middles, axis=1) if pattern.may_carry else np.zeros(1, bool)


def _outlook(
    pattern: Pattern, device: _Device, step: _Step, beam: _Beam, layouts: Ints, taken: Bools
) -> Floats:
    """Estimate, for each state of the beam, the cost of the bridges that it can no longer avoid."""
    here, count = layouts[:, step.vertex].copy(), len(layouts)
    goals = np.full(count, -1) if step.anchor is None else layouts[:, step.anchor].copy()
    found = np.zeros((count + 2, max(2, taken.shape[1])), np.int64)
    _look_ahead(taken, here, goals, device.neighbours, found)
    way, room = found[:count, :2].T
    crossed = np.minimum(np.maximum(_ROOM * (step.left - 1) - room, 0), _DETOUR)
    if step.anchor is not None and step.left > 1:
        reach = step.left * (1 + beam.stretches)
        least = np.maximum(device.distances[here, goals] - reach, 0) + _DETOUR
        crossed += np.where(way > 0, np.minimum(np.maximum(way - reach, 0), least), least)
    is_open = layouts[0] < 0
    open_edges = pattern.gates[is_open]
    total = crossed * open_edges[open_edges > 0].min(initial=pattern.gates.max())
    for vertex in np.flatnonzero(~is_open & open_edges.any(axis=0)):  # too few free neighbours?
        waiting = np.sort(open_edges[:, vertex][open_edges[:, vertex] > 0])
        free = ~np.take_along_axis(taken, device.neighbours[layouts[:, vertex]], axis=1)
        total += np.append(0, waiting.cumsum())[np.maximum(len(waiting) - free.sum(axis=1), 0)]
    return total * (_BRIDGE_GATES + _BRIDGE_LAYERS * pattern.layer)


def _search(pattern: Pattern, device: _Device, steps: list[_Step], beam: _Beam) -> Ints:
    """Run the beam search and return its last layouts. There are none if the device is too full."""
    pattern = pattern._replace(layer=beam.layer_weight * pattern.layer)
    size, rng = len(device.distances), np.random.default_rng(0)
    layouts, costs = np.full((1, len(pattern.graph)), -1), np.zeros(1)
    taken, prices = np.zeros((1, size), bool), 1 + beam.price_weight * (device.prices - 1)
    for step in steps:
        vertex = step.vertex
        choices = np.broadcast_to(np.arange(size), taken.shape)
        if step.parent is not None:
            near = device.in_reach[layouts[:, step.parent]]
            choices = choices if np.take_along_axis(taken, near, axis=1).all() else near
        totals = costs[:, None] + beam.price_weight * pattern.costs[vertex][choices]
        placed = [v for v in pattern.graph[vertex] if layouts[0, v] >= 0]
        for other in placed:
            pairs = layouts[:, other, None], choices
            is_carried = _is_carried(pattern, device.middles[pairs], taken)
            carrying = beam.price_weight**beam.stretches * is_carried
            distances = device.distances[pairs]
            totals += _edge_costs(pattern, (vertex, other), distances, prices[pairs], carrying)
        totals[np.take_along_axis(taken, choices, axis=1)] = np.inf
        states, picks = np.nonzero(np.isfinite(totals))
        if len(states) == 0:
            return layouts[:0]
        noise = _NOISE * pattern.gates[vertex].max() * rng.random(len(states))
        costs = totals[states, picks] + noise
        best = np.argsort(costs, kind="stable")[: beam.children * beam.width]
        layouts, taken, costs = layouts[states[best]], taken[states[best]], costs[best]
        rows, chosen = np.arange(len(best)), choices[states[best], picks[best]]
        layouts[:, vertex], taken[rows, chosen] = chosen, True
        for other in placed if pattern.may_carry else ():
            taken[rows, device.middles[layouts[:, other], chosen]] = True
        ranks = costs + _outlook(pattern, device, step, beam, layouts, taken)
        best = np.argsort(ranks, kind="stable")[: beam.width]
        layouts, taken, costs = layouts[best], taken[best], costs[best]
    return layouts


def _best_of(layouts: Ints, pattern: Pattern, device: _Device) -> Embedding:
    a, b = np.nonzero(np.triu(pattern.gates))
    pairs = layouts[:, a], layouts[:, b]
    taken, middles = np.zeros((len(layouts), len(device.middles)), bool), device.middles[pairs]
    np.put_along_axis(taken, layouts[:, list(pattern.costs)], True, axis=1)
    is_carried: Bools = np.broadcast_to(_is_carried(pattern, middles, taken), middles.shape)
    distances = device.distances[pairs]
    costs = _edge_costs(pattern, (a, b), distances, device.prices[pairs], is_carried).sum(axis=1)
    bridges = np.where(is_carried, 1, (distances - 1) * _BRIDGE_GATES) * pattern.gates[a, b]
    far, loads = np.nonzero(bridges), np.zeros(taken.shape)
    ways = device.distances[pairs[0][far]] + device.distances[pairs[1][far]]
    np.add.at(loads, far[0], (ways == distances[far][:, None]) * bridges[far][:, None])
    costs += pattern.busiest * pattern.layer * loads.max(axis=1)
    costs += sum(own[layouts[:, vertex]] for vertex, own in pattern.costs.items())
    best = int(costs.argmin())
    layout = {vertex: int(layouts[best, vertex]) for vertex in pattern.costs}
    ends = np.sort(np.column_stack([pairs[0][best], pairs[1][best]]))[is_carried[best]]
    by_middle = dict(zip(middles[best, is_carried[best]].tolist(), ends.tolist(), strict=True))
    carriers = {tuple(pair): middle for middle, pair in by_middle.items()}
    return Embedding(float(costs[best]), float(bridges[best].sum()), layout, carriers)


def embed(pattern: Pattern, graph: Graph, prices: Floats, most: float) -> Embedding | None:
    """Return the cheapest embedding found whose bridges take at most `most` gates, or None.

    `prices` are those of the device's edges, where the usual one is 1.
    """
    device, steps, found = _Device(graph, prices), _steps(pattern), list[Embedding]()
    for stretches in sorted({False, pattern.may_carry}):
        needed: list[float] = []
        for beam in _BEAMS if all(each.bridge_gates for each in found) else ():
            width = int(beam.width * min(1, len(steps) / _FULL_SIZE) ** 2) + 1
            beam = beam._replace(width=width, stretches=stretches)
            if len(layouts := _search(pattern, device, steps, beam)):
                found.append(_best_of(layouts, pattern, device))
                needed.append(last := found[-1].bridge_gates)
                if last in (0, *needed[:-1]) or min(needed) > _HOPELESS * most:
                    break
    fitting = (each for each in found if each.bridge_gates <= most)
    return min(fitting, key=lambda each: each.cost, default=None)
