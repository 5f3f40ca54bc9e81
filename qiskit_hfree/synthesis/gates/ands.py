"""Writes circuits in which *clean* qubits, which are in |0>, hold ANDs of controls.

An AND is a Toffoli with relative phases, which takes three CX gates. The phases depend only on its
inputs, and undoing the AND cancels them. So an AND stays *live*, and later gates share it, until
one of its inputs is about to change.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import RCCXGate, XGate

from ...circuits.instructions import with_indices
from ...circuits.wires import Control, PlacedOperation, changed_qubits


@dataclass
class _And:
    inputs: list[Control]
    output: int
    covers: frozenset[Control]
    """The output is 1 exactly when all of these controls hold. None of them is itself an AND."""


class _Operand(NamedTuple):
    control: Control
    lifetime: int
    """This many of the coming gates could use the operand."""
    ready: int = 0
    """The operand is ready after this many ANDs in a row."""


def with_open_controls(
    gate: Any, controls: Sequence[Control], targets: Sequence[int]
) -> list[PlacedOperation]:
    """Place a gate whose first qubits are controls, with X gates round the open ones."""
    flips = [PlacedOperation(XGate(), [qubit]) for qubit, value in controls if not value]
    return [*flips, PlacedOperation(gate, [*(c.qubit for c in controls), *targets]), *flips]


class Writer:
    """A writer collects instructions. It may borrow the `clean` qubits, listed best first.

    With `as_tree` the ANDs form a balanced tree, which suits all-to-all coupling. Otherwise they
    work inwards from both ends of the controls, which needs little routing.
    """

    def __init__(self, clean: Iterable[int], as_tree: bool) -> None:
        self.clean, self.as_tree = list(clean), as_tree
        self.written: list[PlacedOperation] = []
        self.phase: Any = 0.0
        self._live: list[_And] = []
        self._served: dict[int, set[int]] = {}
        """This maps each qubit that was borrowed to the qubits of the gate that it last served."""

    def add(self, operation: Any, qubits: Sequence[int], clbits: Sequence[Any] = ()) -> None:
        """Write an instruction, after undoing the ANDs that it would spoil."""
        if getattr(operation, "base_class", None) is XGate:  # an X only negates the ANDs' input

            def after(control: Control) -> Control:
                return control.negated() if control.qubit == qubits[0] else control

            for each in self._live:
                each.inputs = list(map(after, each.inputs))
                each.covers = frozenset(map(after, each.covers))
        else:
            self.undo(changed_qubits(operation, qubits))
        self.written.append(PlacedOperation(operation, qubits, clbits))

    def add_circuit(self, circuit: QuantumCircuit, qubits: Sequence[int]) -> None:
        """Write a circuit of gates on these qubits."""
        for instruction, on in with_indices(circuit, qubits):
            self.add(instruction.operation, on)
        self.phase += circuit.global_phase

    def add_controlled(
        self, gate: Any, controls: Sequence[Control], targets: Sequence[int]
    ) -> None:
        """Write a gate whose first qubits are controls, with X gates round the open ones."""
        self.undo(targets)
        self.written += with_open_controls(gate, controls, targets)

    def add_between(
        self, turn: Any, gate: Any, controls: Sequence[Control], helpers: Sequence[int]
    ) -> None:
        """Write a gate between two turns of its last control, which together are diagonal."""
        *others, last = controls
        turns = [turn] if last.value else [XGate(), turn]
        opening = [PlacedOperation(each, [last.qubit]) for each in turns]
        self.written += opening
        self.written += with_open_controls(gate, others, [last.qubit, *helpers])
        self.written += opening[::-1]

    def take(self, qubits: Collection[int]) -> None:
        """Stop treating these qubits as clean, and undo any AND that they hold."""
        self._undo_where(lambda each: each.output in qubits)
        self.clean = [qubit for qubit in self.clean if qubit not in qubits]

    def undo(self, qubits: Collection[int] | None = None) -> None:
        """Undo the ANDs that read any of these qubits, or all of them."""
        self._undo_where(lambda e: qubits is None or any(c.qubit in qubits for c in e.inputs))

    def _undo_where(self, is_chosen: Callable[[_And], bool]) -> None:
        outputs = {each.output for each in self._live if is_chosen(each)}
        for each in self._live if outputs else ():  # also undo the ANDs that are built on these
            if any(control.qubit in outputs for control in each.inputs):
                outputs.add(each.output)
        for each in reversed([each for each in self._live if each.output in outputs]):
            self.written += with_open_controls(RCCXGate(), each.inputs, [each.output])
            self._live.remove(each)
            self.clean.insert(0, each.output)

    def can_borrow(self) -> bool:
        """Say whether any qubit is clean, or would be once the ANDs are undone."""
        return bool(self.clean or self._live)

    def borrow(self, near: Collection[int]) -> int:
        """Take a clean qubit, preferring one that last served `near`, and then one never used."""

        def distance(qubit: int) -> int:
            return 1 if qubit not in self._served else 2 * self._served[qubit].isdisjoint(near)

        qubit = min(self.clean, key=distance)
        self.clean.remove(qubit)
        self._served[qubit] = set(near)
        return qubit

    def give_back(self, qubits: Sequence[int]) -> None:
        """Mark borrowed qubits as clean again. They must be back in |0>."""
        self.undo(qubits)
        self.clean = [*qubits, *self.clean]

    def _covered(self, control: Control) -> frozenset[Control]:
        found = (each.covers for each in self._live if control == Control(each.output))
        return next(found, frozenset([control]))

    def conjoin(self, first: Control, second: Control, near: Collection[int]) -> Control:
        """Write the AND of two controls onto a clean qubit, and return it as a control."""
        covers = self._covered(first) | self._covered(second)
        self._live.append(_And([first, second], self.borrow(near), covers))
        self.written += with_open_controls(RCCXGate(), [first, second], [self._live[-1].output])
        return Control(self._live[-1].output)

    def _shared(self, controls: Sequence[Control], keep: int) -> list[Control]:
        """Return the controls with live ANDs in place of some, and undo the ANDs in the way."""
        left, shared = set(controls), []
        for each in sorted(self._live, key=lambda each: -len(each.covers)):
            if each.covers <= left:
                left -= each.covers
                shared.append(Control(each.output))
        needed = {control.qubit for control in [*shared, *left]}
        for each in reversed(self._live):
            if each.output in needed:
                needed.update(control.qubit for control in each.inputs)
        is_short = len(shared) + len(left) - keep > len(self.clean)
        qubits = {control.qubit for control in controls}
        in_the_way = {e.output for e in self._live if any(c.qubit in qubits for c in e.covers)}
        self._undo_where(lambda e: e.output not in needed and (is_short or e.output in in_the_way))
        return sorted([*shared, *left], key=lambda control: min(self._covered(control)))

    def _next_pair(self, operands: list[_Operand]) -> tuple[int, int]:
        """Choose, among the operands that last longest, the two neighbours that are ready first."""
        longest, second = sorted((each.lifetime for each in operands), reverse=True)[:2]
        lasting = [k for k, each in enumerate(operands) if each.lifetime >= second]
        pairs = list(pairwise(lasting))
        if longest > second:
            pairs = [pair for pair in pairs if any(operands[k].lifetime == longest for k in pair)]
        if not self.as_tree:
            pairs = [pairs[0], pairs[-1]]
        return min(pairs, key=lambda pair: max(operands[k].ready for k in pair))

    def reduce(
        self,
        controls: Sequence[Control],
        keep: int,
        lifetimes: Mapping[Control, int],
        reserve: int = 0,
    ) -> list[Control]:
        """AND the controls together until at most `keep` are left, and return those.

        If there are too few clean qubits for that, more controls are returned, and up to `reserve`
        qubits are left clean.
        """
        operands = [
            _Operand(control, min(lifetimes.get(each, 0) for each in self._covered(control)))
            for control in self._shared(controls, keep)
        ]
        reserve *= len(operands) - keep > len(self.clean)
        while len(operands) > keep and len(self.clean) > reserve:
            left, right = self._next_pair(operands)
            early, late = sorted((operands[left], operands[right]), key=lambda each: each.ready)
            output = self.conjoin(early.control, late.control, [each.qubit for each in controls])
            operands[left] = _Operand(output, min(early.lifetime, late.lifetime), late.ready + 1)
            del operands[right]
        return [each.control for each in operands]
