"""Repeated steps, loops, branches and commuting gates, with the distinct layers of each result.

python -m benchmarks.steps
"""

from itertools import combinations

from qiskit import QuantumCircuit
from qiskit.circuit import ParameterVector
from qiskit.circuit.library import QFTGate
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

import qiskit_hfree
from qiskit_hfree.circuits.metrics import distinct_layers, operations, read_events
from qiskit_hfree.graph.graphs import edge_colours

from .report import BASIS, head, row


def schwinger(n: int, steps: int) -> QuantumCircuit:
    """Hopping between neighbours, and then ZZ on all pairs."""
    circuit = QuantumCircuit(n)
    for time in ParameterVector("t", steps):
        for q in (*range(0, n - 1, 2), *range(1, n - 1, 2)):
            circuit.rxx(time, q, q + 1), circuit.ryy(time, q, q + 1)
        for a, b in combinations(range(n), 2):
            circuit.rzz((2 * (n - b) + 1) * time, a, b)
    return circuit


def heisenberg_grid(side: int, steps: int, barriers: bool = False) -> QuantumCircuit:
    """Heisenberg steps on a square lattice, whose bonds come in four layers."""
    colours = edge_colours(CouplingMap.from_grid(side, side, bidirectional=False).get_edges())
    circuit = QuantumCircuit(side * side)
    for time in ParameterVector("t", steps):
        for bond in sorted(colours, key=colours.__getitem__):
            circuit.rxx(time, *bond), circuit.ryy(time, *bond), circuit.rzz(time, *bond)
        if barriers:
            circuit.barrier()
    return circuit


def ising_loop(n: int, turns: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    with circuit.for_loop(range(turns)):
        circuit.rx(0.2, range(n)), circuit.rzz(0.3, range(n - 1), range(1, n))
    return circuit


def fourier_in_a_branch(n: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n + 1, 1)
    circuit.h(n), circuit.measure(n, 0)
    with circuit.if_test((circuit.clbits[0], 1)):
        circuit.append(QFTGate(n), range(n))
    return circuit


def ring_state(n: int) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.h(range(n)), circuit.cz(range(n), [*range(1, n), 0])
    return circuit


def honeycomb(steps: int) -> QuantumCircuit:
    """Ising steps on 30 qubits. On heavy-hex, a spare qubit lies on each bond."""
    bonds = CouplingMap.from_hexagonal_lattice(3, 3, bidirectional=False).get_edges()
    circuit = QuantumCircuit(30)
    for time in ParameterVector("t", steps):
        circuit.rx(time, range(30)), circuit.rzz(time, *zip(*bonds, strict=True))
    circuit.h(range(30))
    return circuit.measure_all(inplace=False)


def main() -> None:
    line, grid = CouplingMap.from_line(20), CouplingMap.from_grid(10, 12)
    hexagons = CouplingMap.from_heavy_hex(9)
    head("Circuit", "Depth", "Gates", "Distinct layers", "Time ratio")
    for name, circuit, coupling in (
        ("Schwinger model, 20 qubits, 2 steps", schwinger(20, 2), line),
        ("Heisenberg 5 x 5, 4 steps", heisenberg_grid(5, 4), hexagons),
        ("The same, 32 steps", heisenberg_grid(5, 32), hexagons),
        ("The same, 32 steps with barriers", heisenberg_grid(5, 32, True), hexagons),
        ("Ten Ising steps in a loop, 6 qubits", ising_loop(6, 10), line),
        ("A QFT in a branch, 8 qubits", fourier_in_a_branch(8), line),
        ("A ring's graph state, 100 qubits", ring_state(100), grid),
        ("Eight honeycomb steps, 30 qubits", honeycomb(8), hexagons),
        ("A QFT cut to a band, 20 qubits", synth_qft_full(20, approximation_degree=16), line),
    ):
        options = {"coupling_map": coupling, "basis_gates": BASIS, "seed_transpiler": 0}
        qiskit_hfree.transpile(circuit, **options)  # load the kernels
        report = qiskit_hfree.explain(circuit, **options)
        both = [
            (a.depth, a.gates, distinct_layers(operations(read_events(a.circuit, False)), False))
            for a in (report.attempts[0], report.winner)
        ]
        ratio = sum(each.seconds for each in report.attempts) / report.attempts[0].seconds
        row(name, *(f"{theirs}, **{ours}**" for theirs, ours in zip(*both, strict=True)), ratio)


if __name__ == "__main__":
    main()
