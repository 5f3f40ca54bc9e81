"""Whole circuits through `qiskit_hfree.transpile`, beside Qiskit's methods and tket.

python -m benchmarks.circuits [FOLDER] [--device NAME ...] [--levels]

With no folder it builds its own circuits. A folder may hold .qasm, .qpy and .stim files, .json
files with `paulis` and `coeffs` for a Trotter step, and .txt files that end in a 0/1 matrix.
Each cell is two-qubit depth / two-qubit gates / time over that of Qiskit's default.
"""

import argparse
import json
import math
from collections.abc import Callable, Iterator
from functools import partial
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import qiskit
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit.library import LinearFunction, PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig, RemoveBarriers

import qiskit_hfree
from qiskit_hfree.formats.files import read_source

from . import everyday
from .families import as_circuit, depth
from .report import BASIS, head, row, timed

DEVICES: dict[str, Callable[[int], CouplingMap | None]] = {
    "line": CouplingMap.from_line,
    "heavy-hex": lambda n: CouplingMap.from_heavy_hex(
        next(d for d in count(3, 2) if 2 * d * d > n + 2)
    ),
    "grid": lambda n: CouplingMap.from_grid(math.isqrt(n - 1) + 2, math.isqrt(n - 1) + 2),
    "all-to-all": lambda n: None,
}
OURS, STOCK = "qiskit-hfree", "Qiskit"


class Figures(NamedTuple):
    """Of one compilation."""

    depth: int
    gates: int
    seconds: float


Method = Callable[[QuantumCircuit, CouplingMap | None], Figures | None]


def _by_transpile(
    run: Callable[..., Any], circuit: QuantumCircuit, device: CouplingMap | None, **options: Any
) -> Figures:
    compiled, seconds = timed(
        run, circuit, coupling_map=device, basis_gates=BASIS, seed_transpiler=1, **options
    )
    return Figures(depth(compiled), compiled.num_nonlocal_gates(), seconds)


def _by_pauli_network(
    name: str, circuit: QuantumCircuit, device: CouplingMap | None
) -> Figures | None:
    """Qiskit's plugins take evolution gates only."""
    if "PauliEvolution" not in circuit.count_ops():
        return None
    config = HLSConfig(PauliEvolution=[(name, {"upto_phase": True})])
    return _by_transpile(qiskit.transpile, circuit, device, hls_config=config)


def _by_tket(circuit: QuantumCircuit, device: CouplingMap | None) -> Figures:
    """GreedyPauliSimp, and then Qiskit's routing, as for the other peers."""
    from pytket import passes, qasm
    from pytket.circuit import OpType

    def compiled() -> QuantumCircuit:
        plain = qiskit.transpile(circuit, basis_gates=["cx", "rz", "h"], optimization_level=0)
        theirs = qasm.circuit_from_qasm_str(qasm2.dumps(plain))
        passes.GreedyPauliSimp().apply(theirs)
        passes.AutoRebase({OpType.CX, OpType.U3}).apply(theirs)
        return QuantumCircuit.from_qasm_str(qasm.circuit_to_qasm_str(theirs))

    logical, seconds = timed(compiled)
    routed = _by_transpile(qiskit.transpile, logical, device)
    return routed._replace(seconds=seconds + routed.seconds)


def _methods(levels: bool) -> dict[str, Method]:
    ours = partial(_by_transpile, qiskit_hfree.transpile)
    methods: dict[str, Method] = {STOCK: partial(_by_transpile, qiskit.transpile)}
    if levels:
        return methods | {f"Level {k}": partial(ours, optimization_level=k) for k in (1, 2, 3)}
    methods |= {
        "Rustiq": partial(_by_pauli_network, "rustiq"),
        "MCTS": partial(_by_pauli_network, "mcts"),
    }
    return methods | ({"tket": _by_tket} if find_spec("pytket") else {}) | {OURS: ours}


def _load(path: Path) -> QuantumCircuit:
    if path.suffix == ".json":
        terms = json.loads(path.read_text())
        return as_circuit(PauliEvolutionGate(SparsePauliOp(terms["paulis"], terms["coeffs"]), 0.1))
    if path.suffix == ".txt":
        rows = [line.split() for line in path.read_text().splitlines() if line.strip()]
        return as_circuit(LinearFunction(np.array(rows[-len(rows[-1]) :], int)))
    return RemoveBarriers()(read_source(path).circuit.remove_final_measurements(inplace=False))


def read_folder(folder: Path) -> Iterator[tuple[str, QuantumCircuit]]:
    for path in sorted(folder.rglob("*")):
        if path.suffix in (".qasm", ".qpy", ".stim", ".json", ".txt"):
            try:
                yield path.stem, _load(path)
            except (qiskit_hfree.HFreeError, ValueError, LookupError) as error:
                print(f"{path.name} was not read: {error}")


def _table(circuits: dict[str, QuantumCircuit], device: str, methods: dict[str, Method]) -> None:
    """Print one device's table."""
    head(f"On {device}", *methods)
    ratios: dict[str, list[np.ndarray]] = {name: [] for name in methods}
    for name, circuit in circuits.items():
        coupling = DEVICES[device](circuit.num_qubits)
        methods[STOCK](circuit, coupling)  # Qiskit fills its caches on a circuit's first run
        found = {method: run(circuit, coupling) for method, run in methods.items()}
        stock = found[STOCK]
        row(
            name,
            *(
                f"{f.depth} / {f.gates} / {f.seconds / stock.seconds:.1f}" if f else ""
                for f in found.values()
            ),
        )
        for method, figures in found.items():
            if figures:
                ratios[method].append(np.maximum(figures, (1, 1, 0)) / np.maximum(stock, (1, 1, 0)))
    means = (
        np.exp(np.log(found).mean(axis=0)) if len(found) == len(circuits) else None
        for found in ratios.values()
    )
    row(
        "Over Qiskit's, geometric mean",
        *("" if mean is None else "{:.2f} / {:.2f} / {:.1f}".format(*mean) for mean in means),
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("--device", choices=DEVICES, nargs="+", default=list(DEVICES))
    parser.add_argument("--levels", action="store_true", help="compare our levels, not the peers")
    args = parser.parse_args()
    circuits = dict(read_folder(args.folder)) if args.folder else everyday.suite()
    if not circuits:
        parser.error(f"no circuit in {args.folder}")
    for device in args.device:  # load the kernels
        for circuit in (everyday.hubbard(2, 3), everyday.molecule(6), everyday.qaoa(8, 1, 0.9)):
            _by_transpile(qiskit_hfree.transpile, circuit, DEVICES[device](circuit.num_qubits))
    for device in args.device:
        _table(circuits, device, _methods(args.levels))


if __name__ == "__main__":
    main()
