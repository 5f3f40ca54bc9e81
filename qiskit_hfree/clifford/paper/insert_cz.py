"""InsertCZ puts a diagonal Clifford inside a CNOT circuit at little depth.

It follows Maslov and Yang, arXiv:2210.16195, section IV, and may add no depth at all. Up to
one-qubit gates a diagonal is a vector with one bit for each pair of output qubits. S on a wire that
holds the parity f adds f_i f_j to the bit of pair (i, j), and CZ on wires u and v adds u_i v_j +
u_j v_i. One linear system picks the gates. Its columns come in order of price: S on the inputs and
after each CX, CZ in idle slots, CZ at the end.
"""

from typing import NamedTuple

import numpy as np

from ...algebra import gf2
from ...algebra.gates import CX, CZ, Gates, S, cost, gates_on, join, layers_of
from ...algebra.gf2 import Bits, Ints, Words, add_row
from ...algebra.layers import round_robin
from ...runtime.jit import helper, int64, kernel, lowest_bit
from .cz_stage import cz_stage

MAX_QUBITS = 200
"""Above this many qubits the CZ stage stays separate: the system takes n^6 steps and n^4 bits."""
_MAX_SLOTS = 4096
"""At most this many CZ gates go into idle slots."""


class Basis(NamedTuple):
    """This holds gates that complete a CNOT circuit's parities to a basis, and those in use."""

    gates: Gates
    """These are the CX gates in layers, with S gates and with CZ gates in idle slots."""
    used: Gates
    """These are the CX gates, with only the S and CZ gates that the diagonal needs."""
    rest: Bits
    """This is the graph of the CZ gates that complete the basis at the end."""
    rest_used: Bits
    """This is the graph of the gates that the diagonal needs at the end."""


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
    """Take a pair's image out of the space that is not yet spanned, and say whether it had one."""
    for w in range(missing.shape[1]):
        if missing[pair, w]:
            bit = lowest_bit(missing[pair, w])
            for other in range(len(missing)):
                if other != pair and ((missing[other, w] >> bit) & 1):
                    add_row(missing, pair, other)
            add_row(missing, pair, pair)
            return True
    return False


@kernel
def _fill_slots(cnots: Gates, layers: Ints, pair: Ints, missing: Words, slots: Ints) -> int:
    # Row pair[a, b] of `missing` is what a CZ on wires a and b would now add to the span.
    n, count = len(pair), 0
    g = len(cnots) - 1  # the walk goes back from the outputs
    busy = np.zeros(n, np.int64)  # the last layer visited in which each wire has a gate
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
    """Return rows (layer, a, b) of CZ gates in idle slots that are independent under `tests`."""
    i, j = round_robin(n)
    pair = np.zeros((n, n), np.int64)
    pair[i, j] = pair[j, i] = np.arange(len(i))
    slots = np.zeros((len(tests), 3), np.int64)
    missing = gf2.to_words(gf2.from_words(tests, len(i)).T)
    count = _fill_slots(cnots, layers, pair, missing, slots) if len(tests) else 0
    return slots[:count]


def _in_time(gates: Gates, times: Ints, n: int) -> tuple[Ints, Bits, Bits]:
    """Return the gates' order in time, and the parities that each leaves on its two wires."""
    order = np.argsort(times, kind="stable")
    wires = gf2.to_words(np.eye(n, dtype=np.uint8))
    first, second = (np.zeros((len(gates), wires.shape[1]), np.int64) for _ in range(2))
    _trace(gates[order], wires, first, second)
    back = np.argsort(order)
    return order, gf2.from_words(first[back], n), gf2.from_words(second[back], n)


def _eliminate_s_gates(parities: Bits, graph: Bits) -> tuple[Ints, Words]:
    """Return the parities whose S gates are independent, and the system after eliminating them.

    The system has a row for each pair of qubits. Its columns are the S gates, the CZ gates at the
    end, and a last word for the graph. The CZ columns start as the identity, so they record the
    row operations; their rows below the rank test for what the S gates miss.
    """
    i, j = round_robin(len(graph))
    pairs = np.arange(len(i))
    holds = gf2.to_words(parities.T)  # row q marks the parities that hold qubit q
    s_words, cz_words = holds.shape[1], (len(pairs) + 63) // 64
    system = np.zeros((len(pairs), s_words + cz_words + 1), np.int64)
    system[:, :s_words] = holds[i] & holds[j]
    system[pairs, s_words + (pairs >> 6)] = 1 << (pairs & 63)
    system[:, -1] = graph[i, j]
    independent = gf2.eliminate(system, len(parities))
    return independent, np.ascontiguousarray(system[:, s_words:])


def _graph_of(pairs: Ints, n: int) -> Bits:
    """Return the graph whose edges are these pairs, numbered as in `round_robin`."""
    i, j = round_robin(n)
    graph = np.zeros((n, n), np.uint8)
    graph[i[pairs], j[pairs]] = graph[j[pairs], i[pairs]] = 1
    return graph


def complete_basis(cnots: Gates, graph: Bits) -> Basis:
    """Complete the span of a CX list's parities, in idle slots first, and solve for a graph."""
    n = len(graph)
    layers = layers_of(cnots).astype(np.int64)
    order, _, targets = _in_time(cnots, layers, n)
    cnots, layers = cnots[order], layers[order]

    # S can go on each input, and after each CX that makes a new parity. A very long circuit has
    # far more of those than the space has dimensions: use 2 n^2 of them.
    _, fresh = np.unique(targets[order], axis=0, return_index=True)
    fresh = np.sort(fresh)[:: 1 + len(fresh) // (2 * n * n)]
    gates = join(cnots, gates_on(S, np.arange(n)), gates_on(S, cnots[fresh, 2]))
    times = np.concatenate([layers, np.zeros(n, np.int64), layers[fresh]])
    first_s, first_cz = len(cnots), len(gates)
    parities = _in_time(gates, times, n)[1][first_s:]
    s_basis, system = _eliminate_s_gates(parities, graph)
    rank = len(s_basis)

    # CZ gates in idle slots go in front of those at the end, so they are preferred.
    slots = _idle_slots(cnots, layers, system[rank : rank + _MAX_SLOTS, :-1].copy(), n)
    gates = join(gates, gates_on(CZ, slots[:, 1], slots[:, 2]))
    order, first, second = _in_time(gates, np.append(times, slots[:, 0]), n)
    u, v = gf2.to_words(first[first_cz:].T), gf2.to_words(second[first_cz:].T)
    i, j = round_robin(n)
    slot_columns = gf2.multiply_words(system, (u[i] & v[j]) ^ (u[j] & v[i]))
    system = np.hstack([slot_columns, system])
    first_end = 64 * slot_columns.shape[1]
    cz_basis = gf2.eliminate(system, first_end + len(i), skip=rank)

    needed = system[:, -1] == 1
    s_needed, cz_needed = s_basis[needed[:rank]], cz_basis[needed[rank:]]
    used = gates[:, 0] == CX
    used[first_s + s_needed] = True
    used[first_cz + cz_needed[cz_needed < first_end]] = True
    rest = _graph_of(cz_basis[cz_basis >= first_end] - first_end, n)
    rest_used = _graph_of(cz_needed[cz_needed >= first_end] - first_end, n)
    # S on a parity also puts S on each of the parity's own qubits.
    side_effects = np.bitwise_xor.reduce(parities[s_needed], axis=0)
    np.fill_diagonal(rest_used, graph.diagonal() ^ side_effects)
    gates, used = gates[order], used[order]
    return Basis(gates, gates[used], rest, rest_used)


def insert_cz(cnots: Gates, graph: Bits) -> Gates:
    """Return gates that equal a list of CX followed by a graph's diagonal, up to signs."""
    separate = join(cnots, cz_stage(graph))
    if len(graph) > MAX_QUBITS or not np.triu(graph, 1).any():
        return separate
    basis = complete_basis(cnots, graph)
    return min(separate, join(basis.used, cz_stage(basis.rest_used)), key=cost)
