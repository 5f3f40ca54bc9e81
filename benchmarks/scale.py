"""Start-up time, and time and memory at effort 1 on large random Cliffords.

python -m benchmarks.scale [--peer-up-to 256]

Each measurement has a process of its own. Qiskit needs about 45 minutes at 1024 qubits.
"""

import argparse
import multiprocessing
import os
import resource
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any
from unittest.mock import patch

import numpy as np
import qiskit
import stim
from qiskit.quantum_info import Clifford
from qiskit.synthesis import synth_clifford_depth_lnn
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

import qiskit_hfree

from . import everyday, families
from .report import BASIS, head, row, timed


def _alone(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def dense_clifford(n: int) -> Clifford:
    """4n layers of random gates between random pairs. `random_clifford` is slow at these sizes."""
    rng, simulator = np.random.default_rng(n), stim.TableauSimulator()
    for _ in range(4 * n):
        simulator.h(*np.flatnonzero(rng.integers(2, size=n)))
        simulator.s(*np.flatnonzero(rng.integers(2, size=n)))
        simulator.cx(*rng.permutation(n))
    xx, xz, zx, zz, xs, zs = simulator.current_inverse_tableau().to_numpy()
    return Clifford(np.block([[xx, xz, xs[:, None]], [zx, zz, zs[:, None]]]), validate=False)


def _time_synthesize() -> float:
    clifford = families.clifford(16, 0)
    return timed(lambda: qiskit_hfree.synthesize(clifford))[1]


def _time_plugin() -> float:
    circuit = qiskit.QuantumCircuit(16)
    circuit.append(families.clifford(16, 0), circuit.qubits)
    line = {"coupling_map": CouplingMap.from_line(16), "basis_gates": BASIS}
    return timed(qiskit.transpile, circuit, hls_config=HLSConfig(clifford=["hfree"]), **line)[1]


def _time_transpile() -> float:
    grid = {"coupling_map": CouplingMap.from_grid(5, 5), "basis_gates": BASIS}
    return timed(lambda: qiskit_hfree.transpile(everyday.adder(7), seed_transpiler=0, **grid))[1]


def _start_up() -> None:
    calls = {
        "`synthesize`, on a Clifford": _time_synthesize,
        "`qiskit.transpile` with the plugin, on a Clifford": _time_plugin,
        "`qiskit_hfree.transpile`, on an adder": _time_transpile,
    }
    head("Call, on 16 qubits", "First run", "Later")
    for name, call in calls.items():
        with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            row(name, _alone(call), _alone(call))


def _ours(clifford: Clifford) -> tuple[int, float, int]:
    _time_synthesize()  # load the kernels
    circuit, seconds = timed(qiskit_hfree.synthesize, clifford, effort=1)
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> 10
    return families.depth(circuit), seconds, megabytes


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer-up-to", type=int, default=256, help="run Qiskit up to this size")
    args = parser.parse_args()
    _start_up()
    _alone(_time_synthesize)  # compiling the kernels would count towards the peak memory
    head("n", "Depth", "Seconds", "Peak MB", "Time over Qiskit's")
    for n in (256, 1024):
        clifford, ratio = dense_clifford(n), "not run"
        layers, seconds, megabytes = _alone(_ours, clifford)
        if n <= args.peer_up_to:
            ratio = f"{seconds / _alone(_peer, clifford):.3f}"
        row(n, layers, seconds, megabytes, ratio)


def _peer(clifford: Clifford) -> float:
    return timed(synth_clifford_depth_lnn, clifford)[1]


if __name__ == "__main__":
    main()
