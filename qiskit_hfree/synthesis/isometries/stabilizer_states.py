"""Recognises a stabilizer state by its amplitudes.

They are equal in size on an affine subspace and zero elsewhere. In the subspace's coordinates,
their phases are powers of i for single bits and signs for pairs.
"""

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import QuantumCircuit

ROUNDING = 1e-12
"""Two amplitudes count as equal, and one counts as zero, within this tolerance."""


def _basis_of(vectors: NDArray[np.int64]) -> list[int]:
    """Return a basis of the vectors' span, in which each vector's highest bit is in no other."""
    basis: list[int] = []
    while top := int(vectors.max()):
        bit = top.bit_length() - 1
        vectors = np.where((vectors >> bit) & 1, vectors ^ top, vectors)
        basis = [other ^ top if (other >> bit) & 1 else other for other in basis] + [top]
    return basis


def stabilizer_circuit(amplitudes: NDArray[np.complex128]) -> QuantumCircuit | None:
    """Return a Clifford circuit that makes the state from |0...0>, phase included, or else None."""
    support, n = np.flatnonzero(np.abs(amplitudes) > ROUNDING), len(amplitudes).bit_length() - 1
    origin = int(support[0])
    basis = _basis_of(support ^ origin)
    if len(support) != 1 << len(basis):
        return None
    relative = amplitudes / amplitudes[origin]
    circuit = QuantumCircuit(n, global_phase=np.angle(amplitudes[origin]))
    pivots = [vector.bit_length() - 1 for vector in basis]
    places, phases = np.array([origin]), np.ones(1, complex)
    for k, (vector, pivot) in enumerate(zip(basis, pivots, strict=True)):
        quarters = round(np.angle(relative[origin ^ vector]) / (np.pi / 2)) % 4
        circuit.h(pivot)
        for _ in range(quarters):
            circuit.s(pivot)
        added = phases * 1j**quarters
        for j in range(k):
            if (relative[origin ^ vector ^ basis[j]] / added[1 << j]).real < 0:
                circuit.cz(pivots[j], pivot)
                added = added * (1 - 2 * ((np.arange(len(added)) >> j) & 1))
        places, phases = np.append(places, places ^ vector), np.append(phases, added)
    if np.abs(amplitudes[places] - amplitudes[origin] * phases).max() > ROUNDING:
        return None
    for vector, pivot in zip(basis, pivots, strict=True):
        for q in (q for q in range(pivot) if (vector >> q) & 1):
            circuit.cx(pivot, q)
    for q in (q for q in range(n) if (origin >> q) & 1):
        circuit.x(q)
    return circuit
