"""Chooses the order of the qubits on a line, before and after an operator.

A transpiler is free to pick both. The *measure* of an order is the sum of the squared distances
between each strand's end and its label, which adds up the ranks across all cuts. A *start* is one
try at finding a good order, and the *finalists* are the orders that get a full search.
"""

import random
import sys
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ...algebra.gates import Cost, Gates, cost
from ...algebra.gf2 import Bits, Ints, Words
from ...algebra.isometry import paulis_of
from ...algebra.strands import seat
from ...algebra.tableau import Tableau
from ...runtime.jit import helper, int64, kernel, scramble
from ...runtime.workers import Check, run_all
from .candidates import on_line


class Budget(NamedTuple):
    """A budget says how many starts and finalists an operator of up to `max_qubits` gets."""

    max_qubits: int
    starts: tuple[int, ...]
    """Entry e is the number of starts at effort e. The first start is the order as given."""
    finalists: tuple[int, ...]

    def best_orders(self, start: Callable[..., tuple[Cost, Ints]], effort: int) -> list[Ints]:
        """Return the finalists, cheapest first. `start(number, check)` gives a cost and orders."""
        priced = run_all([partial(start, number) for number in range(self.starts[effort])])
        priced.sort(key=lambda start: start[0])
        return [orders for _, orders in priced[: self.finalists[effort]]]


# Each start is priced by a search at effort 1, so larger operators get fewer. The smallest come
# by the hundred, as in classical shadows, and more starts gain them little.
_BUDGETS = (
    Budget(max_qubits=6, starts=(1, 3, 6, 24), finalists=(1, 1, 1, 6)),
    Budget(max_qubits=32, starts=(1, 8, 16, 24), finalists=(1, 2, 4, 6)),
    Budget(max_qubits=64, starts=(1, 4, 8, 12), finalists=(1, 1, 1, 1)),
    Budget(max_qubits=256, starts=(1, 2, 4, 6), finalists=(1, 1, 1, 1)),
    Budget(max_qubits=sys.maxsize, starts=(1, 1, 1, 1), finalists=(1, 1, 1, 1)),
)
_WORK = 1 << 22
"""One start tries about _WORK / n^2 changes, since each takes n^2 steps to weigh."""
_CHANGES_PER_PAIR = 16
"""For a small operator a start stops sooner, at this many times n^2 changes."""
BARYCENTRE_ROUNDS = 24
_CHOSEN_ROWS_WEIGHT = 64
"""The rows that a start follows count this many times as much as the others, which break ties."""
_INPUTS, _OUTPUTS = 0, 1
"""These are the rows of the array `orders`."""


@helper
def _spread(paulis: Bits, orders: Ints, rows: Words, ends: Ints) -> int:
    """Return the measure of an input and an output order. `rows` and `ends` are scratch."""
    n, total = len(ends), 0
    for q in range(n):
        ends[q, 0] = ends[q, 1] = -1
    for row in range(2 * n):
        source = paulis[2 * orders[_INPUTS, row >> 1] + (row & 1)]
        for w in range(rows.shape[1]):
            word = 0
            for q in range(min(32, n - 32 * w)):
                word |= int64(source[orders[_OUTPUTS, 32 * w + q]]) << (2 * q)
            rows[row, w] = word
        seat(rows, ends, row, n - 1)
    for q in range(n):
        total += ((ends[q, 0] >> 1) - q) ** 2 + ((ends[q, 1] >> 1) - q) ** 2
    return total


@helper
def allowance(measure: int, n: int, step: int, steps: int, seed: int) -> int:
    """Return by how much an annealing step may raise the measure.

    That is a random share of one qubit's part of the measure, and it shrinks with time.
    """
    share = (seed >> 48) & 255
    return (share * min(measure, 1 << 30) * (steps - step)) // (256 * n * steps)


@kernel
def _anneal(paulis: Bits, orders: Ints, trial: Ints, steps: int, seed: int) -> int:
    # A change moves one qubit, or exchanges two, in the input order, the output order or both.
    n = orders.shape[1]
    rows, ends = np.zeros((2 * n, (n + 31) // 32), np.int64), np.zeros((n, 2), np.int64)
    current = 1 << 60  # step 0 changes nothing, and so measures the start
    for step in range(steps):
        seed = scramble(seed)
        a, b = ((seed >> 48) & 0x7FFF) % n, ((seed >> 33) & 0x7FFF) % n
        exchange = (seed >> 32) & 1
        changed_sides = ((seed >> 24) & 255) % 3 + 1  # a bit for each side
        direction = 1 if b > a else -1
        stride = (b - a) if (exchange and a != b) else direction
        for side in range(2):
            for q in range(n):
                trial[side, q] = orders[side, q]
            if step > 0 and ((changed_sides >> side) & 1):
                for q in range(a, b, stride):
                    other = q + stride
                    trial[side, q], trial[side, other] = trial[side, other], trial[side, q]
        spread = _spread(paulis, trial, rows, ends)
        seed = scramble(seed)
        if spread <= current + allowance(current, n, step, steps, seed):
            current = spread
            for side in range(2):
                for q in range(n):
                    orders[side, q] = trial[side, q]
    return current


def _by_barycentres(support: Ints, outputs: Ints) -> Ints:
    """Return orders that put each input at the mean position of its outputs, and vice versa."""
    for _ in range(BARYCENTRE_ROUNDS):
        inputs = np.argsort((support @ np.argsort(outputs)) / support.sum(axis=1), kind="stable")
        outputs = np.argsort((np.argsort(inputs) @ support) / support.sum(axis=0), kind="stable")
    return np.array([inputs, outputs], np.int64)


def _start(tableau: Tableau, seed: int, number: int, check: Check) -> tuple[Cost, Ints]:
    """Return the cost and the orders that one start finds.

    Start 0 is the order as given, start 1 anneals that, and the others anneal a new one.
    """
    check()
    n, draw = tableau.n, random.Random((seed << 16) | number)
    orders = np.tile(np.arange(n), (2, 1))
    paulis = np.ascontiguousarray(paulis_of(tableau.matrix))
    if number > 1:
        # A sparse map can have a dense inverse, so the X rows and the Z rows also go alone.
        x_rows, z_rows = paulis[::2], paulis[1::2]
        chosen = (x_rows | z_rows, x_rows, z_rows)[(number - 1) % 3]
        shuffled = np.argsort([draw.random() for _ in range(n)])
        orders = _by_barycentres(_CHOSEN_ROWS_WEIGHT * (chosen != 0) + tableau.support(), shuffled)
    if number > 0:
        steps = min(_WORK // n**2, _CHANGES_PER_PAIR * n**2)
        _anneal(paulis, orders, orders.copy(), steps, draw.getrandbits(62))
    return cost(on_line(tableau.on(*orders), 1, seed)), orders


def on_line_in_any_order(tableau: Tableau, effort: int, seed: int) -> tuple[Gates, Ints, Ints]:
    """Return gates on a line for the best `tableau.on(inputs, outputs)` found, and its orders."""
    budget = next(row for row in _BUDGETS if tableau.n <= row.max_qubits)
    solved = [
        (on_line(tableau.on(inputs, outputs), effort, seed), inputs, outputs)
        for inputs, outputs in budget.best_orders(partial(_start, tableau, seed), effort)
    ]
    return min(solved, key=lambda found: cost(found[0]))
