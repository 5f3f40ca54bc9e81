"""Builds a routed circuit, and tracks where its qubits are on a site of the device."""

from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.transpiler import PassManager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, SabreSwap, Unroll3qOrMore

from ...algebra.gf2 import Ints
from ...circuits.rewriting import filled
from ...circuits.rotations.networks import Finished, write_network
from ...circuits.rotations.steps import Steps
from ...circuits.rotations.stretches import PlacedInstruction
from ...graph.sites import Site
from ...options import CLIFFORD_OPERATORS
from ..device.basis import WIDE_GATES
from ..device.coupling import coupling_of
from ..device.pattern_layout import spare_qubits
from ..settings import Settings

_SABRE_TRIALS = 8


class Routed(NamedTuple):
    """This holds a circuit that fits the device once each wire w is on the qubit `layout[w]`."""

    circuit: QuantumCircuit
    layout: list[int]
    ends: list[int]
    """Entry w is the wire on which the state of wire w ends."""


class Swapped(NamedTuple):
    """This holds instructions routed by SWAP gates, and the vertex of each member after them."""

    circuit: QuantumCircuit
    vertices: Ints


def on_pairs(circuit: QuantumCircuit, settings: Settings) -> QuantumCircuit:
    """Return the circuit with its gates on over two qubits decomposed, as SWAP routing needs."""
    if all(len(gate.qubits) < 3 or gate.is_directive() for gate in circuit.data):
        return circuit
    method = "hfree_full" if settings.device is None else "hfree"
    ours = {name: [(method, {"effort": 1})] for name in CLIFFORD_OPERATORS}
    synthesis = HighLevelSynthesis(HLSConfig(use_default_on_unspecified=False, **ours))
    unrolling = Unroll3qOrMore(basis_gates=sorted(settings.basis & WIDE_GATES))
    return PassManager([synthesis, unrolling]).run(circuit)


class RoutedCircuit:
    """Builds a routed circuit, one stretch after another.

    `members` are the wires that gates join, and only they move. `idle_wires` have only barriers.
    """

    def __init__(
        self, source: QuantumCircuit, members: list[int], idle_wires: list[int], settings: Settings
    ) -> None:
        self.idle_wires = idle_wires
        self.source, self.members, self.settings = source, members, settings
        self.number = {wire: k for k, wire in enumerate(members)}
        self.result = source.copy_empty_like()

    def settle_on(self, site: Site, starts: Ints) -> None:
        """Fix the site, and the vertex on which each member starts. Idle wires become spares."""
        self.members = [*self.members, *self.idle_wires[: len(starts) - len(self.members)]]
        self.number = {wire: k for k, wire in enumerate(self.members)}
        self.site, self.vertices = site, starts
        self.wires = [self.members[k] for k in np.argsort(starts)]
        """Entry v is the wire of the result that stands for vertex v."""

    def _is_on_members(self, gate: PlacedInstruction) -> bool:
        return bool(gate.qubits) and gate.qubits[0] in self.number

    def read(self, gates: list[PlacedInstruction]) -> Steps:
        """Return the gates that are on members as steps, with member k as qubit k."""
        steps = Steps()
        for instruction, qubits in filter(self._is_on_members, gates):
            steps.add(instruction, [self.number[q] for q in qubits])
        return steps

    def replace(self, gates: list[PlacedInstruction], finished: Finished, ends: Ints) -> None:
        """Add a network in place of the gates on members, and copy the other gates."""
        self.copy([gate for gate in gates if not self._is_on_members(gate)])
        bits = [self.source.qubits[wire] for wire in self.wires]
        is_clifford_t, has_free_rx = self.settings.is_clifford_t, self.settings.has_free_rx
        written, phase = write_network(finished, bits, is_clifford_t, has_free_rx)
        filled(self.result, written).global_phase += phase
        self.vertices = ends

    def _wire_of(self, wire: int) -> int:
        """Return the wire that currently holds the state that started on `wire`."""
        return self.wires[self.vertices[self.number[wire]]] if wire in self.number else wire

    def _moved(self, item: PlacedInstruction) -> CircuitInstruction:
        bits = [self.source.qubits[self._wire_of(q)] for q in item.qubits]
        return item.instruction.replace(qubits=bits)

    def copy(self, items: list[PlacedInstruction]) -> None:
        """Add instructions that need no edge."""
        filled(self.result, map(self._moved, items))

    def swapped(self, items: list[PlacedInstruction]) -> Swapped:
        """Route instructions within the site by `SabreSwap`, without adding them to the result."""
        part, graph = self.source.copy_empty_like(), self.site.graph
        part.global_phase = 0
        part = on_pairs(filled(part, map(self._moved, items)), self.settings)
        if graph is None:
            return Swapped(part, self.vertices)
        edges = ((self.wires[a], self.wires[b]) for a, near in enumerate(graph) for b in near)
        coupling = coupling_of(part.num_qubits, edges)
        router = SabreSwap(coupling, "decay", seed=self.settings.seed, trials=_SABRE_TRIALS)
        routed = PassManager(router).run(part)
        moves = routed.layout.routing_permutation()
        vertex_of = {wire: vertex for vertex, wire in enumerate(self.wires)}
        return Swapped(routed, np.array([vertex_of[moves[self.wires[v]]] for v in self.vertices]))

    def add_swapped(self, swapped: Swapped) -> None:
        """Add instructions that the method `swapped` has routed, and move the members to match."""
        filled(self.result, swapped.circuit.data).global_phase += swapped.circuit.global_phase
        self.vertices = swapped.vertices

    def add_as_usual(self, items: list[PlacedInstruction]) -> None:
        """Add instructions as they are, with SWAP gates if they need any."""
        if self.site.graph is not None and any(item.needs_an_edge for item in items):
            self.add_swapped(self.swapped(items))
        else:
            self.copy(items)

    def finish(self) -> Routed:
        """Return the routed circuit, with a physical qubit for every wire."""
        wires = range(self.source.num_qubits)
        layout = dict(zip(self.wires, self.site.qubits, strict=True))
        taken, device = set(layout.values()), self.settings.device
        if device is not None and self.settings.may_place:  # lone qubits get the best spare ones
            lone = [q for q in wires if q not in layout and q not in self.idle_wires]
            layout |= zip(lone, spare_qubits(device, taken), strict=False)
            taken = set(layout.values())
        layout |= {wire: wire for wire in wires if wire not in layout and wire not in taken}
        displaced = [wire for wire in wires if wire not in layout]
        layout |= zip(displaced, sorted(set(wires) - set(layout.values())), strict=True)
        return Routed(self.result, [layout[w] for w in wires], [self._wire_of(w) for w in wires])
