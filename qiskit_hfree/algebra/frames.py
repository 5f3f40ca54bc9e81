"""Rewrites a gate list by carrying its one-qubit gates forward.

A *frame* is a one-qubit Clifford up to signs: bits 2p and 2p + 1 hold the image of Pauli p. Each
qubit's frame takes Paulis of the list being read to Paulis of the list being written. The frames
left at the end are dropped, so a result implements the same tableau as its input.
"""

import numpy as np

from ..runtime.jit import helper, int64, kernel
from .classes import COST, PRODUCT, WORD
from .gates import AXIS, CX, CZ, PAULI_X, PAULI_Y, PAULI_Z, SX, TURN, Gates, axes, controlled, put
from .gf2 import Ints

_IDENTITY = 0b11_10_01_00
_TURN_FRAME = np.array([_IDENTITY, 0b10_11_01_00, 0b01_10_11_00, 0b11_01_10_00])
"""Entry p is the frame that keeps Pauli p and exchanges the other two."""
_CLASS, _A, _B, _BEFORE_A, _BEFORE_B = range(5)
"""A run of gates on one pair has these columns: its class, its qubits, the run before on each."""


@helper
def _image(frame: int, pauli: int) -> int:
    return (frame >> (2 * pauli)) & 3


@helper
def _compose(first: int, second: int) -> int:
    x = _image(second, _image(first, PAULI_X))
    z = _image(second, _image(first, PAULI_Z))
    return (x << 2) | (z << 4) | ((x ^ z) << 6)


@kernel
def _standardize(gates: Gates, frames: Ints, out: Gates) -> int:
    count = int64(0)
    for g in range(len(gates)):
        kind, a, b = int64(gates[g, 0]), int64(gates[g, 1]), int64(gates[g, 2])
        if kind >= SX:
            frames[a] = _compose(_TURN_FRAME[AXIS[kind]], frames[a])
            continue
        p, q = axes(kind)
        p, q = _image(frames[a], p), _image(frames[b], q)
        # The control should be Z, and the target X or Z. Face the way that needs fewer turns.
        if (q == PAULI_Z and p != PAULI_Z) or (p == PAULI_X and q == PAULI_Y):
            a, b, p, q = b, a, q, p
        if p != PAULI_Z:
            third = p ^ PAULI_Z  # a turn about it exchanges p and Z
            count = put(out, count, TURN + third, a, a)
            frames[a] = _compose(frames[a], _TURN_FRAME[third])
        if q == PAULI_Y:
            count = put(out, count, TURN + PAULI_Z, b, b)
            frames[b] = _compose(frames[b], _TURN_FRAME[PAULI_Z])
        count = put(out, count, CZ if q == PAULI_Z else CX, a, b)
    return count


def standardize(gates: Gates, n: int) -> Gates:
    """Write each entangler as CX or CZ, with at most one gate before it on each of its qubits.

    A list of CX stays as it is, and a list of CX, CZ and S gains no other gate.
    """
    out = np.empty((3 * np.count_nonzero(gates[:, 0] < SX), 3), np.int16)
    count = _standardize(np.ascontiguousarray(gates), np.full(n, _IDENTITY, np.int64), out)
    return out[:count]


@kernel
def _fuse(gates: Gates, frames: Ints, out: Gates) -> int:
    runs = np.zeros((len(out) + 1, 5), np.int32)  # run 0 stands for no run
    last = np.zeros(len(frames), np.int32)  # the latest run on each qubit
    newest = 0
    for g in range(len(gates)):
        kind, a, b = int64(gates[g, 0]), int64(gates[g, 1]), int64(gates[g, 2])
        if kind >= SX:
            frames[a] = _compose(_TURN_FRAME[AXIS[kind]], frames[a])
            continue
        p, q = axes(kind)
        if a > b:
            a, b, p, q = b, a, q, p
        run = last[a]
        if run == 0 or run != last[b]:
            newest += 1
            run = newest
            runs[run, _A], runs[run, _B] = a, b
            runs[run, _BEFORE_A], runs[run, _BEFORE_B] = last[a], last[b]
            last[a] = last[b] = run
        before = runs[run, _CLASS]
        kind = controlled(_image(frames[a], p), _image(frames[b], q))
        runs[run, _CLASS] = PRODUCT[before, kind, 0]
        frames[a] = _compose(frames[a], PRODUCT[before, kind, 1])
        frames[b] = _compose(frames[b], PRODUCT[before, kind, 2])
        if runs[run, _CLASS] == 0:  # the run has cancelled, so the ones before it can grow again
            last[a], last[b] = runs[run, _BEFORE_A], runs[run, _BEFORE_B]
    count = int64(0)
    for run in range(1, newest + 1):
        for step in range(COST[runs[run, _CLASS]]):
            a, b = int64(runs[run, _A]), int64(runs[run, _B])
            count = put(out, count, WORD[runs[run, _CLASS], step], a, b)
    return count


def fuse(gates: Gates, n: int) -> Gates:
    """Return entanglers only, with each run on one pair cut to the fewest. Depth never grows."""
    out = np.empty((np.count_nonzero(gates[:, 0] < SX), 3), np.int16)
    count = _fuse(np.ascontiguousarray(gates), np.full(n, _IDENTITY, np.int64), out)
    return out[:count]
