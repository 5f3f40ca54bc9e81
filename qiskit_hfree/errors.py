"""The package's one exception."""

from qiskit.exceptions import QiskitError


class HFreeError(QiskitError):
    """Raised for every refusal. The message names the cause."""

    def __str__(self) -> str:
        return str(self.message)


class NotCliffordError(HFreeError):
    """An instruction is valid but is not a Clifford gate."""
