"""Writing a compiled circuit: read back and compared first, then whole or not at all."""

import contextlib
import io
import os
from importlib.util import find_spec
from pathlib import Path

from qiskit import qpy
from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError

from ..convert.stim_objects import from_stim_circuit
from ..errors import HFreeError, import_extra
from .common.circuits import layout_of
from .common.comparing import first_difference
from .common.definitions import write_out_definitions
from .common.text import Program
from .files import Source, parse_qasm
from .openqasm.writing import to_qasm2, to_qasm3
from .stim.writing import measurement_order, to_stim

_FORMATS = {".qasm2": "qasm2", ".qasm3": "qasm3", ".qpy": "qpy", ".stim": "stim"}


def output_format(path: Path, source_form: str) -> str:
    """The format that a file name asks for. `.qasm` is version 2, unless the source was 3."""
    suffix = path.suffix.lower()
    if suffix == ".qasm":
        return "qasm3" if source_form == "qasm3" else "qasm2"
    if suffix not in _FORMATS:
        raise HFreeError(f"{path}: the name must end in .qasm, .qasm2, .qasm3, .qpy or .stim")
    return _FORMATS[suffix]


def check_writable(source: Source, form: str) -> None:
    """Refuse before the work what the format cannot say, in the source's own terms."""
    if form == "stim":
        stim_text(source.circuit, source)
    elif names := source.extras.needing_stim():
        raise HFreeError(f"only Stim's format can say {', '.join(names)}: write a .stim file")


def can_read_back(form: str) -> bool:
    """OpenQASM 3 can be written without the extra that reads it."""
    return form != "qasm3" or find_spec("qiskit_qasm3_import") is not None


def stim_text(circuit: QuantumCircuit, source: Source) -> str:
    """A circuit compiled from the source, with the source's records and annotations."""
    start, _ = layout_of(circuit)
    return to_stim(circuit, measurement_order(source.circuit), source.extras, start)


def encode_circuit(circuit: QuantumCircuit, form: str, source: Source) -> bytes:
    """The contents of a file that has been read back, and found to be the circuit."""
    if form == "qpy":
        return _encode_qpy(circuit)
    if form == "stim":
        return _encode_stim(circuit, source)
    return _encode_qasm(circuit, form, source)


def _encode_qpy(circuit: QuantumCircuit) -> bytes:
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    (read_back,) = qpy.load(io.BytesIO(buffer.getvalue()))
    _check_same(first_difference(circuit, read_back))
    if layout_of(read_back) != layout_of(circuit):
        raise _wrong_file("it has another layout")
    if read_back.global_phase != circuit.global_phase:
        raise _wrong_file("it has another global phase")
    return buffer.getvalue()


def _encode_qasm(circuit: QuantumCircuit, form: str, source: Source) -> bytes:
    if form == "qasm2":
        text = to_qasm2(circuit)
    else:
        text = to_qasm3(circuit, device_qubits=source.names_device_qubits)
    text += _layout_comment(circuit, "//")
    if can_read_back(form):
        try:
            read_back = parse_qasm(Program(text, Path("output")), version=int(form[-1]))
        except QiskitError as error:
            raise _wrong_file(f"it cannot be read ({error.message})") from None
        _check_same(first_difference(circuit, write_out_definitions(read_back)))
    return text.encode()


def _encode_stim(circuit: QuantumCircuit, source: Source) -> bytes:
    bits = [circuit.find_bit(m.bit).index for m in measurement_order(source.circuit)]
    text = stim_text(circuit, source) + _layout_comment(circuit, "#")
    if bits != list(range(len(bits))):
        text += f"# record k is classical bit {bits}[k]\n"
    read_back, extras = from_stim_circuit(import_extra("stim", "stim").Circuit(text))
    if extras.annotations != source.extras.annotations:
        raise _wrong_file("its detectors or observables differ")
    sweep_bits = {number: bit for bit, number in source.extras.sweeps.items()}
    bits += [circuit.find_bit(sweep_bits[number]).index for number in extras.sweeps.values()]
    if len(bits) != read_back.num_clbits:
        raise _wrong_file("it has another number of measurements")
    _check_same(first_difference(circuit, read_back, bits))
    return text.encode()


def _layout_comment(circuit: QuantumCircuit, mark: str) -> str:
    """Only QPY can hold a layout."""
    if circuit.layout is None:
        return ""
    first, last = layout_of(circuit)
    return f"{mark} input qubit k starts on qubit {first}[k]\n{mark} and ends on qubit {last}[k]\n"


def _check_same(difference: str | None) -> None:
    if difference is not None:
        raise _wrong_file(difference)


def _wrong_file(difference: str) -> HFreeError:
    return HFreeError(
        f"nothing was written, because the file would not read back as the circuit: {difference}. "
        "Try another format, such as .qpy, and please report this"
    )


def write_whole(files: dict[Path, bytes]) -> None:
    """Write each file beside its place, and move them there once all are complete."""
    temporaries = {
        path: path.resolve().with_name(f".qiskit-hfree.{os.getpid()}.{number}.tmp")
        for number, path in enumerate(files)
    }
    try:
        for path, temporary in temporaries.items():
            temporary.write_bytes(files[path])
        for path, temporary in temporaries.items():
            temporary.replace(path.resolve())
    except OSError as error:
        raise HFreeError(f"{path}: {error.strerror}") from None
    finally:
        for temporary in temporaries.values():
            with contextlib.suppress(OSError):
                temporary.unlink()
