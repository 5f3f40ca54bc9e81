"""Seeded jobs of the kinds that people run on 30 to 150 qubits, at any size."""

from collections.abc import Callable, Sequence

import numpy as np
import rustworkx
from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import PauliEvolutionGate, QFTGate, qaoa_ansatz, zz_feature_map
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import adder_qft_d00

from . import everyday, families

Bond = tuple[int, int]


def regular_graph(n: int, degree: int, seed: int = 0) -> list[Bond]:
    """A ring and then random matchings. n is even."""
    rng = np.random.default_rng(seed)
    edges = {frozenset((q, (q + 1) % n)) for q in range(n)}
    while len(edges) < n * degree // 2:
        matching = set(map(frozenset, rng.permutation(n).reshape(-1, 2).tolist()))
        if edges.isdisjoint(matching):
            edges |= matching
    names = rng.permutation(n).tolist()
    return sorted((min(names[a], names[b]), max(names[a], names[b])) for a, b in edges)


def lattice(rows: int, columns: int, triangular: bool = False) -> list[Bond]:
    """The bonds of a square lattice, perhaps with one diagonal in each square."""
    bonds = list(rustworkx.generators.grid_graph(rows, columns).edge_list())
    corners = (r * columns + c for r in range(rows - 1) for c in range(columns - 1))
    return bonds + [(q, q + columns + 1) for q in corners if triangular]


def cost_function(supports: Sequence[Sequence[int]]) -> SparsePauliOp:
    """A product of Z on each set of qubits."""
    n = 1 + max(map(max, supports))
    return SparsePauliOp.from_sparse_list([("Z" * len(on), on, 1.0) for on in supports], n)


def qaoa(supports: Sequence[Sequence[int]], rounds: int) -> QuantumCircuit:
    """With symbolic angles."""
    return qaoa_ansatz(cost_function(supports), reps=rounds)


def spin_model(bonds: list[Bond], steps: int, axes: str = "XYZ") -> QuantumCircuit:
    """Trotter steps of an exchange on each bond, colour by colour, each with a symbolic time."""
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(bonds)
    colours = rustworkx.graph_misra_gries_edge_color(graph)
    ordered = [bonds[k] for k in sorted(colours, key=colours.__getitem__)]
    terms = [(2 * axis, bond, 1.0) for bond in ordered for axis in axes]
    circuit = QuantumCircuit(graph.num_nodes())
    hamiltonian = SparsePauliOp.from_sparse_list(terms, circuit.num_qubits)
    for time in ParameterVector("t", steps):
        circuit.append(PauliEvolutionGate(hamiltonian, time), circuit.qubits)
    return circuit


def ghz(n: int) -> QuantumCircuit:
    """A chain of CX."""
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(range(n - 1), range(1, n))
    return circuit


def fourier_of_ghz(n: int) -> QuantumCircuit:
    """Two parts with nothing in common."""
    return ghz(n).compose(QFTGate(n))


def swap_test(pairs: int, seed: int = 0) -> QuantumCircuit:
    """The overlap of two product states."""
    circuit = QuantumCircuit(2 * pairs + 1)
    for q, angle in enumerate(np.random.default_rng(seed).random(2 * pairs), 1):
        circuit.ry(angle, q)
    circuit.h(0)
    for q in range(1, pairs + 1):
        circuit.cswap(0, q, pairs + q)
    circuit.h(0)
    return circuit


def multiplier(bits: int) -> QuantumCircuit:
    """Shift and add, modulo 2^bits, on four registers and a carry."""
    circuit = QuantumCircuit(4 * bits + 1)
    a, b, partial, total = (list(range(k * bits, (k + 1) * bits)) for k in range(4))
    for shift in range(bits):
        size = bits - shift
        carries = [4 * bits, *partial[: size - 1]]
        columns = list(zip(carries, total[shift:], partial, strict=False))
        circuit.ccx([a[shift]] * size, b[:size], partial[:size])
        for carry, target, addend in columns:
            circuit.cx(addend, [target, carry])
            circuit.ccx(carry, target, addend)
        for carry, target, addend in reversed(columns):
            circuit.ccx(carry, target, addend)
            circuit.cx([addend, carry], [carry, target])
        circuit.ccx([a[shift]] * size, b[:size], partial[:size])
    return circuit


def suite() -> dict[str, Callable[[], QuantumCircuit]]:
    """The jobs of the benchmark, by name."""
    chain = [(q, q + 1) for q in range(79)]
    return {
        "Random Clifford, 40 qubits": lambda: families.as_circuit(families.clifford(40, 0)),
        "MaxCut QAOA, 60 qubits": lambda: qaoa(regular_graph(60, 3), rounds=2),
        "MaxCut QAOA, 100 qubits": lambda: qaoa(regular_graph(100, 3), rounds=2),
        "Heisenberg 7 x 7": lambda: spin_model(lattice(7, 7), steps=2),
        "Hubbard 4 x 4, 32 qubits": lambda: everyday.hubbard(4, 4),
        "Heisenberg chain, 80 qubits": lambda: spin_model(chain, steps=4),
        "QFT of a GHZ state, 50 qubits": lambda: fourier_of_ghz(50),
        "Fourier adder, 40 qubits": lambda: adder_qft_d00(20, kind="fixed"),
        "ZZ feature map, 40 qubits": lambda: zz_feature_map(40, reps=2),
        "Swap test, 61 qubits": lambda: swap_test(30),
        "Multiplier, 41 qubits": lambda: multiplier(10),
    }
