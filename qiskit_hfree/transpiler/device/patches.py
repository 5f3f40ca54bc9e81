"""Finds sites: connected sets of physical qubits that a circuit may be compiled for."""

from collections.abc import Sequence
from functools import cached_property
from itertools import product

import numpy as np

from ...graph import graphs
from ...graph.graphs import Graph
from ...graph.growth import grow_compact, grow_tree, routing_cost, without_poor_edges
from ...graph.sites import Site, Sites, site_in_place
from .coupling import Device
from .pattern_layout import best_usual_layout, find_path

_CENTRES, _CALIBRATED_CENTRES = 6, 24
"""Sites are grown from this many starting qubits, without and with a calibration."""
_MOVABLE = 24
"""Up to this size, a site's shape is chosen first, and then its best place on the device."""
_LAYER_PRICES = (0.25, 1.0, 4.0)
"""A tree is grown with each of these costs for a layer, in units of the median gate's cost."""


def closure(device: Device | None, qubits: list[int]) -> list[int]:
    """Return these qubits and others that connect them, or [] if the device cannot connect them."""
    if device is None:
        return qubits
    for whole in (device.alive, device.graph):
        part = next(part for part in graphs.components(whole) if qubits[0] in part)
        if set(qubits) <= set(part):
            place = {q: k for k, q in enumerate(part)}
            linked = graphs.link(graphs.induced(whole, part), [[place[q] for q in qubits]])
            return [part[k] for k in max(linked, key=len)]
    return []


def _in_place(device: Device | None, qubits: list[int]) -> Site | None:
    """Return the site of these qubits, each starting where it is, or None if it is disconnected."""
    graph = None if device is None else device.on(qubits)
    if graph is None or (len(qubits) > 2 and graphs.is_complete(graph)):
        site = Site(None, None, qubits)
    elif len(graphs.components(graph)) == 1:
        site = site_in_place(graph, qubits)
    else:
        return None
    costs = None if device is None else device.costs
    return site._replace(costs=costs and costs.on(site.qubits))


def _drawn_together(device: Device, qubits: list[int]) -> list[int]:
    """Make a layout connected, by moving each qubit outside its largest component next to that."""
    room = set(device.live_parts[0])
    pieces = graphs.components(graphs.induced(device.alive, qubits))
    staying = max(([qubits[k] for k in piece if qubits[k] in room] for piece in pieces), key=len)
    moved = {q: q for q in staying}
    for qubit in (q for q in qubits if q not in staying):
        taken = set(moved.values())
        beside = ({other for q in taken for other in device.alive[q]} - taken) or room
        outwards = graphs.search_tree(device.graph, [qubit])
        moved[qubit] = next((q for q in outwards if q in beside), min(beside))
    return [moved[q] for q in qubits]


class _DeviceSites(Sites):
    """Finds sites on demand, for a circuit that may go anywhere on a device."""

    def __init__(self, device: Device, n: int, here: Site | None, idle_wires: int) -> None:
        self.device, self.n, self.idle_wires = device, n, idle_wires
        self.here = here
        self._compact: dict[int, Site] = {}

    def _site(self, qubits: Sequence[int], graph: Graph, path: int = 0) -> Site:
        return Site(graph, None, qubits, self.device.costs and self.device.costs.on(qubits), path)

    def _centres(self, size: int) -> list[int]:
        room = sorted(q for part in self.device.live_parts if len(part) >= size for q in part)
        count = _CENTRES if self.device.costs is None else _CALIBRATED_CENTRES
        places = np.linspace(0, len(room) - 1, count + 2).astype(int)[1:-1].tolist()
        return [room[place] for place in dict.fromkeys(places)]

    def usual(self) -> list[Site]:
        found = [self.long()] if self.long().is_line else []
        if not found or graphs.edge_count(self.compact(0).graph) >= self.n:  # it has a cycle
            found.append(self.compact(0))
        return found + ([] if self.here is None else [self.here])

    def long(self) -> Site:
        return self._long

    @cached_property
    def _long(self) -> Site:
        path = find_path(self.device, self.n)
        if len(path) == self.n:
            return self._site(path, graphs.path_graph(range(self.n)))
        beside = list(graphs.search_tree(self.device.alive, path))[len(path) :]
        if len(path) + len(beside) < self.n:
            return self.compact(0)
        qubits = (path + beside)[: self.n]
        return self._site(qubits, graphs.induced(self.device.alive, qubits), len(path))

    def compact(self, spares: int) -> Site:
        room = len(self.device.live_parts[0]) - self.n
        size = self.n + min(spares, self.idle_wires, room)
        if size not in self._compact:
            qubits = self._grown(size)
            graph = self._good_edges(qubits)
            order = graphs.depth_first(graph)
            in_order = [qubits[k] for k in order]
            self._compact[size] = self._site(in_order, graphs.induced(graph, order))
        return self._compact[size]

    def _grown(self, size: int) -> list[int]:
        alive, costs = self.device.alive, self.device.costs
        centres = self._centres(size)

        def by_shape(qubits: list[int]) -> tuple[int, int]:
            graph = graphs.induced(alive, qubits)
            return -graphs.edge_count(graph), graphs.distances(graph).sum()

        if costs is not None and size > _MOVABLE:
            grown = (grow_compact(alive, centre, size, costs) for centre in centres)
            return min(grown, key=lambda on: routing_cost(self._good_edges(on), costs.on(on)))
        qubits = min((grow_compact(alive, centre, size, None) for centre in centres), key=by_shape)
        layout = best_usual_layout(graphs.induced(alive, qubits), self.device)
        return [layout[k] for k in range(size)] if layout else qubits

    def _good_edges(self, qubits: list[int]) -> Graph:
        graph, costs = graphs.induced(self.device.alive, qubits), self.device.costs
        if costs is None:
            return graph
        return without_poor_edges(graph, costs.on(qubits), costs.usual_gate())

    def star(self, size: int) -> Site | None:
        alive, costs = self.device.alive, self.device.costs
        trees: list[tuple[float, int, dict[int, int]]] = []
        usual = 1.0 if costs is None else costs.usual_gate()
        for root, price in product(self._centres(self.n), _LAYER_PRICES):
            parents, layers = grow_tree(alive, root, self.n, costs, price * usual, size)
            errors = 1.0
            if costs is not None:
                errors = sum(costs.gates[a, b] + costs.readouts[a] for a, b in parents.items())
            if len(parents) == self.n:
                trees.append((errors * np.sqrt(layers), len(trees), parents))
        if not trees:
            return None
        parents = min(trees)[2]
        place = {qubit: k for k, qubit in enumerate(parents)}
        edges = ((place[a], place[b]) for a, b in parents.items())
        return self._site(list(parents), graphs.from_edges(self.n, edges))


def sites_for(
    device: Device | None, qubits: list[int], may_place: bool, idle_wires: int
) -> Sites | None:
    """Return the sites for a circuit that is laid out on `qubits`, or None if there are none.

    `idle_wires` is the number of the device's other wires that could serve as spare qubits.
    """
    here = _in_place(device, qubits)
    if device is None or not may_place or (here and here.graph is None):
        return here and Sites(here)
    if not device.live_parts or len(device.live_parts[0]) < len(qubits):
        return here and Sites(here)
    here = here or _in_place(device, _drawn_together(device, qubits))
    return _DeviceSites(device, len(qubits), here, idle_wires)
