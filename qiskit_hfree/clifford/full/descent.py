"""Runs a beam search on the whole tableau, for few qubits.

View the tableau as n by n blocks of 2 by 2 bits. A block's weight is how far it is from that of a
one-qubit gate in place: its rank off the diagonal, and 4 - 2 rank on it. The score
sums the logarithms of the weights of all rows and columns, so it pays for the permutation as it
goes. Each layer goes on either side of the operator. The search can stall, and then gives up.
"""

import numpy as np

from ...algebra.gates import ENTANGLERS, PAULI_X, PAULI_Z, Gates, controlled, entangle, join
from ...algebra.gf2 import Ints, to_words
from ...algebra.tableau import Tableau, from_both_sides
from ...runtime.jit import helper, kernel, popcount, scramble
from ...runtime.workers import Check

MAX_QUBITS = 32
"""The search takes at most this many qubits, since each of a state's 2n columns is one word."""
ALL_KINDS = np.array(ENTANGLERS)
CX_KINDS = np.array([controlled(PAULI_X, PAULI_Z), controlled(PAULI_Z, PAULI_X)])
_EVEN = 0x5555555555555555
"""This mask has one bit for each row of blocks."""
_DRAWS = 3
"""At least this many layers are drawn from each state, on each side."""
_LOG_UNIT, _LOG_KNEE = 4096, 3
"""A weight w scores _LOG_UNIT * log(1 + w / _LOG_KNEE), rounded to an integer."""
_GAIN_FLOOR = 64
"""This is added to each gain before the noise, so that gates that gain nothing are shuffled too."""
_NOISE_FLOOR = 224
"""A gain is multiplied by this plus a random byte, and so by up to about twice another's factor."""
_GAIN, _KIND, _A, _B = range(4)
"""These are the columns of the array `moves`."""
_LOG = np.rint(_LOG_UNIT * np.log1p(np.arange(2 * MAX_QUBITS + 3) / _LOG_KNEE)).astype(np.int64)


@helper
def _blocks(x: int, z: int) -> tuple[int, int]:
    """Return masks of the blocks in a column with rank at least one, and with rank two."""
    either = x | z
    determinants = (x & (z >> 1)) ^ (z & (x >> 1))
    return (either | (either >> 1)) & _EVEN, determinants & _EVEN


@helper
def _score(x: int, z: int, q: int) -> int:
    """Return the score of qubit q's column of blocks."""
    some, full = _blocks(x, z)
    ranks = some | (full << 1)  # each block has as many ones as its rank
    return _LOG[4 + popcount(ranks) - 3 * popcount(ranks & (0b11 << (2 * q)))]


@helper
def _after(state: Ints, kind: int, a: int, b: int) -> tuple[int, int, int, int]:
    """Return the x and z columns of qubits a and b after an entangler on them."""
    return entangle(kind, state[2 * a], state[2 * a + 1], state[2 * b], state[2 * b + 1])


@helper
def _invert(state: Ints, inverse: Ints) -> None:
    for column in range(len(state)):
        word = 0
        for row in range(len(state)):
            word |= ((state[row ^ 1] >> (column ^ 1)) & 1) << row
        inverse[column] = word


@helper
def _total(state: Ints, weights: Ints) -> int:
    """Return the score of all columns and rows. `weights` is scratch for the rows' weights."""
    n, total = len(weights), 0
    for row in range(n):
        weights[row] = 0
    for q in range(n):
        some, full = _blocks(state[2 * q], state[2 * q + 1])
        total += _score(state[2 * q], state[2 * q + 1], q)
        for row in range(n):
            rank = ((some >> (2 * row)) & 1) + ((full >> (2 * row)) & 1)
            weights[row] += rank if row != q else (4 - 2 * rank)
    for row in range(n):
        total += _LOG[weights[row]]
    return total


@helper
def _list_moves(state: Ints, kinds: Ints, moves: Ints) -> int:
    """Write (gain, kind, a, b) for each gate that does not raise its columns' score. Count them."""
    count = 0
    for a in range(len(state) // 2):
        for b in range(a):
            now = _score(state[2 * a], state[2 * a + 1], a)
            now += _score(state[2 * b], state[2 * b + 1], b)
            for kind in kinds:
                xa, za, xb, zb = _after(state, kind, a, b)
                then = _score(xa, za, a) + _score(xb, zb, b)
                moves[count, _GAIN] = now - then
                moves[count, _KIND], moves[count, _A], moves[count, _B] = kind, a, b
                count += moves[count, _GAIN] >= 0
    return count


@kernel
def _expand(
    states: Ints, kinds: Ints, seed: int, children: Ints, layers: Gates, scores: Ints
) -> None:
    # Each state has the same number of children: half from it, then half from its inverse.
    n, draws = states.shape[1] // 2, len(children) // (2 * len(states))
    most_moves = 5 * n * n  # nine kinds on fewer than n^2 / 2 pairs
    moves = np.zeros((most_moves, 4), np.int64)
    noisy = np.zeros(most_moves, np.int64)  # each move's gain, with noise
    live = np.zeros(most_moves, np.int64)  # the moves whose qubits are still free
    weights, inverse = np.zeros(n, np.int64), np.zeros(2 * n, np.int64)
    for side in range(2 * len(states)):
        state = states[side >> 1]
        if side & 1:
            _invert(state, inverse)
            state = inverse
        count = _list_moves(state, kinds, moves)
        for child in range(side * draws, side * draws + draws):
            for column in range(2 * n):
                children[child, column] = state[column]
            best = 0
            for m in range(count):
                seed = scramble(seed)
                live[m] = m
                noisy[m] = (moves[m, _GAIN] + _GAIN_FLOOR) * (_NOISE_FLOOR + ((seed >> 56) & 255))
                best = m if noisy[m] > noisy[best] else best
            left, placed = count, 0
            while left:  # a greedy matching under the noisy gains
                kind, a, b = moves[best, _KIND], moves[best, _A], moves[best, _B]
                seed = scramble(seed)
                coin = (seed >> 62) & 1  # a gate that gains nothing goes in half of the time
                if moves[best, _GAIN] or coin:
                    xa, za, xb, zb = _after(state, kind, a, b)
                    children[child, 2 * a], children[child, 2 * a + 1] = xa, za
                    children[child, 2 * b], children[child, 2 * b + 1] = xb, zb
                    layers[child, placed, 0] = kind
                    layers[child, placed, 1], layers[child, placed, 2] = a, b
                    placed += 1
                used = (1 << a) | (1 << b)
                kept, top = 0, -1
                for k in range(left):
                    m = live[k]
                    clashes = ((used >> moves[m, _A]) | (used >> moves[m, _B])) & 1
                    if not clashes:
                        live[kept] = m
                        kept += 1
                        if noisy[m] > top:
                            best, top = m, noisy[m]
                left = kept
            scores[child] = _total(children[child], weights)


def descend(
    tableau: Tableau, kinds: Ints, width: int, limit: int, seed: int, check: Check
) -> Gates | None:
    """Return gates of these kinds that equal the tableau up to signs, or None if none are found.

    They take at most `limit` layers.
    """
    n = tableau.n
    states = to_words(tableau.matrix.T).T.copy()
    history = []
    for depth in range(limit):
        check()
        draws = max(_DRAWS, width // len(states))
        size = 2 * len(states) * draws
        children, scores = np.empty((size, 2 * n), np.int64), np.empty(size, np.int64)
        layers = np.zeros((size, n // 2, 3), np.int16)
        _expand(states, kinds, seed + depth, children, layers, scores)
        # Equal scores nearly always mean equal states, so keep one of each: that with fewest gates.
        gate_counts = np.count_nonzero(layers[:, :, 0], axis=1)
        ranked = np.argsort(scores * n + gate_counts, kind="stable")
        _, firsts = np.unique(scores[ranked], return_index=True)
        kept = ranked[firsts[:width]]
        history.append((kept // draws, layers[kept]))
        states = children[kept]
        if scores[kept[0]] == 0:
            return _trace_back(tableau, history)
    return None


def _trace_back(tableau: Tableau, history: list[tuple[Ints, Gates]]) -> Gates:
    """Return the circuit that led to the last beam's best state.

    A step holds each state's source and its layer. The source is twice the parent, plus 1 if the
    parent was inverted first, which moves to the operator's other side.
    """
    state, path = 0, []
    for sources, layers in reversed(history):
        layer = layers[state]
        state, inverted = divmod(sources[state], 2)
        path.append((inverted, layer[layer[:, 0] > 0]))
    side, on_outputs, on_inputs = 0, list[Gates](), list[Gates]()
    for inverted, layer in reversed(path):
        side ^= inverted
        (on_inputs if side else on_outputs).append(layer)
    return from_both_sides(tableau, join(*on_inputs), join(*on_outputs))
