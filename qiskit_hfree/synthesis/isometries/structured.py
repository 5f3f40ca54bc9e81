"""Writes diagonal and permutation matrices, and sparse and uniform states."""

from collections.abc import Iterator, Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit, library

from ...algebra.unitary import Matrix
from ...circuits.simulation import controlled_cost
from ...matrices import polynomials, reversible
from ...matrices.entries import EXACT
from ...matrices.fitting import Floats
from .sparse_states import sparse_circuit

_MOST_PERMUTED_QUBITS = 8
"""On more qubits a permutation takes seconds to write, and seldom has few gates."""


def _qubits_of(index: int) -> list[int]:
    return [q for q in range(index.bit_length()) if (index >> q) & 1]


def _add_phase(circuit: QuantumCircuit, angle: float, qubits: Sequence[int]) -> None:
    """Add a phase to the basis states in which all of these qubits are 1."""
    is_sign = abs(abs(angle) - np.pi) < EXACT / 10
    if not qubits:
        circuit.global_phase += angle
    elif is_sign and len(qubits) < 4:
        (circuit.z, circuit.cz, circuit.ccz)[len(qubits) - 1](*qubits)
    elif len(qubits) < 3:
        (circuit.p, circuit.cp)[len(qubits) - 1](angle, *qubits)
    else:
        circuit.mcp(angle, list(qubits[:-1]), qubits[-1])


def _add_parity(circuit: QuantumCircuit, coefficient: float, qubits: Sequence[int]) -> None:
    """Add exp(i c Z...Z) on these qubits."""
    if not qubits:
        circuit.global_phase += coefficient
        return
    for q in qubits[:-1]:
        circuit.cx(q, qubits[-1])
    circuit.rz(-2 * coefficient, qubits[-1])
    for q in reversed(qubits[:-1]):
        circuit.cx(q, qubits[-1])


def diagonal_circuit(phases: Floats) -> QuantumCircuit:
    """Return the diagonal matrix with these phases, in the form that takes the fewest gates."""
    n = len(phases).bit_length() - 1
    circuit = QuantumCircuit(n)
    products, parities = polynomials.as_products(phases), polynomials.as_parities(phases)
    common, exceptions = polynomials.as_exceptions(phases)
    costs = {
        "products": sum(controlled_cost(index.bit_count()) for index in products),
        "parities": sum(2 * max(index.bit_count() - 1, 0) for index in parities),
        "exceptions": controlled_cost(n) * len(exceptions),
        "dense": 2**n - 2,
    }
    form = min(costs, key=costs.__getitem__)
    if form == "dense":
        circuit.append(library.DiagonalGate(np.exp(1j * phases).tolist()), range(n))
    elif form == "exceptions":
        circuit.global_phase = common
        for index, angle in exceptions.items():
            flips = QuantumCircuit(n)
            for q in _qubits_of(index ^ (len(phases) - 1)):
                flips.x(q)
            circuit.compose(flips, inplace=True)
            _add_phase(circuit, angle, range(n))
            circuit.compose(flips, inplace=True)
    else:
        terms, add = (products, _add_phase) if form == "products" else (parities, _add_parity)
        for index, angle in terms.items():
            add(circuit, angle, _qubits_of(index))
    return circuit


def permutation_circuits(matrix: Matrix) -> Iterator[QuantumCircuit]:
    """Yield circuits for a unitary matrix, if it has one entry in each column."""
    n, images = len(matrix).bit_length() - 1, np.abs(matrix).argmax(axis=0)
    peaks, rest = matrix[images, range(len(matrix))], matrix.copy()
    rest[images, range(len(matrix))] = 0
    if np.abs(rest).max() > EXACT / 10:
        return
    diagonal = diagonal_circuit(np.angle(peaks))
    if (images == range(len(matrix))).all():
        yield diagonal
    elif n <= _MOST_PERMUTED_QUBITS:
        for flips in reversible.as_flips(images):
            circuit = diagonal.copy()
            for controls, target in flips:
                circuit.mcx(_qubits_of(controls), target) if controls else circuit.x(target)
            yield circuit


def state_circuit(amplitudes: Matrix) -> QuantumCircuit | None:
    """Return a circuit for a state that has few amplitudes, or equal ones from 0 to some number."""
    n, count = len(amplitudes).bit_length() - 1, int((np.abs(amplitudes) > EXACT / 10).sum())
    uniform = amplitudes[0] * (np.arange(len(amplitudes)) < count)
    if count > 1 and np.linalg.norm(amplitudes - uniform) <= EXACT:
        circuit = QuantumCircuit(n, global_phase=np.angle(amplitudes[0]))
        gate = library.data_preparation.UniformSuperpositionGate(count, n)
        return circuit.compose(gate.definition)
    return sparse_circuit(amplitudes)
