"""A folder of circuits, on a line and on heavy-hex, beside the best of stock Qiskit.

python -m benchmarks.circuits FOLDER

It reads .qasm and .qpy files, and .txt files whose longest rows of 0 and 1 form a square matrix.
"""

import argparse
from itertools import count
from pathlib import Path

import numpy as np
import qiskit
from qiskit.circuit.library import LinearFunction
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

import qiskit_hfree
from qiskit_hfree.cli.reading import read_circuit

from .families import as_circuit, depth
from .report import BASIS, head, row, timed


def _load(path: Path) -> qiskit.QuantumCircuit:
    if path.suffix != ".txt":
        return read_circuit(path)[0]
    rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
    return as_circuit(LinearFunction(np.array(rows[-len(rows[-1]) :], int)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    paths = sorted(parser.parse_args().folder.rglob("*"))
    stock, ratios = (None, HLSConfig(clifford=["lnn"], linear_function=["kms"])), []
    head("Circuit", "Qubits", "Device", "Depth", "Qiskit's best", "Seconds", "Qiskit's seconds")
    for path in (path for path in paths if path.suffix in (".qasm", ".qpy", ".txt")):
        try:
            circuit = _load(path)
        except (qiskit_hfree.HFreeError, ValueError, IndexError) as error:
            row(path.stem, f"not read: {error}")
            continue
        n = circuit.num_qubits
        distance = next(d for d in count(3, 2) if 2 * d * d > n + 2)  # has a path of n qubits
        devices = {
            "line": CouplingMap.from_line(n),
            "heavy-hex": CouplingMap.from_heavy_hex(distance),
        }
        for name, device in devices.items():
            options = {"coupling_map": device, "basis_gates": BASIS, "seed_transpiler": 1}
            peers = [timed(qiskit.transpile, circuit, hls_config=c, **options) for c in stock]
            theirs = min(depth(result) for result, _ in peers)
            ours, seconds = timed(qiskit_hfree.transpile, circuit, **options)
            row(path.stem, n, name, depth(ours), theirs, seconds, peers[0][1])
            ratios.append(max(depth(ours), 1) / max(theirs, 1))
    if ratios:
        print(f"\ndepth over Qiskit's, geometric mean: {np.exp(np.log(ratios).mean()):.3f}")


if __name__ == "__main__":
    main()
