"""Defines a *state* of the beam search: the Paulis it follows, after the gates so far.

A state is a table with a column for each Pauli: the tail's 2n rows, then a window of the next
rotations. Gates conjugate them all. A rotation is done, and leaves the window, once it stands on
one qubit and waits for no other. The next comes in as a product of the tail's rows, so a layer
costs the same however many rotations are still to come.
"""

from typing import NamedTuple

import numpy as np

from ....algebra.gates import Gates, axes
from ....algebra.gf2 import Ints, Words
from ....runtime.jit import helper, int64, lowest_bit, popcount
from ...order import Queue
from ...paulis import exchanged, occupied
from .prices import Prices, price_all

COUNTERS, NUMBER, BLOCKERS, PRICE, PAULIS = range(5)
"""These are the rows of a state. Its Paulis take one row a word, from PAULIS on."""
COLUMNS, NEXT, STALLED = range(3)
"""These count the columns in use, the rotations let in, and the layers since one was done."""
DONE = -1
"""This marks a done rotation in the row BLOCKERS, which otherwise counts those it waits for."""


class BeamTask(NamedTuple):
    """A task holds what all the states of one search share."""

    sources: Words
    heights: Ints
    waiting: Words
    """These three are the fields of a `Queue`."""
    tails: int
    """This many columns hold the tail."""
    homes: Ints
    """Entry j is the qubit on which column j must end, or -1 for any."""
    home_bits: Words
    """This holds the qubits of `homes` as supports, one row a word."""
    supports: Words
    support: Ints
    """`supports` and `support` are scratch space."""


def start(queue: Queue, rows: Words, homes: Ints | None, window: int) -> tuple[BeamTask, Ints]:
    """Return the task for a tail with these rows, and its first state, whose window is empty."""
    tails, words = rows.shape
    columns = tails + window
    qubits, bits = np.full(columns, -1), np.zeros((words, columns), np.int64)
    if homes is not None:
        qubits[:tails] = homes.repeat(2)
        bits[qubits[:tails] // 32, np.arange(tails)] = 1 << (2 * (qubits[:tails] % 32))
    supports, support = np.zeros_like(bits), np.zeros(words, np.int64)
    task = BeamTask(*queue, tails, qubits, bits, supports, support)
    state = np.zeros((PAULIS + words, columns), np.int64)
    state[PAULIS:, :tails], state[COUNTERS, COLUMNS] = rows.T, tails
    return task, state


@helper
def _waits(waiting: Words, later: int, earlier: int) -> int:
    return (waiting[earlier, (later >> 6) - (earlier >> 6)] >> (later & 63)) & 1


@helper
def make_child(parent: Ints, layer: Gates, size: int, child: Ints) -> None:
    """Copy a state, and conjugate its Paulis by a layer's first `size` gates, without pricing."""
    columns = parent[COUNTERS, COLUMNS]
    for k in range(STALLED + 1):
        child[COUNTERS, k] = parent[COUNTERS, k]
    for row in (NUMBER, BLOCKERS):
        for j in range(columns):
            child[row, j] = parent[row, j]
    for row in range(PAULIS, len(parent)):
        for j in range(columns):
            child[row, j] = parent[row, j]
    child[COUNTERS, STALLED] += 1
    for g in range(size):
        p, q = axes(int64(layer[g, 0]))
        a, b = int64(layer[g, 1]), int64(layer[g, 2])
        on_a, on_b = p << (2 * (a & 31)), q << (2 * (b & 31))
        test_a, test_b = exchanged(on_a), exchanged(on_b)
        words_a, words_b = child[PAULIS + (a >> 5)], child[PAULIS + (b >> 5)]
        if (a >> 5) == (b >> 5):  # a separate loop lets the compiler vectorise this case
            for j in range(columns):
                word = words_a[j]
                from_a, from_b = -(popcount(word & test_a) & 1), -(popcount(word & test_b) & 1)
                words_a[j] = word ^ (on_a & from_b) ^ (on_b & from_a)
        else:
            for j in range(columns):
                from_a = -(popcount(words_a[j] & test_a) & 1)
                from_b = -(popcount(words_b[j] & test_b) & 1)
                words_a[j] ^= on_a & from_b
                words_b[j] ^= on_b & from_a


@helper
def finish_rotations(state: Ints, task: BeamTask, prices: Prices) -> None:
    """Price each column, and mark each rotation that is free and on one qubit as done."""
    columns, supports, home_bits = state[COUNTERS, COLUMNS], task.supports, task.home_bits
    for w in range(len(supports)):
        for j in range(columns):
            supports[w, j] = occupied(state[PAULIS + w, j]) | home_bits[w, j]
    price_all(prices, supports, columns, task.support, state[PRICE])
    waiting, costs, blockers, numbers = task.waiting, state[PRICE], state[BLOCKERS], state[NUMBER]
    for j in range(np.uint64(task.tails), np.uint64(columns)):
        if (costs[j] | blockers[j]) == 0:
            blockers[j], state[COUNTERS, STALLED] = DONE, 0
            for later in range(j + np.uint64(1), np.uint64(columns)):
                blockers[later] -= _waits(waiting, numbers[later], numbers[j])


@helper
def refill(state: Ints, task: BeamTask) -> int:
    """Drop the rotations that are done, and bring in the next ones. Return how many came in."""
    tails, sources, waiting = task.tails, task.sources, task.waiting
    columns = tails
    for j in range(tails, state[COUNTERS, COLUMNS]):
        if state[BLOCKERS, j] != DONE:
            for row in range(NUMBER, len(state) if j > columns else NUMBER):
                state[row, columns] = state[row, j]
            columns += 1
    first = state[COUNTERS, NEXT]
    oldest = state[NUMBER, tails] if columns > tails else first
    reach = 64 * (waiting.shape[1] - 1)
    stop = max(first, min(len(sources), oldest + reach, first + state.shape[1] - columns))
    for number in range(first, stop):
        blockers = 0
        for j in range(tails, columns):
            blockers += _waits(waiting, number, state[NUMBER, j])
        state[NUMBER, columns], state[BLOCKERS, columns] = number, blockers
        for row in range(PAULIS, len(state)):
            word = 0
            for w in range(sources.shape[1]):
                factors = sources[number, w]
                while factors:
                    word ^= state[row, 64 * w + lowest_bit(factors)]
                    factors &= factors - 1
            state[row, columns] = word
        columns += 1
    state[COUNTERS, COLUMNS], state[COUNTERS, NEXT] = columns, stop
    return stop - first


@helper
def settle(state: Ints, task: BeamTask, prices: Prices) -> None:
    """Finish and replace rotations until no more can be."""
    while True:
        finish_rotations(state, task, prices)
        if refill(state, task) == 0:
            return
