"""Compiles a circuit for the command, which shows Qiskit's result beside ours."""

from collections.abc import Callable
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from ..transpiler.explain import explained
from ..transpiler.preset.report import Report


class Outcome(NamedTuple):
    """An outcome is our circuit, Qiskit's for the same arguments, and the report of the choice."""

    ours: QuantumCircuit
    theirs: QuantumCircuit
    report: Report


def compete(
    circuit: QuantumCircuit, options: dict[str, Any], progress: Callable[[str], None]
) -> Outcome:
    """Compile a circuit with the keywords of `transpile`, and tell `progress` of each attempt."""
    report = explained(circuit, options, progress)
    return Outcome(report.circuit, report.attempts[0].circuit, report)
