"""Reads OpenQASM 2 and 3, and refuses a huge program before it is parsed."""

import dataclasses
import re
from functools import partial
from pathlib import Path

from qiskit import qasm2
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import IGate

from ...circuits.cliffords.limits import check_bits, check_gates
from ...errors import HFreeError, import_extra
from ..common.source import Source
from ..common.text import decode
from .program import VERSION_LINE, Program, without_comments
from .qasm2_dialects import global_phase, parse_with_dialects

_PARSERS_PLACE = re.compile(r"<input>:(\d+),(\d+): (.*)")
"""Qiskit's parser starts a message with a line, and a column that counts from 0."""
_QASM3_SIGNS = re.compile(r"(?:^|[;}])\s*(?:qubit|bit)\s*(?:\[\s*\d+\s*\]\s*\w|\s\w)|\$\d")
_REGISTER = re.compile(r"\b(qreg|creg)\s+(\w+)\s*\[([^\[\];]*)\]")
_GATE_DEFINITION = re.compile(r"\bgate\s+(\w+)[^{};]*\{([^{}]*)\}")
_NAME_WITHOUT_INDEX = re.compile(r"\b([^\W\d]\w*)\b(?!\s*\[\s*\d+\s*\])")


def read_qasm(data: bytes, path: Path) -> Source:
    """Return what an OpenQASM file says, in either version."""
    text = decode(data)
    if "\0" in text:
        raise HFreeError("the file is not OpenQASM or QPY, nor is it Stim")
    if not without_comments(text).strip():
        raise HFreeError("the file holds no circuit")
    program = Program(text, path)
    version = _version(program)
    check_gates(program.text.count(";"))
    if version == 2:  # the reader of version 3 has a budget of its own
        _check_size(program)
    is_physical = re.search(r"\$\d", program.text) is not None
    return Source(parse_qasm(program, version), f"qasm{version}", names_device_qubits=is_physical)


def _version(program: Program) -> int:
    if stated := VERSION_LINE.match(program.text):
        return 3 if stated[1] == "3" else 2
    is_third = "stdgates.inc" in program.built_in_includes or _QASM3_SIGNS.search(program.text)
    return 3 if is_third else 2


def parse_qasm(program: Program, version: int) -> QuantumCircuit:
    """Return the circuit of a program, whatever its size."""
    if version == 3:
        import_extra("pyqasm", "qasm3")
        from .qasm3 import parse_qasm3

        return parse_qasm3(program)
    try:
        return _parse_qasm2(program)
    except qasm2.QASM2ParseError as error:
        if place := _PARSERS_PLACE.match(" ".join(error.message.split())):
            raise program.fault(int(place[1]), int(place[2]), place[3]) from None
        raise


def _parse_qasm2(program: Program) -> QuantumCircuit:
    """Qiskit's legacy gates need no definition, unless the program takes their names."""
    taken = set(re.findall(r"\b(?:gate|qreg|creg)\s+(\w+)", program.text))
    has_library = "qelib1.inc" in program.built_in_includes
    gates = []
    for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS:
        if gate.name == "u0":  # it only waits, but Qiskit's holds a gate for each unit of time
            gate = dataclasses.replace(gate, constructor=lambda length: IGate())
        if has_library:
            gate = dataclasses.replace(gate, builtin=True)
        if gate.name not in taken:
            gates.append(gate)
    if "gphase" not in taken:
        gates.append(qasm2.CustomInstruction("gphase", 1, 0, global_phase, builtin=True))
    parse = partial(
        qasm2.loads,
        include_path=(),
        custom_instructions=gates,
        custom_classical=qasm2.LEGACY_CUSTOM_CLASSICAL,
    )
    return parse_with_dialects(program, parse, has_own_phase="gphase" in taken)


def _check_size(program: Program) -> None:
    """Count the bits that a program declares, and the gates that its statements stand for."""
    text, widths, counts = program.text, {}, {"qreg": 0, "creg": 0}
    for found in _REGISTER.finditer(text):
        if not re.fullmatch(r"\s*[0-9]{1,80}\s*", found[3]):
            raise program.fault_at(found.start(), "a register's size must be a whole number")
        counts[found[1]] += int(found[3])
        widths[found[2]] = int(found[3]) if found[1] == "qreg" else 1
    check_bits(*counts.values())
    sizes: dict[str, int] = {}

    def size_of(statement: str) -> int:
        # A statement with a register's bare name acts on each of the register's qubits.
        names = _NAME_WITHOUT_INDEX.findall(statement)
        size = max((sizes.get(name, 1) for name in names), default=0)
        return size * max((widths.get(name, 1) for name in names), default=1)

    for name, body in _GATE_DEFINITION.findall(text):
        called = (_NAME_WITHOUT_INDEX.findall(statement) for statement in body.split(";"))
        sizes[name] = 1 + sum(max(sizes.get(n, 1) for n in names) for names in called if names)
        check_gates(sizes[name])
    check_gates(sum(map(size_of, _GATE_DEFINITION.sub("", text).split(";"))))
