"""This module reads OpenQASM 2 and 3, and refuses a huge program before it is parsed."""

import dataclasses
import re
from functools import partial
from pathlib import Path

from qiskit import qasm2
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import IGate
from qiskit.exceptions import QiskitError

from ...convert.limits import check_bits, check_gates
from ...errors import HFreeError, import_extra
from ..common.source import Source
from ..common.text import PlacedError, decode
from .program import VERSION_LINE, Program, without_comments
from .qasm2_dialects import global_phase, parse_with_dialects

_PARSERS_PLACE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): (.*)")
"""The OpenQASM parsers start a message with a line, and a column that counts from 0."""
_QASM3_SIGNS = re.compile(r"(?:^|;)\s*(?:qubit|bit)\s*(?:\[\s*\d+\s*\]\s*\w|\s\w)|\$\d")
_SIZE = r"\[(?P<size>[^\[\];]*)\]"
_REGISTER = re.compile(rf"\b(?P<kind>qreg|creg)\s+(?P<name>\w+)\s*{_SIZE}")
_QASM3_REGISTER = re.compile(rf"\b(?P<kind>qubit|bit)\b\s*(?:{_SIZE}\s*)?(?P<name>\w+)")
_SIGNATURE = re.compile(r"\bdef\s+\w+\s*\([^{};]*")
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
    _check_size(program, version)
    is_physical = re.search(r"\$\d", program.text) is not None
    return Source(parse_qasm(program, version), f"qasm{version}", names_device_qubits=is_physical)


def _version(program: Program) -> int:
    if stated := VERSION_LINE.match(program.text):
        return 3 if stated[1] == "3" else 2
    is_third = "stdgates.inc" in program.built_in_includes or _QASM3_SIGNS.search(program.text)
    return 3 if is_third else 2


def parse_qasm(program: Program, version: int) -> QuantumCircuit:
    """Return the circuit of a program, whatever its size."""
    parse = _parse_qasm2
    if version == 3:
        import_extra("qiskit_qasm3_import", "qasm3")
        from .qasm3_importer import parse_qasm3 as parse
    try:
        return parse(program)
    except PlacedError:
        raise
    except QiskitError as error:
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


def _check_size(program: Program, version: int) -> None:
    """Count the bits that a program declares, and the gates that its statements stand for."""
    text = program.text
    widths = _check_registers(program, version)
    check_gates(text.count(";"))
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


def _check_registers(program: Program, version: int) -> dict[str, int]:
    """Return the number of qubits under each name, or an upper bound for an alias."""
    text = _SIGNATURE.sub("", program.text) if version == 3 else program.text
    declarations = list(_REGISTER.finditer(text))
    if version == 3:
        declarations += _QASM3_REGISTER.finditer(text)
    widths, qubits, clbits = {}, 0, 0
    for found in declarations:
        size = "1" if found["size"] is None else found["size"].strip()
        if not re.fullmatch("[0-9]{1,80}", size):
            if version == 3:  # unrolling finds the size, and checks it
                continue
            raise program.fault_at(found.start(), "a register's size must be a whole number")
        if found["kind"] in ("qreg", "qubit"):
            widths[found["name"]] = int(size)
            qubits += int(size)
        else:
            clbits += int(size)
    physical = [int(number) + 1 for number in re.findall(r"\$0*([0-9]{1,80})", program.text)]
    check_bits(max([qubits, *physical]), clbits)
    return widths | dict.fromkeys(re.findall(r"\blet\s+(\w+)", program.text), qubits)
