"""Replaces the gates of a circuit that are given by their matrix or amplitudes."""

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from typing import Any

import numpy as np
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlledGate,
    Gate,
    QuantumCircuit,
    library,
)
from qiskit.exceptions import QiskitError

from ...algebra.unitary import Matrix
from ...circuits.controls import Controlled, ControlReader
from ...circuits.gate_kinds import name_with_closed_controls
from ...circuits.instructions import alone, other_operations, with_indices
from ...circuits.rewriting import rewritten, with_replacements
from ...circuits.simulation import estimated_gates, evolved
from ...circuits.wires import Start
from ...matrices.entries import EXACT, DenseIsometry, of_unitary, orthonormal, shared_eigenbasis
from ...private_api import is_inverse_preparation
from .candidates import IsometryOptions, any_circuit, checked, circuit_for
from .controlled_circuits import controlled_eigenvalues, matrix_of, without_conjugation
from .general import isometry_of_preparation
from .structured import diagonal_circuit

_MATRICES = (library.UnitaryGate, library.HamiltonianGate)
_DIAGONALS = (library.DiagonalGate, library.PhaseOracleGate, library.BitFlipOracleGate)
_PREPARATIONS = (library.StatePreparation, library.Initialize, library.Isometry)
_MOST_TARGETS, _MOST_DIAGONAL_QUBITS = 5, 14
"""The matrix of a controlled gate, and the phases of an oracle, are found up to these sizes."""
_UNLUCKY_INPUT = 2
"""A matrix's fidelity is a mean over inputs. One input is taken to lose this many times as much."""
OptionsFor = Callable[[Sequence[int]], IsometryOptions]


def _base_of(operation: Any) -> Any:
    while isinstance(operation, (AnnotatedOperation, ControlledGate)):
        is_annotated = isinstance(operation, AnnotatedOperation)
        operation = operation.base_op if is_annotated else operation.base_gate
    return operation


def _may_have_entries(instruction: CircuitInstruction) -> bool:
    if len(instruction.qubits) < 2 or instruction.is_standard_gate():
        return False
    operation, base = instruction.operation, _base_of(instruction.operation)
    if base is operation:  # Qiskit's circuit for a matrix on two qubits is optimal
        is_large_matrix = isinstance(operation, _MATRICES) and operation.num_qubits > 2
        return is_large_matrix or isinstance(operation, (*_DIAGONALS, *_PREPARATIONS))
    if not isinstance(base, Gate) or CircuitInstruction(base).is_standard_gate():
        return False
    return base.num_qubits > 1 or not isinstance(base, library.UnitaryGate)


def has_isometry(circuit: QuantumCircuit) -> bool:
    """Say whether a circuit has a state, a matrix, an oracle or a controlled circuit."""
    return any(map(_may_have_entries, other_operations(circuit)))


def most_isometries_on_a_qubit(circuit: QuantumCircuit) -> int:
    """Count the gates that `has_isometry` looks for, on the qubit with most, but at least 1."""
    gates = filter(_may_have_entries, other_operations(circuit))
    return max(Counter(qubit for gate in gates for qubit in gate.qubits).values(), default=1)


class IsometryBuilder:
    """This builder replaces states, matrices, oracles and controlled circuits, where it gains.

    The operations named in `kept` stay. `options_for` says how to build on some of the qubits.
    """

    def __init__(self, kept: Collection[str], options_for: OptionsFor, num_qubits: int) -> None:
        self.kept, self.options_for, self.reader = kept, options_for, ControlReader()
        self.loads = np.zeros(num_qubits)
        """All that has been built loses this much, as `approximation/loss.py` counts it."""
        self.prepared: set[int] = set()
        """These qubits were taken to be in |0> before some gate."""

    def _is_ours(self, instruction: CircuitInstruction) -> bool:
        if instruction.is_control_flow() or not _may_have_entries(instruction):
            return False
        operation, base = instruction.operation, _base_of(instruction.operation)
        names = {name_with_closed_controls(operation), base.name}
        names |= {"unitary"} if isinstance(base, _MATRICES) else set()
        return names.isdisjoint(self.kept) and not base.is_parameterized()

    def _unconjugated(self, instruction: CircuitInstruction) -> QuantumCircuit | None:
        if not self._is_ours(instruction):
            return None
        size = len(instruction.qubits)
        return without_conjugation(self.reader.read(instruction.operation, range(size)), size)

    def build(self, circuit: QuantumCircuit, start: Start) -> QuantumCircuit:
        """Return the new circuit, or the same one if nothing is replaced."""
        circuit = rewritten(circuit, self._unconjugated)
        qubits = range(circuit.num_qubits)
        return self._block(circuit, qubits, set(start.zeros), start.unused(len(qubits)))

    def _block(
        self, block: QuantumCircuit, places: Sequence[int], zeros: set[int], unused: set[int]
    ) -> QuantumCircuit:
        """Build a circuit whose qubits stand on `places` of the whole.

        `zeros` start in |0>. So do the `unused` qubits, if their first gate is a preparation.
        """
        placed = list(with_indices(block, places))
        replaced: dict[int, Any] = {}
        for number, (instruction, qubits) in enumerate(placed):
            operation: Any = None if instruction.is_standard_gate() else instruction.operation
            if instruction.is_control_flow():
                blocks = [self._exactly(inner, qubits) for inner in operation.blocks]
                if any(new is not old for new, old in zip(blocks, operation.blocks, strict=True)):
                    replaced[number] = operation.replace_blocks(blocks)
            elif number not in replaced and self._is_ours(instruction):
                if self.reader.read(operation, qubits).controls:
                    replaced |= self._controlled_run(placed, number)
                else:
                    assumed = unused if isinstance(operation, _PREPARATIONS) else zeros
                    known = [k for k, q in enumerate(qubits) if q in assumed]
                    replaced[number] = self._single(operation, qubits, known)
                    self.prepared.update(qubits[k] for k in known)
            if instruction.name == "reset":
                zeros.update(qubits)
                unused.update(qubits)
            elif instruction.name not in ("barrier", "delay"):
                zeros.difference_update(qubits)
                unused.difference_update(qubits)
        return with_replacements(block, {k: new for k, new in replaced.items() if new is not None})

    def _exactly(self, block: QuantumCircuit, places: Sequence[int]) -> QuantumCircuit:
        """Build a block of control flow, which may run any number of times."""
        size = len(self.loads)
        exact = IsometryBuilder(self.kept, lambda on: self.options_for(on).exactly(), size)
        return exact._block(block, places, set(), set())

    def _noted(
        self, entries: DenseIsometry, qubits: list[int], zeros: Sequence[int] = ()
    ) -> QuantumCircuit | None:
        if (built := circuit_for(entries, self.options_for(qubits), zeros)) is None:
            return None
        is_state = len(entries.inputs) == len(zeros)
        loss = -math.log(max(built.fidelity, 1e-300)) * (1 if is_state else _UNLUCKY_INPUT)
        self.loads[qubits] += math.sqrt(loss / len(qubits))
        return built.circuit

    def _single(self, operation: Any, qubits: list[int], zeros: list[int]) -> QuantumCircuit | None:
        n = len(qubits)
        if isinstance(operation, _DIAGONALS):
            return _as_diagonal(operation)
        if isinstance(base := _base_of(operation), _MATRICES) and base.num_qubits == n:
            matrix = base.to_matrix() if base is operation else matrix_of(operation)
            return self._noted(of_unitary(orthonormal(matrix)), qubits, zeros)
        entries = isometry_of_preparation(operation)
        if entries is None or is_inverse_preparation(operation):
            return None
        # On any other input than |0>, such a gate is the whole operator that Qiskit builds.
        if not isinstance(operation, library.Initialize):
            is_zero = set(zeros).issuperset(range(len(entries.inputs), n))
            return self._noted(entries, qubits) if is_zero else None
        if (state := self._noted(entries, qubits)) is None:
            return None
        resets = QuantumCircuit(n)
        resets.reset(range(n))
        return resets.compose(state)

    def _controlled_run(
        self, placed: list[tuple[CircuitInstruction, list[int]]], first: int
    ) -> dict[int, QuantumCircuit | None]:
        """Replace a controlled gate, and the next ones on its targets that commute with it."""
        run: dict[int, tuple[Controlled, Matrix]] = {}
        targets = self.reader.read(placed[first][0].operation, placed[first][1]).targets
        for number in range(first, len(placed) if len(targets) <= _MOST_TARGETS else 0):
            instruction, qubits = placed[number]
            if set(targets).isdisjoint(qubits):
                continue
            what = self.reader.read(instruction.operation, range(len(qubits)))
            is_alike = what.controls and [qubits[k] for k in what.targets] == targets
            if not (is_alike and self._is_ours(instruction)):
                break
            try:
                matrix = matrix_of(what.gate)
            except QiskitError:  # it has an opaque gate
                break
            commutators = (matrix @ other - other @ matrix for _, other in run.values())
            if any(np.abs(each).max() > EXACT for each in commutators):
                break
            run[number] = what, matrix
        if not run:
            return {}
        basis = shared_eigenbasis([matrix for _, matrix in run.values()])
        new: dict[int, Any] = {
            k: controlled_eigenvalues(what, basis.conj().T @ matrix @ basis, len(placed[k][1]))
            for k, (what, matrix) in run.items()
        }
        if any(circuit is None for circuit in new.values()):
            return dict.fromkeys(run)
        theirs = sum(estimated_gates(alone(placed[k][0].operation)) for k in run)
        ours, entries = sum(map(estimated_gates, new.values())), of_unitary(basis)
        is_diagonal = np.abs(basis - np.diag(np.diag(basis))).max() <= EXACT / 10
        if ours + 2 * entries.counting_bound() * (not is_diagonal) >= theirs:
            return dict.fromkeys(run)
        if not is_diagonal:
            exactly = self.options_for(targets).exactly()
            change = checked(any_circuit(entries, exactly), entries).circuit
            last = max(run)
            new[first] = new[first].compose(change.inverse(), run[first][0].targets, front=True)
            new[last] = new[last].compose(change, run[last][0].targets)
        return new


def _as_diagonal(gate: Any) -> QuantumCircuit | None:
    """Return a diagonal gate or an oracle as a polynomial in its bits, if that has fewer gates."""
    n = gate.num_qubits
    if isinstance(gate, library.DiagonalGate):
        circuit = diagonal_circuit(np.angle(gate.params))
        return None if "diagonal" in circuit.count_ops() else circuit
    if n > _MOST_DIAGONAL_QUBITS:
        return None
    turn = QuantumCircuit(n)  # a bit flip is a sign between H gates
    if isinstance(gate, library.BitFlipOracleGate):
        turn.h(n - 1)
    signs = evolved(turn.compose(gate.definition).compose(turn), np.ones((1 << n, 1)))[:, 0]
    circuit = turn.compose(diagonal_circuit(np.pi * (signs.real < 0))).compose(turn)
    return circuit if estimated_gates(circuit) < estimated_gates(gate.definition) else None
