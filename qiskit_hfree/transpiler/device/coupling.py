"""What a device allows: which pairs of qubits a gate may join."""

from collections.abc import Callable, Collection, Sequence
from itertools import chain, pairwise
from typing import Any

from qiskit.circuit import Gate
from qiskit.transpiler import CouplingMap, Target

from ...errors import HFreeError
from ...graph import graphs
from ...graph.graphs import Graph


def read_coupling(coupling_map: Any, target: Target | None = None) -> CouplingMap | None:
    """The device's coupling map, or None if every pair is coupled. A target comes first."""
    if isinstance(coupling_map, Target):
        coupling_map, target = None, coupling_map
    if target is not None and not isinstance(target, Target):
        raise HFreeError(f"target must be a Target, not {target!r}")
    if target is not None and (built := target.build_coupling_map()) is not None:
        return built
    if coupling_map is None or isinstance(coupling_map, CouplingMap):
        return coupling_map
    try:
        return CouplingMap([(int(a), int(b)) for a, b in coupling_map])
    except (TypeError, ValueError, OverflowError):
        raise HFreeError(
            f"coupling_map must be a CouplingMap or a list of edges, not {coupling_map!r}"
        ) from None


def _dead_edges(target: Target | None) -> set[frozenset[int]]:
    """The edges on which every gate has an error rate of 1."""
    dead: set[frozenset[int]] = set()
    alive: set[frozenset[int]] = set()
    for places in target.values() if target is not None else ():
        for qubits, known in places.items():
            if qubits is not None and len(qubits) == 2:
                is_dead = known is not None and (known.error or 0) >= 1
                (dead if is_dead else alive).add(frozenset(qubits))
    return dead - alive


def _switched_off(target: Target | None) -> set[int]:
    """The qubits on which the target has no one-qubit gate, if it lists such gates by qubit."""
    working: set[int] = set()
    for name, places in target.items() if target is not None else ():
        operation = target.operation_from_name(name)  # type: ignore[union-attr]
        if isinstance(operation, Gate) and operation.num_qubits == 1:
            if None in places:
                return set()
            working.update(qubits[0] for qubits in places)
    return set(range(target.num_qubits)) - working if (target and working) else set()


class Device:
    """A coupling map as an undirected graph. `alive` has only the edges that can be used."""

    switched_off: Collection[int] = ()

    def __init__(self, coupling_map: CouplingMap, target: Target | None = None) -> None:
        self.size = coupling_map.size()
        self.edges = set(coupling_map.get_edges())
        self.graph = self.alive = graphs.from_edges(self.size, self.edges)
        dead, off = _dead_edges(target), _switched_off(target)
        if dead or off:
            alive = (e for e in self.edges if frozenset(e) not in dead and off.isdisjoint(e))
            self.alive, self.switched_off = graphs.from_edges(self.size, alive), off
        self.is_complete = graphs.is_complete(self.alive)

    def on(self, qubits: Sequence[int]) -> Graph:
        """The graph on these qubits, with dead edges only if it falls apart without them."""
        graph = graphs.induced(self.alive, qubits)
        return graph if len(graphs.components(graph)) < 2 else graphs.induced(self.graph, qubits)


def line_before_layout(
    qubits: Sequence[int], parts: Callable[[], list[list[int]]], device: Device | None
) -> Graph:
    """The line in the circuit's qubit order, which all operators share.

    On a device in several pieces, each of the operator's independent `parts` gets its own line.
    """
    is_whole = device is None or len(graphs.components(device.graph)) < 2
    lines = [list(range(len(qubits)))] if is_whole else parts()
    edges = (pairwise(sorted(line, key=qubits.__getitem__)) for line in lines)
    return graphs.from_edges(len(qubits), chain.from_iterable(edges))


def read_device(coupling_map: Any, target: Target | None = None) -> Device | None:
    """The device, or None if none is given."""
    coupling = read_coupling(coupling_map, target)
    return None if coupling is None else Device(coupling, target)
