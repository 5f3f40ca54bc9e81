"""Chooses the gates that most lower the weighted cost of a few lines of a tableau.

A *line* is two Paulis, or one stabilizer and an empty row. On each qubit it has a block of four
bits, which costs 0, 2 or 3 by its rank. On the line's *home*, if it has one, those are 3, 1 and 0.
The *front* is the lines that a gate is priced on. It takes the first rows of a state.

A state is packed rows: the words of the x bits, and then those of the z bits.
"""

import numpy as np

from ...algebra.gates import Gates, axes, controlled, put
from ...algebra.gf2 import Floats, Ints, Words
from ...runtime.jit import helper, inlined, int64, kernel, scramble

FRONT = 24
"""A mask with a bit for each of this many lines is priced by three look-ups, of a byte each."""
_HOME, _PRICED = 6, 7
"""A qubit has six masks of the front's rows that anticommute with X, Z and Y there, then these."""


@helper
def _apply(rows: Words, kind: int, a: int, b: int) -> None:
    p, q = axes(kind)
    half, at_a, at_b = rows.shape[1] // 2, a & 63, b & 63
    xa, xb, za, zb = a >> 6, b >> 6, half + (a >> 6), half + (b >> 6)
    for r in range(len(rows)):
        gains_q = (((rows[r, xa] & -(p >> 1)) ^ (rows[r, za] & -(p & 1))) >> at_a) & 1
        gains_p = (((rows[r, xb] & -(q >> 1)) ^ (rows[r, zb] & -(q & 1))) >> at_b) & 1
        rows[r, xa] ^= (gains_p & p) << at_a
        rows[r, za] ^= (gains_p & (p >> 1)) << at_a
        rows[r, xb] ^= (gains_q & q) << at_b
        rows[r, zb] ^= (gains_q & (q >> 1)) << at_b


@helper
def _read_front(rows: Words, homes: Ints, masks: Ints, qubits: Ints) -> int:
    """List the qubits that the front uses, with their masks. Return how many there are."""
    half, count = rows.shape[1] // 2, 0
    for q in range(len(masks)):
        x0 = z0 = x1 = z1 = home = 0
        x, z, at = q >> 6, half + (q >> 6), q & 63
        for k in range(FRONT):
            x0 |= ((rows[2 * k, x] >> at) & 1) << k
            z0 |= ((rows[2 * k, z] >> at) & 1) << k
            x1 |= ((rows[2 * k + 1, x] >> at) & 1) << k
            z1 |= ((rows[2 * k + 1, z] >> at) & 1) << k
            home |= int64(homes[k] == q) << k
        own, qubits[count] = masks[count], q
        own[0], own[1], own[2], own[3], own[4], own[5] = z0, z1, x0, x1, x0 ^ z0, x1 ^ z1
        own[_HOME] = home
        count += (x0 | z0 | x1 | z1 | home) != 0
    return count


@inlined
def _block(masks: Ints, a: int, p: int, added0: int, added1: int) -> tuple[int, int]:
    """Return the lines with a block on a qubit, and with a full one, once rows gain Pauli p."""
    kept0, kept1, other = masks[a, 2 * p], masks[a, 2 * p + 1], 2 * (p == 0)
    new0, new1, home = masks[a, other] ^ added0, masks[a, other + 1] ^ added1, masks[a, _HOME]
    return (kept0 | kept1 | new0 | new1) ^ home, (kept0 & new1) ^ (kept1 & new0) ^ home


@inlined
def _price(table: Floats, byte: int, block: tuple[int, int]) -> float:
    used, full = (block[0] >> (8 * byte)) & 255, (block[1] >> (8 * byte)) & 255
    return 2 * table[byte, used] + table[byte, full]


@helper
def _price_pairs(
    masks: Ints, m: int, table: Floats, now: Floats, share: float, gains: Floats, kinds: Ints
) -> float:
    """Write each pair's best gate and its gain, unless far under `share` of the greatest gain."""
    slack, greatest = table[1, 255] + table[2, 255], 0.0
    for a in range(m):
        for byte in range(3):
            now[a, byte] = _price(table, byte, _block(masks, a, int64(0), int64(0), int64(0)))
        for b in range(a):
            best, first = 1e-9, now[a, 0] + now[b, 0]
            least = share * greatest - slack
            kinds[a, b] = 0
            for p in range(3 if first > least else 0):
                for q in range(3):
                    on_a = _block(masks, a, p, masks[b, 2 * q], masks[b, 2 * q + 1])
                    on_b = _block(masks, b, q, masks[a, 2 * p], masks[a, 2 * p + 1])
                    gain = first - _price(table, 0, on_a) - _price(table, 0, on_b)
                    if gain > max(least, best - slack):  # the lighter lines may decide
                        for byte in range(1, 3):
                            gain += now[a, byte] - _price(table, byte, on_a)
                            gain += now[b, byte] - _price(table, byte, on_b)
                        if gain > best:
                            best, kinds[a, b] = gain, controlled(p + 1, q + 1)
            gains[a, b] = gains[b, a] = best if kinds[a, b] else 0.0
            greatest = max(greatest, gains[a, b])
    return greatest


@helper
def _match(gains: Floats, m: int, mates: Ints, seed: int) -> None:
    """Pair an even number of vertices greedily, in a random order, and then exchange partners."""
    for a in range(m):
        mates[a] = -1
    for _ in range(m // 2):
        seed = scramble(seed)
        a, best = ((seed >> 33) & 0xFFFFFF) % m, -1
        while mates[a] >= 0:
            a = (a + 1) % m
        for b in range(m):
            if b != a and mates[b] < 0 and (best < 0 or gains[a, b] > gains[a, best]):
                best = b
        mates[a], mates[best] = best, a
    has_improved = True
    while has_improved:
        has_improved = False
        for a in range(m):
            for c in range(a):
                b, d = mates[a], mates[c]
                if b != c and gains[a, c] + gains[b, d] > gains[a, b] + gains[c, d] + 1e-9:
                    mates[a], mates[c], mates[b], mates[d], has_improved = c, a, d, b, True


@kernel
def expand(
    states: Words, weights: Floats, homes: Ints, n: int, share: float, seed: int,
    children: Words, layers: Gates,
) -> None:  # fmt: skip
    """Give each state as many children, by one gate each if `layers` has room for no more.

    Otherwise a child takes the gates of a matching that gain at least `share` of the best one.
    """
    draws, size = len(children) // len(states), n + 1
    masks, qubits = np.zeros((size, _PRICED), np.int64), np.zeros(size, np.int64)
    table, now, gains = np.zeros((3, 256)), np.zeros((size, 3)), np.zeros((size, size))
    kinds, mates = np.zeros((size, size), np.int64), np.zeros(size, np.int64)
    for s in range(len(states)):
        for k in range(FRONT):
            seed = scramble(seed)
            weight, bit = weights[s, k] * (1 + ((seed >> 56) & 255) / 4096), 1 << (k & 7)
            for mask in range(bit):
                table[k >> 3, bit + mask] = table[k >> 3, mask] + weight
        m = _read_front(states[s], homes[s], masks[:n], qubits)
        greatest = _price_pairs(masks, m, table, now, share, gains, kinds)
        for a in range(m + 1):  # one more vertex lets a qubit idle
            gains[a, m] = gains[m, a] = 0.0
        for c in range(s * draws, s * draws + draws):
            if layers.shape[1] > 1:
                seed = scramble(seed)
                _match(gains, m + (m & 1), mates, seed)
            else:  # the best pair that no earlier child has taken
                first = second = int64(0)
                for a in range(m):
                    mates[a] = a
                    for b in range(a):
                        if gains[a, b] > gains[first, second]:
                            first, second = a, b
                mates[first] = second
            for r in range(states.shape[1]):
                for w in range(states.shape[2]):
                    children[c, r, w] = states[s, r, w]
            count = int64(0)
            for a in range(m):
                b = mates[a]
                if b < a and gains[a, b] > share * greatest:
                    count = put(layers[c], count, kinds[a, b], qubits[a], qubits[b])
                    _apply(children[c], kinds[a, b], qubits[a], qubits[b])
                    gains[a, b] *= layers.shape[1] > 1
