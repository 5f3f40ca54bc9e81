"""The paper's all-to-all experiments: do a CNOT circuit's parities span the CZ space?

python -m benchmarks.insert_cz
"""

from concurrent.futures import ProcessPoolExecutor
from itertools import repeat

import numpy as np
from matplotlib.figure import Figure
from qiskit.synthesis import synth_cnot_count_full_pmh

from qiskit_hfree.algebra.gates import CX, cost, gate_list, join
from qiskit_hfree.clifford.paper.cnot_stage import cnot_stage
from qiskit_hfree.clifford.paper.cz_stage import cz_stage
from qiskit_hfree.clifford.paper.insert_cz import complete_basis

from . import families
from .report import head, row, save

TRIALS = {
    "Maslov-Zindorf": {
        4: 200,
        7: 200,
        12: 200,
        25: 200,
        50: 200,
        75: 100,
        100: 50,
        125: 30,
        200: 4,
    },
    "Patel-Markov-Hayes": {10: 200, 20: 200, 30: 200, 45: 200, 60: 100, 80: 50, 100: 30},
}


def _trial(method: str, n: int, seed: int) -> tuple[float, ...]:
    """Has a basis, vectors missing, layers added, and gates before and after completing it."""
    linear = families.linear(n, seed).linear
    if method == "Maslov-Zindorf":
        cnots = cnot_stage(linear.astype(np.uint8), as_published=True)
    else:
        cnots = gate_list((CX, *pair) for pair in families.pairs(synth_cnot_count_full_pmh(linear)))
    basis = complete_basis(cnots, np.zeros((n, n), np.uint8))
    before, after = cost(cnots), cost(join(basis.gates, cz_stage(basis.rest)))
    missing = after[1] - before[1]
    return missing == 0, missing, after[0] - before[0], before[1], after[1]


def main() -> None:
    figure = Figure((11, 3.4), layout="constrained")
    panels = figure.subplots(1, 3)
    with ProcessPoolExecutor() as pool:
        for method, trials in TRIALS.items():
            head(
                f"{method}: n",
                "Trials",
                "Hold a basis",
                "Vectors missing",
                "Layers added",
                "Gates before",
                "After",
            )
            means = []
            for n, count in trials.items():
                runs = list(pool.map(_trial, repeat(method), repeat(n), range(count)))
                means.append(mean := np.mean(runs, axis=0))
                row(n, count, f"{mean[0]:.0%}", *mean[1:])
            for axes, values in zip(panels, np.transpose(means), strict=False):
                axes.plot(list(trials), values, "o-", ms=3, label=method)
    titles = ("share that hold a CZ basis", "mean vectors missing", "mean layers added")
    for axes, title in zip(panels, titles, strict=True):
        axes.set(xlabel="qubits", title=title)
    panels[0].legend(frameon=False)
    save(figure, "insert_cz.png")


if __name__ == "__main__":
    main()
