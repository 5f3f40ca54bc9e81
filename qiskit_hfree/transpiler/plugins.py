"""The high-level-synthesis and unitary-synthesis plugins.

The algorithms are imported when a plugin runs, because they bring Numba with them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ..algebra import graphs
from ..algebra.graphs import Graph
from ..options import check_options, effort_for_level
from .device import device_graph, read_coupling, to_native


def _effort_and_seed(options: Mapping[str, Any]) -> tuple[int, int]:
    """Our own options. Qiskit adds many of its own, which are passed over."""
    effort = options.get("effort", effort_for_level(options.get("optimization_level")))
    seed = options.get("seed", 0)
    check_options(effort, seed)
    return effort, seed


def _line_in_circuit_order(qubits: Sequence[int]) -> Graph:
    """Operators that follow the circuit's qubit order share one line."""
    return graphs.line_graph(np.argsort(qubits).tolist())


def _graph_on(device: CouplingMap, target: Target | None, qubits: Sequence[int]) -> Graph:
    """The device's graph on these qubits, with dead edges only if it falls apart without them."""
    graph = graphs.induced(device_graph(device, target), qubits)
    if len(graphs.components(graph)) > 1:
        return graphs.induced(device_graph(device), qubits)
    return graph


class LineSynthesis(HighLevelSynthesisPlugin):
    """`clifford.hfree`, `linear_function.hfree` and `permutation.hfree`.

    Before layout the line follows the circuit's qubit order; after layout the gates lie on the
    device's edges. Options: `effort`, `seed`, and `basis_gates` as qiskit-experiments passes it.
    """

    def run(
        self,
        high_level_object: Any,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The circuit, or None if the operator joins physical qubits that no edges connect."""
        from ..convert import read_operator
        from ..synthesis import is_feasible, solve

        effort, seed = _effort_and_seed(options)
        problem = read_operator(high_level_object)
        n = problem.tableau.n
        in_circuit = options.get("input_qubits", range(n))
        device = None
        if qubits is not None:
            device = read_coupling(coupling_map, target)
        elif "basis_gates" in options and coupling_map is not None and coupling_map.size() == n:
            # qiskit-experiments runs no layout: its map is over the operator's own qubits.
            device, qubits = coupling_map, in_circuit
        graph = self._graph(device, target, in_circuit if qubits is None else qubits)
        if not is_feasible(problem.tableau, graph):
            return None
        circuit = solve(problem, graph, effort, seed)
        if "basis_gates" not in options:
            return circuit
        if device is not None and graph is not None:
            device = device.reduce(list(qubits or ()), check_if_connected=False)
        native = to_native(
            circuit_to_dag(circuit), options["basis_gates"], device if graph else None
        )
        return dag_to_circuit(native)

    def _graph(
        self, device: CouplingMap | None, target: Target | None, qubits: Sequence[int]
    ) -> Graph | None:
        return (
            _line_in_circuit_order(qubits) if device is None else _graph_on(device, target, qubits)
        )


class CliffordUnitarySynthesis(DefaultUnitarySynthesis):
    """The unitary-synthesis plugin `hfree`. Its config takes `effort`, `seed` and `connectivity`.

    A matrix that is not a Clifford goes to Qiskit's default.
    """

    @property
    def min_qubits(self) -> int:
        """Qiskit's default is already optimal on two qubits, and knows each edge's own gate."""
        return 3

    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit | None:
        """The circuit for a matrix, global phase included."""
        from ..algebra.unitary import recognise
        from ..convert import Problem
        from ..synthesis import read_connectivity, solve

        config = options.get("config") or {}
        effort, seed = _effort_and_seed(config)
        matrix = np.asarray(unitary, complex)
        n = len(matrix).bit_length() - 1
        device, qubits = options.get("coupling_map") or (None, list(range(n)))
        graph: Graph | None = _line_in_circuit_order(qubits)
        if "connectivity" in config:
            named = read_connectivity(config["connectivity"], n)
            graph = graph if config["connectivity"] == "line" else named
        elif device is not None and max(qubits) < device.size():
            # Qiskit does not say whether layout has run. The device's edges suit both cases.
            on_device = _graph_on(device, options.get("target"), qubits)
            graph = on_device if len(graphs.components(on_device)) == 1 else graph
        reading = recognise(matrix)
        if reading is None:
            unset = dict.fromkeys(("natural_direction", "pulse_optimize", "target"))
            defaults = {**unset, "basis_gates": set(), "coupling_map": (device, qubits)}
            return super().run(unitary, **{**defaults, **options})
        return circuit_to_dag(solve(Problem.from_gates(*reading, n), graph, effort, seed))
