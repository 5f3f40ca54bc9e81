"""Chooses the order of a state's qubits on a line.

Depth follows the entanglement across the cuts, so the *measure* of an order is the sum of its
squares. Annealing lowers that from several starts, and a short search prices each result.
"""

import random
import sys
from functools import partial

import numpy as np

from ...algebra import gf2
from ...algebra.gates import Cost, cost
from ...algebra.gf2 import Ints, Words
from ...algebra.isometry import Isometry, paulis_of
from ...runtime.jit import helper, kernel, lowest_bit, scramble
from ...runtime.workers import Check, attempt_seed
from .ordering import BARYCENTRE_ROUNDS, Budget, allowance
from .states import undo_on_line

_BUDGETS = (
    Budget(max_qubits=40, starts=(1, 3, 10, 32), finalists=(1, 1, 2, 4)),
    Budget(max_qubits=128, starts=(1, 3, 5, 12), finalists=(1, 1, 2, 3)),
    Budget(max_qubits=512, starts=(1, 3, 3, 5), finalists=(1, 1, 1, 1)),
    Budget(max_qubits=sys.maxsize, starts=(1, 1, 1, 1), finalists=(1, 1, 1, 1)),
)
_WORK = 1 << 26
"""One start tries about _WORK / n^2 changes, since each takes n^2 steps to weigh."""
_CHANGES_PER_PAIR = 8
"""For a small state a start stops sooner, at this many times n^2 changes."""


@helper
def _measure(columns: Words, order: Ints, basis: Words) -> int:
    """Return the measure of an order. Row r of `basis` gets the vector whose lowest 1 is bit r."""
    n, size = len(order), columns.shape[1]
    for r in range(n):
        basis[r, r >> 6] = 0
    rank, total = 0, 0
    for place in range(2 * n):
        for w in range(size):
            basis[n, w] = columns[2 * order[place >> 1] + (place & 1), w]
        for w in range(size):
            while basis[n, w]:
                r = 64 * w + lowest_bit(basis[n, w])
                is_new = basis[r, w] == 0
                rank += is_new
                for v in range(w, size):
                    if is_new:
                        basis[r, v] = basis[n, v]
                    basis[n, v] ^= basis[r, v]
        if place & 1:  # the entanglement of some qubits is their columns' rank less their number
            total += (rank - (place + 1) // 2) ** 2
    return total


@kernel
def _anneal(columns: Words, order: Ints, steps: int, seed: int) -> None:
    # A change moves the qubit at one end of a stretch to the other end, or reverses the stretch.
    n = len(order)
    trial, basis = np.zeros(n, np.int64), np.zeros((n + 1, columns.shape[1]), np.int64)
    current = 1 << 60  # step 0 changes nothing, and so measures the start
    for step in range(steps):
        seed = scramble(seed)
        a, b = ((seed >> 48) & 0x7FFF) % n, ((seed >> 33) & 0x7FFF) % n
        reverses = ((seed >> 30) & 3) == 0
        for q in range(n):
            trial[q] = order[q]
        if step > 0:
            direction = 1 if b > a else -1
            for q in range(a, b, direction):
                trial[q] = order[a + b - q] if reverses else order[q + direction]
            trial[b] = order[a]
        measure = _measure(columns, trial, basis)
        seed = scramble(seed)
        if measure <= current + allowance(current, n, step, steps, seed):
            current = measure
            for q in range(n):
                order[q] = trial[q]


def _by_barycentres(state: Isometry, order: Ints) -> Ints:
    """Return an order that puts each qubit at the mean position of the generators on it."""
    touches = (paulis_of(state.stabilizers) != 0).astype(np.int64)
    for _ in range(BARYCENTRE_ROUNDS):
        middles = (touches @ np.argsort(order)) // touches.sum(axis=1)
        order = np.argsort((middles @ touches) / touches.sum(axis=0), kind="stable")
    return order


def _start(state: Isometry, seed: int, number: int, check: Check) -> tuple[Cost, Ints]:
    """Return the cost and the order that one start finds.

    Start 0 is the order as given, start 1 anneals that, and the others anneal a new one.
    """
    check()
    n, draw = state.n, random.Random(attempt_seed(seed, number))
    order = np.arange(n)
    if number > 1:
        order = _by_barycentres(state, np.argsort([draw.random() for _ in range(n)]))
    if number > 0:
        steps = min(_WORK // n**2, _CHANGES_PER_PAIR * n**2)
        _anneal(gf2.to_words(state.stabilizers.T), order, steps, draw.getrandbits(62))
    found = undo_on_line(state.on(order), 1, seed, 2 * n)
    return min(map(cost, found), default=Cost(2 * n, n * n)), order


def _orders_of_part(state: Isometry, effort: int, seed: int) -> list[Ints]:
    budget = next(row for row in _BUDGETS if state.n <= row.max_qubits)
    if budget.starts[effort] == 1 or state.n < 4:  # on three qubits all orders are alike
        return [np.arange(state.n)]
    return budget.best_orders(partial(_start, state, seed), effort)


def orders_on_line(state: Isometry, effort: int, seed: int) -> list[Ints]:
    """Return a few orders of a state's qubits worth a full search, the most promising first."""
    by_part = [
        [np.array(part)[order] for order in _orders_of_part(state.on(part), effort, seed)]
        for part in state.parts()
    ]
    return [
        np.concatenate([orders[rank % len(orders)] for orders in by_part])
        for rank in range(max(map(len, by_part), default=0))
    ]
