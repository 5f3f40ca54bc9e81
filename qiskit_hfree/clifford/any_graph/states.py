"""Undoes a state or an encoder on any connected graph.

Qubits are decoupled, or *peeled off*, until only a path is left, or only the centre. An ancilla
comes off when one stabilizer is gathered onto it, and there are many to choose from. The one that
lies nearest is taken, so a state with short stabilizers is peeled in many places at once.

A shallow state first loses most of its entanglement to the beam search over its graphs, which uses
every edge. That search stalls with a little entanglement left, which the caller undoes.
"""

from collections.abc import Callable

import numpy as np

from ...algebra import gf2
from ...algebra.frames import fuse
from ...algebra.gates import Gates, gate_list, join, relabel
from ...algebra.gather import gather
from ...algebra.gf2 import Bits
from ...algebra.isometry import Isometry, paulis_of
from ...algebra.tableau import rows_of
from ...graph import graphs, paths
from ...graph.graphs import Graph
from ...runtime.workers import Check
from ..full.graph_beam import MAX_PRICE, MAX_QUBITS, lighten_state

_NEAREST_QUBITS = 512
"""Above this many qubits any stabilizer is taken: the nearest takes n^3 steps a qubit to find."""
_PRICE_POWER = 3
"""An edge of a state's graph is priced at this power of its length. Lower powers stall sooner."""


def _nearest_stabilizer(stabilizers: Bits, by_distance: list[int]) -> Bits:
    """Return a stabilizer on the listed qubits that lies on as short a prefix as possible."""
    columns = rows_of(by_distance[::-1])
    rows = stabilizers[:, columns]
    nearest = np.zeros(stabilizers.shape[1], np.uint8)
    if len(by_distance) > _NEAREST_QUBITS:
        nearest[columns] = rows[rows.any(axis=1).argmax()]
        return nearest
    words = gf2.to_words(rows)
    rank = len(gf2.eliminate(words, len(columns)))
    nearest[columns] = gf2.from_words(words[rank - 1 : rank], len(columns))[0]
    return nearest


def _peel(isometry: Isometry, graph: Graph, path: list[int]) -> Gates:
    """Return gates that undo every qubit that is not on the path."""
    rest, parts = [list(near) for near in graph], []
    for q in graphs.leaves_first(graph, path):
        tree = graphs.search_tree(rest, [q])
        if q in isometry.data:
            x_row, keep = 2 * int(np.searchsorted(isometry.data, q)), 0
            for row in (x_row + 1, x_row):  # gather the image of Z, and keep it while X follows
                parts.append(gather(isometry.logicals[row], tree, keep))
                isometry = isometry.then(parts[-1])
                keep = int(paulis_of(isometry.logicals)[row, q])
        else:
            parts.append(gather(_nearest_stabilizer(isometry.stabilizers, list(tree)), tree))
            isometry = isometry.then(parts[-1])
        for other in rest[q]:
            rest[other].remove(q)
    return join(*parts)


def undo_along_path(
    isometry: Isometry, graph: Graph, on_line: Callable[[Isometry], list[Gates]]
) -> list[Gates]:
    """Return circuits that peel down to a long path, one for each way that `on_line` undoes it."""
    path = paths.long_path(graph, len(graph))
    peeling = _peel(isometry, graph, path)
    found = on_line(isometry.then(peeling).on(path))
    return [fuse(join(peeling, relabel(gates, path)), isometry.n) for gates in found]


def undo_towards_centre(isometry: Isometry, graph: Graph) -> list[Gates]:
    """Return a circuit that peels down to the graph's centre, or none if the graph is too large.

    For a GHZ state its depth is about the graph's radius.
    """
    if isometry.n > _NEAREST_QUBITS:
        return []
    centre = int(graphs.distances(graph).max(axis=1).argmin())
    return [fuse(_peel(isometry, graph, [centre]), isometry.n)]


def partly_disentangle(
    state: Isometry, graph: Graph, limit: int, effort: int, seed: int, check: Check
) -> Gates:
    """Return at most `limit` layers that undo as much of a state as the beam search can."""
    if state.n > MAX_QUBITS:
        return gate_list()
    prices = np.minimum(graphs.distances(graph) ** _PRICE_POWER, MAX_PRICE)
    return lighten_state(state.stabilizers, prices, effort, limit, seed, check)
