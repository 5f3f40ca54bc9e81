"""Defines the gate list, which every algorithm returns.

A gate list is an int16 array with one row (kind, a, b) a gate, earliest first. A one-qubit gate has
b == a. A Pauli on one qubit is the number x | z << 1, so X is 1, Z is 2 and Y is 3.

Kinds 1 to 9 are the *entanglers*: the controlled-Paulis C(p, q), which apply q to qubit b where p
on qubit a is -1. Each is one CZ between changes of basis; CX is C(Z, X) and CZ is C(Z, Z). The
Paulis p and q are its *axes*. A *turn* is a one-qubit gate that keeps one Pauli and exchanges the
other two. The *standard* gates are CX, CZ and the one-qubit kinds.

Up to Pauli signs every kind is its own inverse, so `gates[::-1]` undoes `gates`. A list
*implements* a tableau if it equals it up to signs and a last layer of one-qubit gates, which
`tableau.complete` supplies.

>>> cost(gate_list([(H, 0, 0), (CX, 0, 1), (CZ, 2, 3), (CX, 1, 2)]))
Cost(depth=2, gates=3)
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..runtime.jit import helper, kernel
from . import WAITS_PER_GATE
from .gf2 import Ints

Gates = NDArray[np.int16]

PAULI_X, PAULI_Z, PAULI_Y = 1, 2, 3
ENTANGLERS = range(1, 10)
CX, CZ = 4, 5
SX, S, H, X, Z, Y, SXDG, SDG = range(10, 18)
TURN = SX - 1
"""Kind TURN + p keeps Pauli p and exchanges the other two."""
PAULI = X - 1
"""Kind PAULI + p is the Pauli p."""
NAMES = {
    CX: "cx", CZ: "cz", SX: "sx", S: "s", H: "h", X: "x", Z: "z", Y: "y", SXDG: "sxdg", SDG: "sdg"
}  # fmt: skip
AXIS = np.array([0] * SX + [PAULI_X, PAULI_Z, PAULI_Y, 0, 0, 0, PAULI_X, PAULI_Z])
"""AXIS[kind] is the Pauli that a one-qubit gate turns about, or 0 if it only changes signs."""
_INVERSE = np.array([*range(SX), SXDG, SDG, H, X, Z, Y, SX, S], np.int16)


@helper
def controlled(p: int, q: int) -> int:
    """Return the kind of the entangler C(p, q)."""
    return 3 * p + q - 3


@helper
def axes(kind: int) -> tuple[int, int]:
    """Return the Paulis p and q of the entangler C(p, q) that has this kind."""
    return (kind + 2) // 3, (kind + 2) % 3 + 1


@helper
def anticommute(p: int, q: int) -> int:
    """Return 1 if two one-qubit Paulis anticommute, and 0 otherwise."""
    return ((p & (q >> 1)) ^ (q & (p >> 1))) & 1


@helper
def entangle(kind: int, xa: int, za: int, xb: int, zb: int) -> tuple[int, int, int, int]:
    """Return two qubits' x and z columns after an entangler. A column has a bit for each Pauli."""
    p, q = axes(kind)
    p_x, p_z, q_x, q_z = -(p & 1), -(p >> 1), -(q & 1), -(q >> 1)  # masks of all or none
    gains_q = (xa & p_z) ^ (za & p_x)
    gains_p = (xb & q_z) ^ (zb & q_x)
    return xa ^ (gains_p & p_x), za ^ (gains_p & p_z), xb ^ (gains_q & q_x), zb ^ (gains_q & q_z)


@helper
def put(gates: Gates, count: int, kind: int, a: int, b: int) -> int:
    """Write a gate at row `count`, and return the next row."""
    gates[count, 0], gates[count, 1], gates[count, 2] = kind, a, b
    return count + 1


def gate_list(rows: Iterable[tuple[int, int, int]] = ()) -> Gates:
    """Return a gate list made from (kind, a, b) tuples."""
    return np.array(list(rows), np.int16).reshape(-1, 3)


def gates_on(kind: ArrayLike, a: ArrayLike, b: ArrayLike | None = None) -> Gates:
    """Return one gate for each qubit in `a`, or for each pair of qubits from `a` and `b`."""
    gates = np.empty((np.size(a), 3), np.int16)
    gates[:, 0], gates[:, 1], gates[:, 2] = kind, a, a if b is None else b
    return gates


def join(*parts: Gates) -> Gates:
    """Concatenate gate lists, the earliest first."""
    return np.concatenate([np.empty((0, 3), np.int16), *parts])


def swaps(a: ArrayLike, b: ArrayLike) -> Gates:
    """Return a SWAP on each of the disjoint pairs from `a` and `b`, as three layers of CX."""
    return join(gates_on(CX, a, b), gates_on(CX, b, a), gates_on(CX, a, b))


def relabel(gates: Gates, qubits: Sequence[int] | Ints) -> Gates:
    """Return a copy of the gates with qubit q moved to `qubits[q]`."""
    moved = gates.copy()
    moved[:, 1:] = np.asarray(qubits, np.int16)[gates[:, 1:]]
    return moved


def exact_inverse(gates: Gates) -> Gates:
    """Return the inverse of a gate list, signs and global phase included."""
    inverse = gates[::-1].copy()
    inverse[:, 0] = _INVERSE[inverse[:, 0]]
    return inverse


def entanglers(gates: Gates) -> Gates:
    """Return only the two-qubit gates of a gate list."""
    return gates[gates[:, 0] < SX]


@kernel
def _schedule(gates: Gates, layers: NDArray[np.int32], busy: NDArray[np.int32]) -> None:
    # busy[q] is the layer of the latest entangler on q.
    for g in range(len(gates)):
        a, b = gates[g, 1], gates[g, 2]
        if a != b:
            busy[a] = busy[b] = max(busy[a], busy[b]) + 1
        layers[g] = busy[a]


def layers_of(gates: Gates) -> NDArray[np.int32]:
    """Return the earliest layer of each entangler, counting from 1.

    A one-qubit gate gets the layer of the last entangler before it on its qubit, or 0.
    """
    layers = np.zeros(len(gates), np.int32)
    if len(gates):
        _schedule(np.ascontiguousarray(gates), layers, np.zeros(gates.max() + 1, np.int32))
    return layers


def busy_until(gates: Gates, n: int) -> Ints:
    """Return the last layer with an entangler on each qubit, if all run as early as they can."""
    busy = np.zeros(n, np.int32)
    _schedule(np.ascontiguousarray(gates), np.zeros(len(gates), np.int32), busy)
    return busy.astype(np.int64)


def distinct_layers(gates: Gates) -> int:
    """Count the different sets of qubit pairs among the layers of a gate list."""
    gates = entanglers(gates)
    layers: dict[int, set[frozenset[int]]] = {}
    for layer, pair in zip(layers_of(gates).tolist(), gates[:, 1:].tolist(), strict=True):
        layers.setdefault(layer, set()).add(frozenset(pair))
    return len(set(map(frozenset, layers.values())))


class Cost(NamedTuple):
    """A cost ranks gate lists by two-qubit depth, and then by the number of entanglers."""

    depth: int
    gates: int


def waits_of(gates: Gates, n: int) -> Ints:
    """Return each qubit's idle layers after its first entangler, if all run as late as they can."""
    gates = entanglers(gates)
    return busy_until(gates[::-1], n) - np.bincount(gates[:, 1:].ravel(), minlength=n)


def errors_of(gates: Gates) -> int:
    """Estimate the errors with no calibration, in units of one qubit idle for a layer."""
    return WAITS_PER_GATE * cost(gates).gates + int(waits_of(gates, gates.max(initial=0) + 1).sum())


def cost_for(objective: str | None) -> Callable[[Gates], tuple[int, ...]]:
    """Return the key that ranks gate lists by "gates", by "errors", or else by depth."""
    if objective == "errors":
        return lambda gates: (errors_of(gates), *cost(gates))
    return (lambda gates: cost(gates)[::-1]) if objective == "gates" else cost


def cost(gates: Gates) -> Cost:
    """Return the two-qubit depth of a gate list and its number of entanglers."""
    return Cost(int(layers_of(gates).max(initial=0)), int(np.count_nonzero(gates[:, 0] < SX)))
