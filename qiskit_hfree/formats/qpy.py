"""QPY, Qiskit's binary format."""

import io
import struct
from pathlib import Path

from qiskit import qpy
from qiskit.circuit import QuantumCircuit

from ..convert.limits import check_bits, check_gates
from ..errors import HFreeError
from .common.circuits import layout_of
from .common.comparing import WrongFileError, check_same
from .common.source import Source

_LAST_KNOWN_VERSION = 18


def read_qpy(data: bytes, path: Path) -> Source | None:
    """The one circuit of a QPY file, or None if the file is of another kind."""
    if not data.startswith(b"QISKIT"):
        return None
    try:
        _check_header(data)
        (circuit,) = qpy.load(io.BytesIO(data))
    except HFreeError:
        raise
    except Exception as error:  # a damaged file can fail in any way
        raise HFreeError(f"not a readable QPY file: {error}") from None
    return Source(circuit, "qpy")


def _check_header(data: bytes) -> None:
    """A few bytes can declare billions of bits, so read the counts before Qiskit acts on them."""
    version, count = struct.unpack_from("!6xB3xQ", data)
    if version > _LAST_KNOWN_VERSION:
        return
    if count != 1:
        raise HFreeError(f"the file holds {count} circuits, and must hold one")
    start = 18 + (version >= 5) + (version >= 10)  # a type key, then an encoding key
    if version >= 16:  # a table of offsets
        (start,) = struct.unpack_from("!Q", data, start)
    circuit_header = "!5xII12xQ" if version > 1 else "!10xII12xQ"
    qubits, clbits, gates = struct.unpack_from(circuit_header, data, start)
    check_bits(qubits, clbits)
    check_gates(gates)


def encode_qpy(circuit: QuantumCircuit, source: Source) -> bytes:
    """The file, with the layout and the global phase."""
    buffer = io.BytesIO()
    qpy.dump(circuit, buffer)
    (read_back,) = qpy.load(io.BytesIO(buffer.getvalue()))
    check_same(circuit, read_back)
    if layout_of(read_back) != layout_of(circuit):
        raise WrongFileError("it has another layout")
    if read_back.global_phase != circuit.global_phase:
        raise WrongFileError("it has another global phase")
    return buffer.getvalue()
