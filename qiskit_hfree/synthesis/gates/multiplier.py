"""Multiplies two numbers into a register in |0>, by phases and a Fourier transform.

It follows Ruiz-Perez and Garcia-Escartin (arXiv:1411.5949). It has more gates than a multiplier
made of adders, but they are commuting phases, which suit a rotation network.
"""

import math
from collections import defaultdict
from itertools import product

from qiskit.circuit import QuantumCircuit

MOST_BITS = 12
"""This limits the bits, since the gates grow as bits^3 and the least angle falls as 4^-bits."""


def fourier_multiplier(bits: int, result_bits: int) -> QuantumCircuit:
    """Return a circuit that writes the product of two numbers, modulo 2^result_bits.

    Its qubits are the two numbers and then the result, which must start in |0>.
    """
    circuit = QuantumCircuit(2 * bits + result_bits)
    result = range(2 * bits, circuit.num_qubits)
    circuit.h(result)
    # Result qubit k gets the phase 2 pi product / 2^(k + 1). The product of three bits is a sum of
    # their parities: 4abc = a + b + c - (a^b) - (a^c) - (b^c) + (a^b^c).
    phases: dict[tuple[int, ...], float] = defaultdict(float)
    for i, j in product(range(bits), repeat=2):
        a, b = i, bits + j
        angles = {c: math.pi / 4 / 2 ** (k - i - j) for k, c in enumerate(result) if k >= i + j}
        for c, angle in angles.items():
            for parity in ((a,), (b,), (c,), (a, b), (a, c), (b, c)):
                phases[parity] += angle if len(parity) == 1 else -angle
        if angles:
            circuit.cx(a, b)
            for c, angle in angles.items():
                _add_phase_on_parity(circuit, angle, (b, c))
            circuit.cx(a, b)
    for qubits, angle in phases.items():
        _add_phase_on_parity(circuit, angle, qubits)
    for k, c in enumerate(result):
        for lower in range(k):
            circuit.cp(-math.pi / 2 ** (k - lower), result[lower], c)
        circuit.h(c)
    return circuit


def _add_phase_on_parity(circuit: QuantumCircuit, angle: float, qubits: tuple[int, ...]) -> None:
    (circuit.rz if len(qubits) == 1 else circuit.rzz)(angle, *qubits)
    circuit.global_phase += angle / 2
