"""Undoes a stabilizer state by a beam search over its graphs.

A state is kept as a graph and two axes on each qubit: generator q is the x axis on q and the z axis
on q's neighbours. One state has many graphs. Local complementation and pivoting move between them
at no cost in gates, so the search looks for a light graph between any two layers. A gate on (a, b)
removes their edge, and may also add b's neighbours to a's.

A vertex weighs the sum of its edges' prices, and the score adds up the squares of the weights.
"""

from typing import NamedTuple

import numpy as np

from ...algebra import gf2
from ...algebra.gates import PAULI_X, PAULI_Z, Gates, controlled, gate_list, put
from ...algebra.gf2 import Bits, Ints, Words, entry, flip
from ...algebra.layers import graph_form
from ...runtime.jit import helper, int64, kernel, lowest_bit, popcount, scramble
from ...runtime.workers import Check, attempt_seed
from .elimination import trace_back

MAX_PRICE = 4095
"""No price may exceed this. With at most `MAX_QUBITS` qubits, no score then overflows."""
MAX_QUBITS = 512
_MOST_STEPS = 1 << 20
"""The search declines a graph on which one child takes more steps than this."""


class _Budget(NamedTuple):
    """A budget sets the size of the beam search at one effort."""

    width: int
    draws: int
    """Each state has this many children."""
    steps: int
    """One layer may take this many steps. The beam narrows to fit while the graph is dense."""


_BUDGETS = {
    1: _Budget(width=2, draws=2, steps=1 << 18),
    2: _Budget(width=16, draws=4, steps=1 << 20),
    3: _Budget(width=128, draws=4, steps=1 << 24),
}
_FIRST_SWEEPS, _SWEEPS = 12, 2
"""Every pivot is tried this often on the first graph, and after a layer. More gains nothing."""
_NOISE_FLOOR = 512
"""A gain is multiplied by this plus a random byte, and so by up to half as much again."""
_PATIENCE = 3
"""The search ends after this many layers with no better score."""

_X_AXIS, _Z_AXIS, _WEIGHT = _EXTRA_COLUMNS = -3, -2, -1
"""A state has a row for each vertex: its neighbours as packed bits, and then these columns."""
_GAIN, _A, _B, _ADDS = range(4)
"""These are the columns of the array `moves`."""


@helper
def _pivot(state: Words, planes: Words, u: int, v: int, change: Words, most_loss: int) -> None:
    """Pivot on the edge (u, v), or complement at u if v is u, unless the score rises too much.

    `planes[q, k]` masks the vertices whose price from q has bit k set.
    """
    # Rows 1, 2 and 3 of `change` are the edges to toggle for a neighbour of u, of v, and of both.
    words = change.shape[1]
    for w in range(words):
        change[1, w], change[2, w] = state[v, w], state[u, w]
    if u != v:
        flip(change, int64(1), v)
        flip(change, int64(2), u)
    for w in range(words):
        change[3, w] = change[1, w] ^ change[2, w]
    loss = 0
    for applying in range(2):  # weigh it, then do it
        for w in range(words):
            rest = change[1, w] | change[2, w]
            while rest:
                q = 64 * w + lowest_bit(rest)
                rest &= rest - 1
                row = 1
                if u != v:
                    row = entry(change, int64(2), q) + 2 * entry(change, int64(1), q)
                weight = 0
                for j in range(words):
                    after = state[q, j] ^ change[row, j]
                    for k in range(planes.shape[1]):
                        weight += popcount(after & planes[q, k, j]) << k
                    if applying:
                        state[q, j] = after
                loss += weight * weight - state[q, _WEIGHT] * state[q, _WEIGHT]
                if applying:
                    state[q, _WEIGHT] = weight
                if applying and u == v:  # q has gained an edge to itself, which is a turn
                    flip(state, q, q)
                    state[q, _X_AXIS] ^= state[q, _Z_AXIS]
        if not applying and loss > most_loss:
            return
    if u == v:
        state[u, _Z_AXIS] ^= state[u, _X_AXIS]
    else:
        state[u, _X_AXIS], state[u, _Z_AXIS] = state[u, _Z_AXIS], state[u, _X_AXIS]
        state[v, _X_AXIS], state[v, _Z_AXIS] = state[v, _Z_AXIS], state[v, _X_AXIS]


@kernel
def _lighten(states: Words, planes: Words, sweeps: int, seed: int) -> None:
    # Annealing: a move may lose a random share of one vertex's part of the score, and less in each
    # sweep. In the last it may lose nothing, and a move that gains nothing is made half the time.
    n = states.shape[1]
    change = np.zeros((4, planes.shape[2]), np.int64)
    for s in range(len(states)):
        state = states[s]
        for sweep in range(sweeps):
            score = 0
            for u in range(n):
                score += state[u, _WEIGHT] * state[u, _WEIGHT]
            heat = (score * (sweeps - 1 - sweep)) // (n * sweeps)
            for u in range(n):
                for v in range(u + 1):
                    if u == v or entry(state, u, v):
                        seed = scramble(seed)
                        share, coin = (seed >> 56) & 255, (seed >> 55) & 1
                        _pivot(state, planes, u, v, change, ((heat * share * share) >> 16) - coin)


@helper
def _gain(state: Words, prices: Ints, a: int, b: int, adds: int, applying: int) -> int:
    """Return the fall in score if a loses its edge to b and, if `adds`, toggles b's neighbours.

    With `applying`, also make that change.
    """
    gain, weight = 0, state[a, _WEIGHT]
    for w in range(state.shape[1] - len(_EXTRA_COLUMNS)):
        toggled = state[b, w] if adds else 0
        if w == (a >> 6):
            toggled &= ~(1 << (a & 63))
        if w == (b >> 6):
            toggled |= state[a, w] & (1 << (b & 63))
        while toggled:
            q = 64 * w + lowest_bit(toggled)
            toggled &= toggled - 1
            rise = prices[a, q] * (1 - 2 * entry(state, a, q))
            weight += rise
            gain -= rise * (2 * state[q, _WEIGHT] + rise)
            if applying:
                state[q, _WEIGHT] += rise
                flip(state, a, q)
                flip(state, q, a)
    gain += state[a, _WEIGHT] * state[a, _WEIGHT] - weight * weight
    if applying:
        state[a, _WEIGHT] = weight
    return gain


@kernel
def _add_layers(states: Words, prices: Ints, draws: int, seed: int, layers: Gates) -> None:
    # The states come in runs of `draws` equal ones, which share a list of moves. Each takes a
    # greedy matching under the gains with noise. A move that has lost over a quarter of its gain to
    # the moves before it goes to the back of the queue, where any gain will do.
    n = states.shape[1]
    most_moves = (3 * n * n) // 2 + 1
    moves = np.zeros((most_moves, 4), np.int64)
    priority = np.zeros(most_moves, np.int64)
    live = np.zeros(most_moves, np.int64)  # the moves that can still be made
    count = 0
    for s in range(len(states)):
        state = states[s]
        if s % draws == 0:
            count = 0
            for a in range(n):
                for b in range(n):
                    if prices[a, b] == 1 and state[a, _WEIGHT] and state[b, _WEIGHT]:
                        for adds in range(int64(a < b), 2):  # removing an edge has no direction
                            moves[count, _GAIN] = _gain(state, prices, a, b, adds, int64(0))
                            moves[count, _A], moves[count, _B], moves[count, _ADDS] = a, b, adds
                            count += moves[count, _GAIN] > 0
        best = 0
        for m in range(count):
            seed = scramble(seed)
            live[m] = m
            priority[m] = moves[m, _GAIN] * (_NOISE_FLOOR + ((seed >> 56) & 255))
            best = m if priority[m] > priority[best] else best
        left, placed = count, int64(0)
        while left:
            a, b, adds = moves[best, _A], moves[best, _B], moves[best, _ADDS]
            listed, gain = moves[best, _GAIN], _gain(state, prices, a, b, adds, int64(0))
            at_the_back = priority[best] <= listed
            if gain > 0 and (at_the_back or 4 * gain >= 3 * listed):
                axis = state[b, _X_AXIS] if adds else state[b, _Z_AXIS]
                if adds and entry(state, a, b):  # the third axis removes their edge too
                    axis ^= state[b, _Z_AXIS]
                    state[a, _X_AXIS] ^= state[a, _Z_AXIS]
                placed = put(layers[s], placed, controlled(state[a, _Z_AXIS], axis), a, b)
                _gain(state, prices, a, b, adds, int64(1))
            else:
                priority[best] = 0 if at_the_back else max(gain, 0)
                a = b = -1
            kept, top = 0, 0
            for k in range(left):
                m = live[k]
                first, second = moves[m, _A], moves[m, _B]
                if priority[m] and first != a and first != b and second != a and second != b:
                    live[kept] = m
                    kept += 1
                    if priority[m] > top:
                        best, top = m, priority[m]
            left = kept


def _first_state(stabilizers: Bits, prices: Ints) -> Words:
    graph, turns = graph_form(stabilizers)
    x_axis, z_axis = np.full(len(graph), PAULI_X), np.full(len(graph), PAULI_Z)
    x_axis[turns[:, 1]], z_axis[turns[:, 1]] = PAULI_Z, PAULI_X
    x_axis ^= z_axis * graph.diagonal()
    np.fill_diagonal(graph, 0)
    return np.column_stack([gf2.to_words(graph), x_axis, z_axis, (graph * prices).sum(axis=1)])


def _steps_per_child(state: Words) -> int:
    """Estimate the steps that one child of a state takes.

    A sweep visits each pair of edges that meet, and a list of moves each edge and vertex.
    """
    n = len(state)
    degrees = gf2.from_words(state, n).sum(axis=1, dtype=np.int64)
    return int(degrees @ degrees) + (n * int(degrees.sum())) // 4 + n


def lighten_state(
    stabilizers: Bits, prices: Ints, effort: int, limit: int, seed: int, check: Check
) -> Gates:
    """Return the gates, in at most `limit` layers, that leave the lowest-scoring graph found.

    `prices` is symmetric, with a zero diagonal, and gates go only on pairs whose price is 1. If all
    pairs have that price, the graph ends empty, unless it is too large: then no gates are returned.
    """
    n, budget = len(stabilizers), _BUDGETS[effort]
    if n > MAX_QUBITS:
        return gate_list()
    start = _first_state(stabilizers, prices)
    if _steps_per_child(start) > _MOST_STEPS:
        return gate_list()

    def width_for(state: Words, children: int) -> int:
        return max(1, min(budget.width, budget.steps // (children * _steps_per_child(state))))

    places = range(int(prices.max()).bit_length())
    planes = np.stack([gf2.to_words(((prices >> k) & 1).astype(np.uint8)) for k in places], axis=1)
    states = np.repeat(start[None], width_for(start, _FIRST_SWEEPS // _SWEEPS), axis=0)
    _lighten(states, planes, _FIRST_SWEEPS, seed)
    history: list[tuple[Ints, Gates]] = []
    least, best_depth = int(np.square(states[:, :, _WEIGHT]).sum(axis=1).min()), 0
    while least > 0 and len(history) < min(limit, best_depth + _PATIENCE):
        check()
        layer_seed = attempt_seed(seed, len(history))
        children = np.repeat(states, budget.draws, axis=0)
        layers = np.zeros((len(children), n // 2, 3), np.int16)
        _add_layers(children, prices, budget.draws, layer_seed, layers)
        _lighten(children, planes, _SWEEPS, layer_seed + 1)
        weights = np.ascontiguousarray(children[:, :, _WEIGHT])
        scores = np.square(weights).sum(axis=1)
        # Equal weights nearly always mean equal states, so keep one of each: the best ranked.
        ranked = np.lexsort((np.count_nonzero(layers[:, :, 0], axis=1), scores))
        distinct = {weights[child].tobytes(): child for child in ranked[::-1].tolist()}
        kept = ranked[np.isin(ranked, list(distinct.values()))]
        kept = kept[: width_for(children[kept[0]], budget.draws)]
        history.append((kept // budget.draws, layers[kept]))
        states = children[kept]
        if scores[kept[0]] < least:
            least, best_depth = int(scores[kept[0]]), len(history)
    return trace_back(history[:best_depth])
