"""Holds the state of the descent on edges.

To *peel* a gate is to take it off one *side* of an operator: its input or its output. The
*residual* is what is left of the operator. A vertex's *level* on a side is the innermost layer that
is taken there.

The residual is held as n by n *blocks* of 2 by 2 bits, once for each side. `blocks[OUTPUT, c, r]`
is the image of X_r on qubit c, with that of Z_r two bits above it. `blocks[INPUT]` is the same for
the inverse. So on either side a gate on (a, b) mixes `blocks[side, a]` with `blocks[side, b]`.

A block costs its rank times a price that grows with the distance from c to r. A vertex's *load* is
the cost of its blocks. When every load is zero only one-qubit gates are left: the peeled gates are
then a circuit, and its depth is the largest sum of a vertex's two levels.
"""

from typing import NamedTuple

import numpy as np

from ...algebra.classes import ACTION
from ...algebra.frames import fuse
from ...algebra.gates import Gates
from ...algebra.gf2 import Bits, Ints
from ...algebra.tableau import Tableau, from_both_sides
from ...runtime.jit import helper, int64

INPUT, OUTPUT = 0, 1
SIDE, KIND, FIRST, SECOND, LAYER = range(5)
"""A peeled gate's row has these columns. Its layer counts inwards from the gate's own side."""
_GATE_WORDS = 5
_LIFTED = 0
"""This value in the LAYER column marks a gate for removal."""
_ALREADY_WHOLE = 1 << 50
"""This bonus outweighs any price, so that an output that stands on one vertex ends there."""

_BLOCKS = np.arange(16)
_OF_X, _OF_Z = _BLOCKS & 3, _BLOCKS >> 2
RANK = (_BLOCKS != 0).astype(np.int64) + ((_OF_X != 0) & (_OF_Z != 0) & (_OF_X != _OF_Z))
_ADJUGATE = (_BLOCKS & 0b0110) | (_BLOCKS >> 3) | ((_BLOCKS & 1) << 3)
"""Entry b is block b as the inverse tableau has it, with its two diagonal bits exchanged."""


def _blocks_after_classes() -> tuple[Ints, Ints]:
    second, first = np.divmod(np.arange(256), 16)
    of_x = ACTION[:, _OF_X[first] | (_OF_X[second] << 2)]
    of_z = ACTION[:, _OF_Z[first] | (_OF_Z[second] << 2)]
    return (of_x & 3) | ((of_z & 3) << 2), (of_x >> 2) | ((of_z >> 2) << 2)


FIRST_AFTER, SECOND_AFTER = _blocks_after_classes()
"""Entry (class, pair) is the first or second block of a `pair_of_blocks` after that class."""


class Residual(NamedTuple):
    """A residual is the state of a search. All fields are views of `words`, for quick copying."""

    words: Ints
    blocks: Bits
    loads: Ints
    """Entry (side, vertex) is that vertex's load on that side."""
    levels: Ints
    """Entry (side, vertex) is the innermost layer that is taken there."""
    outputs: Ints
    """Entry v is the operator's output qubit that is to end on vertex v."""
    peeled: Ints
    """This holds one number: how many rows of `gates` are in use."""
    gates: Ints


def blank(n: int, capacity: int) -> Residual:
    """Return a residual of zeros, with room for n qubits and `capacity` gates."""
    block_bytes = 2 * n * n
    loads = (block_bytes + 7) // 8  # from here on, the word at which each field starts
    levels = loads + 2 * n
    outputs = levels + 2 * n
    peeled = outputs + n
    gates = peeled + 1
    words = np.zeros(gates + _GATE_WORDS * capacity, np.int64)
    return Residual(
        words,
        words.view(np.uint8)[:block_bytes].reshape(2, n, n),
        words[loads:levels].reshape(2, n),
        words[levels:outputs].reshape(2, n),
        words[outputs:peeled],
        words[peeled:gates],
        words[gates:].reshape(capacity, _GATE_WORDS),
    )


def whole(tableau: Tableau, prices: Ints, ready: Ints, capacity: int) -> Residual:
    """Return the residual before any gate is peeled. Vertex v is busy up to layer `ready[v]`."""
    residual = blank(tableau.n, capacity)
    paulis = tableau.matrix[:, ::2] | (tableau.matrix[:, 1::2] << 1)
    blocks = paulis[::2] | (paulis[1::2] << 2)
    residual.blocks[OUTPUT], residual.blocks[INPUT] = blocks.T, _ADJUGATE[blocks]
    costs = RANK[blocks] * prices
    residual.loads[OUTPUT], residual.loads[INPUT] = costs.sum(axis=0), costs.sum(axis=1)
    residual.levels[INPUT] = ready
    residual.outputs[:] = np.arange(tableau.n)
    return residual


def to_gates(residual: Residual, tableau: Tableau) -> Gates:
    """Turn a residual with no load into gates that implement the tableau with its `outputs`."""
    rows = residual.gates[: residual.peeled[0]]
    gates = rows[:, KIND:LAYER].astype(np.int16)
    head, tail = gates[rows[:, SIDE] == INPUT], gates[rows[:, SIDE] == OUTPUT]
    if len(tail) == 0:
        return fuse(head, tableau.n)
    wanted = tableau.on(np.arange(tableau.n), residual.outputs)
    return fuse(from_both_sides(wanted, head, tail), tableau.n)


@helper
def words_in_use(residual: Residual) -> int:
    """Count a residual's `words` up to its last peeled gate."""
    unused_gates = len(residual.gates) - residual.peeled[0]
    return len(residual.words) - _GATE_WORDS * unused_gates


@helper
def copy(source: Residual, target: Residual) -> None:
    """Overwrite a residual with another of the same capacity."""
    for k in range(words_in_use(source)):
        target.words[k] = source.words[k]


@helper
def pair_of_blocks(blocks: Bits, side: int, a: int, b: int, row: int) -> int:
    """Return the blocks of vertices a and b in one row, packed into a byte."""
    return int64(blocks[side, a, row]) | (int64(blocks[side, b, row]) << 4)


@helper
def _set_block(
    blocks: Bits, loads: Ints, prices: Ints, side: int, column: int, row: int, block: int
) -> None:
    change = (RANK[block] - RANK[blocks[side, column, row]]) * prices[column, row]
    blocks[side, column, row] = block
    blocks[1 - side, row, column] = _ADJUGATE[block]
    loads[side, column] += change
    loads[1 - side, row] += change


@helper
def _apply(blocks: Bits, loads: Ints, prices: Ints, gate: Ints) -> None:
    side, kind, a, b = gate[SIDE], gate[KIND], gate[FIRST], gate[SECOND]
    for row in range(len(prices)):
        pair = pair_of_blocks(blocks, side, a, b, row)
        if pair:
            _set_block(blocks, loads, prices, side, a, row, FIRST_AFTER[kind, pair])
            _set_block(blocks, loads, prices, side, b, row, SECOND_AFTER[kind, pair])


@helper
def peel(residual: Residual, prices: Ints, side: int, kind: int, a: int, b: int) -> None:
    """Take one entangler off a side, in the outermost layer that has room for it."""
    levels, gate = residual.levels, residual.gates[residual.peeled[0]]
    layer = max(levels[side, a], levels[side, b]) + 1
    levels[side, a] = levels[side, b] = layer
    gate[SIDE], gate[KIND], gate[FIRST], gate[SECOND], gate[LAYER] = side, kind, a, b, layer
    residual.peeled[0] += 1
    _apply(residual.blocks, residual.loads, prices, gate)


@helper
def put_back(residual: Residual, prices: Ints, ready: Ints, keep: Ints, awake: Ints) -> None:
    """Undo the gates past layer `keep[side, v]` on each vertex v, and all that were peeled later.

    Later means further in along a chain of shared vertices. Each vertex touched is set `awake`.
    """
    gates, levels, count = residual.gates, residual.levels, residual.peeled[0]
    for v in range(len(ready)):
        levels[INPUT, v], levels[OUTPUT, v] = ready[v], 0
    for g in range(count):
        side, a, b, layer = gates[g, SIDE], gates[g, FIRST], gates[g, SECOND], gates[g, LAYER]
        if layer > keep[side, a] or layer > keep[side, b]:
            gates[g, LAYER] = _LIFTED
            keep[side, a] = keep[side, b] = 0
            awake[a] = awake[b] = 1
        else:
            levels[side, a] = levels[side, b] = layer
    for g in range(count - 1, -1, -1):
        if gates[g, LAYER] == _LIFTED:
            _apply(residual.blocks, residual.loads, prices, gates[g])
    kept = 0
    for g in range(count):
        if gates[g, LAYER] != _LIFTED:
            for column in range(_GATE_WORDS):
                gates[kept, column] = gates[g, column]
            kept += 1
    residual.peeled[0] = kept


@helper
def reassign_outputs(residual: Residual, prices: Ints, homes: Ints, costs: Ints) -> int:
    """Exchange the vertices on which outputs end, while that lowers the load. Return the work.

    An output moves only while no gate is peeled after it. `homes` and `costs` are scratch.
    """
    blocks, loads, outputs, n = residual.blocks, residual.loads, residual.outputs, len(prices)
    movable = 0
    for v in range(n):
        if residual.levels[OUTPUT, v] == 0 and loads[OUTPUT, v] > 0:
            homes[movable] = v
            movable += 1
    work = movable * n
    # costs[i, j] is the load of the output now at homes[i], if it were to end at homes[j].
    for i in range(movable):
        support = 0
        for j in range(movable):
            costs[i, j] = 0
        for row in range(n):
            rank = RANK[blocks[OUTPUT, homes[i], row]]
            if rank:
                support += 1
                for j in range(movable):
                    costs[i, j] += rank * prices[row, homes[j]]
        work += support * movable
        for j in range(movable):
            if support == 1 and blocks[OUTPUT, homes[i], homes[j]]:
                costs[i, j] -= _ALREADY_WHOLE
    side, improved = int64(OUTPUT), True
    while improved:
        improved = False
        work += movable * movable
        for i in range(movable):
            for j in range(i):
                if costs[i, j] + costs[j, i] >= costs[i, i] + costs[j, j]:
                    continue
                a, b = homes[i], homes[j]
                outputs[a], outputs[b] = outputs[b], outputs[a]
                for k in range(movable):
                    costs[i, k], costs[j, k] = costs[j, k], costs[i, k]
                for row in range(n):
                    pair = pair_of_blocks(blocks, side, a, b, row)
                    _set_block(blocks, loads, prices, side, a, row, pair >> 4)
                    _set_block(blocks, loads, prices, side, b, row, pair & 15)
                improved = True
                work += 4 * n
    return work
