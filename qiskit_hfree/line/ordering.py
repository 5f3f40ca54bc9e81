"""Choosing the order of qubits on the line, before and after an operator.

A transpiler is free to pick both. The measure of an order is the strands' sum of squared
distances from home, which adds up the ranks across all cuts.
"""

import random
from functools import partial

import numpy as np

from ..algebra.gates import Gates, cost
from ..algebra.gf2 import Bits, Ints, Words
from ..algebra.strands import seat
from ..algebra.tableau import Tableau
from ..runtime.jit import helper, int64, kernel, scramble
from ..runtime.workers import Check, run_all
from .candidates import on_line

_WORK = 1 << 24
"""One start tries about _WORK / n^2 changes."""


@helper
def _spread(paulis: Bits, orders: Ints, rows: Words, ends: Ints) -> int:
    n, total = len(ends), 0
    for q in range(n):
        ends[q, 0] = ends[q, 1] = -1
    for row in range(2 * n):
        source = paulis[2 * orders[0, row >> 1] + (row & 1)]
        for w in range(rows.shape[1]):
            word = 0
            for q in range(min(32, n - 32 * w)):
                word |= int64(source[orders[1, 32 * w + q]]) << 2 * q
            rows[row, w] = word
        seat(rows, ends, row, n - 1)
    for q in range(n):
        total += ((ends[q, 0] >> 1) - q) ** 2 + ((ends[q, 1] >> 1) - q) ** 2
    return total


@kernel
def _anneal(paulis: Bits, orders: Ints, trial: Ints, steps: int, seed: int) -> int:
    # A change moves one qubit, or exchanges two, in the input order, the output order or both.
    n = orders.shape[1]
    rows, ends = np.zeros((2 * n, (n + 31) // 32), np.int64), np.zeros((n, 2), np.int64)
    current = 1 << 60
    for step in range(steps):
        seed = scramble(seed)
        a, b = (seed >> 48 & 0x7FFF) % n, (seed >> 33 & 0x7FFF) % n
        sides, exchange = (seed >> 24 & 255) % 3 + 1, seed >> 32 & 1
        for side in range(2):
            for q in range(n):
                trial[side, q] = orders[side, q]
            if step and sides >> side & 1:
                for q in range(a, b, b - a if exchange and a != b else 1 if b > a else -1):
                    other = b if exchange else q + 1 if b > a else q - 1
                    trial[side, q], trial[side, other] = trial[side, other], trial[side, q]
        spread = _spread(paulis, trial, rows, ends)
        seed = scramble(seed)
        allowance = (seed >> 48 & 255) * min(current, 1 << 30) * (steps - step) // (64 * n * steps)
        if spread <= current + allowance // 4:
            current = spread
            for side in range(2):
                for q in range(n):
                    orders[side, q] = trial[side, q]
    return current


def _by_barycentres(support: Ints, outputs: Ints) -> Ints:
    """Put each input at the mean place of the outputs that it reaches, and back again."""
    for _ in range(24):
        inputs = np.argsort(support @ np.argsort(outputs) / support.sum(axis=1), kind="stable")
        outputs = np.argsort(np.argsort(inputs) @ support / support.sum(axis=0), kind="stable")
    return np.array([inputs, outputs], np.int64)


def _start(tableau: Tableau, number: int, seed: int, check: Check) -> tuple[tuple[int, int], Ints]:
    """An order, with its cost at effort 1. Start 0 is the order as given."""
    check()
    n, draw = tableau.n, random.Random(seed << 16 | number)
    orders = np.tile(np.arange(n), (2, 1))
    paulis = np.ascontiguousarray(tableau.matrix[:, ::2] | tableau.matrix[:, 1::2] << 1)
    if number > 1:
        # A sparse map can have a dense inverse, so the X rows and the Z rows also go alone.
        rows = (paulis[::2] | paulis[1::2], paulis[::2], paulis[1::2])[(number - 1) % 3]
        shuffled = np.argsort([draw.random() for _ in range(n)])
        orders = _by_barycentres(64 * (rows != 0) + tableau.support(), shuffled)
    if number:
        steps = min(_WORK // n**2, 40 * n * n)
        _anneal(paulis, orders, orders.copy(), steps, draw.getrandbits(62))
    return cost(on_line(tableau.on(*orders), 1, seed)), orders


def on_line_in_any_order(tableau: Tableau, effort: int, seed: int) -> tuple[Gates, Ints, Ints]:
    """Gates, inputs and outputs such that the gates implement `tableau.on(inputs, outputs)`."""
    n = tableau.n
    starts = 1 if n > 256 or effort == 0 else (2 if n > 64 else 4 if n > 32 else 8) * effort
    ranked = run_all([partial(_start, tableau, number, seed) for number in range(starts)])
    ranked.sort(key=lambda start: start[0])
    finalists = [orders for _, orders in ranked[: 1 if n > 32 or effort == 0 else 2 * effort]]
    solved = [(on_line(tableau.on(*orders), effort, seed), *orders) for orders in finalists]
    return min(solved, key=lambda found: cost(found[0]))  # type: ignore[return-value]
