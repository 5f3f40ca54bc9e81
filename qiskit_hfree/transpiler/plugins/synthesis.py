"""Defines the synthesis plugins. Their algorithms need Numba, and load lazily."""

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

from ...circuits.controls import ControlReader
from ...circuits.gate_kinds import is_redefined, is_users_own
from ...errors import HFreeError, NotCliffordError
from ...graph import graphs
from ...options import check_size, effort_and_seed, read_construction, read_objective
from ...runtime.compiling import compiling_ahead
from ...synthesis.gates.ands import Writer
from ...synthesis.gates.controlled import add_controlled
from ..device.basis import has_hadamard
from ..device.coupling import Device, line_before_layout, read_device

_ELISION_LEVEL = 2
"""From this optimization level, Qiskit moves SWAP gates into the layout at no cost."""


def _in_swaps(gate: PermutationGate, places: Sequence[int] | None) -> QuantumCircuit:
    """Return a permutation as SWAPs: n layers on the line ordered by `places`, or two if None."""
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
    """Synthesise a Clifford, linear function or permutation at low two-qubit depth on a line.

    This is ``clifford.hfree``, ``linear_function.hfree`` and ``permutation.hfree``, as in
    ``HLSConfig(clifford=[("hfree", {"effort": 3})])``. Before layout the line follows the circuit's
    qubit order, and with a target from level 2 a permutation becomes SWAP gates, which Qiskit
    removes at no cost. After layout the gates lie on the device's edges, and the plugin declines an
    operator that joins qubits which those edges do not connect.

    Keyword Args:
        effort: 0 to 3; more searches longer. It defaults to the level (at least 1), or else 2.
        seed: An integer that breaks ties in the searches. The default is 0.
        construction: What effort 0 builds on a line: ``"paper"`` (the default) or ``"flag"``.
        objective: What to have least of: two-qubit ``"depth"`` (the default) or ``"gates"``.
        basis_gates: The gates to translate the result to, as qiskit-experiments passes them.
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
        """Return the circuit, or None if the operator is no Clifford or cannot fit the edges."""
        from ...circuits.cliffords.reading import read_instruction, read_operator
        from ...synthesis.cliffords import Options, is_feasible, solve
        from .in_basis import in_basis

        level = options.get("optimization_level")
        (effort, seed), construction = effort_and_seed(options, level), read_construction(options)
        try:
            if is_users_own(high_level_object):  # raises if a barrier is inside it
                read_instruction(CircuitInstruction(high_level_object))
            problem = read_operator(high_level_object)
        except NotCliffordError:
            return None
        n = problem.tableau.n
        places = list(options.get("input_qubits", range(n)) if qubits is None else qubits)
        elides = target is not None and (level is None or level >= _ELISION_LEVEL)
        if isinstance(high_level_object, PermutationGate) and elides and qubits is None:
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
            effort, construction = 0, "paper"  # other methods may need H gates
        chosen = Options(effort, seed, construction, read_objective(options))
        circuit = solve(problem, graph, chosen)
        if "basis_gates" not in options:
            return circuit
        edges = None
        if placed_on is not None and graph is not None and n > 1:
            pairs = ((a, b) for a in range(n) for b in graph[a])
            edges = [(a, b) for a, b in pairs if (places[a], places[b]) in placed_on.edges]
        return in_basis(circuit, options["basis_gates"], edges)


class FullSynthesis(LineSynthesis):
    """Synthesise as :class:`LineSynthesis` does, with its options, but all-to-all before layout.

    This is ``clifford.hfree_full``, ``linear_function.hfree_full`` and ``permutation.hfree_full``.
    """

    on_a_line = False


class LineEvolution(HighLevelSynthesisPlugin):
    """Synthesise a ``PauliEvolutionGate``'s own product formula as a rotation network on a line.

    This is ``PauliEvolution.hfree`` in ``HLSConfig``. Before layout the line follows the circuit's
    qubit order, and after layout the gates lie on the device's edges. Qiskit uses the gate's
    definition if its formula is not a plain list of terms, or no edges connect its qubits.

    Keyword Args:
        effort: 0 to 3; more searches longer. It defaults to the level (at least 1), or else 2.
        seed: An integer that breaks ties in the searches. The default is 0.
        preserve_order: If False, the search may reorder a step's terms. The default is True.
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
        """Return the circuit, or None if Qiskit should use the gate's definition."""
        from ...synthesis.evolution import evolve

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
    """Synthesise as :class:`LineEvolution` does, with its options, but all-to-all before layout.

    This is ``PauliEvolution.hfree_full`` in ``HLSConfig``.
    """

    on_a_line = False


class MCXSynthesis(HighLevelSynthesisPlugin):
    """Synthesise a multi-controlled X gate by computing ANDs of its controls on clean ancillas.

    This is ``mcx.hfree`` in ``HLSConfig``, and it has no options. The ANDs form a tree if all pairs
    are coupled, and else work inwards from both ends. With no clean ancilla, Qiskit's default runs.
    """

    def run(
        self,
        high_level_object: Any,
        coupling_map: CouplingMap | None = None,
        target: Target | None = None,
        qubits: Sequence[int] | None = None,
        **options: Any,
    ) -> QuantumCircuit | None:
        """Return a circuit on the gate's qubits and then the ancillas, or None to decline."""
        from ...synthesis.gates.checking import check_construction

        if is_redefined(high_level_object):
            return high_level_object.definition
        n, clean = high_level_object.num_qubits, options.get("num_clean_ancillas", 0)
        what = ControlReader().read(high_level_object, range(n))
        if getattr(what.gate, "base_class", None) is not XGate or not clean:
            default = MCXSynthesisDefault()
            return default.run(high_level_object, coupling_map, target, qubits, **options)
        device = read_device(coupling_map, target)
        writer = Writer(range(n, n + clean), as_tree=device is None or device.is_complete)
        add_controlled(writer, what, {})
        writer.undo()
        circuit = QuantumCircuit(1 + max(max(item.qubits) for item in writer.written))
        for item in writer.written:
            circuit.append(*item)
        source = QuantumCircuit(n).compose(high_level_object, range(n))
        check_construction(circuit, source)
        return circuit


class CliffordUnitarySynthesis(DefaultUnitarySynthesis):
    """Synthesise a matrix on three or more qubits, as a Clifford if it is one, with exact phase.

    Select it with ``unitary_synthesis_method="hfree"``. Another matrix is built from its structure
    or fitted exactly, whatever ``approximation_degree`` is, or else goes to Qiskit's default.
    ``unitary_synthesis_plugin_config`` takes the options of :class:`LineSynthesis`, and
    ``connectivity``: ``"line"``, ``"full"`` or a ``CouplingMap`` over the matrix's qubits. The
    default is the device's edges if they connect those qubits, and otherwise a line.
    """

    @property
    def min_qubits(self) -> int:
        """Return 3: Qiskit's default is optimal on two qubits, and knows each edge's gate."""
        return 3

    @compiling_ahead("line")
    def run(self, unitary: np.ndarray, **options: Any) -> DAGCircuit | None:
        """Return the circuit for a matrix, global phase included."""
        from ...algebra.unitary import recognise
        from ...circuits.cliffords.connectivity import read_connectivity
        from ...circuits.cliffords.problem import Problem
        from ...matrices.entries import of_unitary, orthonormal
        from ...synthesis.cliffords import Options, solve
        from ...synthesis.isometries.candidates import IsometryOptions, circuit_for
        from ...synthesis.isometries.on_edges import onto_edges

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
            parts = problem.tableau.parts if problem else lambda: [list(range(n))]
            graph = line_before_layout(qubits, parts, device)
        if "connectivity" not in config and device is not None and max(qubits) < device.size:
            # Qiskit does not say whether layout has run. The device's edges suit both cases.
            on_device = device.on(qubits)
            graph = on_device if len(graphs.components(on_device)) == 1 else graph
        if problem is not None:
            chosen = Options(effort, seed, read_construction(config), read_objective(config))
            return circuit_to_dag(solve(problem, graph, chosen))
        wanted = IsometryOptions(graph, True, effort, seed)
        is_connected = len(graphs.components(graph or [])) < 2
        if is_connected and (built := circuit_for(of_unitary(orthonormal(matrix)), wanted)):
            return circuit_to_dag(onto_edges(built.circuit, wanted))
        unset = dict.fromkeys(("natural_direction", "pulse_optimize", "target"))
        defaults: dict[str, Any] = {"basis_gates": set(), "coupling_map": (coupling, qubits)}
        return super().run(unitary, **unset | defaults | options)
