"""Tells the user what became of each attempt to compile a circuit."""

import html
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from qiskit.circuit import QuantumCircuit

from ...circuits.rotations.stretches import split, split_clifford_prefix
from .choosing import Choice, Record
from .ranking import flaw_of

_FROM_RESULT = ("circuit", "depth", "gates", "errors", "infidelity")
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
        infidelity: What its approximated states and matrices lose, which is 0 unless
            `approximation_degree` allows it. Expected errors include it.
        seconds: How long the attempt took.
        verdict: Whether it won, lost, was not admissible, was not run or failed, and why.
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
        hints: Sentences that name an option which may give a better result.
    """

    __module__ = "qiskit_hfree"
    circuit: QuantumCircuit
    attempts: list[Attempt]
    winner: Attempt
    spare_qubits: list[int]
    hints: list[str]

    def _rows(self) -> Iterator[tuple[str, ...]]:
        yield _HEADINGS
        for each in self.attempts:
            figures = [str(each.depth), str(each.gates), f"{each.errors or 0:.4g}"]
            figures = figures if each.circuit is not None else ["", "", ""]
            loss = f", at an infidelity of {each.infidelity:.2g}" if each.infidelity else ""
            yield each.name, *figures, f"{each.seconds:.2f}", " ".join(each.verdict.split()) + loss

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(*self._rows(), strict=True)]
        lines = (
            "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), verdict])
            for name, *figures, verdict in self._rows()
        )
        return "\n".join([*lines, *(f"Hint: {hint}" for hint in self.hints)])

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def _verdict(record: Record, choice: Choice) -> str:
    result, request = record.result, choice.job.as_asked.request
    if result is None:
        return record.verdict
    if result is choice.winner:
        return "won"
    if flaw := flaw_of(result, choice.baseline, request):
        return f"not admissible: {flaw}"
    ours, least = (getattr(each, request.ranked_by) for each in (result, choice.winner))
    if result.hides_clifford > choice.winner.hides_clifford:
        return "lost: a stabilizer simulator could not run it"
    if ours == least or least == 0:
        return f"lost: {request.ranked_by} {ours:.4g} against {least:.4g}"
    return f"lost: {ours / least - 1:.1%} more {request.ranked_by}"


def _hints(choice: Choice) -> Iterator[str]:
    """Name the options that may give a better result for this circuit."""
    job, profile = choice.job, choice.job.profile
    if choice.winner.gates == 0 or profile.saves_state:
        return
    winner = next(record.name for record in choice.records if record.result is choice.winner)
    could_use_zeros = profile.has_high_level_gate or profile.has_isometry or "fermions" in winner
    if not job.source.from_zero and not could_use_zeros:
        prefix = split_clifford_prefix(split(profile.circuit, profile.whole))[1]
        could_use_zeros = prefix is not None
    if could_use_zeros and not job.source.from_zero:
        yield "if every qubit starts in |0>, from_zero=True allows a shallower circuit."
    if profile.has_high_level_gate and job.spare_count == 0 and not job.request.is_placed:
        yield "a coupling map with spare qubits allows shallower multi-controlled gates."
    if profile.has_isometry and job.presets.options.get("approximation_degree", 1.0) == 1:
        yield "approximation_degree=None trades a state's or a matrix's fidelity for fewer gates."
    if job.request.level == 0:
        yield "level 0 optimises nothing; optimization_level=1 keeps most of the gain of level 2."
    elif job.request.level < 3 and choice.winner.depth < choice.baseline.depth:
        yield "optimization_level=3 searches longer."


def report_of(choice: Choice, circuit: QuantumCircuit) -> Report:
    """Return the report of a choice, whose winner has become `circuit` in the last stages."""
    attempts = []
    for record in choice.records:
        found: dict[str, Any] = {name: getattr(record.result, name, None) for name in _FROM_RESULT}
        verdict = _verdict(record, choice)
        attempts.append(Attempt(record.name, **found, seconds=record.seconds, verdict=verdict))
    winner = attempts[[record.result for record in choice.records].index(choice.winner)]
    return Report(circuit, attempts, winner, sorted(choice.winner.spares), list(_hints(choice)))
