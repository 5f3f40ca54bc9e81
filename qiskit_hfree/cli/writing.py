"""Writing a compiled circuit, whole or not at all."""

import contextlib
import io
import os
from pathlib import Path

from qiskit import qasm2, qasm3, qpy
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..errors import HFreeError

_SUFFIXES = {".qpy": "qpy", ".qasm2": "qasm2", ".qasm3": "qasm3"}


def output_format(path: Path, source: str) -> str:
    """The format that a file name asks for. `.qasm` is version 2, unless the source was 3."""
    if path.suffix.lower() == ".qasm":
        return "qasm3" if source == "qasm3" else "qasm2"
    if path.suffix.lower() not in _SUFFIXES:
        raise HFreeError(f"{path}: the name must end in .qasm, .qasm2, .qasm3 or .qpy")
    return _SUFFIXES[path.suffix.lower()]


def encode_circuit(circuit: QuantumCircuit, form: str) -> bytes:
    """A file's contents. OpenQASM cannot hold a layout, so it goes into two comments."""
    if form == "qpy":
        buffer = io.BytesIO()
        qpy.dump(circuit, buffer)
        return buffer.getvalue()
    try:
        text = (qasm2 if form == "qasm2" else qasm3).dumps(circuit).rstrip("\n") + "\n"
    except QiskitError as error:
        raise HFreeError(f"cannot write the circuit as {form}; try .qpy: {error.message}") from None
    if circuit.layout is not None:
        first, last = layout_of(circuit)
        text += f"// input qubit k starts on qubit {first}[k]\n// and ends on qubit {last}[k]\n"
    return text.encode()


def layout_of(circuit: QuantumCircuit) -> tuple[list[int], list[int]]:
    """Where each of the source's qubits starts in a transpiled circuit, and where it ends."""
    if circuit.layout is None:
        return list(range(circuit.num_qubits)), list(range(circuit.num_qubits))
    return circuit.layout.initial_index_layout(True), circuit.layout.final_index_layout(True)


def write_whole(path: Path, data: bytes) -> None:
    """Write all of a file or none of it."""
    target = path.resolve()
    temporary = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        temporary.write_bytes(data)
        temporary.replace(target)
    except OSError as error:
        raise HFreeError(f"{path}: {error.strerror}") from None
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
