"""Reading a circuit file in any format. A fault gets an error that names its place."""

import io
import math
import re
from dataclasses import dataclass, field
from pathlib import Path

from qiskit import qpy
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..convert.stim_objects import StimExtras, check_stim_size, from_stim_circuit
from ..errors import HFreeError, import_extra
from .common.circuits import forget_layout
from .common.definitions import write_out_definitions
from .common.sizes import check_circuit_size, check_qasm_size, check_qpy_header, check_stim_nesting
from .common.text import VERSION_LINE, PlacedError, Program, decode, read_bytes, without_comments
from .openqasm.reading import parse_qasm2

_PARSERS_PLACE = re.compile(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): (.*)")
"""How the OpenQASM parsers start a message: with a line, and a column that counts from 0."""
_QASM3_SIGNS = re.compile(r"(?:^|;)\s*(?:qubit|bit)\s*(?:\[\s*\d+\s*\]\s*\w|\s\w)|\$\d")


@dataclass
class Source:
    """What a file says."""

    circuit: QuantumCircuit
    form: str
    """The format: "qasm2", "qasm3", "qpy" or "stim"."""
    extras: StimExtras = field(default_factory=StimExtras)
    names_device_qubits: bool = False
    """Whether its qubits are OpenQASM 3's `$0`, `$1` and so on."""


def read_circuit(path: Path) -> tuple[QuantumCircuit, str]:
    """The file's circuit and its format."""
    source = read_source(path)
    return source.circuit, source.form


def read_source(path: Path) -> Source:
    """All that the file says. Its own gates are written out, and a stored layout is dropped."""
    try:
        source = _parse(read_bytes(path), path)
        check_circuit_size(source.circuit)
        source.circuit = write_out_definitions(source.circuit)
        _check_angles(source.circuit)
    except PlacedError:
        raise
    except OSError as error:
        raise HFreeError(f"{error.filename or path}: {error.strerror}") from None
    except RecursionError:
        raise HFreeError(f"{path}: gates or expressions are nested too deeply") from None
    except QiskitError as error:
        raise HFreeError(f"{path}: {error.message}") from None
    forget_layout(source.circuit)
    return source


def _parse(data: bytes, path: Path) -> Source:
    if data.startswith(b"QISKIT"):
        return Source(parse_qpy(data), "qpy")
    text = decode(data)
    if "\0" in text:
        raise HFreeError("the file is not OpenQASM or QPY, nor is it Stim")
    code = without_comments(text)
    if not code.strip():
        raise HFreeError("the file holds no circuit")
    if _is_stim(text, code, path):
        return _read_stim(text, path)
    program = Program(text, path)
    version = _qasm_version(program)
    check_qasm_size(program, version)
    is_physical = re.search(r"\$\d", program.text) is not None
    return Source(parse_qasm(program, version), f"qasm{version}", names_device_qubits=is_physical)


def _is_stim(text: str, code: str, path: Path) -> bool:
    """`code` is the text without what OpenQASM takes for comments."""
    if VERSION_LINE.match(code):
        return False
    if path.suffix.lower() == ".stim":
        return True
    has_statements = ";" in re.sub("#.*", "", text)
    return not has_statements and re.match(r"\s*[A-Z][A-Z_0-9]*[\s(\[]", code) is not None


def _qasm_version(program: Program) -> int:
    if stated := VERSION_LINE.match(program.text):
        return 3 if stated[1] == "3" else 2
    is_third = "stdgates.inc" in program.built_in_includes or _QASM3_SIGNS.search(program.text)
    return 3 if is_third else 2


def parse_qasm(program: Program, version: int) -> QuantumCircuit:
    """The circuit of a program, whatever its size."""
    parse = parse_qasm2
    if version == 3:
        import_extra("qiskit_qasm3_import", "qasm3")
        from .openqasm.qasm3_importer import parse_qasm3 as parse
    try:
        return parse(program)
    except QiskitError as error:
        if place := _PARSERS_PLACE.match(" ".join(error.message.split())):
            raise program.fault(int(place[1]), int(place[2]), place[3]) from None
        raise


def parse_qpy(data: bytes) -> QuantumCircuit:
    """The one circuit of a QPY file."""
    try:
        check_qpy_header(data)
        (circuit,) = qpy.load(io.BytesIO(data))
    except HFreeError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise HFreeError(f"not a readable QPY file: {error}") from None
    return circuit


def _read_stim(text: str, path: Path) -> Source:
    stim = import_extra("stim", "stim")
    check_stim_nesting(text)
    try:
        parsed = stim.Circuit(text + "\n")
    except (ValueError, IndexError) as error:
        raise _stim_fault(text, path, error) from None
    check_stim_size(parsed)
    circuit, extras = from_stim_circuit(parsed)
    return Source(circuit, "stim", extras)


def _stim_fault(text: str, path: Path, error: Exception) -> PlacedError:
    """Stim names no line, so look for the first that fails on its own."""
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


def _check_angles(circuit: QuantumCircuit) -> None:
    for instruction in circuit.data:
        for value in instruction.params:
            if isinstance(value, QuantumCircuit):
                _check_angles(value)
            elif isinstance(value, float) and not math.isfinite(value):
                raise HFreeError(f"'{instruction.name}' has the angle {value}, which is no number")
