"""The sets of physical qubits that a network may be built on."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...graph import graphs
from ...graph.graphs import Graph
from ...rotations.network import Site
from ..request import Setting
from .pattern_layout import find_path, seat, usual_load

_CENTRES = 6
"""A compact patch is grown from this many of the device's qubits."""
_USEFUL_EDGES = 1.15
"""A patch is worth a search of its own beside a path if it has this many times the edges."""


class Patch(NamedTuple):
    """A site, and the physical qubit that each of its vertices is."""

    qubits: list[int]
    site: Site


def _edge_count(graph: Graph) -> int:
    return sum(map(len, graph)) // 2


def numbered(qubits: Sequence[int], graph: Graph, in_place: bool = False) -> Patch:
    """Number a connected set depth first from a corner, which numbers a path end to end.

    `graph` is the one on `qubits`. `in_place` starts the k-th qubit of the circuit on `qubits[k]`.
    """
    corner = list(graphs.search_tree(graph, [0]))[-1]
    order: dict[int, None] = {}
    stack = [corner]
    while stack:
        if (vertex := stack.pop()) not in order:
            order[vertex] = None
            stack += graph[vertex]
    site = Site(graphs.induced(graph, list(order)), np.argsort(list(order)) if in_place else None)
    return Patch([qubits[vertex] for vertex in order], site)


def closure(setting: Setting, qubits: list[int]) -> list[int]:
    """These qubits and others that connect them, or no qubits if the device does not."""
    device = setting.device
    if device is None:
        return qubits
    for whole in (device.alive, device.graph):
        part = next(part for part in graphs.components(whole) if qubits[0] in part)
        if set(qubits) <= set(part):
            place = {q: k for k, q in enumerate(part)}
            linked = graphs.link(graphs.induced(whole, part), [[place[q] for q in qubits]])
            return [part[k] for k in max(linked, key=len)]
    return []


def patch_in_place(setting: Setting, qubits: list[int]) -> Patch | None:
    """The patch of exactly these qubits, each starting where it is, if they are connected."""
    graph = None if setting.device is None else setting.device.on(qubits)
    if graph is None or (len(qubits) > 2 and graphs.is_complete(graph)):
        return Patch(qubits, Site(None, None))
    return numbered(qubits, graph, in_place=True) if len(graphs.components(graph)) == 1 else None


def _grow(graph: Graph, centre: int, size: int) -> list[int]:
    """Add the neighbour with most edges into the patch; of equals, the first that was met."""
    patch, links = {centre: None}, dict.fromkeys(graph[centre], 1)
    while links and len(patch) < size:
        best = max(links, key=links.__getitem__)
        del links[best]
        patch[best] = None
        for other in graph[best]:
            if other not in patch:
                links[other] = links.get(other, 0) + 1
    return list(patch)


def _compact(setting: Setting, size: int) -> Patch | None:
    """A patch with many edges and short distances, on well-calibrated qubits."""
    device = setting.device
    assert device is not None

    def merit(qubits: list[int]) -> tuple[int, float]:
        graph = graphs.induced(device.alive, qubits)
        return _edge_count(graph), -graphs.distances(graph).sum()

    centres = np.linspace(0, device.size - 1, _CENTRES + 2).astype(int)[1:-1].tolist()
    grown = [_grow(device.alive, centre, size) for centre in dict.fromkeys(centres)]
    qubits = max((found for found in grown if len(found) == size), key=merit, default=None)
    if qubits is None:
        return None
    graph = graphs.induced(device.alive, qubits)
    seats = setting.calibration and seat(usual_load(graph), device, setting.calibration)
    return numbered([seats[k] for k in range(size)] if seats else qubits, graph)


def patches_for(setting: Setting, qubits: list[int]) -> list[Patch]:
    """Where a circuit that now stands on these qubits could go, the quickest to search first."""
    n, here = len(qubits), patch_in_place(setting, qubits)
    if setting.device is None or not setting.may_place or (here and here.site.graph is None):
        return [here] if here else []
    path, found = find_path(setting, n), []
    if len(path) == n:
        found.append(Patch(path, Site(graphs.line_graph(range(n)), None)))
    compact = _compact(setting, n)
    if compact is not None and compact.site.graph is not None:
        if not found or _edge_count(compact.site.graph) >= _USEFUL_EDGES * (n - 1):
            found.append(compact)
    return found + ([here] if here else [])
