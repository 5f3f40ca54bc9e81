"""Replaces a circuit's high-level gates by the constructions of this package."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from typing import Any, NamedTuple

from qiskit.circuit import (
    CONTROL_FLOW_OP_NAMES,
    AnnotatedOperation,
    Barrier,
    ControlFlowOp,
    ControlledGate,
    Delay,
    Gate,
    Instruction,
    QuantumCircuit,
    Qubit,
    Reset,
    library,
)

from ...circuits.controls import Controlled, ControlReader, is_elementary
from ...circuits.gate_kinds import is_users_own, name_with_closed_controls, with_fresh_definition
from ...circuits.instructions import has_jump
from ...circuits.wires import Control, PlacedOperation, Start, changed_qubits
from . import multiplier
from .adders import add_adder
from .ands import Writer
from .comparator import Comparator, add_comparator
from .controlled import add_controlled, is_one_qubit_matrix
from .toffoli_pairs import with_paired_toffolis

_ADDERS = {library.HalfAdderGate: "half", library.ModularAdderGate: "fixed"}
_COMPARATORS = (library.IntegerComparatorGate, Comparator)
_WRAPPERS = (library.AndGate, library.OrGate, library.PhaseOracleGate, library.BitFlipOracleGate)
_BUILT = (*_ADDERS, *_COMPARATORS, library.MultiplierGate, library.MCMTGate)
_LOOK_AHEAD = 64


def _items(
    circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[Any]
) -> Iterator[PlacedOperation]:
    wire = dict(zip([*circuit.qubits, *circuit.clbits], [*qubits, *clbits], strict=False))
    for each in circuit.data:
        on, bits = [wire[q] for q in each.qubits], [wire[c] for c in each.clbits]
        yield PlacedOperation(each.operation, on, bits)


def _inside(operation: Any) -> QuantumCircuit | None:
    """Return the definition of an operation that only wraps a circuit, and otherwise None."""
    is_own = isinstance(operation, Instruction) and is_users_own(operation)
    return operation.definition if is_own or isinstance(operation, _WRAPPERS) else None


def has_high_level_gate(circuit: QuantumCircuit) -> bool:
    """Say whether a circuit has a high-level gate at any depth. A Toffoli counts as one."""
    wide = (each for each in circuit.data if len(each.qubits) > 1 + each.is_standard_gate())
    return any(_is_or_has_one(each.operation) for each in wide)


def _is_or_has_one(operation: Any) -> bool:
    if isinstance(operation, ControlFlowOp):
        return any(map(has_high_level_gate, operation.blocks))
    gate, count = operation, 0
    while isinstance(gate, (AnnotatedOperation, ControlledGate)):
        inner = gate.base_gate if isinstance(gate, ControlledGate) else gate.base_op
        if inner is None:
            break
        gate, count = inner, count + gate.num_qubits - inner.num_qubits
    if isinstance(operation, _BUILT) or count > 1 or (count and is_one_qubit_matrix(gate)):
        return True
    return (inside := _inside(gate)) is not None and has_high_level_gate(inside)


def _lifetimes(
    controls: list[Control], coming: Sequence[PlacedOperation], reader: ControlReader
) -> Counter[Control]:
    """Count for each control how many of the next multi-controlled gates on its qubit share it."""
    lifetimes, now = Counter[Control](), {control.qubit: (control, control) for control in controls}
    for operation, qubits, _ in coming:
        if now.keys().isdisjoint(qubits):
            continue
        others = reader.read(operation, qubits).controls
        if operation.name == "x":
            control, as_it_is = now[qubits[0]]
            now[qubits[0]] = control, as_it_is.negated()
        elif len(others) > 2:
            now = {q: pair for q, pair in now.items() if pair[1] in others}
            lifetimes.update(control for control, _ in now.values())
        else:
            changed = changed_qubits(operation, qubits)
            now = {q: pair for q, pair in now.items() if q not in changed}
    return lifetimes


class GateOptions(NamedTuple):
    """What the constructions need to know of the device and the caller's options."""

    kept: Collection[str]
    """Operations with these names are left as they are."""
    is_on_all_pairs: bool


class _Builder:
    """A builder writes one circuit, or one block of control flow."""

    def __init__(self, options: GateOptions, clean: list[int], zeros: set[int]) -> None:
        self.options, self.zeros, self.has_built = options, zeros, False
        """`zeros` are the circuit's own qubits that a multiplier's result may take to be |0>."""
        self.results: set[int] = set()
        """These are the qubits that it has taken so."""
        self.writer = Writer(clean, as_tree=options.is_on_all_pairs)
        self.reader = ControlReader()
        self.kept = set(options.kept) - CONTROL_FLOW_OP_NAMES

    def _is_ours(self, operation: Any) -> bool:
        name = name_with_closed_controls(operation)
        return name not in self.kept and _is_or_has_one(operation)

    def _flattened(self, items: Iterator[PlacedOperation]) -> Iterator[PlacedOperation]:
        """Decompose the wrappers of high-level gates, and split each MCMT gate by its targets."""
        for item in items:
            operation, qubits, clbits = item
            if len(qubits) < 3 or not self._is_ours(operation) or isinstance(operation, Comparator):
                yield item
            elif isinstance(operation, library.MCMTGate) and is_elementary(operation.base_gate):
                count = operation.num_ctrl_qubits
                base = with_fresh_definition(operation.base_gate)
                gate = base.control(count, None, operation.ctrl_state, annotated=True)
                yield from (PlacedOperation(gate, [*qubits[:count], q]) for q in qubits[count:])
            elif self.reader.read(operation, qubits).controls or _inside(operation) is None:
                yield item
            else:
                self.writer.phase += operation.definition.global_phase
                yield from self._flattened(_items(operation.definition, qubits, clbits))

    def add_all(
        self, circuit: QuantumCircuit, qubits: Sequence[int], clbits: Sequence[Any]
    ) -> None:
        """Write a circuit, and leave every borrowed qubit clean."""
        self.writer.phase += circuit.global_phase
        flat = list(self._flattened(_items(circuit, qubits, clbits)))
        items = flat if "ccx" in self.kept else with_paired_toffolis(flat)
        self.has_built |= items is not flat
        for k, item in enumerate(items):
            operation, on, _ = item
            if not isinstance(operation, Gate) and isinstance(operation, Instruction):
                self.writer.undo()
            if isinstance(operation, (Barrier, Delay)):
                self.writer.add(*item)
                continue
            self.writer.take(on)
            is_ours = len(on) > 1 and self._is_ours(operation)
            if is_ours and self._add(item, items[k + 1 : k + _LOOK_AHEAD]):
                self.has_built = True
            else:
                self.writer.add(*item)
            self.zeros.difference_update(on)
            if isinstance(operation, Reset):
                self.zeros.update(on)
                self.writer.clean += on
        self.writer.undo()

    def _add(self, item: PlacedOperation, coming: Sequence[PlacedOperation]) -> bool:
        """Write a construction for the instruction, if there is one."""
        operation, qubits, _ = item
        if isinstance(operation, ControlFlowOp):
            return self._add_blocks(item)
        if isinstance(operation, _COMPARATORS):
            comparator = Comparator(len(qubits) - 1, operation.value, operation.geq)
            if not add_comparator(self.writer, comparator, qubits):
                self.add_all(comparator.definition, qubits, ())
            return True
        if type(operation) in _ADDERS:
            kind = _ADDERS[type(operation)]
            return add_adder(self.writer, operation.num_state_qubits, kind, qubits)
        if isinstance(operation, library.MultiplierGate):
            # On any other result register, Qiskit's circuit and the gate's definition differ.
            bits = operation.num_state_qubits
            if bits > multiplier.MOST_BITS or not self.zeros.issuperset(qubits[2 * bits :]):
                return False
            self.results.update(qubits[2 * bits :])
            product = multiplier.fourier_multiplier(bits, len(qubits) - 2 * bits)
            self.writer.add_circuit(product, qubits)
            return True
        what = self.reader.read(operation, qubits)
        is_flip = what.gate.name == "x"
        if len(what.controls) < 1 + 2 * is_flip or (is_flip and "mcx" in self.kept):
            return False
        if len(what.controls) > 1 and not self.writer.can_borrow():
            return False
        self._add_controlled(what, _lifetimes(what.controls, coming, self.reader))
        return True

    def _add_controlled(self, what: Controlled, lifetimes: Counter[Control]) -> None:
        """Write a controlled gate, or if it wraps high-level gates, each of those controlled.

        The inner gates then share the AND of the controls.
        """
        inside = _inside(what.gate)
        if inside is None or what.gate.name in self.kept or not has_high_level_gate(inside):
            add_controlled(self.writer, what, lifetimes)
            return
        lasting = Counter({control: 1 + lifetimes[control] for control in what.controls})
        if inside.global_phase != 0:
            phase = Controlled(library.GlobalPhaseGate(inside.global_phase), what.controls, [])
            add_controlled(self.writer, phase, lasting)
        for operation, qubits, _ in _items(inside, what.targets, ()):
            inner = self.reader.read(operation, qubits)
            self._add_controlled(inner._replace(controls=what.controls + inner.controls), lasting)

    def _add_blocks(self, item: PlacedOperation) -> bool:
        """Build the blocks of a control-flow operation, and say whether any of them changed.

        The blocks gain the qubits that they borrow. An operation with a `break` or a `continue` is
        left alone, since the jump could skip the undoing of an AND.
        """
        operation, qubits, clbits = item
        if any(map(has_jump, operation.blocks)):
            return False
        builders = [_Builder(self.options, self.writer.clean, set()) for _ in operation.blocks]
        for builder, block in zip(builders, operation.blocks, strict=True):
            builder.add_all(block, qubits, block.clbits)
        if not any(builder.has_built for builder in builders):
            return False
        wide = [*qubits, *_borrowed([builder.writer for builder in builders], qubits)]
        blocks = [
            _as_circuit(builder.writer, block, wide)
            for builder, block in zip(builders, operation.blocks, strict=True)
        ]
        self.writer.add(operation.replace_blocks(blocks), wide, clbits)
        return True


def _borrowed(writers: list[Writer], own: Sequence[int]) -> list[int]:
    used = {q for writer in writers for item in writer.written for q in item.qubits}
    return sorted(used.difference(own))


def _as_circuit(writer: Writer, like: QuantumCircuit, qubits: list[int]) -> QuantumCircuit:
    """Return the writer's instructions as a circuit on the bits of `like` and extra qubits."""
    circuit = like.copy_empty_like()
    circuit.add_bits([Qubit() for _ in qubits[like.num_qubits :]])
    circuit.global_phase, bit = writer.phase, dict(zip(qubits, circuit.qubits, strict=True))
    for operation, on, clbits in writer.written:
        circuit.append(operation, [bit[q] for q in on], clbits, copy=False)
    return circuit


def build_gates(
    circuit: QuantumCircuit, options: GateOptions, start: Start, spares: int
) -> tuple[QuantumCircuit, Collection[int]]:
    """Return the circuit with our constructions in it, or the same one if none of them applies.

    It may gain up to `spares` last qubits, which must start in |0> and end in it. Also return
    the qubits that were taken to start in |0> because a gate writes its result there.
    """
    own = range(circuit.num_qubits)
    clean = [*range(len(own), len(own) + spares), *sorted(start.zeros)]
    builder = _Builder(options, clean, start.unused(len(own)))
    builder.add_all(circuit, own, circuit.clbits)
    if not builder.has_built:
        return circuit, ()
    qubits = [*own, *_borrowed([builder.writer], own)]
    return _as_circuit(builder.writer, circuit, qubits), builder.results
