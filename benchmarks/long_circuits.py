"""ResynthesizeCliffords on long Clifford+T circuits: its time should grow linearly.

python -m benchmarks.long_circuits
"""

import qiskit
from qiskit.transpiler import CouplingMap

from qiskit_hfree import ResynthesizeCliffords

from .families import clifford_t, depth
from .report import BASIS, head, row, timed


def main() -> None:
    line = CouplingMap.from_line(20)
    resynthesis = ResynthesizeCliffords(line)
    resynthesis(clifford_t(20, 1, 1000))
    head("Gates", "Depth before", "After", "Qiskit, level 2", "Seconds", "Time over Qiskit's")
    for size in (10_000, 100_000):
        circuit = clifford_t(20, 0, size)
        ours, seconds = timed(resynthesis, circuit)
        options = {"coupling_map": line, "basis_gates": BASIS, "seed_transpiler": 0}
        theirs, peer_seconds = timed(qiskit.transpile, circuit, **options)
        row(size, depth(circuit), depth(ours), depth(theirs), seconds, seconds / peer_seconds)


if __name__ == "__main__":
    main()
