"""Effort 0 on a line, beside Qiskit's versions of the same constructions.

python -m benchmarks.paper
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from qiskit import synthesis

from qiskit_hfree import synthesize

from . import families
from .families import depth
from .report import head, row, timed
from .scale import dense_clifford


def _peer(family: str, operator: Any) -> Callable[[], Any]:
    if family == "linear":
        return partial(synthesis.synth_cnot_depth_line_kms, operator.linear)
    if family == "clifford":
        return partial(synthesis.synth_clifford_depth_lnn, operator)
    x, z = operator.destab_x.astype(int), operator.destab_z.astype(int)
    return partial(synthesis.synth_cx_cz_depth_line_my, x.T.astype(bool), np.triu(z @ x.T % 2, 1))


def main() -> None:
    head("Operator", "n", "Bound", "Depth", "Qiskit's depth", "Time over Qiskit's")
    for family in ("linear", "hadamard_free", "clifford"):
        synthesize(families.FAMILIES[family](8, 0), effort=0)
        for n in (16, 64, 256):
            runs = []
            for seed in range(3):
                operator = families.FAMILIES[family](n, seed)
                ours, seconds = timed(synthesize, operator, effort=0)
                theirs, peer_seconds = timed(_peer(family, operator))
                theirs = theirs.decompose() if family == "clifford" else theirs
                runs.append((depth(ours), depth(theirs), seconds / peer_seconds))
            row(family, n, 7 * n - 4 if family == "clifford" else 5 * n, *np.mean(runs, axis=0))
    head("n", "6n - 4", "Depth", "The paper's", "Time over the paper's")
    synthesize(families.clifford(8, 0), effort=0, construction="flag")
    for n in (16, 64, 256, 1024):
        clifford = dense_clifford(n)
        flag, paper = (
            min(
                (timed(synthesize, clifford, effort=0, construction=name) for _ in range(2)),
                key=lambda run: run[1],
            )
            for name in ("flag", "paper")
        )
        row(n, 6 * n - 4, depth(flag[0]), depth(paper[0]), flag[1] / paper[1])


if __name__ == "__main__":
    main()
