"""Holds the size limits for every format.

Each format also checks what it can before its parser runs.
"""

from pathlib import Path

from qiskit.circuit import ControlFlowOp, ForLoopOp, QuantumCircuit
from qiskit.circuit.library import UnitaryGate

from ...circuits.cliffords.limits import check_bits, check_gates
from ...errors import HFreeError

MAX_BYTES = 32 << 20


def read_bytes(path: Path, room: int = MAX_BYTES) -> bytes:
    """Return a file's contents. Raise HFreeError if they are more than `room` bytes."""
    with path.open("rb") as file:
        data = file.read(room + 1)
    if len(data) > room:
        raise HFreeError(f"the input is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def check_circuit_size(circuit: QuantumCircuit) -> None:
    """Raise if a parsed circuit is too large, counting loop iterations and gates' definitions."""
    check_bits(circuit.num_qubits, circuit.num_clbits)
    check_gates(_expanded_size(circuit, {}))


def _expanded_size(circuit: QuantumCircuit, sizes: dict[str, int]) -> int:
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
