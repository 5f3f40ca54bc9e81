"""Seeded operators of many kinds, for the benchmarks and the tests."""

from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import LinearFunction, PermutationGate
from qiskit.quantum_info import Clifford, random_clifford
from qiskit.synthesis.linear import random_invertible_binary_matrix
from qiskit.transpiler import CouplingMap

ONE_QUBIT = ("h", "s", "sdg", "sx", "sxdg", "x", "y", "z")
TWO_QUBIT = ("cx", "cy", "cz", "swap", "iswap", "ecr", "dcx")


def clifford(n: int, seed: int) -> Clifford:
    return random_clifford(n, seed=seed)


def linear(n: int, seed: int) -> LinearFunction:
    return LinearFunction(random_invertible_binary_matrix(n, seed=seed))


def diagonal(n: int, seed: int) -> QuantumCircuit:
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    for a in range(n):
        for _ in range(rng.integers(4)):
            circuit.s(a)
        for b in np.flatnonzero(rng.random(a) < 0.5):
            circuit.cz(a, int(b))
    return circuit


def hadamard_free(n: int, seed: int) -> Clifford:
    circuit = diagonal(n, seed)
    circuit.x(seed % n)
    return Clifford(circuit).compose(Clifford(linear(n, seed)))


def permutation(n: int, seed: int) -> PermutationGate:
    return PermutationGate(np.random.default_rng(seed).permutation(n))


def triangular(n: int, seed: int) -> LinearFunction:
    bits = np.random.default_rng(seed).integers(2, size=(n, n))
    return LinearFunction(np.tril(bits, -1) + np.eye(n, dtype=int))


def gates(n: int, seed: int, size: int | None = None, on_line: bool = False) -> QuantumCircuit:
    """Random named Clifford gates, half of them on two qubits, and a global phase."""
    rng = np.random.default_rng(seed)
    circuit = QuantumCircuit(n, global_phase=rng.random())
    for _ in range(int(rng.integers(1, 4 * n)) if size is None else size):
        if n < 2 or rng.random() < 0.5:
            getattr(circuit, rng.choice(ONE_QUBIT))(int(rng.integers(n)))
        else:
            pair = rng.integers(n - 1) + rng.permutation(2) if on_line else rng.permutation(n)[:2]
            getattr(circuit, rng.choice(TWO_QUBIT))(*pair.tolist())
    return circuit


def _turn_each_qubit(circuit: QuantumCircuit, rng: np.random.Generator) -> None:
    for q in range(circuit.num_qubits):
        for name in ("", "h", "s", "sx", "h s", "s h")[rng.integers(6)].split():
            getattr(circuit, name)(q)


def layers_on(device: CouplingMap, seed: int, depth: int) -> Clifford:
    """Each layer is CX on a random maximal matching of the device."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(device.size())
    for _ in range(depth):
        _turn_each_qubit(circuit, rng)
        busy: set[int] = set()
        for edge in rng.permutation(list(device.get_edges())).tolist():
            if busy.isdisjoint(edge):
                busy.update(edge)
                circuit.cx(*edge)
    return Clifford(circuit)


def brickwork(n: int, seed: int, depth: int = 8) -> Clifford:
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    for layer in range(depth):
        _turn_each_qubit(circuit, rng)
        for q in range(layer % 2, n - 1, 2):
            circuit.cx(q, q + 1)
    return Clifford(circuit)


def fan_out(n: int, seed: int) -> LinearFunction:
    matrix = np.eye(n, dtype=bool)
    matrix[:, seed % n] = True
    return LinearFunction(matrix)


def long_cx(n: int, seed: int) -> LinearFunction:
    matrix = np.eye(n, dtype=bool)
    matrix[(0, -1) if seed % 2 else (-1, 0)] = True
    return LinearFunction(matrix)


def shift(n: int, seed: int) -> PermutationGate:
    return PermutationGate(np.roll(np.arange(n), 1 if seed % 2 else -1))


def reversal(n: int, seed: int) -> PermutationGate:
    return PermutationGate(np.arange(n)[::-1])


FAMILIES: dict[str, Callable[[int, int], Any]] = {
    family.__name__: family
    for family in (
        *(clifford, linear, hadamard_free, diagonal, permutation, triangular),
        *(gates, brickwork, fan_out, long_cx, shift, reversal),
    )
}


def clifford_t(n: int, seed: int, size: int) -> QuantumCircuit:
    """Gates on a line: 45% CX, 5% T, and the rest H or S."""
    rng, circuit = np.random.default_rng(seed), QuantumCircuit(n)
    for draw in rng.random(size):
        if draw < 0.45:
            circuit.cx(*(rng.integers(n - 1) + rng.permutation(2)).tolist())
        else:
            gate = circuit.t if draw < 0.5 else circuit.h if draw < 0.75 else circuit.s
            gate(int(rng.integers(n)))
    return circuit


def as_circuit(operator: Any) -> QuantumCircuit:
    if isinstance(operator, QuantumCircuit):
        return operator
    circuit = QuantumCircuit(operator.num_qubits)
    circuit.append(operator, circuit.qubits)
    return circuit


def depth(circuit: QuantumCircuit) -> int:
    """Two-qubit depth by Qiskit's own count."""
    return circuit.depth(lambda gate: len(gate.qubits) == 2 and gate.name != "barrier")


def pairs(circuit: QuantumCircuit) -> list[tuple[int, ...]]:
    """The qubits of each two-qubit gate."""
    index = {qubit: q for q, qubit in enumerate(circuit.qubits)}
    wide = (gate for gate in circuit.data if len(gate.qubits) == 2 and gate.name != "barrier")
    return [tuple(index[qubit] for qubit in gate.qubits) for gate in wide]
