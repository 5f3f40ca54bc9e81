"""synthesize(): gather candidates for the input, pick the shallowest, finish it."""

from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from .algebra import graphs
from .algebra.gates import Gates, relabel
from .algebra.graphs import Graph
from .convert import Problem, read_operator, to_circuit
from .errors import HFreeError
from .line.clifford import construct
from .options import DEFAULT_EFFORT, check_options


def synthesize(
    operator: Any,
    *,
    connectivity: str | CouplingMap = "line",
    effort: int = DEFAULT_EFFORT,
    seed: int = 0,
) -> QuantumCircuit:
    """Compile a Clifford operator to a flat circuit of low two-qubit depth."""
    check_options(effort, seed)
    problem = read_operator(operator)
    return solve(problem, read_connectivity(connectivity, problem.tableau.n), effort, seed)


def read_connectivity(connectivity: object, n: int) -> Graph:
    """The coupling graph that an option names."""
    if isinstance(connectivity, CouplingMap):
        return graphs.from_edges(n, connectivity.get_edges())
    if connectivity == "line":
        return graphs.line_graph(range(n))
    raise HFreeError(f"connectivity must be 'line' or a CouplingMap, not {connectivity!r}")


def solve(problem: Problem, graph: Graph, effort: int, seed: int) -> QuantumCircuit:
    """The finished circuit for a problem."""
    path = graphs.long_path(graph, len(graph))
    gates: Gates = relabel(construct(problem.tableau.on(path)), path)
    return to_circuit(*problem.finish(gates), problem.tableau.n)


def is_feasible(tableau: Any, graph: Graph) -> bool:
    """Whether the graph connects the operator's qubits."""
    return len(graphs.components(graph)) <= 1
