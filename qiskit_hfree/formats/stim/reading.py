"""Reads Stim's text into a Qiskit circuit.

Stim numbers its results in order: they are its *records*. Each measurement gets a classical bit
of its own, in that order. What a Qiskit circuit cannot hold is kept beside it, as `StimExtras`.
"""

import re
from pathlib import Path
from typing import Any

from qiskit.circuit import (
    CircuitInstruction,
    ClassicalRegister,
    Clbit,
    Measure,
    QuantumCircuit,
    QuantumRegister,
    Reset,
)

from ...circuits.cliffords import stim_objects
from ...circuits.cliffords.limits import check_bits
from ...circuits.rewriting import filled
from ...errors import HFreeError, import_extra
from ..common.source import Annotation, Source, StimExtras
from ..common.text import PlacedError, decode
from ..openqasm.program import VERSION_LINE, without_comments

_MAX_NESTING = 100
"""REPEAT blocks may nest this deep. Stim's parser recurses into each, with no limit of its own."""

_MEASURED_AXIS = {
    "M": "Z", "MX": "X", "MY": "Y",
    "MR": "Z", "MRX": "X", "MRY": "Y",
    "MZZ": "Z", "MXX": "X", "MYY": "Y",
}  # fmt: skip
_RESET_AXIS = {"R": "Z", "RX": "X", "RY": "Y", "MR": "Z", "MRX": "X", "MRY": "Y"}
_FEEDBACK_PAULI = {"CX": "X", "CY": "Y", "CZ": "Z", "XCZ": "X", "YCZ": "Y"}


def read_stim(data: bytes, path: Path) -> Source | None:
    """Return the circuit and extras of a Stim file, or None if the file is of another kind."""
    text = decode(data)
    if not _is_stim(text, path):
        return None
    stim = import_extra("stim", "stim")
    _check_nesting(text)
    try:
        parsed = stim.Circuit(text + "\n")
    except (ValueError, IndexError) as error:
        raise _fault(text, path, error) from None
    stim_objects.check_stim_size(parsed)
    return from_stim_circuit(parsed)


def from_stim_circuit(circuit: Any) -> Source:
    """Convert a noiseless `stim.Circuit` to a circuit and its extras, unrolling REPEAT blocks."""
    reader = _Reader(circuit.num_qubits)
    for instruction in stim_objects.flattened(circuit):
        reader.read(instruction)
    return Source(reader.circuit(), "stim", reader.extras)


def _is_stim(text: str, path: Path) -> bool:
    code = without_comments(text)
    if "\0" in text or not code.strip() or VERSION_LINE.match(code):
        return False
    if path.suffix.lower() == ".stim":
        return True
    has_statements = ";" in re.sub("#.*", "", text)
    return not has_statements and re.match(r"\s*[A-Z][A-Z_0-9]*[\s(\[]", code) is not None


def _check_nesting(text: str) -> None:
    """Refuse REPEAT blocks that are nested too deeply to parse."""
    depth = 0
    for token in re.findall(r"\[[^\]\n]*\]|#.*|[{}]", text):  # tags and comments hide braces
        depth += (token == "{") - (token == "}")
        if depth > _MAX_NESTING:
            raise HFreeError(f"REPEAT blocks nest deeper than the limit of {_MAX_NESTING}")


def _fault(text: str, path: Path, error: Exception) -> PlacedError:
    """Return an error at the first line that fails to parse alone, since Stim names no line."""
    stim = import_extra("stim", "stim")
    for number, line in enumerate(text.split("\n"), start=1):
        try:
            if not re.match("[^#]*[{}]", line):  # half a block always fails
                stim.Circuit(line + "\n")
        except UnicodeDecodeError:  # Stim quotes one byte of a longer character
            return PlacedError(f"{path}:{number}: a character outside ASCII in {line[:60]!r}")
        except (ValueError, IndexError) as fault:
            return PlacedError(f"{path}:{number}: {fault}")
    return PlacedError(f"{path}: {error}")


class _Reader:
    """A reader collects the steps of a Stim circuit, one instruction at a time."""

    def __init__(self, num_qubits: int) -> None:
        self.register = QuantumRegister(num_qubits, "q")
        self.qubits = list(self.register)
        self.extras = StimExtras()
        self.steps: list[tuple[CircuitInstruction, Clbit | None]] = []
        """Each instruction comes with the bit that must be 1 for it to run, if there is one."""
        self.measured: list[Clbit] = []
        self.records: list[Clbit | bool] = []  # a constant where the record is padding

    def read(self, instruction: Any) -> None:
        name = instruction.name
        data = stim_objects.gate_data(name)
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
        elif name not in stim_objects.WITHOUT_EFFECT:
            if instruction.tag:
                self.extras.tags.add(instruction.tag)
            for targets in instruction.target_groups():
                self._act(name, targets)

    def circuit(self) -> QuantumCircuit:
        circuit = QuantumCircuit(self.register, *self._record_registers())
        circuit.add_bits(list(self.extras.sweeps.values()))
        for instruction, control in self.steps:
            if control is None:
                filled(circuit, [instruction])
            else:
                with circuit.if_test((control, True)):
                    circuit.append(instruction)
        return circuit

    def _record_registers(self) -> list[ClassicalRegister]:
        """Return registers for the measured bits, with each bit that controls a gate on its own.

        OpenQASM 2 needs that. Without such bits there is one register.
        """
        controls = {control for _, control in self.steps}
        groups: list[list[Clbit]] = []
        for bit in self.measured:
            if not groups or bit in controls or groups[-1][-1] in controls:
                groups.append([])
            groups[-1].append(bit)
        if len(groups) == 1:
            return [ClassicalRegister(name="rec", bits=self.measured)]
        return [ClassicalRegister(name=f"rec{k}", bits=bits) for k, bits in enumerate(groups)]

    def _act(self, name: str, targets: list[Any]) -> None:
        if name == "MPAD":
            self._pad(bool(targets[0].value))
        elif name in _MEASURED_AXIS or name == "MPP":
            self._measure(stim_objects.pauli_product(name, targets, _MEASURED_AXIS.get(name)))
        elif any(map(stim_objects.is_classical, targets)):
            self._feed_back(name, targets)
        elif stim_objects.gate_data(name).is_unitary:
            self._add(stim_objects.unitary_gates(name, targets))
        elif name not in _RESET_AXIS:
            raise HFreeError(f"Stim's {name} is not supported")
        if name in _RESET_AXIS:
            qubit = targets[0].value
            self.steps.append((CircuitInstruction(Reset(), [self.qubits[qubit]]), None))
            self._add([(stim_objects.Z_TO_AXIS[_RESET_AXIS[name]], [qubit])])

    def _add(self, gates: list[stim_objects.StimGate], control: Clbit | None = None) -> None:
        self.steps += [(gate, control) for gate in stim_objects.to_instructions(gates, self.qubits)]

    def _measure(self, product: stim_objects.Product) -> None:
        if not product.axes:
            return self._pad(product.negated)
        bit = Clbit()
        before, qubit, after = stim_objects.onto_one_qubit(product)
        self._add(before)
        self.steps.append((CircuitInstruction(Measure(), [self.qubits[qubit]], [bit]), None))
        self._add(after)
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
        if name in ("XCZ", "YCZ") or (name == "CZ" and not stim_objects.is_classical(control)):
            control, target = target, control
        if stim_objects.is_classical(target):
            if name == "CZ":  # between two classical bits it does nothing
                return
            raise HFreeError(f"{name} cannot have a record or a sweep bit as its target")
        bit = self._sweep_bit(control) if control.is_sweep_bit_target else self._record(control)
        if bit is not False:
            self._add([(_FEEDBACK_PAULI[name], [target.value])], None if bit is True else bit)

    def _record(self, target: Any) -> Clbit | bool:
        if not 0 < -target.value <= len(self.records):
            raise HFreeError(f"rec[{target.value}] does not name an earlier measurement")
        return self.records[target.value]

    def _sweep_bit(self, target: Any) -> Clbit:
        sweeps = self.extras.sweeps
        if target.value not in sweeps:
            check_bits(len(self.qubits), len(self.measured) + len(sweeps) + 1)
            sweeps[target.value] = Clbit()
        return sweeps[target.value]
