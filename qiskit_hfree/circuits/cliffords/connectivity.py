"""Reads the `connectivity` option as a graph."""

from qiskit.transpiler import CouplingMap

from ...errors import HFreeError
from ...graph import graphs
from ...graph.graphs import Graph


def read_connectivity(connectivity: object, n: int) -> Graph | None:
    """Return the coupling graph that the option names, or None if every pair is coupled."""
    if isinstance(connectivity, CouplingMap):
        needs_no_edge = max(n, connectivity.size()) <= 1  # a map without edges may have no qubits
        if connectivity.size() != n and not needs_no_edge:
            raise HFreeError(
                f"the coupling map has {connectivity.size()} qubits but the operator has {n}"
            )
        return graphs.from_edges(n, connectivity.get_edges())
    if not isinstance(connectivity, str) or connectivity not in ("line", "full"):
        raise HFreeError(
            f"connectivity must be 'line', 'full' or a CouplingMap, not {connectivity!r}"
        )
    return graphs.path_graph(range(n)) if connectivity == "line" else None
