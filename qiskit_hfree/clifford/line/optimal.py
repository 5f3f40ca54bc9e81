"""Finds exactly optimal circuits on a line of up to four qubits, from a table.

Depth does not change under one-qubit gates on either side, which leaves few enough classes of
tableaus to list them all. A breadth-first search over layers gives each class its least depth, and
its fewest gates at that depth. `python -m tests.clifford.line.optimal_table` rebuilds the table.

A tableau is held here as 2n columns, each a byte of its 2n rows.
"""

from functools import cache
from itertools import product
from pathlib import Path

import numpy as np

from ...algebra.gates import Gates, entangle, gate_list
from ...algebra.gf2 import Bits, Ints
from ...algebra.tableau import Tableau
from ...runtime.jit import helper, int64, kernel

MAX_QUBITS = 4
_FILE = Path(__file__).with_name("optimal.npz")
_KEY_SHIFT = 12
"""An entry of the table packs a class's key above four bits of depth and eight of gates."""
_COST_MASK = (1 << _KEY_SHIFT) - 1


@cache
def _moves(n: int) -> Ints:
    """Return every possible layer, as a kind or 0 for each edge. The first is the empty layer."""
    layers = np.array(list(product(range(10), repeat=n - 1)), np.int64)
    overlapping = (layers[:, 1:] * layers[:, :-1]).any(axis=1)
    return layers[~overlapping]


@cache
def _input_turns(n: int) -> Bits:
    """Tabulate, in entry (column, g), a column after the g-th layer of one-qubit input gates."""
    local = np.array([(0, x, z, x ^ z) for x in (1, 2, 3) for z in (1, 2, 3) if x != z])
    choices = np.array(list(product(range(len(local)), repeat=n)))
    columns = np.arange(4**n)[:, None]
    turned = sum(local[choices[:, q], (columns >> (2 * q)) & 3] << (2 * q) for q in range(n))
    return np.ascontiguousarray(turned, np.uint8)


@helper
def _plane(x: int, z: int) -> int:
    """Return a key for the span of two columns, which gates on that output qubit do not change."""
    return (min(x, z, x ^ z) << 8) | max(x, z, x ^ z)


@kernel
def _neighbours(columns: Ints, moves: Ints, turns: Bits, after: Ints, keys: Ints) -> None:
    # keys[m] names the class after move m: the least of its planes over all input-side turns.
    # The last plane follows from the others.
    n = len(columns) // 2
    ties = np.zeros(turns.shape[1], np.int64)  # the `count` turns that make plane 0 least
    count = 0
    for m in range(len(moves)):
        for c in range(2 * n):
            after[m, c] = columns[c]
        for k in range(n - 1):
            if moves[m, k]:
                x, z = 2 * k, 2 * k + 1
                four = entangle(moves[m, k], columns[x], columns[z], columns[x + 2], columns[z + 2])
                after[m, x], after[m, z], after[m, x + 2], after[m, z + 2] = four
        if m == 0 or moves[m, 0] != moves[m - 1, 0]:  # only the first edge changes plane 0
            least, count = 1 << 16, 0
            for g in range(turns.shape[1]):
                plane = _plane(int64(turns[after[m, 0], g]), int64(turns[after[m, 1], g]))
                if plane < least:
                    least, count = plane, 0
                ties[count] = g
                count += plane == least
        keys[m] = 1 << 62
        for tie in range(count):
            key, g = 0, ties[tie]
            for k in range(n - 1):
                x, z = int64(turns[after[m, 2 * k], g]), int64(turns[after[m, 2 * k + 1], g])
                key |= _plane(x, z) << (32 - 16 * k)
            keys[m] = min(keys[m], key)


def _expand(columns: Ints) -> tuple[Ints, Ints]:
    n = len(columns) // 2
    after, keys = np.empty((len(_moves(n)), 2 * n), np.int64), np.empty(len(_moves(n)), np.int64)
    _neighbours(columns, _moves(n), _input_turns(n), after, keys)
    return after, keys


@cache
def load_table(n: int) -> Ints:
    """Return the stored table for n qubits. The file holds its differences, which compress well."""
    with np.load(_FILE) as tables:
        return np.cumsum(tables[str(n)])


def optimal(tableau: Tableau) -> Gates:
    """Implement a tableau on two to four qubits in the least depth, and then the fewest gates."""
    n, table = tableau.n, load_table(tableau.n)
    columns = (1 << np.arange(2 * n)) @ tableau.inverse().matrix.astype(np.int64)
    sizes = np.count_nonzero(_moves(n), axis=1)
    rows: list[tuple[int, int, int]] = []
    while True:
        after, keys = _expand(columns)
        costs = table[np.searchsorted(table, keys << _KEY_SHIFT)] & _COST_MASK
        if costs[0] == 0:  # the empty layer leaves the identity
            return gate_list(rows)
        best = int((costs + sizes).argmin())
        rows += [(kind, k, k + 1) for k, kind in enumerate(_moves(n)[best].tolist()) if kind]
        columns = after[best]
