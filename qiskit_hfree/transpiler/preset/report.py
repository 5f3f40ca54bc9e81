"""The report that `explain` returns, and its table."""

import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from qiskit.circuit import QuantumCircuit

_HEADINGS = ("attempt", "depth", "gates", "errors", "seconds", "verdict")


@dataclass(frozen=True, eq=False)
class Attempt:
    """An attempt is one way in which a circuit was compiled, or could have been.

    Attributes:
        name: What was tried.
        circuit: The result, before the caller's last stages, or None if there is none.
        depth: Its two-qubit depth, or None.
        gates: Its two-qubit gates, or None.
        errors: How many faults are expected to change a measured bit, or None. With no
            calibration it is 6 for each two-qubit gate and 1 for each layer that a qubit waits.
        infidelity: An estimate, on the high side, of the fidelity that approximating has lost. It
            is 0 unless `approximation_degree` allows that. The errors include it.
        seconds: How long the attempt took.
        verdict: Whether it won, lost, was not admissible or not run, had no result or failed,
            and why.
    """

    __module__ = "qiskit_hfree"
    name: str
    circuit: QuantumCircuit | None = field(repr=False)
    depth: int | None
    gates: int | None
    errors: float | None
    infidelity: float | None
    seconds: float
    verdict: str


@dataclass(frozen=True, eq=False, repr=False)
class Report:
    """A report lists the attempts for one circuit. It prints as a table, in a notebook too.

    Attributes:
        circuit: What `transpile` returns.
        attempts: Each attempt in its order, with Qiskit's own first.
        winner: The attempt whose circuit was chosen.
        spare_qubits: The device's qubits, beside the circuit's own, that must start in `|0>`.
        hints: Sentences that explain the result, or name an option which may improve it.
        pub: The compiled pub, if a pub was given.
    """

    __module__ = "qiskit_hfree"
    circuit: QuantumCircuit
    attempts: list[Attempt]
    winner: Attempt
    spare_qubits: list[int]
    hints: list[str]
    pub: Any = None

    def _rows(self) -> Iterator[tuple[str, ...]]:
        yield _HEADINGS
        for each in self.attempts:
            metrics = [str(each.depth), str(each.gates), f"{each.errors or 0:.4g}"]
            metrics = metrics if each.circuit is not None else ["", "", ""]
            loss = f", at an infidelity of {each.infidelity:.2g}" if each.infidelity else ""
            yield each.name, *metrics, f"{each.seconds:.2f}", " ".join(each.verdict.split()) + loss

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self._rows(), strict=True)]
        lines = (
            "  ".join([name.ljust(widths[0]), *map(str.rjust, metrics, widths[1:]), verdict])
            for name, *metrics, verdict in self._rows()
        )
        return "\n".join([*lines, *(f"Hint: {hint}" for hint in self.hints)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"
