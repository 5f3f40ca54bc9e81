"""1,000 ten-qubit Cliffords on a line, beside a loop over Qiskit's synthesis.

python -m benchmarks.batch
"""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from qiskit.synthesis import synth_clifford_depth_lnn

from qiskit_hfree import synthesize_many

from . import families
from .report import head, row, timed


def main() -> None:
    cliffords = [families.clifford(10, seed) for seed in range(1000)]
    synthesize_many(cliffords[:4])
    head("Method", "Mean depth", "Seconds", "Time over Qiskit's")
    depths, peer_seconds = [], 0.0
    for clifford in cliffords:
        circuit, seconds = timed(synth_clifford_depth_lnn, clifford)
        depths.append(families.depth(circuit.decompose()))
        peer_seconds += seconds
    row("Qiskit `lnn`, one core", np.mean(depths), peer_seconds, 1)
    with ProcessPoolExecutor() as pool:
        for name, executor in (("threads", None), ("processes", pool)):
            for effort in (1, 2):
                circuits, seconds = timed(
                    synthesize_many, cliffords, effort=effort, executor=executor
                )
                mean = np.mean([families.depth(circuit) for circuit in circuits])
                row(f"effort {effort}, {name}", mean, seconds, seconds / peer_seconds)


if __name__ == "__main__":
    main()
