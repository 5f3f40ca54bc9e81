"""Shallow operators on any connected graph, using every edge and not just a path."""

import numpy as np

from ..algebra.gates import Gates
from ..algebra.tableau import Tableau
from .descent import descend, site_of
from .graphs import Graph


def on_edges(tableau: Tableau, graph: Graph, effort: int, seed: int, ceiling: int) -> list[Gates]:
    """Circuits on a connected graph that are no deeper than `ceiling`. There may be none.

    Effort is 1, 2 or 3. A dense operator on more than a few qubits is declined with no search.
    """
    site = site_of(graph, ready=np.zeros(tableau.n, np.int64), free_outputs=False)
    return [placed.gates for placed in descend(tableau, site, effort, seed, ceiling)]
