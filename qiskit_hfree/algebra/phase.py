"""Finds the exact global phase of a Clifford circuit, in polynomial time.

A stabilizer state is kept as w^k H^A sum_x i^Q(x) |x>, up to a positive factor. Here w is
exp(i pi / 4), A is a set of masked qubits, and Q(x) = sum d_j x_j + 2 sum_{j<l} B_jl x_j x_l.
H only toggles a mask. Any other gate costs at most a few rank-one updates of B, each n^2 / 64
word operations.

`graph` holds B and then two scratch rows; `powers` holds d and then k.
"""

import numpy as np

from ..runtime.jit import CHUNK_WORK, helper, int64, kernel, lowest_bit
from .gates import CX, SDG, SX, SXDG, Gates, H, S, X, Y, Z, exact_inverse, join
from .gf2 import Ints, Words, add_row, entry, flip

_POWER = np.zeros(SDG + 1, np.int64)
"""_POWER[kind] is the power of S in a one-qubit gate, once the H gates round it are removed."""
_POWER[[S, SX]] = 1
_POWER[[X, Y, Z]] = 2
_POWER[[SDG, SXDG]] = 3


@helper
def _add_parity(graph: Words, powers: Ints, row: int, constant: int, power: int) -> None:
    """Add to Q an odd `power` times the parity of `constant` and the variables in `row`."""
    if constant:
        powers[-1] += 2 * power
        power = -power
    for w in range(graph.shape[1]):
        rest = graph[row, w]
        while rest:
            j = 64 * w + lowest_bit(rest)
            rest &= rest - 1
            powers[j] += power
            add_row(graph, row, j)
            flip(graph, j, j)


@helper
def _link(graph: Words, row: int, q: int) -> None:
    """Toggle the edges between q and the variables in `row`, which does not hold q."""
    for w in range(graph.shape[1]):
        rest = graph[row, w]
        graph[q, w] ^= rest
        while rest:
            flip(graph, 64 * w + lowest_bit(rest), q)
            rest &= rest - 1


@helper
def _detach(graph: Words, q: int, row: int) -> None:
    """Remove the edges of q, and leave its former neighbours in the scratch row `row`."""
    for w in range(graph.shape[1]):
        graph[row, w] = graph[q, w]
    _link(graph, row, q)


@helper
def _sum_odd(graph: Words, powers: Ints, q: int) -> None:
    """Apply H to a variable with odd d, by summing it out."""
    scratch = len(graph) - 1
    sign = 2 - (powers[q] & 3)  # 1 if d is 1, and -1 if d is 3
    _detach(graph, q, scratch)
    flip(graph, scratch, q)
    powers[q] = 0
    powers[-1] += sign
    _add_parity(graph, powers, scratch, int64(0), -sign)


@helper
def _unmask(graph: Words, powers: Ints, masked: Ints, q: int) -> None:
    """Unmask qubit q, perhaps toggling a neighbour's mask. It stays masked only if |0> or |1>."""
    if (powers[q] & 1) == 0:
        other = -1
        for w in range(graph.shape[1]):
            if graph[q, w]:
                other = 64 * w + lowest_bit(graph[q, w])
                break
        if other < 0:
            return
        masked[other] ^= 1
        if (powers[other] & 1) == 0:
            # Summing both out leaves (-1)^(uv) for two parities, and 2uv = u + v - (u ^ v).
            u, v = len(graph) - 1, len(graph) - 2
            constant_u, constant_v = (powers[q] >> 1) & 1, (powers[other] >> 1) & 1
            _detach(graph, q, u)
            _detach(graph, other, v)
            flip(graph, u, other)
            flip(graph, u, q)
            flip(graph, v, other)
            powers[q] = powers[other] = masked[q] = 0
            _add_parity(graph, powers, u, constant_u, int64(1))
            _add_parity(graph, powers, v, constant_v, int64(1))
            add_row(graph, u, v)
            _add_parity(graph, powers, v, constant_u ^ constant_v, int64(-1))
            return
        _sum_odd(graph, powers, other)
    _sum_odd(graph, powers, q)
    masked[q] = 0


@helper
def _phase_gate(graph: Words, powers: Ints, masked: Ints, q: int, power: int) -> None:
    """Apply S to the given power to qubit q."""
    for _ in range(power):
        if masked[q] and (powers[q] & 1) == 0:  # S H = w H S^-1 H S^-1
            powers[q] -= 1
            _sum_odd(graph, powers, q)
            powers[q] -= 1
            powers[-1] += 1
            continue
        if masked[q]:
            _sum_odd(graph, powers, q)
            masked[q] = 0
        powers[q] += 1


@helper
def _cz(graph: Words, powers: Ints, masked: Ints, a: int, b: int) -> None:
    if masked[a] and masked[b]:
        _unmask(graph, powers, masked, a)
        if masked[a]:
            _phase_gate(graph, powers, masked, b, int64(powers[a] & 2))
            return
    if masked[a]:
        a, b = b, a
    toggle = 1
    if masked[b]:  # under the mask this is CX: put x_a ^ x_b for x_b
        joined = entry(graph, b, a)
        if joined:
            flip(graph, b, a)
        _link(graph, b, a)
        if joined:
            flip(graph, b, a)
        powers[a] += powers[b] + 2 * joined
        toggle = powers[b] & 1
    if toggle:
        flip(graph, a, b)
        flip(graph, b, a)


@kernel
def _run(graph: Words, powers: Ints, masked: Ints, gates: Gates) -> None:
    for g in range(len(gates)):
        kind, a, b = gates[g, 0], int64(gates[g, 1]), int64(gates[g, 2])
        if kind == Y:  # i X Z
            powers[-1] += 2
            _phase_gate(graph, powers, masked, a, int64(2))
        # These kinds are diagonal between two H gates on b.
        turned = kind == CX or kind == SX or kind == SXDG or kind == X or kind == Y
        masked[b] ^= turned or kind == H
        if a != b:
            _cz(graph, powers, masked, a, b)
        else:
            _phase_gate(graph, powers, masked, a, _POWER[kind])
        masked[b] ^= turned


def phase_between(gates: Gates, reference: Gates, n: int) -> float:
    """Return the angle t with exp(i t) gates |0...0> = reference |0...0>.

    The only entanglers may be CX and CZ.
    """
    gates = join(reference, exact_inverse(gates))
    graph = np.zeros((n + 2, (n + 63) // 64), np.int64)
    powers = np.zeros(n + 1, np.int64)
    masked = np.ones(n, np.int64)  # |0> is H |+>
    step = 4 * CHUNK_WORK // (graph.size + 1)
    for start in range(0, len(gates), step):
        _run(graph, powers, masked, gates[start : start + step])
        powers %= 8
    if not masked.all() or graph[:n].any() or (powers[:n] % 4).any():
        raise ArithmeticError("the gates and the reference prepare different states")
    return float(powers[-1] * np.pi / 4)
