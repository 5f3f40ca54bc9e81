"""Timing, tables and pictures for the benchmarks."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit
from qiskit.transpiler import Target

from qiskit_hfree.circuits.metrics import depth_and_gates, read_events
from qiskit_hfree.transpiler.device.calibration import Calibration
from qiskit_hfree.transpiler.device.working_part import dead_qubits, without_dead_pairs

IMAGES = Path(__file__).parents[1] / "docs" / "images"
BASIS = ["cz", "rz", "sx", "x"]


def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    return function(*arguments, **options), time.perf_counter() - start


def row(*cells: Any) -> None:
    """One line of a Markdown table."""
    texts = (f"{c:.{1 if c >= 5 else 2}f}" if isinstance(c, float) else str(c) for c in cells)
    print(f"| {' | '.join(texts)} |", flush=True)


def head(*cells: Any) -> None:
    print()
    row(*cells)
    print("|" + "---|" * len(cells))


def save(figure: Any, name: str) -> None:
    for axes in figure.axes:
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(IMAGES / name, dpi=110)


def working_target(target: Target) -> Target:
    """The device without its dead edges and qubits, so that a peer's result can run too."""
    return without_dead_pairs(target, dead_qubits(target)) or target


def figures(circuit: QuantumCircuit, target: Target) -> tuple[int, int, float]:
    """Two-qubit depth, two-qubit gates and expected errors."""
    events = read_events(circuit)
    return (*depth_and_gates(events), Calibration(target).expected_errors(events))
