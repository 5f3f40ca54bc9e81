"""A routed circuit as it grows, and where its qubits stand on a patch of the device."""

from typing import NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, SabreSwap, Unroll3qOrMore

from ...algebra.gf2 import Ints
from ...convert.networks import Finished, write_network
from ...convert.steps import Steps
from ...convert.writing import appender
from ..circuit.stretches import Placed
from ..device.basis import CLIFFORD_OPERATORS, WIDE_GATES
from ..device.patches import Patch
from ..device.pattern_layout import spare_qubits
from ..request import Setting

_SABRE_TRIALS = 8


class Routed(NamedTuple):
    """A circuit on the device's edges, once its wire w is moved to physical qubit `seats[w]`."""

    circuit: QuantumCircuit
    seats: list[int]
    ends: list[int]
    """The wire on which each wire's state comes out."""


class Swapped(NamedTuple):
    """Instructions routed by SWAP gates, and the vertex of each member after them."""

    circuit: QuantumCircuit
    vertices: Ints


def on_pairs(circuit: QuantumCircuit, setting: Setting) -> QuantumCircuit:
    """The circuit with its wider gates opened, as SWAP routing needs it."""
    if all(len(gate.qubits) < 3 or gate.is_directive() for gate in circuit.data):
        return circuit
    method = "hfree_full" if setting.device is None else "hfree"
    ours = {name: [(method, {"effort": 1})] for name in CLIFFORD_OPERATORS}
    synthesis = HighLevelSynthesis(HLSConfig(use_default_on_unspecified=False, **ours))
    unrolling = Unroll3qOrMore(basis_gates=sorted(setting.basis & WIDE_GATES))
    return PassManager([synthesis, unrolling]).run(circuit)


class Loom:
    """`members` are the wires that gates join. They move about the patch; the others stay put."""

    def __init__(self, source: QuantumCircuit, members: list[int], setting: Setting) -> None:
        self.source, self.members, self.setting = source, members, setting
        self.number = {wire: k for k, wire in enumerate(members)}
        self.result = source.copy_empty_like()
        self.append = appender(self.result)

    def settle_on(self, patch: Patch, starts: Ints) -> None:
        """Fix the patch, and the vertex on which each member starts."""
        self.patch, self.vertices = patch, starts
        self.wires = [self.members[k] for k in np.argsort(starts)]
        """The wire of the result that each vertex is."""

    def _is_on_members(self, gate: Placed) -> bool:
        return bool(gate.qubits) and gate.qubits[0] in self.number

    def read(self, gates: list[Placed]) -> Steps:
        """The gates that are on members, with member k as qubit k."""
        steps = Steps()
        for instruction, qubits in filter(self._is_on_members, gates):
            steps.add(instruction, [self.number[q] for q in qubits])
        return steps

    def replace(self, gates: list[Placed], finished: Finished, ends: Ints) -> None:
        """Add steps on the vertices, in place of those gates that `read` takes."""
        self.copy([gate for gate in gates if not self._is_on_members(gate)])
        bits = [self.source.qubits[wire] for wire in self.wires]
        written, phase = write_network(finished, bits, self.setting.is_clifford_t)
        for instruction in written:
            self.append(instruction)
        self.result.global_phase += phase
        self.vertices = ends

    def _wire_of(self, wire: int) -> int:
        """Where the state that came in on a wire now is."""
        return self.wires[self.vertices[self.number[wire]]] if wire in self.number else wire

    def _moved(self, item: Placed) -> CircuitInstruction:
        bits = [self.source.qubits[self._wire_of(q)] for q in item.qubits]
        return item.instruction.replace(qubits=bits)

    def copy(self, items: list[Placed]) -> None:
        """Add instructions that need no edge."""
        for item in items:
            self.append(self._moved(item))

    def swapped(self, items: list[Placed]) -> Swapped:
        """The instructions routed as usual, within the patch. Nothing is added yet."""
        part, graph = self.source.copy_empty_like(), self.patch.site.graph
        part.global_phase = 0
        for item in items:
            appender(part)(self._moved(item))
        part = on_pairs(part, self.setting)
        if graph is None:
            return Swapped(part, self.vertices)
        coupling = CouplingMap()
        for wire in range(part.num_qubits):
            coupling.add_physical_qubit(wire)
        for a, near in enumerate(graph):
            for b in near:
                coupling.add_edge(self.wires[a], self.wires[b])
        router = SabreSwap(coupling, "decay", seed=self.setting.seed, trials=_SABRE_TRIALS)
        routed = PassManager(router).run(part)
        moves = routed.layout.routing_permutation()
        vertex_of = {wire: vertex for vertex, wire in enumerate(self.wires)}
        return Swapped(routed, np.array([vertex_of[moves[self.wires[v]]] for v in self.vertices]))

    def add_swapped(self, swapped: Swapped) -> None:
        """Add what `swapped` gave."""
        for instruction in swapped.circuit.data:
            self.append(instruction)
        self.result.global_phase += swapped.circuit.global_phase
        self.vertices = swapped.vertices

    def add_as_usual(self, items: list[Placed]) -> None:
        """Add instructions as they are, with SWAP gates if they need any."""
        if self.patch.site.graph is not None and any(item.needs_an_edge for item in items):
            self.add_swapped(self.swapped(items))
        else:
            self.copy(items)

    def finish(self) -> Routed:
        """The result, with a physical qubit for every wire."""
        wires = range(self.source.num_qubits)
        seats = dict(zip(self.wires, self.patch.qubits, strict=True))
        taken = set(seats.values())
        seats |= {wire: wire for wire in wires if wire not in seats and wire not in taken}
        if displaced := [wire for wire in wires if wire not in seats]:
            seats |= zip(displaced, spare_qubits(self.setting, seats.values()), strict=True)
        return Routed(self.result, [seats[w] for w in wires], [self._wire_of(w) for w in wires])
