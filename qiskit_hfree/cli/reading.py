"""Reading a circuit file as users save it, and refusing one that is too large."""

import codecs
import contextlib
import io
import re
import struct
from pathlib import Path
from typing import Any

from qiskit import qasm2, qpy
from qiskit.circuit import ControlFlowOp, ForLoopOp, QuantumCircuit
from qiskit.exceptions import QiskitError

from ..errors import HFreeError, import_extra
from ..options import check_size

MAX_BYTES = 32 << 20
MAX_GATES = 2_000_000
MAX_CLBITS = 1 << 16

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)', re.DOTALL)
_REGISTER = re.compile(r"\b(?:(qreg|creg)\s+\w+|(qubit|bit))\s*\[([^\]]{0,80})\]")
_GATE_BODY = re.compile(r"\bgate\s[^{};]*\{[^{}]*\}")


def read_circuit(path: Path) -> tuple[QuantumCircuit, str]:
    """The file's circuit and its format. A fault is an HFreeError that names the place."""
    try:
        data = _read_bytes(path, MAX_BYTES)
        circuit, form = (
            (_from_qpy(data), "qpy") if data[:6] == b"QISKIT" else _from_qasm(data, path)
        )
        _check_bits(circuit.num_qubits, circuit.num_clbits)
        _check_gates(_expanded_size(circuit, {}))
    except OSError as error:
        raise HFreeError(f"{path}: {error.strerror}") from None
    except RecursionError:
        raise HFreeError(f"{path}: gates or expressions are nested too deeply") from None
    except QiskitError as error:
        cause = " ".join(error.message.split())
        place = re.match(r"(?:<input>:|L)?(\d+)(?:,|:C)(\d+): ", cause)
        where = f"{path}:{place[1]}:{int(place[2]) + 1}" if place else path
        raise HFreeError(f"{where}: {cause[place.end() if place else 0 :]}") from None
    return circuit, form


def _read_bytes(path: Path, room: int) -> bytes:
    with path.open("rb") as file:
        data = file.read(room + 1)
    if len(data) > room:
        raise HFreeError(f"the input is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def _with_includes(text: str, folder: Path, depth: int = 0) -> str:
    """The text, then that of the files that it includes. The parser reports a missing one."""
    for name in re.findall(r'\binclude\s*"([^"]+)"', text):
        if name not in ("qelib1.inc", "stdgates.inc") and (folder / name).is_file():
            if depth > 8:
                raise HFreeError(f"includes are nested too deeply at {name}")
            inner = _decode(_read_bytes(folder / name, max(0, MAX_BYTES - len(text))))
            text += _with_includes(inner, folder, depth + 1)
    return text


def _from_qpy(data: bytes) -> QuantumCircuit:
    try:
        _check_qpy_header(data)
        (circuit,) = qpy.load(io.BytesIO(data))
    except HFreeError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise HFreeError(f"not a readable QPY file: {error}") from None
    return circuit


def _check_qpy_header(data: bytes) -> None:
    """A few bytes can declare billions of bits, so read the counts before Qiskit acts on them."""
    version, count = struct.unpack_from("!6xB3xQ", data)
    if version > 18:  # the last layout that is known here
        return
    if count != 1:
        raise HFreeError(f"the file holds {count} circuits, and must hold one")
    start = 18 + (version >= 5) + (version >= 10)  # a type key, then an encoding key
    if version >= 16:  # a table of offsets
        (start,) = struct.unpack_from("!Q", data, start)
    qubits, clbits, gates = struct.unpack_from(
        "!5xII12xQ" if version > 1 else "!10xII12xQ", data, start
    )
    _check_bits(qubits, clbits)
    _check_gates(gates)


def _decode(data: bytes) -> str:
    """The text with plain newlines and no comments. Lines and columns stay where they were."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    # Only a comment can need more than ASCII, so a legacy code page needs no guessing.
    text = re.sub(r"\r\n?", "\n", data.decode(encoding, "replace")).removesuffix("\x1a")
    text = _STRING_OR_COMMENT.sub(
        lambda m: m[0] if m[0][0] == '"' else re.sub(".", " ", m[0]), text
    )
    return re.sub("[\ufeff\xa0]", " ", text)


def _from_qasm(data: bytes, path: Path) -> tuple[QuantumCircuit, str]:
    text = _decode(data)
    if not text.strip():
        raise HFreeError("the file holds no circuit")
    if "\0" in text:
        raise HFreeError("the file is not OpenQASM or QPY")
    whole = _with_includes(text, path.parent)
    _check_declarations(whole)
    version = re.match(r"\s*OPENQASM\s+(\d+)", text)
    if not (version[1] == "3" if version else re.search(r"\bqubit\b|stdgates\.inc|\$\d", text)):
        legacy = {
            "custom_instructions": _legacy_gates(whole),
            "custom_classical": qasm2.LEGACY_CUSTOM_CLASSICAL,
        }
        return qasm2.loads(text, include_path=[path.parent], **legacy), "qasm2"
    importer = import_extra("qiskit_qasm3_import", "qasm3")
    with contextlib.redirect_stderr(io.StringIO()) as printed:  # its parser prints some errors
        try:
            return importer.parse(text), "qasm3"
        except RecursionError:
            raise
        except Exception as error:
            raise HFreeError(_qasm3_cause(error, printed.getvalue())) from None


def _legacy_gates(text: str) -> list[qasm2.CustomInstruction]:
    """Qiskit's extra gate names, except those that the file defines for itself."""
    defined = set(re.findall(r"\bgate\s+(\w+)", text))
    return [gate for gate in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if gate.name not in defined]


def _qasm3_cause(error: Exception, printed: str) -> str:
    if found := re.match(r"line (\d+):(\d+) (.{1,200})", printed):
        return f"{found[1]},{found[2]}: {found[3]}"
    inner = error.__cause__.args[0] if error.__cause__ and error.__cause__.args else None
    if token := getattr(inner, "offendingToken", None):
        return f"{token.line},{token.column}: unexpected {token.text!r}"
    return str(getattr(error, "message", error)) or "not valid OpenQASM 3"


def _check_declarations(text: str) -> None:
    """Refuse what would take too much memory, before a parser spends it."""
    qubits = clbits = 0
    for found in _REGISTER.finditer(text):
        if not re.fullmatch(r"\s*[0-9]+\s*", found[3]):
            line = text.count("\n", 0, found.start()) + 1
            column = found.start() - text.rfind("\n", 0, found.start()) - 1
            raise HFreeError(f"{line},{column}: a register's size must be a whole number")
        if found[0].startswith("q"):
            qubits += int(found[3])
        else:
            clbits += int(found[3])
    _check_bits(qubits, clbits)
    _check_gates(text.count(";"))
    # A statement with no index acts on a whole register.
    statements = _GATE_BODY.sub("", text).split(";")
    _check_gates(sum(1 if "[" in s or "$" in s else qubits for s in statements))


def _check_bits(qubits: int, clbits: int) -> None:
    check_size(qubits)
    if clbits > MAX_CLBITS:
        raise HFreeError(f"{clbits} classical bits is more than the limit of {MAX_CLBITS}")


def _check_gates(count: int) -> None:
    if count > MAX_GATES:
        raise HFreeError(f"the circuit expands to more than the limit of {MAX_GATES:,} gates")


def _expanded_size(circuit: QuantumCircuit, sizes: dict[str, int]) -> int:
    total = 0
    for instruction in circuit.data:
        operation: Any = None if instruction.is_standard_gate() else instruction.operation
        if isinstance(operation, ControlFlowOp):
            turns = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
            total += turns * sum(_expanded_size(block, sizes) for block in operation.blocks)
        elif operation is not None and operation.name not in sizes:
            inside = getattr(operation, "definition", None) if operation.name != "unitary" else None
            sizes[operation.name] = 1 if inside is None else _expanded_size(inside, sizes)
        total += sizes.get(instruction.name, 1)
    return total
