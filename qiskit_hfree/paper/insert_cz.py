"""The paper's InsertCZ: a diagonal Clifford inside a CNOT circuit, at little or no depth.

Maslov and Yang, arXiv:2210.16195, section IV. Up to one-qubit gates a diagonal is a vector with one
bit for each pair of output qubits. S on a wire that holds the parity f adds f_i f_j to the bit of
pair (i, j), and CZ on wires u and v adds u_i v_j + u_j v_i. One linear system picks the gates. Its
columns come in order of price: S on the inputs and after each CX, CZ in idle slots, CZ at the end.
"""

from typing import NamedTuple

import numpy as np

from ..algebra import gf2
from ..algebra.gates import CX, CZ, Gates, S, cost, gates_on, join, layers_of
from ..algebra.gf2 import Bits, Ints, Words, add_row
from ..algebra.layers import round_robin
from ..runtime.jit import helper, int64, kernel, lowest_bit
from .cz_stage import cz_stage

MAX_QUBITS = 200
"""The system takes n^6 steps and n^4 bits. Above this size the CZ stage stays separate."""
_MAX_SLOTS = 4096
"""At most this many CZ gates go into idle slots."""


class Basis(NamedTuple):
    """How a CNOT circuit's parities are completed to a basis, and a diagonal's part in it."""

    gates: Gates
    """The CX gates in layers, with S gates and with CZ gates in idle slots."""
    used: Gates
    """Those of them that the diagonal needs."""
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
        if gates[g, 0] == CX:
            add_row(wires, a, b)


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


def _idle_slots(cnots: Gates, layers: Ints, tests: Words, n: int) -> Ints:
    """Rows (layer, a, b) of CZ gates that fit and are independent under the tests."""
    i, j = round_robin(n)
    pair = np.zeros((n, n), np.int64)
    pair[i, j] = pair[j, i] = np.arange(len(i))
    slots = np.zeros((len(tests), 3), np.int64)
    missing = gf2.to_words(gf2.from_words(tests, len(i)).T)
    return slots[: _fill_slots(cnots, layers, pair, missing, slots) if len(tests) else 0]


def _in_time(gates: Gates, times: Ints, n: int) -> tuple[Ints, Bits, Bits]:
    """The order in which gates run, and the parities that each leaves on its two wires."""
    order = np.argsort(times, kind="stable")
    wires = gf2.to_words(np.eye(n, dtype=np.uint8))
    first, second = (np.zeros((len(gates), wires.shape[1]), np.int64) for _ in range(2))
    _trace(gates[order], wires, first, second)
    back = np.argsort(order)
    return order, gf2.from_words(first[back], n), gf2.from_words(second[back], n)


def complete_basis(cnots: Gates, graph: Bits) -> Basis:
    """Complete the span of a CX list's parities, in idle slots first, and solve for a graph."""
    n, layers, (i, j) = len(graph), layers_of(cnots).astype(np.int64), round_robin(len(graph))
    order, _, targets = _in_time(cnots, layers, n)
    cnots, layers = cnots[order], layers[order]
    # A very long circuit has far more parities than the space has dimensions: use 2 n^2 of them.
    fresh = np.sort(np.unique(targets[order], axis=0, return_index=True)[1])
    fresh = fresh[:: 1 + len(fresh) // (2 * n * n)]
    gates = join(cnots, gates_on(S, np.arange(n)), gates_on(S, cnots[fresh, 2]))
    times = np.concatenate([layers, np.zeros(n, np.int64), layers[fresh]])
    parities = _in_time(gates, times, n)[1][len(cnots) :]

    # Eliminate on the S columns. The columns of the last CZ gates start as the identity, so they
    # record the row operations; their rows below the rank test for what the S gates miss.
    f, pairs = gf2.to_words(parities.T), np.arange(len(i))
    system = np.zeros((len(i), f.shape[1] + (len(i) + 63) // 64 + 1), np.int64)
    system[:, : f.shape[1]], system[:, -1] = f[i] & f[j], graph[i, j]
    system[pairs, f.shape[1] + (pairs >> 6)] = 1 << (pairs & 63)
    phases = gf2.eliminate(system, len(parities))
    system = np.ascontiguousarray(system[:, f.shape[1] :])

    slots = _idle_slots(cnots, layers, system[len(phases) :][:_MAX_SLOTS, :-1].copy(), n)
    start = len(gates)
    gates = join(gates, gates_on(CZ, slots[:, 1], slots[:, 2]))
    order, first, second = _in_time(gates, np.append(times, slots[:, 0]), n)
    u, v = gf2.to_words(first[start:].T), gf2.to_words(second[start:].T)
    system = np.hstack([gf2.multiply_words(system, u[i] & v[j] ^ u[j] & v[i]), system])
    links = gf2.eliminate(system, 64 * u.shape[1] + len(i), skip=len(phases))

    wanted = system[:, -1] == 1
    phases, chosen = phases[wanted[: len(phases)]], links[wanted[len(phases) :]]
    used = gates[:, 0] == CX
    used[len(cnots) + phases] = used[start + chosen[chosen < len(slots)]] = True
    rest, rest_used = np.zeros((2, n, n), np.uint8)
    for target, columns in ((rest, links), (rest_used, chosen)):
        ends = columns[columns >= len(slots)] - 64 * u.shape[1]
        target[i[ends], j[ends]] = target[j[ends], i[ends]] = 1
    # S on a parity also puts S on each of the parity's own qubits.
    np.fill_diagonal(rest_used, graph.diagonal() ^ np.bitwise_xor.reduce(parities[phases], axis=0))
    return Basis(gates[order], gates[order][used[order]], rest, rest_used)


def insert_cz(cnots: Gates, graph: Bits) -> Gates:
    """Gates that equal a list of CX followed by a graph's diagonal, up to signs."""
    separate = join(cnots, cz_stage(graph))
    if len(graph) > MAX_QUBITS or not np.triu(graph, 1).any():
        return separate
    basis = complete_basis(cnots, graph)
    return min(separate, join(basis.used, cz_stage(basis.rest_used)), key=cost)
