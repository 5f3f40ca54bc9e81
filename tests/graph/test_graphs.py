import itertools

import numpy as np
import pytest
from qiskit.transpiler import CouplingMap

from qiskit_hfree.graph import graphs, paths


@pytest.mark.parametrize(
    "device, length", [(CouplingMap.from_heavy_hex(7), 96), (CouplingMap.from_grid(8, 8), 64)]
)
def test_long_path_in_any_numbering(device, length):
    names = np.random.default_rng(0).permutation(device.size()).tolist()
    graph = graphs.from_edges(device.size(), [(names[a], names[b]) for a, b in device.get_edges()])
    path = paths.long_path(graph, length)
    assert len(set(path)) == length
    assert all(b in graph[a] for a, b in itertools.pairwise(path))
