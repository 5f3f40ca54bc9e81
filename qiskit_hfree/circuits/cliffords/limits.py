"""Limits the size of a circuit that is read from text, before it is expanded."""

from ...errors import HFreeError
from ...options import check_size

MAX_GATES = 2_000_000
MAX_CLBITS = 1 << 16


def check_bits(qubits: int, clbits: int) -> None:
    """Raise HFreeError if there are too many qubits or classical bits."""
    check_size(qubits)
    if clbits > MAX_CLBITS:
        raise HFreeError(f"{clbits} classical bits is more than the limit of {MAX_CLBITS}")


def check_gates(count: int) -> None:
    """Raise HFreeError for too many gates, counted with every loop and definition expanded."""
    if count > MAX_GATES:
        raise HFreeError(f"the circuit expands to more than the limit of {MAX_GATES:,} gates")
