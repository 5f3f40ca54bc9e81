"""The inner loop of the descent on edges. `residual.py` defines its terms.

A *repair* puts back the peeled gates near a vertex, and peels again greedily, in rounds. A round
prices all 20 classes of two-qubit Cliffords on each edge of one side, and takes a matching of those
that lower the load most for each gate. No gate may push a vertex past `limit` layers, both sides
together. Random weights on the vertices make each repair differ, and a *kick* raises some of them
when it stalls. The outcome is kept if its *energy*, which grows with the loads and the number of
gates, is not much above that of what it replaced.

The constants were chosen on random layers of an 8 x 8 grid, a heavy-hex lattice and a line, and on
tails of rotation networks. Depth changes by a few per cent when one is halved or doubled.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...algebra.classes import COST, WORD
from ...algebra.gf2 import Bits, Ints
from ...runtime.jit import CHUNK_WORK, helper, int64, kernel, scramble
from .residual import (
    FIRST_AFTER,
    INPUT,
    OUTPUT,
    RANK,
    SECOND_AFTER,
    Residual,
    copy,
    pair_of_blocks,
    peel,
    put_back,
    reassign_outputs,
)

Floats = NDArray[np.float32]

NEIGHBOUR_PRICE = 16
"""A block of rank one between neighbouring vertices has this price."""
_REGION = 7
"""A repair starts from at most this many neighbouring vertices."""
_ONE_SIDED = 0.3
"""This share of the repairs peel on one side only."""
_PICKY = 0.4
"""A repair skips the moves that score below a random share, at most this, of the round's best."""
_LATE = 0.8
"""A move's score is multiplied by this for each layer that its vertices have already used."""
_KICKS, _KICK_SHARE, _KICK_FACTOR = 4, 0.3, 3
"""A stalled repair kicks this many times, on this share of the loaded vertices, by this factor."""
_GATE_ENERGY = 0.2
"""One gate has this energy. A lone block of rank one between neighbours has about 0.9."""
_TEMPERATURE = 2.0
"""No repair that leaves some load is kept if it raises the energy by more than this."""
_LEAST_GAIN = 0.01
"""A gain below this is taken to be a rounding error."""

_CLASSES = len(COST)
_LANES = 32
"""The classes are padded to this many, at which the compiler uses vector instructions."""


def _falls_in_rank(after: Ints) -> Floats:
    """Return how far the rank of one block of a pair falls, by pair of blocks and by class."""
    falls = np.zeros((after.shape[1], _LANES), np.float32)
    falls[:, :_CLASSES] = (RANK[after[0]] - RANK[after]).T
    return falls


_FIRST_FALL, _SECOND_FALL = _falls_in_rank(FIRST_AFTER), _falls_in_rank(SECOND_AFTER)


class DescentGraph(NamedTuple):
    """A site describes the graph that the descent puts gates on. No search changes it."""

    prices: Ints
    """Entry (a, b) prices a block from a to b. It is symmetric, and zero only on the diagonal."""
    edges: Ints
    ready: Ints
    """Entry v is the layer after which vertex v is free."""
    free_outputs: bool
    """This says whether an output may end on any vertex."""


class Scratch(NamedTuple):
    """Holds the working memory of one search."""

    random: Ints
    awake: Ints
    """Entry v is 1 if the current repair has reached vertex v."""
    keep: Ints
    weights: Floats
    gains: Floats
    scores: NDArray[np.float64]
    moves: Ints
    """This has a row (class, a, b) for each entry of `scores`."""
    vertices: Ints
    costs: Ints


def scratch_for(site: DescentGraph, seed: int) -> Scratch:
    """Return fresh working memory for a search on the site."""
    n, edges = len(site.prices), len(site.edges)
    return Scratch(
        random=np.array([seed], np.int64),
        awake=np.zeros(n, np.int64),
        keep=np.zeros((2, n), np.int64),
        weights=np.zeros((2, n), np.float32),
        gains=np.zeros(_LANES, np.float32),
        scores=np.zeros(edges),
        moves=np.zeros((edges, 3), np.int64),
        vertices=np.zeros(n, np.int64),
        costs=np.zeros((n, n) if site.free_outputs else (0, 0), np.int64),
    )


@helper
def _draw(random: Ints) -> float:
    """Return a random number from 0 up to, but not including, 1."""
    random[0] = scramble(random[0])
    return ((random[0] >> 40) & 0xFFFFFF) / 0x1000000


@helper
def load_energy(loads: Ints) -> float:
    """Return the energy of the loads.

    It is concave in each load, so that a few heavy vertices are better than many light ones.
    """
    energy = 0.0
    for side in range(2):
        for v in range(loads.shape[1]):
            energy += 2 * (math.sqrt(1 + loads[side, v] / (2 * NEIGHBOUR_PRICE)) - 1)
    return energy


@helper
def _start_everywhere(levels: Ints, ready: Ints, limit: int, scratch: Scratch) -> None:
    """Plan a repair of all vertices that puts back only what is past the limit."""
    for v in range(len(ready)):
        scratch.awake[v] = 1
        scratch.weights[INPUT, v] = scratch.weights[OUTPUT, v] = 1
        kept = max(min(levels[INPUT, v], limit - levels[OUTPUT, v]), ready[v])
        scratch.keep[INPUT, v], scratch.keep[OUTPUT, v] = kept, limit - kept


@helper
def _start_somewhere(loads: Ints, levels: Ints, site: DescentGraph, scratch: Scratch) -> None:
    """Plan a repair of a random region round a loaded vertex, back to a random layer."""
    random, awake, keep, n = scratch.random, scratch.awake, scratch.keep, len(site.ready)
    for v in range(n):
        awake[v] = 0
        for side in range(2):
            keep[side, v] = levels[side, v]
            scratch.weights[side, v] = 1 + _draw(random) * _draw(random)
    v = 0
    for _ in range(n):
        v = int(_draw(random) * n)
        if loads[INPUT, v] or loads[OUTPUT, v]:
            break
    input_share, output_share = _draw(random), _draw(random)
    for _ in range(1 + int(_draw(random) * _REGION)):
        awake[v] = 1
        peeled = levels[INPUT, v] - site.ready[v]
        keep[INPUT, v] = levels[INPUT, v] - 1 - int(input_share * peeled)
        keep[OUTPUT, v] = levels[OUTPUT, v] - 1 - int(output_share * levels[OUTPUT, v])
        here, luckiest = v, -1.0
        for other in range(n):  # walk on to a random neighbour
            if site.prices[here, other] == NEIGHBOUR_PRICE:
                luck = _draw(random)
                if luck > luckiest:
                    v, luckiest = other, luck


@helper
def _price_classes(
    blocks: Bits, prices: Ints, weights: Floats, side: int, a: int, b: int, gains: Floats
) -> int:
    """Write each class's fall in weighted load on the edge (a, b). Return the work done."""
    for k in range(len(gains)):
        gains[k] = 0
    work = len(prices) + 2 * _CLASSES
    for row in range(len(prices)):
        pair = pair_of_blocks(blocks, side, a, b, row)
        if pair:
            on_a = np.float32(prices[a, row]) * (weights[side, a] + weights[1 - side, row])
            on_b = np.float32(prices[b, row]) * (weights[side, b] + weights[1 - side, row])
            for k in range(len(gains)):
                gains[k] += on_a * _FIRST_FALL[pair, k] + on_b * _SECOND_FALL[pair, k]
            work += _CLASSES
    return work


@helper
def _list_moves(
    residual: Residual, site: DescentGraph, side: int, limit: int, scratch: Scratch
) -> tuple[int, int]:
    """Write the best move of each awake edge that has one. Return their number, and the work."""
    loads, levels, gains, moves = residual.loads, residual.levels, scratch.gains, scratch.moves
    count, work = 0, len(site.edges)
    for edge in range(len(site.edges)):
        a, b = site.edges[edge, 0], site.edges[edge, 1]
        if scratch.awake[a] + scratch.awake[b] == 0 or loads[side, a] + loads[side, b] == 0:
            continue
        used = max(levels[INPUT, a], levels[INPUT, b]) + max(levels[OUTPUT, a], levels[OUTPUT, b])
        if used >= limit:
            continue
        work += _price_classes(residual.blocks, site.prices, scratch.weights, side, a, b, gains)
        chosen, best = 0, _LEAST_GAIN
        for k in range(1, _CLASSES):
            if used + COST[k] <= limit and gains[k] > best * COST[k]:
                chosen, best = k, gains[k] / COST[k]
        if chosen:
            moves[count, 0], moves[count, 1], moves[count, 2] = chosen, a, b
            scratch.scores[count] = best * _LATE**used
            count += 1
    return count, work


@helper
def _peel_matching(
    residual: Residual, prices: Ints, side: int, count: int, picky: float, scratch: Scratch
) -> None:
    """Peel the listed moves, best first, leaving out those that share a vertex with one taken."""
    scores, moves, bar = scratch.scores, scratch.moves, 0.0
    while count:
        best = 0
        for m in range(count):
            if scores[m] > scores[best]:
                best = m
        if scores[best] < bar:
            return
        bar = max(bar, picky * scores[best])
        chosen, a, b = moves[best, 0], moves[best, 1], moves[best, 2]
        for step in range(COST[chosen]):
            peel(residual, prices, side, WORD[chosen, step], a, b)
        scratch.awake[a] = scratch.awake[b] = 1
        left = 0
        for m in range(count):
            c, d = moves[m, 1], moves[m, 2]
            if c != a and c != b and d != a and d != b:
                scores[left] = scores[m]
                moves[left, 0], moves[left, 1], moves[left, 2] = moves[m, 0], c, d
                left += 1
        count = left


@helper
def _kick(loads: Ints, weights: Floats, random: Ints) -> None:
    """Raise the weights of some loaded vertices, so that they gain at the others' expense."""
    for side in range(2):
        for v in range(loads.shape[1]):
            if loads[side, v] and _draw(random) < _KICK_SHARE:
                weights[side, v] *= _KICK_FACTOR


@helper
def _peel_greedily(
    residual: Residual, site: DescentGraph, limit: int, one_sided: bool, scratch: Scratch
) -> int:
    """Peel round after round, until the last kick stalls too. Return the work done."""
    n, picky = len(site.ready), _PICKY * _draw(scratch.random)
    # A gate on the output side pins its outputs, so free ones start from the other side.
    side = INPUT if site.free_outputs else int(2 * _draw(scratch.random))
    work, idle_rounds, kicks = 0, 0, 0
    while kicks <= _KICKS and work < CHUNK_WORK:
        if site.free_outputs and idle_rounds == 0:
            work += reassign_outputs(residual, site.prices, scratch.vertices, scratch.costs)
        count, pricing = _list_moves(residual, site, int64(side), limit, scratch)
        gates_before = residual.peeled[0]
        _peel_matching(residual, site.prices, int64(side), count, picky, scratch)
        work += pricing + 4 * n * (1 + residual.peeled[0] - gates_before)
        idle_rounds = 0 if count else idle_rounds + 1
        if idle_rounds and (one_sided or idle_rounds % 2 == 0):
            _kick(residual.loads, scratch.weights, scratch.random)
            kicks += 1
        if not one_sided:
            side = 1 - side
    return work


@kernel
def repair(
    residual: Residual,
    spare: Residual,
    site: DescentGraph,
    scratch: Scratch,
    limit: int,
    allowance: int,
    polish: bool,
) -> tuple[int, float]:
    """Repair within `limit` layers, until no load is left or the work passes `allowance`.

    With `polish`, go on from a residual with no load, and keep the repairs that leave no load and
    add no gates. Return the work done and the energy of the load that is left.
    """
    n, work = len(site.ready), 0
    kept_energy, kept_load = math.inf, math.inf
    while work < allowance and (polish or kept_load > 0):
        if work == 0:
            _start_everywhere(residual.levels, site.ready, limit, scratch)
            one_sided = site.free_outputs and residual.peeled[0] == 0
        else:
            _start_somewhere(residual.loads, residual.levels, site, scratch)
            one_sided = _draw(scratch.random) < _ONE_SIDED
        put_back(residual, site.prices, site.ready, scratch.keep, scratch.awake)
        work += n * n // 4 + 30 * n + 10 * residual.peeled[0]  # planning, putting back and copying
        work += _peel_greedily(residual, site, limit, one_sided, scratch)
        load = load_energy(residual.loads)
        energy = load + _GATE_ENERGY * residual.peeled[0]
        if polish:
            accepted = load == 0 and energy <= kept_energy
        else:
            accepted = load == 0 or energy <= kept_energy + _TEMPERATURE * _draw(scratch.random)
        if accepted:
            kept_energy, kept_load = energy, load
            copy(residual, spare)
        else:
            copy(spare, residual)
    return work, kept_load
