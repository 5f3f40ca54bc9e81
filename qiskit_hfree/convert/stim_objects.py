"""Stim's tableaux and circuits as Qiskit's.

Stim numbers its results in order: they are its *records*. Each measurement gets a classical bit
of its own, in that order. What a Qiskit circuit cannot hold is kept beside it, as `StimExtras`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Gate,
    Measure,
    QuantumCircuit,
    QuantumRegister,
    Reset,
    library,
)
from qiskit.quantum_info import Clifford

from ..errors import HFreeError, NotCliffordError, import_extra
from ..options import check_size
from .limits import check_bits, check_gates
from .writing import appender

SHARED_GATES: dict[str, Gate] = {
    "X": library.XGate(),
    "Y": library.YGate(),
    "Z": library.ZGate(),
    "H": library.HGate(),
    "S": library.SGate(),
    "S_DAG": library.SdgGate(),
    "SQRT_X": library.SXGate(),
    "SQRT_X_DAG": library.SXdgGate(),
    "CX": library.CXGate(),
    "CY": library.CYGate(),
    "CZ": library.CZGate(),
    "SWAP": library.SwapGate(),
    "ISWAP": library.iSwapGate(),
    "SQRT_XX": library.RXXGate(math.pi / 2),
    "SQRT_YY": library.RYYGate(math.pi / 2),
    "SQRT_ZZ": library.RZZGate(math.pi / 2),
    "SQRT_XX_DAG": library.RXXGate(-math.pi / 2),
    "SQRT_YY_DAG": library.RYYGate(-math.pi / 2),
    "SQRT_ZZ_DAG": library.RZZGate(-math.pi / 2),
}
"""Stim's gates that Qiskit has too. The others are read through Stim's own decomposition."""

_MEASURED_AXIS = {
    "M": "Z", "MX": "X", "MY": "Y",
    "MR": "Z", "MRX": "X", "MRY": "Y",
    "MZZ": "Z", "MXX": "X", "MYY": "Y",
}  # fmt: skip
_RESET_AXIS = {"R": "Z", "RX": "X", "RY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y"}
_AXIS_TO_Z = {"X": "H", "Y": "SQRT_X", "Z": "I"}
_Z_TO_AXIS = {"X": "H", "Y": "SQRT_X_DAG", "Z": "I"}
_FEEDBACK_PAULI = {"CX": "X", "CY": "Y", "CZ": "Z", "XCZ": "X", "YCZ": "Y"}
_WITHOUT_EFFECT = ("TICK", "QUBIT_COORDS", "SHIFT_COORDS")


class Annotation(NamedTuple):
    """A DETECTOR, OBSERVABLE_INCLUDE or MPAD, and how many measurements come before it."""

    measurements_before: int
    instruction: Any


@dataclass
class StimExtras:
    """What a Stim circuit says beyond its gates, measurements, resets and feedback."""

    annotations: list[Annotation] = field(default_factory=list)
    sweeps: dict[Clbit, int] = field(default_factory=dict)
    """The classical bits that stand for sweep bits, with their numbers."""
    coordinates: dict[int, list[float]] = field(default_factory=dict)
    """Each qubit's QUBIT_COORDS."""
    tags: set[str] = field(default_factory=set)
    """The tags on gates and measurements, which compiling cannot keep."""

    def needing_stim(self) -> list[str]:
        """The names of the parts that bear on results, and that only Stim's format can say."""
        names = {annotation.instruction.name for annotation in self.annotations}
        return sorted(names) + (["sweep bits"] if self.sweeps else [])


def from_stim_tableau(tableau: Any) -> Clifford | QuantumCircuit:
    """A `stim.Tableau` as a Clifford, or as an empty circuit if it has no qubits."""
    check_size(len(tableau))
    xx, xz, zx, zz, x_signs, z_signs = tableau.to_numpy()
    bits = np.block([[xx, xz, x_signs[:, None]], [zx, zz, z_signs[:, None]]])
    return Clifford(bits, validate=False) if len(tableau) else QuantumCircuit(0)


def from_unitary_stim_circuit(circuit: Any) -> QuantumCircuit:
    """A `stim.Circuit` of gates alone. Raises NotCliffordError for anything else that acts."""
    check_stim_size(circuit)
    for instruction, _ in _with_repetitions(circuit):
        name = instruction.name
        if name in _WITHOUT_EFFECT:
            continue
        if not _gate_data(name).is_unitary:
            raise NotCliffordError(f"the Stim circuit is not unitary: it has {name}")
        if any(map(_is_classical, instruction.targets_copy())):
            raise NotCliffordError(
                f"the Stim circuit is not unitary: a record or sweep bit controls {name}"
            )
    return from_stim_circuit(circuit)[0]


def check_stim_size(circuit: Any) -> None:
    """Refuse a `stim.Circuit` that is too large once its REPEAT blocks are written out."""
    check_size(circuit.num_qubits)
    size = 0
    for instruction, repetitions in _with_repetitions(circuit):
        targets = len(instruction.targets_copy())
        gates = targets // 2 if _gate_data(instruction.name).is_two_qubit_gate else targets
        size += repetitions * max(gates, 1)
    check_gates(size)
    check_bits(circuit.num_qubits, circuit.num_measurements)


def from_stim_circuit(circuit: Any) -> tuple[QuantumCircuit, StimExtras]:
    """A noiseless `stim.Circuit`, with its REPEAT blocks written out."""
    reader = _Reader(circuit.num_qubits)
    for instruction in _without_empty_blocks(circuit).flattened():
        reader.read(instruction)
    return reader.circuit(), reader.extras


def _with_repetitions(circuit: Any, repetitions: int = 1) -> Iterator[tuple[Any, int]]:
    """Each instruction once, with the number of times that it runs."""
    for item in circuit:
        if item.name == "REPEAT":
            yield from _with_repetitions(item.body_copy(), repetitions * item.repeat_count)
        else:
            yield item, repetitions


def _without_empty_blocks(circuit: Any) -> Any:
    """An empty block has no size, yet Stim would go round it as often as it says."""
    kept = type(circuit)()
    for item in circuit:
        if item.name == "REPEAT":
            body = _without_empty_blocks(item.body_copy())
            if len(body):
                kept.append(type(item)(item.repeat_count, body))
        else:
            kept.append(item)
    return kept


@cache
def _gate_data(name: str) -> Any:
    return import_extra("stim", "stim").gate_data(name)


@cache
def _parts(name: str) -> list[tuple[Gate, list[int]]]:
    """One of Stim's one- or two-qubit gates as Qiskit's gates, on qubits 0 and 1."""
    qubits = [0, 1] if _gate_data(name).is_two_qubit_gate else [0]
    if name in SHARED_GATES:
        return [(SHARED_GATES[name], qubits)]
    alone = import_extra("stim", "stim").Circuit()
    alone.append(name, qubits)
    return [
        (SHARED_GATES[part.name], [target.value for target in group])
        for part in alone.decomposed()
        for group in part.target_groups()
    ]


def _is_classical(target: Any) -> bool:
    return bool(target.is_measurement_record_target or target.is_sweep_bit_target)


class _Product(NamedTuple):
    """A product of Paulis on different qubits, perhaps negated."""

    axes: dict[int, str]
    negated: bool


def _product(name: str, targets: Sequence[Any]) -> _Product:
    """The product that some targets of an instruction stand for. A qubit may come twice."""
    pauli_string = import_extra("stim", "stim").PauliString
    factors: dict[int, Any] = {}
    sign = 1 + 0j
    for target in targets:
        axis = _MEASURED_AXIS.get(name) or target.pauli_type
        factors[target.value] = factors.get(target.value, pauli_string(1)) * pauli_string(axis)
        if target.is_inverted_result_target:
            sign = -sign
    sign *= math.prod(factor.sign for factor in factors.values())
    if sign.imag:
        raise HFreeError(f"{name} has a product of Paulis that is not Hermitian")
    axes = {qubit: "IXYZ"[factor[0]] for qubit, factor in factors.items() if factor.weight}
    return _Product(axes, negated=sign.real < 0)


class _Step(NamedTuple):
    """An instruction, and the bit that must be 1 for it to run, if there is one."""

    instruction: CircuitInstruction
    control: Clbit | None = None


class _Reader:
    """Gathers the steps of a Stim circuit, one instruction at a time."""

    def __init__(self, num_qubits: int) -> None:
        self.register = QuantumRegister(num_qubits, "q")
        self.qubits = list(self.register)
        self.extras = StimExtras()
        self.steps: list[_Step] = []
        self.measured: list[Clbit] = []
        self.records: list[Clbit | bool] = []  # a constant where the record is padding
        self.sweep_bits: dict[int, Clbit] = {}

    def read(self, instruction: Any) -> None:
        name = instruction.name
        data = _gate_data(name)
        is_measurement = name in _MEASURED_AXIS or name in ("MPP", "MPAD")
        if is_measurement and any(instruction.gate_args_copy()):
            raise HFreeError(f"{name} with a probability is noise: compile first, then add noise")
        if data.is_noisy_gate and not is_measurement:
            raise HFreeError(f"{name} is a noise channel: compile first, then add noise")
        if name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            self._annotate(instruction)
        elif name == "QUBIT_COORDS":
            for target in instruction.targets_copy():
                self.extras.coordinates[target.value] = instruction.gate_args_copy()
        elif name not in _WITHOUT_EFFECT:
            if instruction.tag:
                self.extras.tags.add(instruction.tag)
            for targets in instruction.target_groups():
                self._act(name, targets)

    def circuit(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.register, *self._record_registers())
        circuit.add_bits(list(self.sweep_bits.values()))
        append = appender(circuit)
        for instruction, control in self.steps:
            if control is None:
                append(instruction)
            else:
                with circuit.if_test((control, True)):
                    circuit.append(instruction)
        return circuit

    def _record_registers(self) -> list[ClassicalRegister]:
        """One register, cut so that a bit that is fed back stands alone, as OpenQASM 2 needs."""
        controls = {step.control for step in self.steps}
        groups: list[list[Clbit]] = []
        for bit in self.measured:
            if not groups or bit in controls or groups[-1][-1] in controls:
                groups.append([])
            groups[-1].append(bit)
        names = ["rec"] if len(groups) == 1 else [f"rec{k}" for k in range(len(groups))]
        return [
            ClassicalRegister(name=name, bits=bits)
            for name, bits in zip(names, groups, strict=True)
        ]

    def _act(self, name: str, targets: list[Any]) -> None:
        if name == "MPAD":
            self._pad(bool(targets[0].value))
        elif name in ("SPP", "SPP_DAG"):
            self._rotate(_product(name, targets), backwards=name == "SPP_DAG")
        elif name in _MEASURED_AXIS or name == "MPP":
            self._measure(_product(name, targets))
        elif any(map(_is_classical, targets)):
            self._feed_back(name, targets)
        elif _gate_data(name).is_unitary:
            self._gate(name, *(target.value for target in targets))
        elif name not in _RESET_AXIS:
            raise HFreeError(f"Stim's {name} is not supported")
        if name in _RESET_AXIS:
            qubit = targets[0].value
            self.steps.append(_Step(CircuitInstruction(Reset(), [self.qubits[qubit]])))
            self._gate(_Z_TO_AXIS[_RESET_AXIS[name]], qubit)

    def _gate(self, name: str, *qubits: int, control: Clbit | None = None) -> None:
        for gate, places in _parts(name):
            on = [self.qubits[qubits[place]] for place in places]
            self.steps.append(_Step(CircuitInstruction(gate, on), control))

    def _gather(self, product: _Product) -> tuple[int, list[tuple[int, int]]]:
        """Turn a product into Z on one qubit, with a tree of CX. Returns both."""
        for qubit, axis in product.axes.items():
            self._gate(_AXIS_TO_Z[axis], qubit)
        holders, tree = sorted(product.axes), []
        while len(holders) > 1:
            tree += list(zip(holders[1::2], holders[::2], strict=False))
            holders = holders[::2]
        for pair in tree:
            self._gate("CX", *pair)
        if product.negated:
            self._gate("X", holders[0])
        return holders[0], tree

    def _scatter(self, product: _Product, root: int, tree: list[tuple[int, int]]) -> None:
        """Undo `_gather`."""
        if product.negated:
            self._gate("X", root)
        for pair in reversed(tree):
            self._gate("CX", *pair)
        for qubit, axis in product.axes.items():
            self._gate(_Z_TO_AXIS[axis], qubit)

    def _rotate(self, product: _Product, backwards: bool) -> None:
        if product.axes:
            root, tree = self._gather(product)
            self._gate("S_DAG" if backwards else "S", root)
            self._scatter(product, root, tree)

    def _measure(self, product: _Product) -> None:
        if not product.axes:
            self._pad(product.negated)
            return
        bit = Clbit()
        root, tree = self._gather(product)
        self.steps.append(_Step(CircuitInstruction(Measure(), [self.qubits[root]], [bit])))
        self._scatter(product, root, tree)
        self.measured.append(bit)
        self.records.append(bit)

    def _pad(self, value: bool) -> None:
        padding = import_extra("stim", "stim").CircuitInstruction("MPAD", [int(value)])
        self.extras.annotations.append(Annotation(len(self.measured), padding))
        self.records.append(value)

    def _annotate(self, instruction: Any) -> None:
        for target in instruction.targets_copy():
            if not target.is_measurement_record_target:
                raise HFreeError(f"{instruction.name} with a Pauli target is not supported")
            self._record(target)
        self.extras.annotations.append(Annotation(len(self.measured), instruction))

    def _feed_back(self, name: str, targets: list[Any]) -> None:
        control, target = targets
        if name in ("XCZ", "YCZ") or (name == "CZ" and not _is_classical(control)):
            control, target = target, control
        if _is_classical(target):
            if name == "CZ":  # between two classical bits it does nothing
                return
            raise HFreeError(f"{name} cannot have a record or a sweep bit as its target")
        bit = self._sweep_bit(control) if control.is_sweep_bit_target else self._record(control)
        if bit is not False:
            self._gate(_FEEDBACK_PAULI[name], target.value, control=None if bit is True else bit)

    def _record(self, target: Any) -> Clbit | bool:
        if not 0 < -target.value <= len(self.records):
            raise HFreeError(f"rec[{target.value}] does not name an earlier measurement")
        return self.records[target.value]

    def _sweep_bit(self, target: Any) -> Clbit:
        if target.value not in self.sweep_bits:
            check_bits(len(self.qubits), len(self.measured) + len(self.sweep_bits) + 1)
            bit = self.sweep_bits[target.value] = Clbit()
            self.extras.sweeps[bit] = target.value
        return self.sweep_bits[target.value]
