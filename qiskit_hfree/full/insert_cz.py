"""The paper's InsertCZ: a diagonal Clifford inside a CNOT circuit, at little or no depth.

Maslov and Yang, arXiv:2210.16195, section IV. Up to one-qubit gates a diagonal is a vector with one
bit for each pair of output qubits. S on a wire that holds the parity f adds f_i f_j to the bit of
pair (i, j), and CZ on wires u and v adds u_i v_j + u_j v_i. One linear system picks the gates. Its
columns come in order of price: S on the inputs and after each CX, CZ in idle slots, CZ at the end.
"""

from typing import NamedTuple

import numpy as np

from ..algebra import gf2
from ..algebra.gates import CZ, Gates, S, cost, gates_on, join, layers_of
from ..algebra.gf2 import Bits, Ints, Words, add_row
from ..algebra.jit import helper, int64, kernel, lowest_bit
from ..algebra.layers import round_robin
from .cz_stage import cz_stage

MAX_QUBITS = 200
"""The system takes n^6 steps and n^4 bits. Above this size the CZ stage stays separate."""
_MAX_SLOTS = 4096
"""At most this many CZ gates go into idle slots."""


class Basis(NamedTuple):
    """How a CNOT circuit's parities are completed to a basis, and a diagonal's part in it."""

    gates: Gates
    """The CX gates in layers, with S gates and with CZ gates in idle slots."""
    used: Bits
    """Which of those the diagonal needs."""
    rest: Bits
    """The graph of the CZ gates that complete the basis at the end."""
    rest_used: Bits
    """The graph that the diagonal needs at the end."""


@kernel
def _trace(gates: Gates, wires: Words, first: Words, second: Words) -> None:
    # Walking back from the outputs, record the parities that each gate leaves on its wires.
    for g in range(len(gates) - 1, -1, -1):
        a, b = int64(gates[g, 1]), int64(gates[g, 2])
        for w in range(wires.shape[1]):
            first[g, w], second[g, w] = wires[a, w], wires[b, w]
        if a != b and gates[g, 0] != CZ:
            add_row(wires, a, b)


def _parities(gates: Gates, n: int) -> tuple[Bits, Bits]:
    wires = gf2.to_words(np.eye(n, dtype=np.uint8))
    first, second = (np.zeros((len(gates), wires.shape[1]), np.int64) for _ in range(2))
    _trace(gates, wires, first, second)
    return gf2.from_words(first, n), gf2.from_words(second, n)


def _solve(gates: Gates, graph: Bits) -> tuple[Basis, Words]:
    """Solve with the S and CZ gates among `gates`. Also return the tests for what they miss."""
    n, (i, j) = len(graph), round_robin(len(graph))
    first, second = _parities(gates, n)
    phases, links = np.flatnonzero(gates[:, 0] == S), np.flatnonzero(gates[:, 0] == CZ)
    f, u, v = (gf2.to_words(bits.T) for bits in (first[phases], first[links], second[links]))
    pairs, ends = np.arange(len(i)), 64 * (f.shape[1] + u.shape[1])
    units = np.zeros((len(i), (len(i) + 63) // 64), np.int64)
    units[pairs, pairs >> 6] = 1 << (pairs & 63)
    wanted = graph[i, j][:, None].astype(np.int64)
    system = np.hstack([f[i] & f[j], u[i] & v[j] ^ u[j] & v[i], units, wanted])
    pivots = gf2.eliminate(system, ends + len(i))
    chosen, at_end = system[:, -1] == 1, pivots >= ends
    places = np.zeros(ends, np.int64)
    places[: len(phases)], places[64 * f.shape[1] :][: len(links)] = phases, links
    used = np.ones(len(gates), np.uint8)
    used[phases] = used[links] = 0
    used[places[pivots[chosen & ~at_end]]] = 1
    rest, rest_used = np.zeros((2, n, n), np.uint8)
    for target, rows in ((rest, at_end), (rest_used, at_end & chosen)):
        target[i[pivots[rows] - ends], j[pivots[rows] - ends]] = 1
        target |= target.T
    # Each S on a parity also puts S on the parity's own qubits.
    own = np.bitwise_xor.reduce(first[phases[used[phases] == 1]], axis=0)
    np.fill_diagonal(rest_used, graph.diagonal() ^ own)
    return Basis(gates, used, rest, rest_used), system[at_end, ends // 64 : -1][:_MAX_SLOTS]


@helper
def _drop_dimension(missing: Words, pair: int) -> bool:
    """Take a pair's image out of the missing space. False if it has none there."""
    for w in range(missing.shape[1]):
        if missing[pair, w]:
            bit = lowest_bit(missing[pair, w])
            for other in range(len(missing)):
                if other != pair and missing[other, w] >> bit & 1:
                    add_row(missing, pair, other)
            add_row(missing, pair, pair)
            return True
    return False


@kernel
def _fill_slots(cnots: Gates, layers: Ints, pair: Ints, missing: Words, slots: Ints) -> int:
    # Row pair[a, b] of `missing` is what a CZ on wires a and b would now add to the span.
    n, count, g = len(pair), 0, len(cnots) - 1
    busy = np.zeros(n, np.int64)
    while g >= 0 and count < len(slots):
        layer = layers[g]
        while g >= 0 and layers[g] == layer:
            control, target = cnots[g, 1], cnots[g, 2]
            busy[control] = busy[target] = layer
            for other in range(n):
                if other != control and other != target:
                    add_row(missing, pair[control, other], pair[target, other])
            g -= 1
        for a in range(n):
            for b in range(a):
                if busy[a] != layer and busy[b] != layer and _drop_dimension(missing, pair[a, b]):
                    busy[a] = busy[b] = layer
                    slots[count, 0], slots[count, 1], slots[count, 2] = layer, a, b
                    count += 1
    return count


def complete_basis(cnots: Gates, graph: Bits) -> Basis:
    """Complete the span of a CX list's parities, in idle slots first, and solve for a graph."""
    n, layers = len(graph), layers_of(cnots).astype(np.int64)
    order = np.argsort(layers, kind="stable")
    cnots, layers = cnots[order], layers[order]
    # A very long circuit has far more parities than the space has dimensions: use 2 n^2 of them.
    fresh = np.sort(np.unique(_parities(cnots, n)[1], axis=0, return_index=True)[1])
    fresh = fresh[:: 1 + len(fresh) // (2 * n * n)]
    gates = join(gates_on(S, np.arange(n)), cnots, gates_on(S, cnots[fresh, 2]))
    times = np.concatenate([np.zeros(n, np.int64), layers, layers[fresh]])
    basis, tests = _solve(gates[np.argsort(times, kind="stable")], graph)
    if not len(tests):
        return basis
    i, j = round_robin(n)
    pair = np.zeros((n, n), np.int64)
    pair[i, j] = pair[j, i] = np.arange(len(i))
    slots = np.zeros((len(tests), 3), np.int64)
    missing = gf2.to_words(gf2.from_words(tests, len(i)).T)
    slots = slots[: _fill_slots(cnots, layers, pair, missing, slots)]
    if not len(slots):
        return basis
    gates, times = (
        join(gates, gates_on(CZ, slots[:, 1], slots[:, 2])),
        np.append(times, slots[:, 0]),
    )
    return _solve(gates[np.argsort(times, kind="stable")], graph)[0]


def insert_cz(cnots: Gates, graph: Bits) -> Gates:
    """Gates that equal a list of CX followed by a graph's diagonal, up to signs."""
    separate = join(cnots, cz_stage(graph))
    if len(graph) > MAX_QUBITS or not np.triu(graph, 1).any():
        return separate
    basis = complete_basis(cnots, graph)
    return min(separate, join(basis.gates[basis.used == 1], cz_stage(basis.rest_used)), key=cost)
