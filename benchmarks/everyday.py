"""Seeded circuits of the kinds that people run every day, built from Qiskit's library."""

from itertools import combinations

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import (
    PauliEvolutionGate,
    QFTGate,
    qaoa_ansatz,
    quantum_volume,
)
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import adder_ripple_c04
from qiskit.transpiler import CouplingMap

from .families import as_circuit, clifford


def trotter_step(terms: list[tuple[str, list[int], float]], n: int) -> QuantumCircuit:
    """One first-order step of a Hamiltonian."""
    return as_circuit(PauliEvolutionGate(SparsePauliOp.from_sparse_list(terms, n), 0.1))


def _ladder(orbital: int, n: int, sign: int) -> SparsePauliOp:
    """An orbital's creation (-1) or annihilation (1) operator, by Jordan and Wigner."""
    qubits, string = range(orbital + 1), "Z" * orbital
    terms = [(string + "X", qubits, 0.5), (string + "Y", qubits, 0.5j * sign)]
    return SparsePauliOp.from_sparse_list(terms, n)


def molecule(n: int, seed: int = 0) -> QuantumCircuit:
    """A Trotter step with a molecule's terms on n spin orbitals, and random integrals."""
    rng, parts = np.random.default_rng(seed), []
    for size in (1, 2):
        groups = list(combinations(range(n), size))
        for k, created in enumerate(groups):
            for removed in groups[k:]:
                if sum(p % 2 for p in created) == sum(p % 2 for p in removed):  # spin is kept
                    term = SparsePauliOp("I" * n, rng.normal())
                    for orbitals, sign in ((created, -1), (removed, 1)):
                        for orbital in orbitals:
                            term = term @ _ladder(orbital, n, sign)
                    parts.append(term + term.adjoint())
    return trotter_step(SparsePauliOp.sum(parts).simplify().to_sparse_list(), n)


def hubbard(rows: int, columns: int) -> QuantumCircuit:
    """A Trotter step of the Fermi-Hubbard model on a grid, with two qubits a site."""
    sites, terms = rows * columns, []
    for a, b in CouplingMap.from_grid(rows, columns, bidirectional=False).get_edges():
        for spin in (0, sites):
            qubits = list(range(spin + a, spin + b + 1))
            terms += [(end + "Z" * (b - a - 1) + end, qubits, 0.5) for end in "XY"]
    terms += [("ZZ", [site, sites + site], 1.3) for site in range(sites)]
    return trotter_step(terms, 2 * sites)


def spin_chain(n: int) -> QuantumCircuit:
    """A Trotter step of the Heisenberg chain, even bonds first. It fits a line as it is."""
    bonds = [*range(0, n - 1, 2), *range(1, n - 1, 2)]
    return trotter_step([(2 * axis, [k, k + 1], 1.0) for k in bonds for axis in "XYZ"], n)


def adder(bits: int) -> QuantumCircuit:
    """Cuccaro's ripple-carry adder, on 2 bits + 2 qubits."""
    return (
        QuantumCircuit(2 * bits + 2)
        .compose(adder_ripple_c04(bits, kind="half"))
        .decompose(["MAJ", "UMA"])
    )


def fourier(n: int) -> QuantumCircuit:
    """The quantum Fourier transform."""
    return as_circuit(QFTGate(n))


def qaoa(n: int, rounds: int, density: float, seed: int = 0) -> QuantumCircuit:
    """QAOA for the maximum cut of a random graph, with its angles bound."""
    rng = np.random.default_rng(seed)
    terms = [("ZZ", pair, 1.0) for pair in combinations(range(n), 2) if rng.random() < density]
    circuit = qaoa_ansatz(SparsePauliOp.from_sparse_list(terms, n), reps=rounds)
    return circuit.assign_parameters(rng.random(2 * rounds))


def suite() -> dict[str, QuantumCircuit]:
    """The circuits of the benchmark, by name."""
    return {
        "Molecule, 10 qubits": molecule(10),
        "Hubbard 3 x 3, 18 qubits": hubbard(3, 3),
        "Ripple adder, 18 qubits": adder(8),
        "QFT, 24 qubits": fourier(24),
        "Sparse QAOA, 20 qubits": qaoa(20, rounds=2, density=0.16),
        "Dense QAOA, 30 qubits": qaoa(30, rounds=3, density=0.5),
        "Random Clifford, 16 qubits": as_circuit(clifford(16, 0)),
        "Spin chain, 20 qubits": spin_chain(20),
        "Quantum volume, 12 qubits": quantum_volume(12, seed=0),
    }
