"""The descent on a sparse coupling graph, where it can use every edge and not just a path.

An entry's price is the cube of its distance: lower powers stall more often. The descent wins on
shallow operators and on small trees, and stalls on large dense ones.
"""

from functools import partial

import numpy as np

from ..algebra.frames import fuse
from ..algebra.gates import Gates
from ..algebra.gf2 import Ints
from ..algebra.tableau import Tableau
from ..full.descent import ALL_KINDS, MAX_QUBITS, descend
from ..runtime.workers import attempt_seed, run_all
from . import graphs
from .graphs import Graph

_WIDTHS = ((8,), (8, 96, 96), (8, 96, 96, 512, 512, 512, 512))
"""The beams of efforts 1 to 3."""
_DENSE_QUBITS = 10
"""Above this size an operator that joins nearly all pairs is not worth trying."""


def _distances(graph: Graph) -> Ints:
    distances = np.zeros((len(graph), len(graph)), np.int64)
    for root, row in enumerate(distances):
        for v, parent in graphs.search_tree(graph, [root]).items():
            row[v] = row[parent] + (v != root)
    return distances


def on_edges(tableau: Tableau, graph: Graph, effort: int, seed: int, ceiling: int) -> list[Gates]:
    """Circuits on a connected graph, if any are found near the depth `ceiling` or below it."""
    n = tableau.n
    if n > MAX_QUBITS or n > _DENSE_QUBITS and tableau.support().mean() > 0.8:
        return []
    search = partial(descend, tableau, ALL_KINDS, prices=_distances(graph) ** 3)
    attempts = [
        partial(search, width, ceiling + 2, attempt_seed(seed, k))
        for k, width in enumerate(_WIDTHS[effort - 1])
    ]
    return [fuse(gates, n) for gates in run_all(attempts) if gates is not None]
