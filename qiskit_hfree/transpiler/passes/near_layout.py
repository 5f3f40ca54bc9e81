"""Lays out a circuit whose gates nearly fit the device's edges."""

from collections.abc import Iterator, Sequence

import numpy as np
import rustworkx
from qiskit.circuit import QuantumCircuit, Qubit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, TransformationPass

from ...algebra import WAITS_PER_GATE
from ...circuits.layering import CARRIED_GATES, with_diagonal_gates_in_layers
from ...circuits.metrics import estimated, gates_by_qubits, read_events
from ...graph import graphs
from ...graph.near_embedding import Pattern, embed
from ...runtime.compiling import compiling_ahead
from ...synthesis.bridges import with_bridges
from ..device.coupling import Device
from ..device.pattern_layout import Load, full_layout, load_of
from ..settings import Settings

NEAR = "_hfree_near"
"""This property-set key holds the `Embedding`, once `near_layout` has set the layout."""
_LEAST_QUBITS = 8
_LARGEST_DEVICE = 1024
"""Larger devices are skipped, because the search keeps tables for all pairs of qubits."""
_TIE = 0.01
"""Where the gates decide, errors have this weight, which only breaks ties."""
_BUSIEST_FOR_DEPTH = 4
"""Where the depth decides, the bridges on the busiest qubit have this extra weight."""
_MORE_EDGES = 1.1
"""A circuit may join this many times as many pairs per qubit as the device does, plus two."""


def _supports(circuit: QuantumCircuit, qubits: Sequence[int]) -> Iterator[Sequence[int]]:
    """Yield the qubits of each multi-qubit gate, or of each term if it is a Pauli evolution."""
    place = dict(zip(circuit.qubits, qubits, strict=True))
    for instruction in circuit.data:
        if len(instruction.qubits) < 2 or instruction.is_directive():
            continue
        on = [place[qubit] for qubit in instruction.qubits]
        operation = None if len(on) == 2 else instruction.operation
        if isinstance(operation, PauliEvolutionGate):
            given = operation.operator
            operators = given if isinstance(given, list) else [given]
            terms = (term for operator in operators for term in operator.to_sparse_list())
            yield from ([on[k] for k in term[1]] for term in terms)
        elif operation is not None and instruction.is_control_flow():
            yield from (each for block in operation.blocks for each in _supports(block, on))
        else:
            yield on


def may_nearly_fit(circuit: QuantumCircuit, device: Device) -> bool:
    """Say whether a circuit's gates are on pairs, and about as sparse as the device's edges."""
    degrees = [len(near) for near in device.alive if near]
    is_in_range = circuit.num_qubits >= _LEAST_QUBITS and device.size <= _LARGEST_DEVICE
    if device.is_complete or not degrees or not is_in_range:
        return False
    most, pairs = _MORE_EDGES * circuit.num_qubits * np.mean(degrees) / 2 + 2, set[frozenset[int]]()
    for support in _supports(circuit, range(circuit.num_qubits)):
        if len(support) == 2:
            pairs.add(frozenset(support))
        if len(support) > 2 or len(pairs) > most:
            return False
    pattern = graphs.from_edges(circuit.num_qubits, map(tuple, pairs))
    return 0 < max(map(len, pattern)) <= 2 * max(degrees)


def _pattern_of(dag: DAGCircuit, load: Load, device: Device, usual: float) -> Pattern:
    n, events = dag.num_qubits(), read_events(dag_to_circuit(dag, copy_operations=False), False)
    gates = np.zeros((n, n))
    for pair, count in gates_by_qubits(estimated(events)).items():
        gates[pair, pair[::-1]] += count
    costs = {q: load.costs[q] / usual for q in sorted(load.costs)}
    for own in costs.values():
        own[list(device.dead_qubits)] = np.inf
    return Pattern(graphs.from_edges(n, load.gates), gates, len(costs) / WAITS_PER_GATE, costs)


@compiling_ahead()
def near_layout(
    settings: Settings, share: float, has_spares: bool, dag: DAGCircuit, properties: PropertySet
) -> None:
    """Set the layout, if bridges for the gates off the edges add at most a `share` to the gates.

    With `has_spares`, the qubits outside the circuit start in |0>, and may carry gates.
    """
    device = settings.device
    assert device is not None
    if dag.num_qubits() > device.size or (load := load_of(dag, device)) is None:
        return
    usual = 1.0 if device.costs is None else device.costs.usual_gate()
    prices = np.ones((device.size,) * 2) if device.costs is None else device.costs.gates / usual
    pattern = _pattern_of(dag, load, device, usual)
    names = {node.name for node in dag.two_qubit_ops()}
    # Carriers only stretch the edges, so they cannot make a pattern with crossings fit a chip.
    edges = rustworkx.PyGraph()
    edges.extend_from_edge_list(list(load.gates))
    if has_spares and names.issubset(CARRIED_GATES) and rustworkx.is_planar(edges):
        # Even an idle qubit of the circuit is not spare.
        idle = dict.fromkeys(range(dag.num_qubits()), np.zeros(device.size))
        pattern = pattern._replace(costs=idle | pattern.costs, may_carry=True)
    if settings.objective == "gates":
        costs = {q: own * _TIE for q, own in pattern.costs.items()}
        prices, pattern = 1 + (prices - 1) * _TIE, pattern._replace(layer=0, costs=costs)
    elif settings.objective == "depth":
        pattern = pattern._replace(busiest=_BUSIEST_FOR_DEPTH)
    found = embed(pattern, device.alive, prices, share * pattern.gates.sum() / 2)
    if found is not None:
        properties["layout"] = full_layout(dag, found.layout, device)
        properties[NEAR] = found


class SortAndBridge(TransformationPass):
    """Put the gates on live edges after `near_layout`. Control flow is left to a router."""

    def __init__(self, device: Device, sorts: bool) -> None:
        super().__init__()
        self.device, self.sorts = device, sorts
        self.carriers: list[Qubit] = []
        """These ancillas of the layout have carried gates in the latest run."""

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the circuit with each distant pair's gates carried or bridged."""
        circuit = dag_to_circuit(dag, copy_operations=False)
        if self.sorts:
            carriers = self.property_set[NEAR].carriers
            circuit = with_diagonal_gates_in_layers(circuit, carriers)
            self.carriers = [self.property_set["layout"][q] for q in carriers.values()]
        return circuit_to_dag(with_bridges(circuit, self.device.alive), copy_operations=False)
