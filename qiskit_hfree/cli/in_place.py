"""Compiles for --keep-qubits, so that qubit k starts and ends on qubit k."""

from contextlib import suppress
from dataclasses import replace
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
from .compiling import Compiler, Outcome

_SWAPPER_TRIALS = 8
_Steps = list[CircuitInstruction]


class InPlaceCompiler(Compiler):
    """The circuits of this compiler equal the input with no layout applied."""

    def compete(self, circuit: QuantumCircuit) -> Outcome:
        """Return our circuit and Qiskit's.

        Both are routed from the trivial layout and get the same way back; neither is routed if the
        circuit already lies on the device's edges and that is shallower. Ours may also be the
        circuit's Clifford operator synthesised in place.
        """
        wide, compiler = self._on_whole_device(circuit)
        # Last measurements wait until the qubits are back, so that they are still last.
        opening, body, ending = _split(wide)

        routed = compiler.compete(body)
        self.progress("bringing the qubits back")
        theirs = [self._brought_back(routed.theirs)]
        drafts = [self._brought_back(routed.ours), *theirs, *self._synthesised(body)]
        draft = min(drafts, key=self._cost)
        ours = [outcome.ours for outcome in self._without_routing(draft, compiler)]
        for outcome in self._without_routing(body, compiler):
            ours.append(outcome.ours)
            theirs.append(outcome.theirs)

        def finished(candidates: list[QuantumCircuit]) -> QuantumCircuit:
            return _framed(min(candidates, key=self._cost), opening, ending, body)

        return Outcome(finished([*ours, draft, *theirs]), finished(theirs), routed.report)

    def qiskit_lnn(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return Qiskit's line synthesis, with each qubit brought back to where it began."""
        wide, compiler = self._on_whole_device(circuit)
        return self._brought_back(compiler.qiskit_lnn(wide))

    def _on_whole_device(self, circuit: QuantumCircuit) -> tuple[QuantumCircuit, Compiler]:
        """Widen the circuit to the device, so that no qubit counts as |0>, and fix its layout."""
        coupling = self.options["coupling_map"]
        size = circuit.num_qubits if coupling is None else coupling.size()
        wide = circuit.copy()
        wide.add_bits([Qubit() for _ in range(size - circuit.num_qubits)])
        options = {**self.options, "initial_layout": list(range(size))}
        return wide, Compiler(options, self.from_zero, self.objective, self.progress)

    def _cost(self, circuit: QuantumCircuit) -> tuple[int, ...]:
        return circuit_cost(circuit)[:: -1 if self.objective == "gates" else 1]

    def _without_routing(self, circuit: QuantumCircuit, compiler: Compiler) -> list[Outcome]:
        """Return the outcome with no qubit moved, or no outcome if the circuit needs routing."""
        unrouted = replace(compiler.changed(routing_method="none"), from_zero=False)
        try:
            ours, theirs, report = unrouted.compete(circuit)
        except TranspilerError:
            return []
        return [Outcome(self._brought_back(ours), self._brought_back(theirs), report)]

    def _synthesised(self, circuit: QuantumCircuit) -> list[QuantumCircuit]:
        """Return the circuit synthesised on the edges, if it is a Clifford with no barrier."""
        if {"barrier", "delay"} & circuit.count_ops().keys():
            return []
        try:
            gates = self._in_basis(self._on_edges(circuit, self.from_zero))
        except (NotCliffordError, TranspilerError):
            return []
        result = circuit.copy_empty_like()
        result.global_phase = 0  # the gates have it
        return [result.compose(gates)]

    @internal_check()
    def _brought_back(self, compiled: QuantumCircuit) -> QuantumCircuit:
        """Return the circuit followed by the shallower of two inverses of its permutation."""
        first, last = layout_of(compiled)
        if first != sorted(first):
            raise ArithmeticError("a qubit starts elsewhere")
        result = without_layout(compiled)
        if last == first:
            return result
        ways = [self._in_basis(_swaps(last, self.options["coupling_map"]))]
        with suppress(TranspilerError):  # the basis may lack the one-qubit gates of a synthesis
            ways.append(self._in_basis(self._on_edges(PermutationGate(last))))
        return min(map(result.compose, ways), key=circuit_cost)

    def _on_edges(self, operator: Any, from_zero: bool = False) -> QuantumCircuit:
        coupling = self.options["coupling_map"]
        return synthesize(
            operator,
            connectivity="full" if coupling is None else coupling,
            effort=max(1, self.options["optimization_level"]),
            seed=self.options["seed_transpiler"],
            ancillas=range(operator.num_qubits if from_zero else 0),
        )

    def _in_basis(self, circuit: QuantumCircuit) -> QuantumCircuit:
        basis = self.options["basis_gates"]
        return qiskit.transpile(circuit, basis_gates=basis, optimization_level=0)


def _split(circuit: QuantumCircuit) -> tuple[_Steps, QuantumCircuit, _Steps]:
    """Return the resets that come first, the circuit between, and the last measurements."""
    opening, rest = peel_named(circuit, circuit.data, "reset")
    ending, middle = peel_named(circuit, reversed(rest), "measure", "barrier")
    return opening, filled(circuit.copy_empty_like(), reversed(middle)), ending[::-1]


def _framed(
    middle: QuantumCircuit, opening: _Steps, ending: _Steps, source: QuantumCircuit
) -> QuantumCircuit:
    """Undo `_split`. The opening and the ending are on the qubits of `source`."""
    same_qubit = dict(zip(source.qubits, middle.qubits, strict=True))

    def moved(instruction: CircuitInstruction) -> CircuitInstruction:
        return instruction.replace(qubits=[same_qubit[qubit] for qubit in instruction.qubits])

    empty = without_layout(middle.copy_empty_like())
    return filled(empty, (*map(moved, opening), *middle.data, *map(moved, ending)))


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
