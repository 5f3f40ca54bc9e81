"""Synthesises shallow Cliffords on all the edges of a connected graph, not one path."""

from functools import partial

import numpy as np

from ...algebra.frames import fuse
from ...algebra.gates import Gates, cost
from ...algebra.tableau import Tableau
from ...graph import graphs
from ...graph.graphs import Graph
from ...runtime.workers import attempt_seed, run_all
from ..full import descent as beam
from .descent import descend, site_of

_BEAM_QUBITS = 10
"""Up to this many qubits a beam search also runs. It often wins for a dense operator on a tree."""
_BEAM_WIDTHS = {1: (), 2: (8, 96, 96), 3: (8, 96, 96, 512, 512, 512, 512)}
_FUSED_LAYERS = 2
"""A beam search may run this many layers past the ceiling, since fusing shortens its result."""


def on_edges(tableau: Tableau, graph: Graph, effort: int, seed: int, ceiling: int) -> list[Gates]:
    """Return circuits on a connected graph that are no deeper than `ceiling`. There may be none.

    Effort is 1, 2 or 3. A dense operator on more than a few qubits is declined with no search.
    """
    site = site_of(graph, ready=np.zeros(tableau.n, np.int64), free_outputs=False)
    found = [placed.gates for placed in descend(tableau, site, effort, seed, ceiling)]
    if tableau.n > _BEAM_QUBITS:
        return found
    prices = graphs.distances(graph) ** 3  # lower powers stall
    search = partial(beam.descend, tableau, beam.ALL_KINDS, prices=prices)
    attempts = [
        partial(search, width, ceiling + _FUSED_LAYERS, attempt_seed(seed, number))
        for number, width in enumerate(_BEAM_WIDTHS[effort])
    ]
    fused = [fuse(gates, tableau.n) for gates in run_all(attempts) if gates is not None]
    return found + [gates for gates in fused if cost(gates).depth <= ceiling]
