"""Depth on a line against n: random Cliffords, then structured operators.

python -m benchmarks.line
"""

import numpy as np
from matplotlib.figure import Figure
from qiskit.synthesis import synth_clifford_depth_lnn

from qiskit_hfree import depth_lower_bound, synthesize

from . import families
from .families import depth, pairs
from .report import head, row, save, timed

SIZES = (4, 8, 16, 32, 64, 128)


def _measure(n: int) -> np.ndarray:
    """Mean (depth, gates, seconds) for Qiskit, efforts 1 to 3, and the lower bound."""
    runs = []
    for seed in range(5):
        clifford = families.clifford(n, seed)
        theirs, seconds = timed(synth_clifford_depth_lnn, clifford)
        results = [(theirs.decompose(), seconds)]
        results += [timed(synthesize, clifford, effort=effort) for effort in (1, 2, 3)]
        figures = [(depth(circuit), len(pairs(circuit)), seconds) for circuit, seconds in results]
        runs.append([*figures, (depth_lower_bound(clifford), np.nan, np.nan)])
    return np.mean(runs, axis=0)


def _draw(results: np.ndarray) -> None:
    figure = Figure((11, 3.8), layout="constrained")
    panels = figure.subplots(1, 3, width_ratios=(3, 2, 2))
    panels[0].plot(SIZES, 7 * np.array(SIZES) - 4, "k:", label="the paper's bound, 7n - 4")
    styles = [
        ("Qiskit lnn", "#d1711f"),
        ("effort 1", "#9cc3e6"),
        ("effort 2", "#4a90d0"),
        ("effort 3", "#12406f"),
    ]
    for k, name in enumerate(("two-qubit depth", "two-qubit gates", "seconds")):
        for method, (label, colour) in enumerate(styles):
            panels[k].plot(SIZES, results[:, method, k], "o-", ms=3, c=colour, label=label)
        panels[k].set(xlabel="qubits on a line", title=name)
    panels[0].plot(SIZES, results[:, -1, 0], "k--", linewidth=1, label="lower bound")
    panels[0].legend(frameon=False)
    panels[2].set_yscale("log")
    save(figure, "line.png")


def main() -> None:
    for n in (4, 12):
        synthesize(families.clifford(n, 0))
    head(
        "n",
        "Qiskit",
        "Effort 1",
        "Effort 2",
        "Effort 3",
        "Lower bound",
        "Gates: Qiskit, effort 2",
        "Time over Qiskit's: effort 1, 2, 3",
    )
    results = []
    for n in SIZES:
        results.append(mean := _measure(n))
        ratios = ", ".join(f"{ratio:.2g}" for ratio in mean[1:4, 2] / mean[0, 2])
        row(n, *(f"{d:.1f}" for d in mean[:, 0]), f"{mean[0, 1]:.0f}, {mean[2, 1]:.0f}", ratios)
    _draw(np.array(results))
    head("64 qubits", "Effort 0", "Effort 1", "Effort 2", "Lower bound")
    for name, family in list(families.FAMILIES.items())[1:]:
        operator = family(64, 0)
        depths = (depth(synthesize(operator, effort=effort)) for effort in (0, 1, 2))
        row(name, *depths, depth_lower_bound(operator))


if __name__ == "__main__":
    main()
