"""A beam search on the whole tableau, for few qubits.

View the tableau as n by n blocks of 2 by 2 bits. A block's weight is how far it is from that of a
one-qubit gate in place: its rank times a price off the diagonal, and 4 - 2 rank on it. The score
sums the logarithms of the weights of all rows and columns, so it pays for the permutation as it
goes. Each layer goes on either side of the operator. The search can stall, and then gives up.
"""

from typing import NamedTuple

import numpy as np

from ..algebra.gates import Gates, axes, gate_list, join
from ..algebra.gf2 import Ints, to_words
from ..algebra.tableau import Tableau, complete
from ..runtime.jit import helper, kernel, popcount, scramble
from ..runtime.workers import Check

MAX_QUBITS = 32
"""A state is 2n columns, each one word of 2n rows."""
ALL_KINDS, CX_KINDS = np.arange(1, 10), np.array([2, 4])
_EVEN = 0x5555555555555555
_DRAWS = 3
"""How many layers are drawn from each state, on each side."""


class _Scale(NamedTuple):
    """How blocks are weighed. `planes[q, k]` masks the rows whose price from q has bit k set."""

    prices: Ints
    planes: Ints
    log: Ints


def _scale(prices: Ints) -> _Scale:
    bits = prices[:, None] >> np.arange(int(prices.max()).bit_length())[:, None] & 1
    planes = np.bitwise_or.reduce(3 * bits << 2 * np.arange(len(prices)), axis=2)
    weights = np.arange(2 * prices.sum(axis=1).max() + 5)
    return _Scale(prices, planes, np.round(4096 * np.log(1 + weights / 3)).astype(np.int64))


@helper
def _blocks(x: int, z: int) -> tuple[int, int]:
    """The rows of a column of blocks that have rank at least one, and those with rank two."""
    return (x | z | (x | z) >> 1) & _EVEN, (x & z >> 1 ^ z & x >> 1) & _EVEN


@helper
def _score(x: int, z: int, q: int, scale: _Scale) -> int:
    some, full = _blocks(x, z)
    ranks = some | full << 1
    weight = 4 - 2 * popcount(ranks & 3 << 2 * q)
    for k in range(scale.planes.shape[1]):
        weight += popcount(ranks & scale.planes[q, k]) << k
    return scale.log[weight]


@helper
def _after(state: Ints, kind: int, a: int, b: int) -> tuple[int, int, int, int]:
    """The columns of qubits a and b after a gate."""
    p, q = axes(kind)
    xa, za, xb, zb = state[2 * a], state[2 * a + 1], state[2 * b], state[2 * b + 1]
    u, v = xa & -(p >> 1) ^ za & -(p & 1), xb & -(q >> 1) ^ zb & -(q & 1)
    return xa ^ v & -(p & 1), za ^ v & -(p >> 1), xb ^ u & -(q & 1), zb ^ u & -(q >> 1)


@helper
def _invert(state: Ints, inverse: Ints) -> None:
    for column in range(len(state)):
        word = 0
        for row in range(len(state)):
            word |= (state[row ^ 1] >> (column ^ 1) & 1) << row
        inverse[column] = word


@helper
def _total(state: Ints, weights: Ints, scale: _Scale) -> int:
    n, total = len(weights), 0
    for row in range(n):
        weights[row] = 0
    for q in range(n):
        some, full = _blocks(state[2 * q], state[2 * q + 1])
        total += _score(state[2 * q], state[2 * q + 1], q, scale)
        for row in range(n):
            rank = (some >> 2 * row & 1) + (full >> 2 * row & 1)
            weights[row] += rank * scale.prices[q, row] if row != q else 4 - 2 * rank
    for row in range(n):
        total += scale.log[weights[row]]
    return total


@helper
def _list_moves(state: Ints, kinds: Ints, scale: _Scale, moves: Ints) -> int:
    """Write (gain, kind, a, b) for each gate that does not raise its columns' score."""
    count = 0
    for a in range(len(state) // 2):
        for b in range(a):
            if scale.prices[a, b] != 1:
                continue
            now = _score(state[2 * a], state[2 * a + 1], a, scale)
            now += _score(state[2 * b], state[2 * b + 1], b, scale)
            for kind in kinds:
                xa, za, xb, zb = _after(state, kind, a, b)
                then = _score(xa, za, a, scale) + _score(xb, zb, b, scale)
                moves[count, 0] = now - then
                moves[count, 1], moves[count, 2], moves[count, 3] = kind, a, b
                count += moves[count, 0] >= 0
    return count


@kernel
def _expand(
    states: Ints, kinds: Ints, scale: _Scale, seed: int, children: Ints, layers: Gates, scores: Ints
) -> None:
    # Each state has the same number of children: half from it, then half from its inverse.
    n, draws = states.shape[1] // 2, len(children) // (2 * len(states))
    moves, weights = np.zeros((5 * n * n, 4), np.int64), np.zeros(n, np.int64)
    inverse, live, noisy = (
        np.zeros(2 * n, np.int64),
        np.zeros(5 * n * n, np.int64),
        np.zeros(5 * n * n, np.int64),
    )
    for side in range(2 * len(states)):
        state = states[side >> 1]
        if side & 1:
            _invert(state, inverse)
            state = inverse
        count = _list_moves(state, kinds, scale, moves)
        for child in range(side * draws, side * draws + draws):
            for column in range(2 * n):
                children[child, column] = state[column]
            best = 0
            for m in range(count):
                seed = scramble(seed)
                live[m], noisy[m] = m, (moves[m, 0] + 64) * (224 + (seed >> 56 & 255))
                best = m if noisy[m] > noisy[best] else best
            left, placed = count, 0
            while left:  # a greedy matching under the noisy gains
                kind, a, b = moves[best, 1], moves[best, 2], moves[best, 3]
                seed = scramble(seed)
                if moves[best, 0] or seed >> 62 & 1:
                    xa, za, xb, zb = _after(state, kind, a, b)
                    children[child, 2 * a], children[child, 2 * a + 1] = xa, za
                    children[child, 2 * b], children[child, 2 * b + 1] = xb, zb
                    layers[child, placed, 0], layers[child, placed, 1], layers[child, placed, 2] = (
                        kind,
                        a,
                        b,
                    )
                    placed += 1
                kept, top, used = 0, -1, 1 << a | 1 << b
                for k in range(left):
                    m = live[k]
                    if not (used >> moves[m, 2] | used >> moves[m, 3]) & 1:
                        live[kept], kept = m, kept + 1
                        if noisy[m] > top:
                            best, top = m, noisy[m]
                left = kept
            scores[child] = _total(children[child], weights, scale)


def descend(
    tableau: Tableau,
    kinds: Ints,
    width: int,
    limit: int,
    seed: int,
    check: Check,
    prices: Ints | None = None,
) -> Gates | None:
    """Gates of these kinds that equal the tableau up to signs, in at most `limit` layers.

    `prices` is symmetric, and gates go only on pairs whose price is 1. By default all do.
    """
    n = tableau.n
    scale = _scale(1 - np.eye(n, dtype=np.int64) if prices is None else prices)
    states, history = to_words(tableau.matrix.T).T.copy(), []
    for depth in range(limit):
        check()
        size = 2 * len(states) * max(_DRAWS, width // len(states))
        children, scores = np.empty((size, 2 * n), np.int64), np.empty(size, np.int64)
        layers = np.zeros((size, n // 2, 3), np.int16)
        _expand(states, kinds, scale, seed + depth, children, layers, scores)
        # Equal scores nearly always mean equal states, so keep one of each: that with fewest gates.
        ranked = np.argsort(scores * n + np.count_nonzero(layers[:, :, 0], axis=1), kind="stable")
        kept = ranked[np.unique(scores[ranked], return_index=True)[1][:width]]
        history.append((kept * 2 * len(states) // size, layers[kept]))
        states = children[kept]
        if scores[kept[0]] == 0:
            return _trace_back(tableau, history)
    return None


def _trace_back(tableau: Tableau, history: list[tuple[Ints, Gates]]) -> Gates:
    state, steps = 0, []
    for sides, layers in reversed(history):
        steps.append((sides[state] & 1, layers[state][layers[state][:, 0] > 0]))
        state = sides[state] >> 1
    parts: tuple[list[Gates], list[Gates]] = [], []
    inverted = 0
    for flipped, layer in reversed(steps):
        inverted ^= flipped
        parts[inverted].append(layer)
    after, before = join(*parts[0]), join(*parts[1])
    middle = tableau.inverse().then(before).inverse().then(after)
    return join(before, complete(gate_list(), middle), after[::-1])
