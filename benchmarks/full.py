"""All-to-all depth, beside Qiskit's default synthesis.

python -m benchmarks.full
"""

import numpy as np
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_clifford_depth_lnn

from qiskit_hfree import synthesize

from . import families
from .families import depth
from .report import head, row, timed


def main() -> None:
    synthesize(families.clifford(20, 0), connectivity="full")
    head(
        "Operator",
        "n",
        "Qiskit",
        *(f"Effort {e}" for e in range(4)),
        "Effort 2's time over `lnn`'s",
    )
    for family in ("linear", "hadamard_free", "clifford"):
        for n in (8, 16, 32, 64):
            runs = []
            for seed in range(5):
                operator = families.FAMILIES[family](n, seed)
                theirs = operator.definition if family == "linear" else operator.to_circuit()
                ours = [
                    timed(synthesize, operator, connectivity="full", effort=e) for e in range(4)
                ]
                ratio = ours[2][1] / timed(synth_clifford_depth_lnn, Clifford(operator))[1]
                runs.append((depth(theirs.decompose("swap")), *(depth(c) for c, _ in ours), ratio))
            row(family, n, *np.mean(runs, axis=0))


if __name__ == "__main__":
    main()
