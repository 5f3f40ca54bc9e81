"""Compiles for --keep-qubits, so that qubit k starts and ends on qubit k."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import qiskit
import rustworkx
from qiskit.circuit import CircuitInstruction, QuantumCircuit, Qubit
from qiskit.circuit.library import PermutationGate
from qiskit.transpiler import CouplingMap, TranspilerError

from ..circuits.cliffords.problem import internal_check
from ..circuits.instructions import peel_named
from ..circuits.metrics import circuit_cost
from ..circuits.rewriting import filled
from ..errors import NotCliffordError
from ..formats.common.circuits import layout_of, without_layout
from ..synthesis.functions import synthesize
from .outcome import Outcome, compete

_SWAPPER_TRIALS = 8


def compete_in_place(
    circuit: QuantumCircuit, options: dict[str, Any], report: Callable[[str], None]
) -> Outcome:
    """Return our circuit and Qiskit's, which both equal the input with no layout applied.

    Both are routed from the trivial layout and get the same way back; neither is routed if the
    circuit already lies on the device's edges and that is shallower. Ours may also be the
    circuit's Clifford operator synthesised in place.
    """
    wide, options = _on_whole_device(circuit, options)
    # Last measurements wait until the qubits are back, so that they are still last.
    opening, body, ending = _split(wide)

    routed = compete(body, options, report)
    from_zero, objective = options.pop("from_zero"), options["objective"]
    report("bringing the qubits back")
    theirs = [_brought_back(routed.theirs, options)]
    drafts = [_brought_back(routed.ours, options), *theirs, *_synthesised(body, options, from_zero)]

    def cost(candidate: QuantumCircuit) -> tuple[int, ...]:
        return circuit_cost(candidate)[:: -1 if objective == "gates" else 1]

    draft = min(drafts, key=cost)
    ours = [outcome.ours for outcome in _without_routing(draft, options, report)]
    for outcome in _without_routing(body, options, report):
        ours.append(outcome.ours)
        theirs.append(outcome.theirs)

    def finished(candidates: list[QuantumCircuit]) -> QuantumCircuit:
        return _framed(min(candidates, key=cost), opening, ending, body)

    return Outcome(finished([*ours, draft, *theirs]), finished(theirs), routed.report)


def transpile_in_place(circuit: QuantumCircuit, options: dict[str, Any]) -> QuantumCircuit:
    """Return Qiskit's circuit for a unitary, with each qubit brought back to where it began."""
    wide, options = _on_whole_device(circuit, options)
    return _brought_back(qiskit.transpile(wide, **options), options)


def _on_whole_device(
    circuit: QuantumCircuit, options: dict[str, Any]
) -> tuple[QuantumCircuit, dict[str, Any]]:
    """Return the circuit widened to the device, so that no qubit counts as |0>, and options."""
    coupling = options["coupling_map"]
    size = circuit.num_qubits if coupling is None else coupling.size()
    wide = circuit.copy()
    wide.add_bits([Qubit() for _ in range(size - circuit.num_qubits)])
    return wide, {**options, "initial_layout": list(range(size))}


def _split(
    circuit: QuantumCircuit,
) -> tuple[list[CircuitInstruction], QuantumCircuit, list[CircuitInstruction]]:
    """Return the resets that come first, the circuit between, and the last measurements."""
    opening, rest = peel_named(circuit, circuit.data, "reset")
    ending, middle = peel_named(circuit, reversed(rest), "measure", "barrier")
    return opening, filled(circuit.copy_empty_like(), reversed(middle)), ending[::-1]


def _framed(
    middle: QuantumCircuit,
    opening: list[CircuitInstruction],
    ending: list[CircuitInstruction],
    source: QuantumCircuit,
) -> QuantumCircuit:
    """Undo `_split`. The opening and the ending are on the qubits of `source`."""
    same_qubit = dict(zip(source.qubits, middle.qubits, strict=True))

    def moved(instruction: CircuitInstruction) -> CircuitInstruction:
        return instruction.replace(qubits=[same_qubit[qubit] for qubit in instruction.qubits])

    empty = without_layout(middle.copy_empty_like())
    return filled(empty, (*map(moved, opening), *middle.data, *map(moved, ending)))


def _without_routing(
    circuit: QuantumCircuit, options: dict[str, Any], report: Callable[[str], None]
) -> list[Outcome]:
    """Return the outcome with no qubit moved, or no outcome if the circuit needs routing."""
    try:
        outcome = compete(circuit, {**options, "routing_method": "none"}, report)
    except TranspilerError:
        return []
    ours, theirs = (_brought_back(each, options) for each in (outcome.ours, outcome.theirs))
    return [Outcome(ours, theirs, outcome.report)]


def _synthesised(
    circuit: QuantumCircuit, options: dict[str, Any], from_zero: bool
) -> list[QuantumCircuit]:
    """Return the circuit synthesised on the device's edges, if it is a Clifford with no barrier."""
    if {"barrier", "delay"} & circuit.count_ops().keys():
        return []
    try:
        gates = _in_basis(_on_edges(circuit, options, from_zero), options)
    except (NotCliffordError, TranspilerError):
        return []
    result = circuit.copy_empty_like()
    result.global_phase = 0  # the gates have it
    return [result.compose(gates)]


@internal_check()
def _brought_back(compiled: QuantumCircuit, options: dict[str, Any]) -> QuantumCircuit:
    """Return the compiled circuit followed by the shallower of two inverses of its permutation."""
    first, last = layout_of(compiled)
    if first != sorted(first):
        raise ArithmeticError("a qubit starts elsewhere")
    result = without_layout(compiled)
    if last == first:
        return result
    ways = [_in_basis(_swaps(last, options["coupling_map"]), options)]
    with suppress(TranspilerError):  # the basis may lack the one-qubit gates that synthesis uses
        ways.append(_in_basis(_on_edges(PermutationGate(last), options), options))
    return min(map(result.compose, ways), key=circuit_cost)


def _on_edges(operator: Any, options: dict[str, Any], from_zero: bool = False) -> QuantumCircuit:
    coupling = options["coupling_map"]
    return synthesize(
        operator,
        connectivity="full" if coupling is None else coupling,
        effort=max(1, options["optimization_level"]),
        seed=options["seed_transpiler"],
        ancillas=range(operator.num_qubits if from_zero else 0),
    )


def _swaps(last: list[int], coupling: CouplingMap | None) -> QuantumCircuit:
    """Return swaps that bring the qubits back, which do well when few are out of place."""
    if coupling is None:  # only the pairs that have something to exchange are needed
        graph = rustworkx.PyGraph(multigraph=False)
        graph.add_nodes_from(last)
        graph.add_edges_from_no_data([pair for pair in enumerate(last) if pair[0] != pair[1]])
    else:
        graph = coupling.graph.to_undirected(multigraph=False)
    homes = {place: qubit for qubit, place in enumerate(last)}
    circuit = QuantumCircuit(len(last))
    # A parallel threshold above the size keeps the trials in one order on any machine.
    for pair in rustworkx.graph_token_swapper(graph, homes, _SWAPPER_TRIALS, 0, len(last) + 1):
        circuit.swap(*pair)
    return circuit


def _in_basis(circuit: QuantumCircuit, options: dict[str, Any]) -> QuantumCircuit:
    return qiskit.transpile(circuit, basis_gates=options["basis_gates"], optimization_level=0)
