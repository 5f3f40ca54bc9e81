"""Retires the finished lines of a state, and chooses its front: the lightest lines that are left.

`pricing.py` defines lines and their cost. Each function also gives a state its *score*, by which a
beam compares states: the sum of its lines' costs, of which the kth lightest counts `discount`^k.
Retired lines come first and cost nothing, so a finished state scores 0.
"""

import numpy as np

from ...algebra.gf2 import Floats, Ints, Words, add_row, entry
from ...runtime.jit import helper, int64, kernel, lowest_bit, popcount
from .pricing import FRONT

FIRST = 2 * FRONT
"""The operator's own rows follow those of the front, from this one on."""
_NONE = 1 << 30
_LEAN = 2.0
"""In an exact search a half's pairs keep to its own qubits, as if these bore so many more rows."""
_FIRST_ROWS = 12
"""A pair is sought with one of this many lightest rows in it."""


@helper
def _cost(rows: Words, i: int, j: int) -> tuple[int, int]:
    """Return the cost of two rows as a line with no home, and 1 if they anticommute."""
    half, used, full = rows.shape[1] // 2, 0, 0
    for w in range(half):
        used += popcount(rows[i, w] | rows[i, half + w] | rows[j, w] | rows[j, half + w])
        full += popcount((rows[i, w] & rows[j, half + w]) ^ (rows[i, half + w] & rows[j, w]))
    return 2 * used + full, full & 1


@helper
def _cost_on(rows: Words, i: int, j: int, q: int) -> int:
    z = q + 32 * rows.shape[1]
    x0, z0, x1, z1 = entry(rows, i, q), entry(rows, i, z), entry(rows, j, q), entry(rows, j, z)
    return 2 * (x0 | z0 | x1 | z1) + ((x0 & z1) ^ (z0 & x1))


@helper
def _put_sum(target: Words, row: int, source: Words, i: int, j: int) -> int:
    """Write the sum of two rows, or row i alone if j is negative. Return the next row."""
    for w in range(source.shape[1]):
        target[row, w] = source[i, w] ^ (source[j, w] if j >= 0 else 0)
    return row + 1


@helper
def _clear(rows: Words, start: int, stop: int) -> None:
    for r in range(start, stop):
        _put_sum(rows, r, rows, r, r)


@helper
def _take_least(keys: Floats, count: int) -> int:
    """Return the index of the least key and strike it out, or -1 if none is left."""
    best, least = -1, float(_NONE)
    for k in range(count):
        if keys[k] < least:
            best, least = k, keys[k]
    if best >= 0:
        keys[best] = _NONE
    return best


@kernel
def of_lines(
    states: Words, own_homes: Ints, delays: Floats, decay: float, discount: float,
    weights: Floats, homes: Ints, scores: Floats,
) -> None:  # fmt: skip
    """Choose among fixed lines. Each has a home or -1, and counts as heavier by its delay."""
    count = len(own_homes)
    costs, keys = np.zeros(count, np.int64), np.zeros(count)
    for s in range(len(states)):
        rows, worth = states[s], 1.0
        for line in range(count):
            r, home = FIRST + 2 * line, own_homes[line]
            cost = _cost(rows, r, r + 1)[0]
            costs[line] = cost - (3 if home < 0 else 2 * _cost_on(rows, r, r + 1, home) - 3)
            keys[line] = costs[line] + delays[line] if costs[line] else _NONE
            worth *= 1.0 if costs[line] else discount
        _clear(rows, int64(0), int64(FIRST))
        weight = 1.0
        for k in range(FRONT):
            line = _take_least(keys, count)
            if line >= 0:
                _put_sum(rows, 2 * k, rows, FIRST + 2 * line, int64(-1))
                _put_sum(rows, 2 * k + 1, rows, FIRST + 2 * line + 1, int64(-1))
                weights[s, k], homes[s, k] = weight / (costs[line] + 7), own_homes[line]
                scores[s] += worth * costs[line]
                weight, worth = weight * decay, worth * discount


@helper
def _reduce(rows: Words, start: int, stop: int, keys: Floats, n: int) -> int:
    """Bring rows to reduced echelon form, on the qubits with the least keys. Return their rank."""
    done = start
    for _ in range(n):
        if done == stop:
            break
        q = _take_least(keys, n)
        for column in (q, q + 32 * rows.shape[1]):
            pivot = done
            while pivot < stop and not entry(rows, pivot, column):
                pivot += 1
            if pivot < stop:
                if pivot != done:
                    add_row(rows, pivot, done)
                for r in range(start, stop):
                    if r != done and entry(rows, r, column):
                        add_row(rows, done, r)
                done += 1
    return done - start


@helper
def _fill_pool(pool: Words, rows: Words, front: range, start: int, rank: int) -> int:
    """Collect some rows of the front and of a basis, and sums of two. Return how many."""
    size = int64(0)
    for i in front:
        for j in front:
            if j <= i and _cost(rows, i, i)[0] and _cost(rows, j, j)[0]:
                size = _put_sum(pool, size, rows, i, j if j < i else int64(-1))
    for r in range(start, start + rank):
        size = _put_sum(pool, size, rows, r, int64(-1))
        if r > start:
            size = _put_sum(pool, size, rows, r, r - 1)
    return size


@helper
def _add_load(rows: Words, front: range, sign: float, keys: Floats) -> None:
    for r in front:
        for w in range(rows.shape[1] // 2):
            used = rows[r, w] | rows[r, rows.shape[1] // 2 + w]
            while used:
                keys[64 * w + lowest_bit(used)] += sign
                used &= used - 1


@helper
def _retire(rows: Words, line: int) -> None:
    """Take the one qubit that a row is on out of every row."""
    half = rows.shape[1] // 2
    for w in range(half):
        kept = ~(rows[line, w] | rows[line, half + w])
        for r in range(len(rows)):
            rows[r, w], rows[r, half + w] = rows[r, w] & kept, rows[r, half + w] & kept


@kernel
def of_stabilizers(
    states: Words, n: int, width: int, decay: float, discount: float,
    weights: Floats, homes: Ints, scores: Floats,
) -> None:  # fmt: skip
    """Choose the `width` lightest independent products of some commuting Paulis."""
    pool = np.zeros((FRONT * FRONT + 2 * states.shape[1], states.shape[2]), np.int64)
    keys, residues = np.zeros(len(pool) + n), np.zeros((FRONT + 1, states.shape[2]), np.int64)
    pivots = np.zeros(FRONT, np.int64)
    for s in range(len(states)):
        rows, front, is_settled = states[s], range(0, FIRST, 2), False
        while not is_settled:
            keys[:n] = 0.0
            _add_load(rows, front, 1.0, keys)
            rank = _reduce(rows, int64(FIRST), len(rows), keys, n)
            size = _fill_pool(pool, rows, front, int64(FIRST), rank)
            for k in range(size):
                keys[k] = _cost(pool, k, k)[0]
            _clear(rows, int64(0), int64(FIRST))
            count, weight, scores[s] = int64(0), 1.0, 0.0
            worth = discount ** (len(rows) - FIRST - rank)
            while count < min(width, rank):
                k = _take_least(keys, size)
                _put_sum(residues, count, pool, k, int64(-1))
                for j in range(count):
                    if entry(residues, count, pivots[j]):
                        add_row(residues, j, count)
                if _cost(residues, count, count)[0]:  # it is independent of those before
                    for w in range(residues.shape[1]):
                        if residues[count, w]:
                            pivots[count] = 64 * w + lowest_bit(residues[count, w])
                    _put_sum(rows, 2 * count, pool, k, int64(-1))
                    cost = _cost(pool, k, k)[0]
                    weights[s, count], weight = weight / (cost + 4), weight * decay
                    scores[s], worth = scores[s] + worth * (cost - 2), worth * discount
                    count += 1
            scores[s] += worth * (rank - count) * 0.6 / (1 - discount)
            is_settled = _cost(rows, int64(0), int64(0))[0] != 2
            if not is_settled:
                _retire(rows, int64(0))


@helper
def _lightest_pair(pool: Words, size: int, keys: Floats, rows: Words, at: int) -> int:
    """Write two light rows that anticommute, and make the pool commute with them.

    Return their cost, or 0 if there are none.
    """
    for k in range(size):
        keys[k] = _cost(pool, k, k)[0] or _NONE
    least = _NONE
    for _ in range(_FIRST_ROWS):
        i = _take_least(keys, size)
        if i >= 0:
            for j in range(size):
                cost, is_pair = _cost(pool, i, j)
                if is_pair and cost < least:
                    least = cost
                    _put_sum(rows, at, pool, i, int64(-1))
                    _put_sum(rows, at + 1, pool, j, int64(-1))
    _put_sum(pool, size, rows, at, int64(-1))
    _put_sum(pool, size + 1, rows, at + 1, int64(-1))
    for k in range(size if least < _NONE else 0):
        for partner in range(2):
            if _cost(pool, k, size + partner)[1]:
                add_row(pool, size + 1 - partner, k)
    return least if least < _NONE else 0


@helper
def _home_of(rows: Words, r: int, sides: Ints, side: int) -> tuple[int, int]:
    """Return the qubit of a side on which a line has its costliest block, and that cost."""
    home, most = -1, -1
    for q in range(len(sides)):
        cost = _cost_on(rows, r, r + 1, q)
        if sides[q] == side and cost > most and _is_in_use(rows, q):
            home, most = q, cost
    return home, most


@helper
def _is_in_use(rows: Words, q: int) -> bool:
    for r in range(FIRST, len(rows)):
        if entry(rows, r, q):
            return True
    return False


@kernel
def of_halves(
    states: Words, sides: Ints, is_exact: bool, width: int, decay: float, discount: float,
    weights: Floats, homes: Ints, scores: Floats,
) -> None:  # fmt: skip
    """Choose `width` pairs from the span of each half's rows. The halves take turns in the front.

    `sides` says which half each input is in. If it `is_exact`, each half ends on its own qubits.
    """
    n, middle = len(sides), FIRST + 2 * (len(sides) - sides.sum())
    pool = np.zeros((FRONT * FRONT + 4 * n, states.shape[2]), np.int64)
    keys, fronts = np.zeros(len(pool)), np.zeros((2, FRONT, states.shape[2]), np.int64)
    for s in range(len(states)):
        rows, is_settled = states[s], False
        while not is_settled:
            is_settled, scores[s], least_rank = True, 0.0, n
            for r in range(FIRST):
                _put_sum(fronts[(r >> 1) & 1], (r >> 2) * 2 + (r & 1), rows, r, int64(-1))
            for side in range(2):
                start, stop = (FIRST, middle) if side == 0 else (middle, len(rows))
                for q in range(n):
                    keys[q] = (sides[q] == side) * (_LEAN if is_exact else 0.001)
                _add_load(fronts[side], range(2 * width), 1.0, keys)
                _add_load(fronts[1 - side], range(2 * width), -1.0, keys)
                rank = _reduce(rows, start, stop, keys, n)
                size = _fill_pool(pool, fronts[side], range(2 * width), int64(0), int64(0))
                size += _fill_pool(pool[size:], rows, range(0), start, rank)
                weight, least_rank = 1.0, min(least_rank, rank)
                worth = discount ** ((stop - start - rank) // 2)
                scores[s] += worth * discount**width * max(rank - 2 * width, 0) / (1 - discount)
                for k in range(side, 2 * width, 2):
                    _clear(rows, 2 * k, 2 * k + 2)
                    cost = _lightest_pair(pool, size, keys, rows, 2 * k) - 3
                    weights[s, k], homes[s, k] = 0.0, -1
                    if is_exact and cost >= 0:
                        homes[s, k], at_home = _home_of(rows, 2 * k, sides, side)
                        cost += 6 - 2 * at_home
                    if cost == 0 and is_settled:
                        _retire(rows, 2 * k)
                        is_settled = False
                    elif cost > 0:
                        weights[s, k], weight = weight / (cost + 7), weight * decay
                        scores[s], worth = scores[s] + worth * cost, worth * discount
            scores[s] *= least_rank > 0
