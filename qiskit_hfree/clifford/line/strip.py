"""Plans the next few layers by a beam search that travels along the line.

The plan is a strip of brickwork: layer t has gates on every other edge, and the next layer on the
rest. Its cells are decided in diagonals, from the right end of the line to the left: cell t of
diagonal s is the gate of layer t on qubits (s + t - 1, s + t). In that order every gate's inputs
are known, a choice shows its effect within one diagonal, and a state of the search is only the
heads on the qubits under the diagonal. So the beam's gain does not fade as the line grows.

A state is two heads for each qubit under the diagonal, from the left. A move is a state, an outcome
of the next cell, and the mask of the kinds with that outcome, where kind 0 leaves the cell idle.
"""

import numpy as np
from numpy.typing import NDArray

from ...algebra.classes import ACTION, INDEPENDENT, PRODUCT
from ...algebra.gates import ENTANGLERS, anticommute
from ...algebra.gf2 import Ints
from ...algebra.strands import LABEL, PAULIS, Layers, nibble, pair_of
from ...runtime.jit import helper, int64, kernel, lowest_bit, scramble

Worth = NDArray[np.int32]

_TOLL = 8
"""A gate costs this much score, so that of two equal plans the one with fewer gates wins."""
_DISCOUNT = 10
"""A gain loses this many 256ths for each layer that it waits."""

_LABEL_MASK = 4095
"""This mask changes no label, but shows the compiler that an index is not negative."""
_IDLE, _ENTANGLERS = 0b1, 0b1111111110
"""These are masks of gate kinds, and so also masks of the first ten two-qubit classes."""
_FIRST_LONG_CLASS = 10
"""The classes from this one up are the long ones, which take two or three entanglers."""

_MOVE, _SCORE, _BUCKET = range(3)
"""These are the columns of the array `moves`."""
_STATE_SHIFT, _OUTCOME_SHIFT = 16, 10
"""A move packs its state, its outcome and its mask of kinds, the state highest."""
_MOVES_PER_STATE = 14
"""A state has room for idling, six outcomes, six starts of a long class, and one discarded row."""

_CHANGE = ((ACTION[:_FIRST_LONG_CLASS] ^ np.arange(16)) << (4 * np.arange(16))).sum(axis=1)
"""Nibble v of entry `kind` is what that entangler adds to the Pauli v."""
_OUTCOMES = np.array(
    [(0, 1, 2, 3), (0, 2, 1, 3), (0, 3, 1, 2), (1, 2, 0, 3), (1, 3, 0, 2), (2, 3, 0, 1)]
)
"""An outcome lists which two of the four sorted strands stay right, then the two that leave."""
_MIXERS = np.array([pow(0x9E3779B97F4A7C15, k + 1, 1 << 63) for k in range(64)])
"""These multipliers hash a state. They are powers of 2^64 over the golden ratio."""


def _starters() -> Ints:
    """Return, for each mask of the long classes, the entanglers that start a cheapest one."""
    starters = np.zeros(1 << (len(ACTION) - _FIRST_LONG_CLASS), np.int64)
    masks = np.arange(len(starters))
    for kind in ENTANGLERS:
        in_two_gates = sum(1 << c for c in set(PRODUCT[kind, :, 0].tolist()))
        starters[(masks & (in_two_gates >> _FIRST_LONG_CLASS)) != 0] |= 1 << kind
    return np.where(starters, starters, _ENTANGLERS)  # any entangler starts SWAP


_STARTERS = _starters()


@helper
def _list_moves(
    states: Ints,
    scores: Ints,
    size: int,
    t: int,
    last: bool,
    bold: bool,
    worth: Worth,
    pairs: Ints,
    moves: Ints,
) -> int:
    """Write each state's moves at cell t, and its four aligned heads. Return how many moves.

    A move is always written, and kept by raising the count: a branch there would be mispredicted.
    """
    count = 0
    scale = 256 - _DISCOUNT * t
    least_gain = int64(last)  # in the last layer a gate that gains nothing prepares nothing
    for b in range(size):
        right_a, right_b = states[b, 2 * t + 2], states[b, 2 * t + 3]
        h0, h1, h2, h3 = pair_of(states[b, 2 * t], states[b, 2 * t + 1], right_a, right_b)
        pairs[b, 0], pairs[b, 1], pairs[b, 2], pairs[b, 3] = h0, h1, h2, h3
        n0, n1, n2, n3 = nibble(h0), nibble(h1), nibble(h2), nibble(h3)
        w0, w1 = worth[(h0 >> LABEL) & _LABEL_MASK], worth[(h1 >> LABEL) & _LABEL_MASK]
        w2, w3 = worth[(h2 >> LABEL) & _LABEL_MASK], worth[(h3 >> LABEL) & _LABEL_MASK]
        now = worth[(right_a >> LABEL) & _LABEL_MASK] + worth[(right_b >> LABEL) & _LABEL_MASK]
        outcomes = (  # the first independent pair is the one that stays right
            (INDEPENDENT[n0, n1], w0 + w1 - now),
            (INDEPENDENT[n0, n2], w0 + w2 - now),
            (INDEPENDENT[n0, n3], w0 + w3 - now),
            (INDEPENDENT[n1, n2], w1 + w2 - now),
            (INDEPENDENT[n1, n3], w1 + w3 - now),
            (INDEPENDENT[n2, n3], w2 + w3 - now),
        )
        moves[count, _MOVE] = (b << _STATE_SHIFT) | _IDLE
        moves[count, _SCORE] = scores[b]
        count += 1
        unclaimed = ~_IDLE  # the classes that no earlier outcome has taken
        stuck = True  # no single entangler gains
        promise, long_classes = 0, 0  # the best gain of a long class, and those that have it
        for outcome in range(6):
            classes, gain = outcomes[outcome]
            classes &= unclaimed
            unclaimed ^= classes
            kinds = classes & _ENTANGLERS
            moves[count, _MOVE] = (b << _STATE_SHIFT) | (outcome << _OUTCOME_SHIFT) | kinds
            moves[count, _SCORE] = scores[b] + ((gain * scale) >> 8) - _TOLL
            count += (kinds != 0) & ((gain >= least_gain) | bold)
            stuck &= (kinds == 0) | (gain <= 0)
            better = (classes > _ENTANGLERS) & (gain > promise)
            long_classes = (classes >> _FIRST_LONG_CLASS) if better else long_classes
            promise = gain if better else promise
        if stuck and promise:
            # Only a longer class gains here. A gate that starts it gets an eighth of that gain:
            # enough to beat idling, and less than the discount takes for stepping out and back.
            unclaimed = _STARTERS[long_classes]
            for outcome in range(6):
                classes, gain = outcomes[outcome]
                kinds = classes & unclaimed
                unclaimed ^= kinds
                gain += (promise - gain) >> 3
                moves[count, _MOVE] = (b << _STATE_SHIFT) | (outcome << _OUTCOME_SHIFT) | kinds
                moves[count, _SCORE] = scores[b] + ((gain * scale) >> 8) - _TOLL
                count += (kinds != 0) & (gain > 0)
    return count


@helper
def _rank_moves(moves: Ints, count: int, seed: int, buckets: Ints, order: Ints) -> None:
    """Write the moves into `order` by a counting sort, best score first and ties at random."""
    high, low = moves[0, _SCORE], moves[0, _SCORE]
    for c in range(count):
        high, low = max(high, moves[c, _SCORE]), min(low, moves[c, _SCORE])
    most_noise = ((high - low) >> 8) + 2  # a 256th of the range of scores
    buckets_per_score = ((len(buckets) - 1) << 32) // (high - low + most_noise)  # times 2^32
    for k in range(len(buckets)):
        buckets[k] = 0
    for c in range(count):
        seed = scramble(seed)
        noise = (((seed >> 48) & 0xFFFF) * most_noise) >> 16
        moves[c, _BUCKET] = ((high - moves[c, _SCORE] + noise) * buckets_per_score) >> 32
        buckets[moves[c, _BUCKET]] += 1
    for k in range(1, len(buckets)):
        buckets[k] += buckets[k - 1]
    for c in range(count):
        buckets[moves[c, _BUCKET]] -= 1
        order[buckets[moves[c, _BUCKET]]] = c


@helper
def _turn(head: int, change: int, shift: int) -> int:
    """Apply a gate to the nibble of a head at bit `shift`."""
    pauli = (head >> shift) & 15
    added = (change >> (4 * pauli)) & 15
    return head ^ (added << shift)


@helper
def _go_left(head: int, first: int, second: int) -> int:
    """Clear a head's last qubit with the two heads that stay there, and align it to its new end."""
    end = LABEL - 2
    own, of_first, of_second = (head >> end) & 3, (first >> end) & 3, (second >> end) & 3
    needs_first, needs_second = anticommute(own, of_second), anticommute(own, of_first)
    bits = head ^ (first & -needs_first) ^ (second & -needs_second)
    return (head & ~PAULIS) | ((bits << 2) & PAULIS)


@helper
def _mark_live(masks: Ints, t: int, horizon: int) -> None:
    """Write the masks of the bits of each head that can still affect the plan after cell t."""
    for j in range(len(masks)):
        place = j >> 1
        next_layer = (place + 1) if place <= t else max(place - 1, t + 1)
        layers_left = horizon - next_layer  # each can see two more qubits of the head
        masks[j] = (-1 << max(0, LABEL - 4 * layers_left)) if layers_left > 0 else 0


@kernel
def plan_strip(
    heads: Ints, worth: Worth, parity: int, width: int, seed: int, bold: bool, plan: Layers
) -> None:
    """Fill `plan`, a horizon by n array of zeros, with the best layers that the beam finds.

    The first layer uses the edges k with k % 2 == parity. A strand with label i scores
    `worth[k, i]` for ending right of cut k. Only a `bold` search tries gates that lose score.
    The horizon is at most REACH / 2.
    """
    horizon, n = plan.shape
    span = 2 * horizon + 2
    states = np.zeros((width, span), np.int64)
    children = np.zeros((width, span), np.int64)
    scores = np.zeros(width, np.int64)
    pairs = np.zeros((width, 4), np.int64)
    moves = np.zeros((_MOVES_PER_STATE * width, 3), np.int64)
    order = np.zeros(_MOVES_PER_STATE * width, np.int64)
    buckets = np.zeros(width + 256, np.int64)
    masks = np.zeros(span, np.int64)
    seen = np.zeros(4 * width, np.int64)  # a hash table of the children so far
    # Row `cell` holds 16 * parent + kind for each state, and last the cell's place in the plan.
    trail = np.zeros((n * horizon // 2 + horizon, width + 1), np.int32)
    size, cell = int64(1), 0
    first_diagonal = n + 1 - ((n - parity) & 1)
    for s in range(first_diagonal, -horizon, -2):
        for b in range(size):  # slide the window two qubits to the left
            for j in range(span - 1, 3, -1):
                states[b, j] = states[b, j - 4]
            for j in range(4):
                states[b, j] = heads[min(max(2 * s - 2 + j, 0), 2 * n - 1)]
        for t in range(max(0, 1 - s), min(horizon, n - s)):
            edge = s + t - 1
            last = t == horizon - 1
            may_lose = bold and t < horizon - 2  # only with two layers left to win it back
            count = _list_moves(states, scores, size, t, last, may_lose, worth[edge], pairs, moves)
            seed = scramble(seed ^ (seed >> 29))
            _rank_moves(moves, count, seed, buckets, order)
            _mark_live(masks, t, horizon)
            size = 0
            for c in range(count):
                move, score = moves[order[c], _MOVE], moves[order[c], _SCORE]
                b = move >> _STATE_SHIFT
                outcome = (move >> _OUTCOME_SHIFT) & 7
                kinds = move & (_IDLE | _ENTANGLERS)
                while kinds and size < width:
                    kind = lowest_bit(kinds)
                    kinds &= 0 if last else (kinds - 1)  # in the last layer any one kind will do
                    change = _CHANGE[kind]
                    for j in range(2 * t + 4):
                        children[size, j] = states[b, j]
                    for j in range(span - 2 * t - 4):  # the heads that end right of the gate
                        head = states[b, 2 * t + 4 + j]
                        gate_bit = LABEL - 6 - (j & ~1)  # two lower for each qubit further right
                        children[size, 2 * t + 4 + j] = _turn(head, change, gate_bit)
                    if kind:
                        stays_a = _turn(pairs[b, _OUTCOMES[outcome, 0]], change, LABEL - 4)
                        stays_b = _turn(pairs[b, _OUTCOMES[outcome, 1]], change, LABEL - 4)
                        for j in range(2):
                            head = _turn(pairs[b, _OUTCOMES[outcome, 2 + j]], change, LABEL - 4)
                            children[size, 2 * t + j] = _go_left(head, stays_a, stays_b)
                        children[size, 2 * t + 2], children[size, 2 * t + 3] = stays_a, stays_b
                    key = seed
                    for j in range(span):
                        head = children[size, j] & masks[j]
                        key += (head ^ (head >> 32)) * _MIXERS[j]
                    slot = (((key >> 32) & 0xFFFFFFFF) * len(seen)) >> 32
                    if seen[slot] != key or size == 0:  # else a better state has the same future
                        seen[slot] = key
                        scores[size] = score
                        trail[cell, size] = (b << 4) | kind
                        size += 1
                if size == width:
                    break
            trail[cell, width] = t * n + edge
            states, children = children, states
            cell += 1
    b = 0
    for other in range(size):
        b = other if scores[other] > scores[b] else b
    for back in range(cell - 1, -1, -1):
        place = trail[back, width]
        plan[place // n, place % n] = trail[back, b] & 15
        b = trail[back, b] >> 4
