"""What depth buys: the chance that a random Clifford and its inverse return all zeros, on Aer.

python -m benchmarks.noise

The device is a line. Each CZ is followed by two-qubit depolarizing noise. Each layer of CZ takes a
fixed time, for which the qubits that it leaves idle decay with T1 = T2. The decay is Pauli-twirled,
so that the stabilizer method can run it. One-qubit gates and readout are perfect.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import qiskit
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error

import qiskit_hfree
from qiskit_hfree.circuits.cliffords.angles import with_exact_angles

from . import families
from .report import BASIS, head, row, save

GATE_ERROR, LAYER_SECONDS, COHERENCE_SECONDS = 2e-3, 100e-9, 100e-6
SIZES, CLIFFORDS, SHOTS = (4, 6, 8, 10, 12), 5, 1000
METHODS = {
    "qiskit-hfree": qiskit_hfree.transpile,
    "Qiskit default": qiskit.transpile,
    "Qiskit lnn": partial(qiskit.transpile, hls_config=HLSConfig(clifford=["lnn"])),
}


def _with_idles(circuit: QuantumCircuit) -> QuantumCircuit:
    """An `id` for each layer in which a qubit waits. Measurements come after the last layer."""
    padded, busy = circuit.copy_empty_like(), dict.fromkeys(circuit.qubits, 0)
    last = families.depth(circuit)
    for gate in circuit.data:
        start = last if gate.name == "measure" else max(busy[qubit] for qubit in gate.qubits)
        for qubit in gate.qubits:
            for _ in range(start - busy[qubit]):
                padded.id(qubit)
            busy[qubit] = start + (gate.name == "cz")
        padded.append(gate)
    return padded


def _survival(transpile: Callable[..., QuantumCircuit], n: int, seed: int) -> float:
    clifford, circuit = families.clifford(n, seed), QuantumCircuit(n)
    circuit.append(clifford, range(n))
    circuit.barrier()
    circuit.append(clifford.adjoint(), range(n))
    circuit.measure_all()
    # Level 1 keeps Qiskit's angles Clifford; for us it means effort 1.
    options = {"basis_gates": BASIS, "optimization_level": 1, "seed_transpiler": seed}
    compiled = transpile(circuit, coupling_map=CouplingMap.from_line(n), **options)
    compiled = with_exact_angles(compiled)
    model = NoiseModel()
    model.add_all_qubit_quantum_error(depolarizing_error(GATE_ERROR, 2), "cz")
    decay = 1 - np.exp(-LAYER_SECONDS / COHERENCE_SECONDS)
    model.add_all_qubit_quantum_error(depolarizing_error(decay, 1), "id")
    simulator = AerSimulator(method="stabilizer", noise_model=model, seed_simulator=seed)
    counts = simulator.run(_with_idles(compiled), shots=SHOTS).result().get_counts()
    return counts.get("0" * n, 0) / SHOTS


def main() -> None:
    head("n", *METHODS)
    means = []
    for n in SIZES:
        runs = [[_survival(m, n, seed) for m in METHODS.values()] for seed in range(CLIFFORDS)]
        means.append(np.mean(runs, axis=0))
        row(n, *(f"{mean:.3f}" for mean in means[-1]))
    figure = Figure((6, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(SIZES, means, "o-", ms=4, label=list(METHODS))
    axes.set(xlabel="qubits on a line", ylabel="chance of all zeros", ylim=(0, 1), xticks=SIZES)
    axes.legend(frameon=False)
    save(figure, "noise.png")


if __name__ == "__main__":
    main()
