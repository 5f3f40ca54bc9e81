"""How large a circuit may be when a short text stands for it. Check before spending the memory."""

from ..errors import HFreeError
from ..options import check_size

MAX_GATES = 2_000_000
MAX_CLBITS = 1 << 16


def check_bits(qubits: int, clbits: int) -> None:
    """Refuse too many qubits or classical bits."""
    check_size(qubits)
    if clbits > MAX_CLBITS:
        raise HFreeError(f"{clbits} classical bits is more than the limit of {MAX_CLBITS}")


def check_gates(count: int) -> None:
    """Refuse too many gates, counted with every loop and definition written out."""
    if count > MAX_GATES:
        raise HFreeError(f"the circuit expands to more than the limit of {MAX_GATES:,} gates")
