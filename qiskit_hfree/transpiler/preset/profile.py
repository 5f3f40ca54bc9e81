"""Reads a circuit once, for the facts by which its attempts are planned.

The facts come from the decomposed circuit, so they do not depend on how its gates are grouped.
"""

from collections.abc import Collection
from functools import cached_property, partial
from typing import Any

import numpy as np
from qiskit.circuit import CircuitInstruction, ControlledGate, QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from ...algebra.gates import Cost, Gates, cost, entanglers, join, relabel
from ...algebra.gf2 import Ints, Words
from ...algebra.tableau import Tableau
from ...circuits.cliffords.angles import WITHOUT_ROTATIONS, has_quarter_turns, is_clifford
from ...circuits.gate_kinds import is_users_own
from ...circuits.instructions import names_inside, saves_state
from ...circuits.rewriting import rewritten
from ...circuits.rotations.steps import Steps
from ...circuits.rotations.stretches import Stretch, split
from ...circuits.small_matrices import in_standard_gates
from ...graph import graphs
from ...options import CLIFFORD_OPERATORS
from ...rotations.form import ROTATE, to_form
from ...rotations.terms import widest
from ...synthesis.gates.builder import has_high_level_gate
from ...synthesis.gates.comparator import Comparator
from ...synthesis.isometries.builder import has_isometry
from ..workarounds.misread_gates import standard_namesake


def _contents(instruction: CircuitInstruction, whole: Collection[str]) -> Any:
    operation = instruction.operation
    if operation.name in whole:
        return None
    if isinstance(operation, UnitaryGate):
        return in_standard_gates(operation.to_matrix()) if operation.num_qubits in (1, 2) else None
    if isinstance(operation, (ControlledGate, Comparator)) or not is_users_own(operation):
        return None  # a better construction than its definition may exist
    if (definition := getattr(operation, "definition", None)) is None:
        return None
    return standard_namesake(operation) or decomposed(definition, whole)


def decomposed(circuit: QuantumCircuit, whole: Collection[str]) -> QuantumCircuit:
    """Return the circuit with the user's own gates and small matrices as standard gates.

    The operations named in `whole` stay as they are.
    """
    return rewritten(circuit, partial(_contents, whole=whole))


def _on_used_qubits(gates: Gates) -> tuple[Gates, Ints]:
    """Return the gates on qubits that are numbered without gaps, and the old number of each."""
    used = np.unique(gates[:, 1:]).astype(np.int64)
    return relabel(gates, np.searchsorted(used, range(used.max(initial=0) + 1))), used


def _rotations_in(steps: Steps) -> Words:
    gates, used = _on_used_qubits(steps.gates())
    return to_form(gates, steps.numbers(), len(used)).paulis


def _reach(cliffords: Gates, places: Ints) -> int:
    """Return how far along a chain the gates carry a Pauli, which takes a layer for each step."""
    if len(cliffords) == 0:
        return 0
    cliffords, used = _on_used_qubits(cliffords)
    inputs, outputs = np.nonzero(Tableau.identity(len(used)).then(cliffords).support())
    places = places[used]
    steps = places[outputs] - places[inputs]
    goes_both_ways = not set(inputs[steps > 0]).isdisjoint(inputs[steps < 0])
    return int(np.abs(steps).max()) + goes_both_ways


class Profile:
    """A profile holds a decomposed circuit, and finds each fact about it when it is first asked."""

    def __init__(self, circuit: QuantumCircuit, whole: Collection[str]) -> None:
        self.circuit, self.whole = decomposed(circuit, whole), whole
        self.names = names_inside(self.circuit)
        self.has_clifford_operator = not self.names.isdisjoint(CLIFFORD_OPERATORS)

    @cached_property
    def is_clifford(self) -> bool:
        """Say whether every gate is a Clifford."""
        return is_clifford(self.circuit)

    @cached_property
    def saves_state(self) -> bool:
        """Say whether something, such as a simulator's instruction, may look at the whole state."""
        return saves_state(self.circuit)

    @cached_property
    def has_high_level_gate(self) -> bool:
        """Say whether the circuit has a multi-controlled gate or arithmetic."""
        return has_high_level_gate(self.circuit)

    @cached_property
    def has_isometry(self) -> bool:
        """Say whether the circuit has a state, large matrix, oracle or controlled circuit."""
        return has_isometry(self.circuit)

    @cached_property
    def is_mostly_matrices(self) -> bool:
        """Say whether most of the circuit's gates on several qubits are general matrices."""
        if "unitary" not in self.names or self.is_clifford:
            return False
        matrices = sum(i.name == "unitary" and len(i.qubits) > 1 for i in self.circuit.data)
        return 2 * matrices > self.circuit.num_nonlocal_gates()

    @cached_property
    def other_gates(self) -> int:
        """Count the instructions that may not be Cliffords, judged by their names and angles."""
        others = (each for each in self.circuit.data if each.name not in WITHOUT_ROTATIONS)
        return sum(not each.params or not has_quarter_turns(each) for each in others)

    @cached_property
    def _stretches(self) -> list[tuple[Stretch, Steps]]:
        return [(stretch, stretch.steps()) for stretch in split(self.circuit, self.whole)]

    @cached_property
    def cost_as_written(self) -> Cost:
        """Return the circuit's depth and gate count in CX gates, before any routing."""
        return cost(join(*(steps.gates() for _, steps in self._stretches)))

    @cached_property
    def _paulis(self) -> list[Words]:
        return [_rotations_in(steps) for _, steps in self._stretches if steps.angles]

    @property
    def rotations(self) -> int:
        """Count the circuit's non-Clifford rotations, after merging those about the same Pauli."""
        return sum(map(len, self._paulis))

    @property
    def widest_rotation(self) -> int:
        """Return the most qubits that one of those rotations is on."""
        return max(map(widest, self._paulis), default=0)

    def needs_layers(self, depth: int) -> bool:
        """Say whether a Clifford needs this depth, as a layer at most doubles a Pauli's weight."""
        n = self.circuit.num_qubits
        if not 0 < depth <= n.bit_length() or not self.is_clifford:
            return False
        every = (steps.gates() for _, steps in self._stretches if not steps.angles)
        supports = (Tableau.identity(n).then(gates).support() for gates in every)
        return any((2 * support.sum(axis=1) > 2**depth).any() for support in supports)

    @cached_property
    def reaches_on_chains(self) -> list[int] | None:
        """Return the depth that each stretch needs on a line, or None if gates form no chains."""
        if any(item.needs_an_edge for stretch, _ in self._stretches for item in stretch.boundary):
            return None
        every = (steps.gates() for _, steps in self._stretches)
        rounds, n = [gates[gates[:, 0] < ROTATE] for gates in every], self.circuit.num_qubits
        pairs = {(a, b) for gates in rounds for _, a, b in entanglers(gates).tolist()}
        if not (chain := graphs.as_chain(graphs.from_edges(n, pairs))):
            return None
        places = np.zeros(n, int)
        places[chain] = np.arange(len(chain))
        distinct = {gates.tobytes(): gates for gates in rounds}
        reaches = {key: _reach(gates, places) for key, gates in distinct.items()}
        return [reaches[gates.tobytes()] for gates in rounds]
