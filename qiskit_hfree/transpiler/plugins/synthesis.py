"""The high-level-synthesis and unitary-synthesis plugins.

The algorithms are imported when a plugin runs, because they bring Numba with them.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.circuit.library import PermutationGate, XGate
from qiskit.converters import circuit_to_dag
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import CouplingMap, Target
from qiskit.transpiler.passes.synthesis.default_unitary_synth_plugin import DefaultUnitarySynthesis
from qiskit.transpiler.passes.synthesis.hls_plugins import MCXSynthesisDefault
from qiskit.transpiler.passes.synthesis.plugin import HighLevelSynthesisPlugin

from ...convert.gate_kinds import is_redefined, is_users_own
from ...errors import HFreeError, NotCliffordError
from ...gates.ands import Writer
from ...gates.controlled import add_controlled
from ...gates.reading_controls import ControlReader
from ...graph import graphs
from ...options import check_size, effort_and_seed, read_construction
from ...runtime.compiling import compiling_ahead
from ..device.basis import has_hadamard
from ..device.coupling import Device, line_before_layout, read_device

_ELISION_LEVEL = 2
"""From this optimization level, Qiskit moves SWAP gates into the layout for nothing."""


def _in_swaps(gate: PermutationGate, places: Sequence[int] | None) -> QuantumCircuit:
    """SWAP gates: n layers along the line in the order of `places`, or two on any pairs."""
    from ...clifford.paper.permutation import sorting_swaps, two_layers_of_swaps

    circuit, destinations = QuantumCircuit(gate.num_qubits), np.argsort(gate.pattern)
    if places is None:
        pairs = two_layers_of_swaps(destinations)
    else:
        line = np.argsort(places)
        layers = sorting_swaps(np.argsort(line)[destinations[line]])
        pairs = [(int(line[k]), int(line[k + 1])) for layer in layers for k in layer]
    for a, b in pairs:
        circuit.swap(a, b)
    return circuit


class LineSynthesis(HighLevelSynthesisPlugin):
    """`clifford.hfree`, `linear_function.hfree` and `permutation.hfree`.

    Before layout the line follows the circuit's qubit order; after layout the gates lie on the
    device's edges. Options: `effort`, `seed`, `construction`, and `basis_gates` as
    qiskit-experiments passes it.
    """

    on_a_line = True

    @compiling_ahead("line")
    def run(
        self,
        high_level_object: Any,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The circuit, or None if there is none.

        That is so for an operator that joins physical qubits which no edges connect, and for a
        gate that only has the name of a Clifford operator.
        """
        from ...convert.reading import read_instruction, read_operator
        from ...convert.solve import is_feasible, solve
        from .in_basis import in_basis

        level = options.get("optimization_level")
        (effort, seed), construction = effort_and_seed(options, level), read_construction(options)
        try:
            if is_users_own(high_level_object):  # a barrier inside it must not be passed over
                read_instruction(CircuitInstruction(high_level_object))
            problem = read_operator(high_level_object)
        except NotCliffordError:
            return None
        n = problem.tableau.n
        places = list(options.get("input_qubits", range(n)) if qubits is None else qubits)
        will_be_elided = (
            target is not None and qubits is None and (level is None or level >= _ELISION_LEVEL)
        )
        if isinstance(high_level_object, PermutationGate) and will_be_elided:
            return _in_swaps(high_level_object, places if self.on_a_line else None)

        # qiskit-experiments runs no layout: its map is over the operator's own qubits.
        own_map = "basis_gates" in options and coupling_map is not None and coupling_map.size() == n
        device = read_device(coupling_map, target)
        placed_on = device if (qubits is not None or own_map) else None
        graph = None
        if placed_on is not None:  # nothing routes the result, so it keeps to the device's edges
            graph = placed_on.on(places)
        elif self.on_a_line:
            graph = line_before_layout(places, problem.tableau.parts, device)
        if not is_feasible(problem.tableau, graph):
            return None
        basis = options.get("basis_gates") or (target.operation_names if target else ())
        if not has_hadamard(frozenset(basis)):
            effort, construction = 0, "paper"  # all else may use H even for a linear function
        circuit = solve(problem, graph, effort, seed, construction)
        if "basis_gates" not in options:
            return circuit
        edges = None
        if placed_on is not None and graph is not None and n > 1:
            pairs = ((a, b) for a in range(n) for b in graph[a])
            edges = [(a, b) for a, b in pairs if (places[a], places[b]) in placed_on.edges]
        return in_basis(circuit, options["basis_gates"], edges)


class FullSynthesis(LineSynthesis):
    """The same three plugins as `hfree_full`, for devices on which every pair is coupled."""

    on_a_line = False


class LineEvolution(HighLevelSynthesisPlugin):
    """`PauliEvolution.hfree`: the gate's own product formula as a rotation network.

    Before layout the line follows the circuit's qubit order; after layout the gates lie on the
    device's edges. Options: `effort`, `seed`, and `preserve_order`, which if False lets the search
    order the terms within a step.
    """

    on_a_line = True

    @compiling_ahead("networks")
    def run(
        self,
        high_level_object: Any,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The circuit, or None where Qiskit should use the gate's definition.

        That is so if its synthesis is more than a list of terms, or no edges connect its qubits.
        """
        from ...convert.evolution import evolve

        effort, seed = effort_and_seed(options, options.get("optimization_level"))
        preserve_order = options.get("preserve_order", True)
        if not isinstance(preserve_order, (bool, np.bool_)):
            raise HFreeError(f"preserve_order must be True or False, not {preserve_order!r}")
        n, device, graph = high_level_object.num_qubits, read_device(coupling_map, target), None
        check_size(n)
        if device is not None and qubits is not None:
            graph = device.on(qubits)
        elif self.on_a_line:
            places = list(options.get("input_qubits", range(n)) if qubits is None else qubits)
            graph = line_before_layout(places, lambda: [], device)
        if graph is not None and len(graphs.components(graph)) != 1:
            return None
        return evolve(high_level_object, graph, effort, seed, bool(preserve_order))


class FullEvolution(LineEvolution):
    """`PauliEvolution.hfree_full`, for devices on which every pair is coupled."""

    on_a_line = False


class MCXSynthesis(HighLevelSynthesisPlugin):
    """`mcx.hfree`: ANDs of the controls on the clean ancillas that Qiskit hands it.

    They form a tree on all pairs, and work inwards from both ends on any other device. With no
    clean ancilla, Qiskit's default uses the dirty ones.
    """

    def run(
        self,
        high_level_object: Any,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """The circuit on the gate's qubits and then ancillas, or None if it is no such gate."""
        from ...gates.checking import check_construction

        if is_redefined(high_level_object):
            return high_level_object.definition
        n, clean = high_level_object.num_qubits, options.get("num_clean_ancillas", 0)
        what = ControlReader().read(high_level_object, range(n))
        if getattr(what.gate, "base_class", None) is not XGate or not clean:
            return MCXSynthesisDefault().run(
                high_level_object, coupling_map, target, qubits, **options
            )
        device = read_device(coupling_map, target)
        writer = Writer(range(n, n + clean), as_tree=device is None or device.is_complete)
        add_controlled(writer, what, {})
        writer.undo()
        circuit = QuantumCircuit(1 + max(max(item.qubits) for item in writer.written))
        for item in writer.written:
            circuit.append(*item)
        source = QuantumCircuit(n).compose(high_level_object, range(n))
        check_construction(circuit, source, starts_at_zero=False)
        return circuit


class CliffordUnitarySynthesis(DefaultUnitarySynthesis):
    """The unitary-synthesis plugin `hfree`.

    Its config takes `effort`, `seed`, `construction` and `connectivity`. A matrix that we can
    neither recognise nor fit goes to Qiskit's default.
    """

    @property
    def min_qubits(self) -> int:
        """Qiskit's default is already optimal on two qubits, and knows each edge's own gate."""
        return 3

    @compiling_ahead("line")
    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit | None:
        """The circuit for a matrix, global phase included."""
        from ...algebra.unitary import recognise
        from ...convert.connectivity import read_connectivity
        from ...convert.problem import Problem
        from ...convert.solve import solve
        from ...gates.from_entries import Wishes, circuit_for
        from ...gates.on_edges import onto_edges
        from ...matrices.entries import of_unitary, orthonormal

        config = options.get("config") or {}
        effort, seed = effort_and_seed(config, None)
        matrix = np.asarray(unitary, complex)
        n = len(matrix).bit_length() - 1
        coupling, qubits = options.get("coupling_map") or (None, list(range(n)))
        connectivity = config.get("connectivity", "line")
        graph, reading = read_connectivity(connectivity, n), recognise(matrix)
        problem = None if reading is None else Problem.from_gates(*reading, n)
        device = None if coupling is None else Device(coupling, options.get("target"))
        if connectivity == "line":
            graph = line_before_layout(
                qubits, problem.tableau.parts if problem else lambda: [list(range(n))], device
            )
        if "connectivity" not in config and device is not None and max(qubits) < device.size:
            # Qiskit does not say whether layout has run. The device's edges suit both cases.
            on_device = device.on(qubits)
            graph = on_device if len(graphs.components(on_device)) == 1 else graph
        if problem is not None:
            return circuit_to_dag(solve(problem, graph, effort, seed, read_construction(config)))
        wishes, is_connected = (
            Wishes(graph, True, effort, seed),
            len(graphs.components(graph or [])) < 2,
        )
        if is_connected and (built := circuit_for(of_unitary(orthonormal(matrix)), wishes)):
            return circuit_to_dag(onto_edges(built.circuit, wishes))
        unset = dict.fromkeys(("natural_direction", "pulse_optimize", "target"))
        defaults: dict[str, Any] = {
            **unset,
            "basis_gates": set(),
            "coupling_map": (coupling, qubits),
        }
        return super().run(unitary, **{**defaults, **options})
