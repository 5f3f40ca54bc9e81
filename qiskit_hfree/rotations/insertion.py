"""Puts the rotations into a Clifford circuit, and checks the result.

A *network* is any circuit for the tail along which each rotation, in an allowed order, stands on
one qubit. Doing each as early as it can be done never harms another, so a search need not say
where. A *spot* is the place where one is done, and a *letter* is X, Y or Z on one qubit.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..algebra.gates import PAULI_X, PAULI_Y, PAULI_Z, SX, SXDG, Gates, H, axes, gates_on, join
from ..algebra.gf2 import Bools, Ints, Words
from ..runtime.jit import int64, kernel
from .form import CHUNK, ROTATE, ROTATE_PAIR, signed_paulis
from .paulis import Frame, advance, empty_table, find_slot, multiply, rows_anticommute, sign_of

_NONE = -1
_TO_Z = np.array([_NONE, H, _NONE, SX])
_FROM_Z = np.array([_NONE, H, _NONE, SXDG])
"""Entry p of `_TO_Z` and `_FROM_Z` goes before and after a Z rotation to make it one about p."""


class Inserted(NamedTuple):
    """In these steps the k-th rotation is rotation `order[k]`, with its angle times `signs[k]`."""

    steps: Gates
    order: Ints
    signs: Ints


class _Pending(NamedTuple):
    """Tracks the rotations that are not yet done."""

    table: Ints
    """This hash table holds the first rotation about each Pauli."""
    due: Ints
    """For the first rotation about a Pauli, this is the earliest one left about it, or -1."""
    twins: Ints
    """Entry r is the next rotation about the same Pauli as rotation r, or -1."""
    skips: Ints
    """Entry r is r while that rotation is left, and then a later number to look at instead."""
    cleared: Ints
    """Rotation r waits for no rotation before number `cleared[r]`."""


@kernel
def _index(paulis: Words, pending: _Pending) -> None:
    for r in range(len(paulis) - 1, -1, -1):
        slot = find_slot(pending.table, paulis, paulis[r])
        pending.twins[r], pending.table[slot] = pending.table[slot], r


@kernel
def _place(
    gates: Gates,
    start: int,
    stop: int,
    frame: Frame,
    paulis: Words,
    pending: _Pending,
    spots: Ints,
    count: int,
) -> int:
    # Write (gates before it, qubit, letter, rotation, sign) for each rotation, from row `count`.
    table, due, twins, skips, cleared = pending
    work = len(frame.rows) - 1
    for g in range(start, stop):
        kind, a, b = int64(gates[g, 0]), int64(gates[g, 1]), int64(gates[g, 2])
        if kind != _NONE:
            advance(frame, kind, a, b)
            if a == b:
                continue
        for q in (a, b):
            for w in range(paulis.shape[1]):
                frame.rows[work, w] = frame.rows[2 * q, w]
            frame.powers[work] = frame.powers[2 * q]
            multiply(frame, work, 2 * q + 1, int64(1))  # Y = i X Z
            letter, misses = PAULI_X, 0
            while misses < 3:  # one rotation done may free another on the same qubit
                letter, misses = letter % 3 + 1, misses + 1
                row = work if letter == PAULI_Y else 2 * q + (letter == PAULI_Z)
                first = table[find_slot(table, paulis, frame.rows[row])]
                if first < 0 or due[first] < 0:
                    continue
                r = due[first]
                other = cleared[r]
                while other < r:
                    if skips[other] != other:
                        skips[other] = skips[skips[other]]
                        other = skips[other]
                    elif rows_anticommute(paulis, other, r):
                        break
                    else:
                        other += 1
                cleared[r] = other
                if other >= r:
                    spots[count, 0], spots[count, 1], spots[count, 2] = g + 1, q, letter
                    spots[count, 3], spots[count, 4] = r, sign_of(frame, row)
                    due[first], skips[r], count, misses = twins[r], r + 1, count + 1, 0
    return count


def insert_rotations(
    gates: Gates, paulis: Words, n: int, any_order: bool = False, on_pairs: Bools | None = None
) -> Inserted | None:
    """Return standard gates with the rotations put in, or None if some rotation finds no place.

    With `any_order`, no rotation waits for another. Those marked in `on_pairs` may be done on two
    qubits at once, where that saves the two gates round them.
    """
    m = len(paulis)
    twins, cleared = np.zeros(m, np.int64), np.arange(m) * any_order
    pending = _Pending(empty_table(m), np.arange(m), twins, np.arange(m + 1), cleared)
    _index(paulis, pending)
    # An empty gate on each qubit finds the rotations that need no entangler.
    gates = join(gates_on(_NONE, np.arange(n)), gates)
    frame, spots, count = Frame.identity(n), np.zeros((m, 5), np.int64), 0
    for start in range(0, len(gates), CHUNK):
        stop = min(start + CHUNK, len(gates))
        count = _place(gates, start, stop, frame, paulis, pending, spots, count)
    if count < m:
        return None
    places, qubits, letters, order, signs = spots.T
    partners, partner_letters = qubits.copy(), np.full(m, PAULI_Z)
    if on_pairs is not None:
        for spot, first, second in _between_equal_gates(gates, spots):
            if on_pairs[order[spot]]:
                kind, a, b = gates[first].tolist()
                side = int(qubits[spot] == a)
                partners[spot], partner_letters[spot] = (a, b)[side], axes(kind)[side]
                gates[[first, second], 0] = _NONE
    rotates = np.where(partners == qubits, ROTATE, ROTATE_PAIR)
    kinds = [_TO_Z[partner_letters], _TO_Z[letters], rotates]
    kinds += [_FROM_Z[letters], _FROM_Z[partner_letters]]
    firsts = [partners, qubits, qubits, qubits, partners]
    seconds = [partners, qubits, partners, qubits, partners]
    added = np.column_stack([np.column_stack(part).ravel() for part in (kinds, firsts, seconds)])
    steps = np.insert(gates, places.repeat(len(kinds)), added, axis=0)
    return Inserted(steps[steps[:, 0] != _NONE], order.copy(), signs.copy())


def _between_equal_gates(gates: Gates, spots: Ints) -> Iterator[tuple[int, int, int]]:
    """Yield each spot that alone keeps two equal entanglers from cancelling, and those two.

    Without them its rotation gains the entangler's axis on the other qubit, with no sign.
    """
    rows, after = gates.tolist(), defaultdict(list)
    for spot, (place, qubit, letter) in enumerate(spots[:, :3].tolist()):
        after[place - 1].append((spot, qubit, letter))
    latest: dict[int, int] = {}
    for second, (kind, a, b) in enumerate(rows):
        first = latest.get(a, -1)
        is_twin = a != b and first >= 0 and first == latest.get(b) and rows[first] == rows[second]
        latest[a] = latest[b] = second
        if is_twin:
            axis = dict(zip((a, b), axes(kind), strict=True))
            spreading = [spot for spot, qubit, letter in after[first] if letter != axis[qubit]]
            if len(spreading) == 1:
                yield spreading[0], first, second
                latest[a] = latest[b] = -1


@kernel
def _keeps_order(paulis: Words, order: Ints, earlier: Ints, later: Ints) -> bool:
    # The rotations left form a linked list, in which rotation r is entry r + 1.
    for r in order:
        entry = earlier[r + 1]
        while entry > 0:
            if rows_anticommute(paulis, entry - 1, r):
                return False
            entry = earlier[entry]
        later[earlier[r + 1]], earlier[later[r + 1]] = later[r + 1], earlier[r + 1]
    return True


def keeps_order(paulis: Words, order: Ints) -> bool:
    """Say whether rotations may run in this order: no two that anticommute have changed places."""
    entries = np.arange(len(paulis) + 2)
    return _keeps_order(paulis, order, entries - 1, entries + 1)


def check_rotations(inserted: Inserted, paulis: Words, n: int) -> None:
    """Read the steps back. Raise ArithmeticError unless they hold exactly these rotations.

    They must have the same signed Paulis, and no anticommuting pair out of order.
    """
    found, signs = signed_paulis(inserted.steps, n)
    if not (
        np.array_equal(np.sort(inserted.order), np.arange(len(paulis)))
        and np.array_equal(found, paulis[inserted.order])
        and np.array_equal(signs, inserted.signs)
        and keeps_order(paulis, inserted.order)
    ):
        raise ArithmeticError("the network's rotations do not match the input's")
