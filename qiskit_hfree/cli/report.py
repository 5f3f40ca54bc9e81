"""Tells the user what the command is doing, and what came of it."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from qiskit.circuit import QuantumCircuit

from ..circuits.metrics import circuit_cost
from ..formats.common.circuits import layout_of
from ..transpiler.preset.report import Report

_ROW_TITLES = {"hfree": "qiskit-hfree", "qiskit": "Qiskit", "qiskit_lnn": "Qiskit, lnn"}
_CLEAR_LINE = "\r\x1b[K"
_SECONDS_BETWEEN_UPDATES = 0.5


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """On a terminal, show the step last given to the yielded function, and the time so far."""
    steps = ["starting"]
    if not sys.stderr.isatty():
        yield steps.append
        return
    terminal, done, start = sys.stderr, threading.Event(), time.monotonic()

    def show() -> None:
        while not done.wait(_SECONDS_BETWEEN_UPDATES):
            terminal.write(f"{_CLEAR_LINE}{steps[-1]} ... {time.monotonic() - start:.0f} s")
            terminal.flush()
        terminal.write(_CLEAR_LINE)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield steps.append
    finally:
        done.set()
        thread.join()


def make_report(
    num_qubits: int, device: str, checked: bool, results: dict[str, QuantumCircuit], choice: Report
) -> dict[str, Any]:
    """Return the report as JSON holds it. `results` has a circuit for each row of the table."""
    report: dict[str, Any] = {"qubits": num_qubits, "device": device, "checked": checked}
    for row, circuit in results.items():
        depth, gates = circuit_cost(circuit)
        report[row] = {"depth": depth, "gates": gates}
    first, last = layout_of(results["hfree"])
    layouts = {"initial_layout": first[:num_qubits], "final_layout": last[:num_qubits]}
    return {**report, **layouts, "spare_qubits": choice.spare_qubits}


def attempts_of(report: Report) -> dict[str, Any]:
    """Return what `--explain` adds to the JSON: the hints, and the attempts without circuits."""
    attempts = [{k: v for k, v in vars(each).items() if k != "circuit"} for each in report.attempts]
    return {"attempts": attempts, "hints": report.hints}


def as_table(report: dict[str, Any]) -> str:
    """Return the report as a table for people to read."""
    lines = [
        f"{report['qubits']} qubits, {report['device']}",
        f"{'':14}{'two-qubit depth':>16}{'two-qubit gates':>17}",
    ]
    for row, title in _ROW_TITLES.items():
        if row in report:
            lines.append(f"{title:14}{report[row]['depth']:16}{report[row]['gates']:17}")
    if spares := ", ".join(map(str, report["spare_qubits"])):
        lines.append(f"spare qubits, which must start in |0> and are left clean: {spares}")
    if report["checked"]:
        lines.append("checked: the result equals the input Clifford")
    return "\n".join(lines)


def angles_note(errors: list[float], rounded: bool) -> str:
    """Return a note about the angles that miss a multiple of pi/2 by these amounts."""
    angles = "1 angle" if len(errors) == 1 else f"{len(errors)} angles"
    if rounded:
        return f"rounded {angles} to a multiple of pi/2, by at most {max(errors):.1e}"
    return (
        f"hint: {angles} within {max(errors):.1e} of a multiple of pi/2 did not count as Clifford; "
        "--round-angles rounds them, which can give a much shallower circuit"
    )


def one_line(message: str) -> str:
    """Return a message as one line, in which text from a file cannot steer the terminal."""
    text = " ".join(message.split())
    return "qiskit-hfree: " + "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
