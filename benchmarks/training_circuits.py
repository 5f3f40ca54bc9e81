"""Seeded circuits and coupling graphs on which the beam search's weights are fitted."""

from collections.abc import Callable
from functools import cache
from itertools import combinations

from numpy.random import Generator
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, SparsePauliOp
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

from qiskit_hfree.graph import graphs
from qiskit_hfree.graph.graphs import Graph

from .everyday import adder, hubbard, molecule, qaoa, trotter_step

Builder = Callable[[Generator], QuantumCircuit]


def _between(rng: Generator, least: int, most: int) -> int:
    return int(rng.integers(least, most + 1))


def _some(rng: Generator, n: int, count: int) -> list[int]:
    return rng.permutation(n)[:count].tolist()


def reversible_logic(rng: Generator) -> QuantumCircuit:
    """Random Toffoli and CX gates, each within six consecutive qubits."""
    n = _between(rng, 6, 16)
    circuit = QuantumCircuit(n)
    for _ in range(_between(rng, 6, 18)):
        offset = _between(rng, 0, n - 6)
        circuit.ccx(*(offset + q for q in _some(rng, 6, 3)))
        circuit.cx(*(offset + q for q in _some(rng, 6, 2)))
    return circuit


def addition(rng: Generator) -> QuantumCircuit:
    """A ripple-carry adder after one random Toffoli gate."""
    ripple = adder(_between(rng, 3, 9))
    circuit = QuantumCircuit(ripple.num_qubits)
    circuit.ccx(*_some(rng, ripple.num_qubits, 3))
    return circuit.compose(ripple)


def oracle(rng: Generator) -> QuantumCircuit:
    """Phase flips on products of random literals, each by a Toffoli ladder and its inverse."""
    inputs, ancillas = _between(rng, 5, 8), _between(rng, 2, 4)
    circuit = QuantumCircuit(inputs + ancillas)
    for _ in range(_between(rng, 2, 4)):
        product, *factors = _some(rng, inputs, ancillas + 1)
        ladder = QuantumCircuit(circuit.num_qubits)
        ladder.x(_some(rng, inputs, 2))
        for ancilla, factor in enumerate(factors, inputs):
            ladder.ccx(product, factor, ancilla)
            product = ancilla
        circuit.compose(ladder, inplace=True)
        circuit.z(product)
        circuit.compose(ladder.inverse(), inplace=True)
        circuit.h(_some(rng, inputs, 2))
    return circuit


def multiplication(rng: Generator) -> QuantumCircuit:
    """Some terms of a product of two polynomials over GF(2), modulo x^bits + 1."""
    bits = _between(rng, 3, 6)
    circuit = QuantumCircuit(3 * bits)
    for term in sorted(_some(rng, bits * bits, 3 * bits)):
        i, j = divmod(term, bits)
        circuit.ccx(i, bits + j, 2 * bits + (i + j) % bits)
    return circuit


def phase_estimation(rng: Generator) -> QuantumCircuit:
    """Controlled rotations of a few targets, and then an inverse Fourier transform."""
    bits, targets = _between(rng, 5, 10), _between(rng, 1, 4)
    circuit = QuantumCircuit(bits + targets)
    circuit.h(range(bits))
    for bit in range(bits):
        rotate = circuit.cp if rng.random() < 0.7 else circuit.cry
        rotate(rng.random(), bit, bits + _between(rng, 0, targets - 1))
    return circuit.compose(synth_qft_full(bits, do_swaps=False, inverse=True), range(bits))


@cache
def _hamiltonian(orbitals: int) -> SparsePauliOp:
    return molecule(orbitals).data[0].operation.operator


def _molecular_terms(rng: Generator) -> SparsePauliOp:
    """Up to 200 consecutive terms of a molecule's Hamiltonian."""
    terms = _hamiltonian(_between(rng, 7, 10))
    first = _between(rng, 0, max(0, len(terms) - 200))
    return terms[first : first + 200]


def jordan_wigner(rng: Generator) -> QuantumCircuit:
    """Part of a molecule's Trotter step, with a qubit for each orbital."""
    terms = _molecular_terms(rng)
    return trotter_step(terms.to_sparse_list(), terms.num_qubits)


def bravyi_kitaev(rng: Generator) -> QuantumCircuit:
    """Part of a molecule's Trotter step, with qubits that hold sums of occupations."""
    terms = _molecular_terms(rng)
    n = terms.num_qubits
    sums = QuantumCircuit(n)
    for q in range(n):
        if (parent := q | (q + 1)) < n:
            sums.cx(q, parent)
    encoded = SparsePauliOp(terms.paulis.evolve(Clifford(sums), frame="s"), terms.coeffs)
    return trotter_step(encoded.to_sparse_list(), n)


def coupled_cluster(rng: Generator) -> QuantumCircuit:
    """Random double excitations, of eight terms each."""
    n, terms = _between(rng, 6, 14), []
    for _ in range(_between(rng, 8, 16)):
        a, b, c, d = sorted(_some(rng, n, 4))
        between = [*range(a + 1, b), *range(c + 1, d)]
        for letters in ("XXXY", "XXYX", "XYXX", "YXXX", "YYYX", "YYXY", "YXYY", "XYYY"):
            terms.append((letters + "Z" * len(between), [a, b, c, d, *between], rng.normal()))
    return trotter_step(terms, n)


def oscillators(rng: Generator) -> QuantumCircuit:
    """Coupled oscillators of four levels, with two qubits each."""
    modes, terms = _between(rng, 4, 10), []
    position, momentum = ("XI", "XZ", "XX", "YY"), ("YI", "YZ", "YX", "XY")
    for _ in range(_between(rng, 4, 6)):
        a, b = _some(rng, modes, 2)
        qubits = [2 * a, 2 * a + 1, 2 * b, 2 * b + 1]
        for parts in (position, momentum):
            terms += [(left + right, qubits, rng.normal()) for left in parts for right in parts]
    return trotter_step(terms, 2 * modes)


def lattice_fermions(rng: Generator) -> QuantumCircuit:
    """A Trotter step of the Fermi-Hubbard model on a small grid."""
    return hubbard(_between(rng, 2, 3), _between(rng, 2, 4))


def maximum_cut(rng: Generator) -> QuantumCircuit:
    """QAOA on a sparse random graph."""
    n = _between(rng, 12, 26)
    return qaoa(n, _between(rng, 1, 3), rng.uniform(3, 5) / n, _between(rng, 0, 1 << 30))


def clauses(rng: Generator) -> QuantumCircuit:
    """The phases of random clauses on three variables."""
    n, terms = _between(rng, 14, 32), []
    for _ in range(_between(rng, n // 2, n)):
        clause = _some(rng, n, 3)
        for size in (1, 2, 3):
            terms += [("Z" * size, list(part), rng.normal()) for part in combinations(clause, size)]
    return trotter_step(terms, n)


def assignment(rng: Generator) -> QuantumCircuit:
    """The phases of costs between neighbouring variables, with two qubits a variable."""
    variables, terms = _between(rng, 6, 12), []
    for a in range(variables):
        b = (a + _between(rng, 1, 2)) % variables
        qubits = [2 * a, 2 * a + 1, 2 * b, 2 * b + 1]
        for size in (1, 2, 3, 4):
            terms += [("Z" * size, list(part), rng.normal()) for part in combinations(qubits, size)]
    return trotter_step(terms, 2 * variables)


BUILDERS: dict[str, tuple[Builder, ...]] = {
    "arithmetic": (reversible_logic, addition, oracle, multiplication, phase_estimation),
    "chemistry": (jordan_wigner, bravyi_kitaev, coupled_cluster, oscillators, lattice_fermions),
    "commuting": (maximum_cut, clauses, assignment),
}


def lattice_patch(n: int, rng: Generator) -> Graph:
    """The n vertices nearest to a random one, on a square or heavy-hexagon lattice."""
    lattice = CouplingMap.from_grid(8, 8) if rng.random() < 0.6 else CouplingMap.from_heavy_hex(5)
    graph = graphs.from_edges(lattice.size(), lattice.get_edges())
    nearest = list(graphs.search_tree(graph, [_between(rng, 0, len(graph) - 1)]))
    return graphs.induced(graph, nearest[:n])
