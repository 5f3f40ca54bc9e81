"""The high-level-synthesis and unitary-synthesis plugins.

The algorithms are imported when a plugin runs, because they bring Numba with them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ..graph import graphs
from ..graph.graphs import Graph
from ..options import effort_and_seed
from .device import Device, read_device, to_native


def _line_in_circuit_order(qubits: Sequence[int]) -> Graph:
    """Operators that follow the circuit's qubit order share one line."""
    return graphs.line_graph(np.argsort(qubits).tolist())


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
        from ..convert.reading import read_operator
        from ..solve import is_feasible, solve

        effort, seed = effort_and_seed(options, options.get("optimization_level"))
        problem = read_operator(high_level_object)
        n = problem.tableau.n
        places = options.get("input_qubits", range(n)) if qubits is None else qubits
        # qiskit-experiments runs no layout: its map is over the operator's own qubits.
        own_map = "basis_gates" in options and coupling_map is not None and coupling_map.size() == n
        device = read_device(coupling_map, target) if qubits is not None or own_map else None
        graph = self._graph(device, places)
        if not is_feasible(problem.tableau, graph):
            return None
        circuit = solve(problem, graph, effort, seed)
        if "basis_gates" not in options:
            return circuit
        directions = None
        if device is not None and graph is not None and n > 1:
            pairs = ((a, b) for a in range(n) for b in graph[a])
            directions = CouplingMap(
                [(a, b) for a, b in pairs if (places[a], places[b]) in device.edges]
            )
        return dag_to_circuit(
            to_native(circuit_to_dag(circuit), options["basis_gates"], directions)
        )

    def _graph(self, device: Device | None, qubits: Sequence[int]) -> Graph | None:
        return _line_in_circuit_order(qubits) if device is None else device.on(qubits)


class FullSynthesis(LineSynthesis):
    """The same three plugins as `hfree_full`, for devices on which every pair is coupled."""

    def _graph(self, device: Device | None, qubits: Sequence[int]) -> Graph | None:
        # After layout nothing routes the result, so it has to keep to the device's edges.
        return None if device is None else device.on(qubits)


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
        from ..convert.connectivity import read_connectivity
        from ..convert.problem import Problem
        from ..solve import solve

        config = options.get("config") or {}
        effort, seed = effort_and_seed(config, None)
        matrix = np.asarray(unitary, complex)
        n = len(matrix).bit_length() - 1
        device, qubits = options.get("coupling_map") or (None, list(range(n)))
        graph: Graph | None = _line_in_circuit_order(qubits)
        if "connectivity" in config:
            named = read_connectivity(config["connectivity"], n)
            graph = graph if config["connectivity"] == "line" else named
        elif device is not None and max(qubits) < device.size():
            # Qiskit does not say whether layout has run. The device's edges suit both cases.
            on_device = Device(device, options.get("target")).on(qubits)
            graph = on_device if len(graphs.components(on_device)) == 1 else graph
        reading = recognise(matrix)
        if reading is None:
            unset = dict.fromkeys(("natural_direction", "pulse_optimize", "target"))
            defaults: dict[str, Any] = {
                **unset,
                "basis_gates": set(),
                "coupling_map": (device, qubits),
            }
            return super().run(unitary, **{**defaults, **options})
        return circuit_to_dag(solve(Problem.from_gates(*reading, n), graph, effort, seed))
