"""Describes which pairs of a device's qubits a gate may join."""

from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property
from itertools import chain, pairwise
from typing import Any

import rustworkx
from qiskit.transpiler import CouplingMap, Target

from ...errors import HFreeError
from ...graph import graphs
from ...graph.graphs import Graph
from ...graph.packing import pack
from ...graph.sites import Costs
from .calibration import Calibration, read_calibration
from .working_part import dead_edges, dead_qubits


def coupling_of(size: int, edges: Iterable[Sequence[int]]) -> CouplingMap:
    """Return a coupling map of `size` qubits, even if the last of them are on no edge."""
    coupling = CouplingMap()
    for qubit in range(size):
        coupling.add_physical_qubit(qubit)
    for a, b in edges:
        coupling.add_edge(a, b)
    return coupling


def read_coupling(coupling_map: Any, target: Target | None = None) -> CouplingMap | None:
    """Return the coupling map, or None if every pair is coupled. A target's map has priority."""
    if isinstance(coupling_map, Target):
        coupling_map, target = None, coupling_map
    if target is not None and not isinstance(target, Target):
        raise HFreeError(f"target must be a Target, not {target!r}")
    if target is not None and (built := target.build_coupling_map()) is not None:
        is_whole = built.size() >= (target.num_qubits or 0)
        return built if is_whole else coupling_of(target.num_qubits, built.get_edges())
    if coupling_map is None or isinstance(coupling_map, CouplingMap):
        return coupling_map
    try:
        return CouplingMap([(int(a), int(b)) for a, b in coupling_map])
    except (TypeError, ValueError, OverflowError):
        raise HFreeError(
            f"coupling_map must be a CouplingMap or a list of edges, not {coupling_map!r}"
        ) from None


class Device:
    """A device holds a coupling map as an undirected `graph`. `alive` has only the usable edges."""

    def __init__(
        self,
        coupling_map: CouplingMap,
        target: Target | None = None,
        left_out: Collection[int] = (),
    ) -> None:
        self.coupling_map, self.size, self.target = coupling_map, coupling_map.size(), target
        self.edges = set(coupling_map.get_edges())
        self.graph = self.alive = graphs.from_edges(self.size, self.edges)
        self.dead_qubits = set(left_out) | (set() if target is None else dead_qubits(target))
        self.dead_edges = dead = set() if target is None else dead_edges(target)
        if dead or self.dead_qubits:
            between_live_qubits = filter(self.dead_qubits.isdisjoint, self.edges)
            alive = (edge for edge in between_live_qubits if frozenset(edge) not in dead)
            self.alive = graphs.from_edges(self.size, alive)
        self.is_complete = graphs.is_complete(self.alive)
        self.paths: dict[int, list[int]] = {}
        """This caches the results of `find_path`, by the length asked for."""

    @cached_property
    def calibration(self) -> Calibration | None:
        """Return the target's calibration, or None if it has no error rates."""
        return read_calibration(self.target)

    @cached_property
    def costs(self) -> Costs | None:
        """Return the calibration in the form that the searches read, or None if there is none."""
        return None if self.calibration is None else self.calibration.costs()

    @cached_property
    def cycle_divisor(self) -> int:
        """Return a divisor of every cycle's length, dead edges included. On heavy-hex it is 4."""
        return graphs.cycle_divisor(self.graph)

    @cached_property
    def live_parts(self) -> list[list[int]]:
        """Return the sets of working qubits that live edges connect, the largest first."""
        parts = (part for part in graphs.components(self.alive) if part[0] not in self.dead_qubits)
        return sorted(parts, key=len, reverse=True)

    def has_ring(self, size: int) -> bool:
        """Say whether live edges form a cycle of this length, as far as a short search shows."""
        ring, graph = rustworkx.generators.cycle_graph(size), graphs.to_rustworkx(self.alive)
        return rustworkx.is_subgraph_isomorphic(graph, ring, induced=False, call_limit=100_000)

    def holds(self, groups: Iterable[Collection[int]]) -> bool:
        """Say whether each group of physical qubits lies within one of the `live_parts`."""
        parts = [set(part) for part in self.live_parts]
        return all(any(part.issuperset(group) for part in parts) for group in groups)

    def place(
        self, groups: Iterable[Collection[int]], taken: Collection[int] = ()
    ) -> dict[int, int] | None:
        """Map the groups' qubits to free ones, each group within one live part, or return None."""
        outwards = (graphs.search_tree(self.alive, part[:1]) for part in self.live_parts)
        free = [[q for q in part if q not in taken] for part in outwards]
        groups = sorted(groups, key=len, reverse=True)
        homes = pack(list(map(len, groups)), list(map(len, free)))
        if homes is None:
            return None
        return {q: free[k].pop(0) for group, k in zip(groups, homes, strict=True) for q in group}

    def on(self, qubits: Sequence[int]) -> Graph:
        """Return the graph on these qubits, with dead edges only if live ones do not connect it."""
        graph = graphs.induced(self.alive, qubits)
        return graph if len(graphs.components(graph)) < 2 else graphs.induced(self.graph, qubits)


def line_before_layout(
    qubits: Sequence[int], parts: Callable[[], list[list[int]]], device: Device | None
) -> Graph:
    """Return the line through `qubits` in the circuit's qubit order, which all operators share.

    On a disconnected device, each of the operator's independent `parts` gets its own line.
    """
    is_whole = device is None or len(graphs.components(device.graph)) < 2
    lines = [list(range(len(qubits)))] if is_whole else parts()
    edges = (pairwise(sorted(line, key=qubits.__getitem__)) for line in lines)
    return graphs.from_edges(len(qubits), chain.from_iterable(edges))


def read_device(coupling_map: Any, target: Target | None = None) -> Device | None:
    """Return the device of a coupling map or a target, or None if every pair is coupled."""
    coupling = read_coupling(coupling_map, target)
    return None if coupling is None else Device(coupling, target)
