"""Lists the formats, and reads and writes a file in any of them."""

import contextlib
import math
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from qiskit.circuit import ControlFlowOp, ForLoopOp, QuantumCircuit
from qiskit.circuit.library import UnitaryGate
from qiskit.exceptions import QiskitError

from ..circuits.cliffords.limits import check_bits, check_gates
from ..circuits.instructions import walk
from ..errors import HFreeError
from .common.circuits import without_layout
from .common.comparing import WrongFileError
from .common.definitions import write_out_definitions
from .common.source import Source
from .common.text import PlacedError, read_bytes
from .openqasm.reading import read_qasm
from .openqasm.writing import can_read_qasm3, encode_qasm
from .qpy import encode_qpy, read_qpy
from .stim.reading import read_stim
from .stim.writing import encode_stim, to_stim


class Format(NamedTuple):
    """A format says how one kind of file is read and written."""

    read: Callable[[bytes, Path], Source | None]
    """This returns what a file says, or None if it is of another kind."""
    encode: Callable[[QuantumCircuit, Source], bytes]
    """This returns the file for a compiled circuit, after reading it back to compare."""


FORMATS = {
    "qpy": Format(read_qpy, encode_qpy),
    "stim": Format(read_stim, encode_stim),
    "qasm2": Format(read_qasm, partial(encode_qasm, version=2)),
    "qasm3": Format(read_qasm, partial(encode_qasm, version=3)),
}
"""Each format is under its suffix. Readers are tried in order, and OpenQASM's takes the rest."""

_SUFFIXES = [f".{name}" for name in sorted(["qasm", *FORMATS])]
SUFFIXES_IN_WORDS = f"{', '.join(_SUFFIXES[:-1])} or {_SUFFIXES[-1]}"


def read_source(path: Path) -> Source:
    """Return all that a file says, with its own gates decomposed and any layout dropped."""
    try:
        data = read_bytes(path)
        source = next(filter(None, (form.read(data, path) for form in FORMATS.values())))
        # Each format has checked what it could of these limits before its parser ran.
        check_bits(source.circuit.num_qubits, source.circuit.num_clbits)
        check_gates(_expanded_size(source.circuit, {}))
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
    source.circuit = without_layout(source.circuit)
    return source


def _expanded_size(circuit: QuantumCircuit, sizes: dict[str, int]) -> int:
    """Count the gates, with every turn of a loop and every definition written out."""
    total = 0
    for instruction in circuit.data:
        if instruction.is_standard_gate():
            total += 1
            continue
        operation = instruction.operation
        if isinstance(operation, ControlFlowOp):
            inside = sum(_expanded_size(block, sizes) for block in operation.blocks)
            turns = len(operation.params[0]) if isinstance(operation, ForLoopOp) else 1
            total += turns * max(inside, 1)
            continue
        if operation.name not in sizes:
            is_matrix = isinstance(operation, UnitaryGate)
            definition = None if is_matrix else getattr(operation, "definition", None)
            sizes[operation.name] = 1 if definition is None else _expanded_size(definition, sizes)
        total += sizes[operation.name]
    return total


def _check_angles(circuit: QuantumCircuit) -> None:
    for instruction in walk(circuit):
        for value in instruction.params:
            if isinstance(value, float) and not math.isfinite(value):
                raise HFreeError(f"'{instruction.name}' has the angle {value}, which is no number")


def output_format(path: Path, source_form: str) -> str:
    """Return the format that a name asks for. `.qasm` is version 2, unless the source was 3."""
    suffix = path.suffix.lower().removeprefix(".")
    if suffix == "qasm":
        return "qasm3" if source_form == "qasm3" else "qasm2"
    if suffix not in FORMATS:
        raise HFreeError(f"{path}: the name must end in {SUFFIXES_IN_WORDS}")
    return suffix


def check_writable(source: Source, form: str) -> None:
    """Refuse before the work what the format cannot say, in the source's own terms."""
    if form == "stim":
        to_stim(source.circuit, source)
        return
    annotations = sorted({each.instruction.name for each in source.extras.annotations})
    if names := annotations + (["sweep bits"] if source.extras.sweeps else []):
        raise HFreeError(f"only Stim's format can say {', '.join(names)}: write a .stim file")


def encode_circuit(circuit: QuantumCircuit, form: str, source: Source) -> bytes:
    """Return the contents of a file that has been read back, and found to be the circuit."""
    try:
        return FORMATS[form].encode(circuit, source)
    except WrongFileError as error:
        raise HFreeError(
            f"nothing was written, because the file would not read back as the circuit: {error}. "
            "Try another format, such as .qpy, and please report this"
        ) from None


def output_notes(path: Path, form: str, source: Source) -> Iterator[str]:
    """Yield what the user should know about a file that has been written."""
    if form == "qasm3" and not can_read_qasm3():
        yield f"{path} was not read back: that needs the [qasm3] extra"
    if source.extras.tags:
        yield f"tags on gates were left out: {', '.join(sorted(source.extras.tags)[:5])}"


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
