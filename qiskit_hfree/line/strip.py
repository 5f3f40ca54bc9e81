"""Planning the next few layers by a beam search that travels along the line.

The plan is a strip of brickwork: layer t has gates on every other edge, and the next layer on the
rest. Its cells are decided in diagonals, from the right end of the line to the left: cell t of
diagonal s is the gate of layer t on qubits (s + t - 1, s + t). In that order every gate's inputs
are known, a choice shows its effect within one diagonal, and a state of the search is only the
heads on the qubits under the diagonal. So the beam's gain does not fade as the line grows.

A move packs its parent state from bit 16, its outcome from bit 10, and below that a mask of the
kinds with that outcome, where kind 0 leaves the cell idle.
"""

import numpy as np
from numpy.typing import NDArray

from ..algebra.classes import ACTION, INDEPENDENT, PRODUCT
from ..algebra.gates import anticommute
from ..algebra.gf2 import Ints
from ..algebra.strands import LABEL, PAULIS, Layers, nibble, pair_of
from ..runtime.jit import helper, int64, kernel, lowest_bit, scramble

Worth = NDArray[np.int32]

_TOLL = 8
"""What a gate costs, so that of two equal plans the one with fewer gates wins."""
_DISCOUNT = 10
"""What a gain loses for each layer that it waits, in 256ths."""

_ENTANGLERS = 0b1111111110
# Nibble v of _CHANGE[kind] is what that entangler adds to the Pauli v.
_CHANGE = ((ACTION[:10] ^ np.arange(16)) << 4 * np.arange(16)).sum(axis=1)
# For each outcome, the two of the four sorted strands that stay right, then the two that go left.
_OUTCOMES = np.array([[int(i) for i in o] for o in "0123 0213 0312 1203 1302 2301".split()])
_MIXERS = np.array([pow(0x9E3779B97F4A7C15, k + 1, 1 << 63) for k in range(64)])


def _starters() -> Ints:
    """For each mask of the classes from 10 up, the entanglers that start a cheapest one."""
    reached = np.array(
        [sum(1 << c for c in set(row[:, 0].tolist())) >> 10 for row in PRODUCT[1:10]]
    )
    masks = ((np.arange(1024)[:, None] & reached != 0) << np.arange(1, 10)).sum(axis=1)
    return np.where(masks, masks, _ENTANGLERS)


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
    """Write each state's moves as (move, score) rows, and its aligned heads. Return how many."""
    count, scale = 0, 256 - _DISCOUNT * t
    for b in range(size):
        c, d = states[b, 2 * t + 2], states[b, 2 * t + 3]
        h0, h1, h2, h3 = pair_of(states[b, 2 * t], states[b, 2 * t + 1], c, d)
        pairs[b, 0], pairs[b, 1], pairs[b, 2], pairs[b, 3] = h0, h1, h2, h3
        n0, n1, n2, n3 = nibble(h0), nibble(h1), nibble(h2), nibble(h3)
        w0, w1 = worth[h0 >> LABEL & 4095], worth[h1 >> LABEL & 4095]
        w2, w3 = worth[h2 >> LABEL & 4095], worth[h3 >> LABEL & 4095]
        now = worth[c >> LABEL & 4095] + worth[d >> LABEL & 4095]
        outcomes = (  # the first independent pair is the one that stays right
            (INDEPENDENT[n0, n1], w0 + w1 - now),
            (INDEPENDENT[n0, n2], w0 + w2 - now),
            (INDEPENDENT[n0, n3], w0 + w3 - now),
            (INDEPENDENT[n1, n2], w1 + w2 - now),
            (INDEPENDENT[n1, n3], w1 + w3 - now),
            (INDEPENDENT[n2, n3], w2 + w3 - now),
        )
        moves[count, 0], moves[count, 1] = b << 16 | 1, scores[b]
        count += 1
        rest, stuck, promise, starters = -2, True, 0, 0
        for outcome in range(6):
            classes, gain = outcomes[outcome]
            classes &= rest
            rest ^= classes
            kinds = classes & _ENTANGLERS
            moves[count, 0] = b << 16 | outcome << 10 | kinds
            moves[count, 1] = scores[b] + (gain * scale >> 8) - _TOLL
            count += (kinds != 0) & ((gain >= last) | bold)
            stuck &= (kinds == 0) | (gain <= 0)
            better = (classes > _ENTANGLERS) & (gain > promise)
            promise, starters = (gain, classes >> 10) if better else (promise, starters)
        if stuck and promise:
            # Only a longer class gains here. A gate that starts it gets an eighth of that gain:
            # enough to beat idling, and less than the discount takes for stepping out and back.
            rest = _STARTERS[starters]
            for outcome in range(6):
                classes, gain = outcomes[outcome]
                kinds = classes & rest
                rest ^= kinds
                gain += promise - gain >> 3
                moves[count, 0] = b << 16 | outcome << 10 | kinds
                moves[count, 1] = scores[b] + (gain * scale >> 8) - _TOLL
                count += (kinds != 0) & (gain > 0)
    return count


@helper
def _rank_moves(moves: Ints, count: int, seed: int, buckets: Ints, order: Ints) -> None:
    """A counting sort by score, best first, with ties broken at random."""
    high, low = moves[0, 1], moves[0, 1]
    for c in range(count):
        high, low = max(high, moves[c, 1]), min(low, moves[c, 1])
    spread = (high - low >> 8) + 2
    scale = ((len(buckets) - 1) << 32) // (high - low + spread)
    for k in range(len(buckets)):
        buckets[k] = 0
    for c in range(count):
        seed = scramble(seed)
        moves[c, 2] = (high - moves[c, 1] + ((seed >> 48 & 0xFFFF) * spread >> 16)) * scale >> 32
        buckets[moves[c, 2]] += 1
    for k in range(1, len(buckets)):
        buckets[k] += buckets[k - 1]
    for c in range(count):
        buckets[moves[c, 2]] -= 1
        order[buckets[moves[c, 2]]] = c


@helper
def _turn(head: int, change: int, shift: int) -> int:
    """Apply a gate to the nibble of a head at bit `shift`."""
    return head ^ (change >> 4 * (head >> shift & 15) & 15) << shift


@helper
def _go_left(head: int, first: int, second: int) -> int:
    """Clear a head's last qubit with the two heads that stay there, and align it to its new end."""
    p, a, b = head >> LABEL - 2 & 3, first >> LABEL - 2 & 3, second >> LABEL - 2 & 3
    bits = head ^ first & -anticommute(p, b) ^ second & -anticommute(p, a)
    return head & ~PAULIS | bits << 2 & PAULIS


@helper
def _mark_live(masks: Ints, t: int, horizon: int) -> None:
    """After cell t, mask each head to the bits that can still affect the plan."""
    for j in range(len(masks)):
        place = j >> 1
        layers_left = horizon - (place + 1 if place <= t else max(place - 1, t + 1))
        masks[j] = -1 << max(0, LABEL - 4 * layers_left) if layers_left > 0 else 0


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
    states, fresh = np.zeros((width, span), np.int64), np.zeros((width, span), np.int64)
    pairs, moves = np.zeros((width, 4), np.int64), np.zeros((14 * width, 3), np.int64)
    scores, masks = np.zeros(width, np.int64), np.zeros(span, np.int64)
    order, buckets = np.zeros(14 * width, np.int64), np.zeros(width + 256, np.int64)
    seen = np.zeros(4 * width, np.int64)
    trail = np.zeros((n * horizon // 2 + horizon, width + 1), np.int32)
    size, cell = int64(1), 0
    for s in range(n + 1 - (n - parity & 1), -horizon, -2):
        for b in range(size):  # slide the window two qubits to the left
            for j in range(span - 1, 3, -1):
                states[b, j] = states[b, j - 4]
            for j in range(4):
                states[b, j] = heads[min(max(2 * s - 2 + j, 0), 2 * n - 1)]
        for t in range(max(0, 1 - s), min(horizon, n - s)):
            last = t == horizon - 1
            count = _list_moves(
                states,
                scores,
                size,
                t,
                last,
                bold and t < horizon - 2,
                worth[s + t - 1],
                pairs,
                moves,
            )
            seed = scramble(seed ^ seed >> 29)
            _rank_moves(moves, count, seed, buckets, order)
            _mark_live(masks, t, horizon)
            size = 0
            for c in range(count):
                move, score = moves[order[c], 0], moves[order[c], 1]
                b, outcome, kinds = move >> 16, move >> 10 & 7, move & 1023
                while kinds and size < width:
                    kind = lowest_bit(kinds)
                    kinds &= 0 if last else kinds - 1
                    change = _CHANGE[kind]
                    for j in range(2 * t + 4):
                        fresh[size, j] = states[b, j]
                    for j in range(span - 2 * t - 4):
                        head = states[b, 2 * t + 4 + j]
                        fresh[size, 2 * t + 4 + j] = _turn(head, change, LABEL - 6 - (j & ~1))
                    if kind:
                        u = _turn(pairs[b, _OUTCOMES[outcome, 0]], change, LABEL - 4)
                        v = _turn(pairs[b, _OUTCOMES[outcome, 1]], change, LABEL - 4)
                        for j in range(2):
                            head = _turn(pairs[b, _OUTCOMES[outcome, 2 + j]], change, LABEL - 4)
                            fresh[size, 2 * t + j] = _go_left(head, u, v)
                        fresh[size, 2 * t + 2], fresh[size, 2 * t + 3] = u, v
                    key = seed
                    for j in range(span):
                        head = fresh[size, j] & masks[j]
                        key += (head ^ head >> 32) * _MIXERS[j]
                    slot = (key >> 32 & 0xFFFFFFFF) * len(seen) >> 32
                    if seen[slot] != key or size == 0:  # else a better state has the same future
                        seen[slot], scores[size], trail[cell, size] = key, score, b << 4 | kind
                        size += 1
                if size == width:
                    break
            trail[cell, width] = t * n + s + t - 1
            states, fresh = fresh, states
            cell += 1
    b = 0
    for other in range(size):
        b = other if scores[other] > scores[b] else b
    for back in range(cell - 1, -1, -1):
        plan[trail[back, width] // n, trail[back, width] % n] = trail[back, b] & 15
        b = trail[back, b] >> 4
