"""Where qubits start."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from qiskit_hfree.algebra.gates import CZ, gate_list
from qiskit_hfree.circuits.rotations.stretches import Stretch, placed_instructions
from qiskit_hfree.graph import graphs
from qiskit_hfree.graph.starting_layout import annealed_layout, without_last_swaps
from qiskit_hfree.rotations.form import to_form


@pytest.mark.parametrize("seed", range(4))
def test_a_lattice_in_any_numbering_is_laid_flat_on_a_grid(seed):
    edges = np.array(CouplingMap.from_grid(6, 6, bidirectional=False).get_edges())
    grid, bonds = graphs.from_edges(36, edges.tolist()), np.random.default_rng(seed).permutation(36)
    layout = annealed_layout(gate_list((CZ, a, b) for a, b in bonds[edges]), grid, seed)
    a, b = layout[bonds[edges].T]
    assert graphs.distances(grid)[a, b].mean() <= 1.1


def test_a_last_swap_needs_no_edge_but_a_last_exchange_term_does():
    circuit = QuantumCircuit(4)
    circuit.cx(0, 1), circuit.swap(0, 1)
    circuit.rxx(0.1, 2, 3), circuit.ryy(0.2, 2, 3), circuit.rzz(0.3, 2, 3)
    steps = Stretch(placed_instructions(circuit), []).steps()
    kept = without_last_swaps(to_form(steps.gates(), steps.numbers(), 4).cliffords)
    assert sorted(kept[:, 1:].min(axis=1).tolist()) == [0, *[2] * 6]
