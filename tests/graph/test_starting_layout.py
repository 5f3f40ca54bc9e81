"""Where qubits start."""

import numpy as np
import pytest
from qiskit.transpiler import CouplingMap

from qiskit_hfree.algebra.gates import CZ, gate_list
from qiskit_hfree.graph import graphs
from qiskit_hfree.graph.starting_layout import annealed_layout


@pytest.mark.parametrize("seed", range(4))
def test_a_lattice_in_any_numbering_is_laid_flat_on_a_grid(seed):
    edges = np.array(CouplingMap.from_grid(6, 6, bidirectional=False).get_edges())
    grid, bonds = graphs.from_edges(36, edges.tolist()), np.random.default_rng(seed).permutation(36)
    layout = annealed_layout(gate_list((CZ, a, b) for a, b in bonds[edges]), grid, seed)
    a, b = layout[bonds[edges].T]
    assert graphs.distances(grid)[a, b].mean() <= 1.1
