"""A Heisenberg chain's magnetisation under Kingston's noise, with and without approximation.

python -m benchmarks.approximation [--picture]
"""

import argparse

import numpy as np
import qiskit
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from .families import depth
from .report import head, row, save, working_target
from .simulation import NoisyDevice

N, ANGLE = 6, 0.05


def heisenberg(steps: int) -> QuantumCircuit:
    """Return small Trotter steps from a state of alternating spins."""
    circuit = QuantumCircuit(N)
    circuit.x(range(1, N, 2))
    for q in [*range(0, N - 1, 2), *range(1, N - 1, 2)] * steps:
        circuit.rxx(ANGLE, q, q + 1), circuit.ryy(ANGLE, q, q + 1), circuit.rzz(ANGLE, q, q + 1)
    return circuit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", action="store_true", help="redraw the guide's picture")
    with_picture, backend = parser.parse_args().picture, FakeKingston()
    device, target = NoisyDevice(backend.target), working_target(backend.target)
    staggered = (1 - 2 * (np.arange(2**N)[:, None] >> np.arange(N) & 1)) @ (-1) ** np.arange(N) / N
    times = range(0, 61, 3)
    circuits = [heisenberg(steps) for steps in times]
    exact = [Statevector(circuit).probabilities() @ staggered for circuit in circuits]
    measured = [circuit.measure_all(inplace=False) for circuit in circuits]
    figure = Figure((7, 3.6), layout="constrained")
    axes = figure.subplots()
    axes.plot(times, exact, color="0.6", linewidth=3, label="no noise")
    head(f"Magnetisation of {N} spins, to {times[-1]} steps", "Greatest depth", "Mean error")
    for package, name, on in ((qiskit, "Qiskit", target), (qiskit_hfree, "Ours", backend.target)):
        for degree, kind in ((1.0, "exact"), (None, "approximation_degree=None")):
            options = {"target": on, "seed_transpiler": 0, "approximation_degree": degree}
            compiled = [package.transpile(circuit, **options) for circuit in measured]
            curve = [device.outcomes(circuit) @ staggered for circuit in compiled]
            error = np.abs(np.subtract(curve, exact)).mean()
            row(f"{name}, {kind}", max(map(depth, compiled)), f"{error:.3f}")
            axes.plot(times, curve, "." if degree else "x", label=f"{name}, {kind}")
    axes.set(xlabel="time, in Trotter steps", ylabel="staggered magnetisation")
    figure.legend(loc="outside upper center", ncols=3, frameon=False, fontsize="small")
    if with_picture:
        save(figure, "approximation.png")


if __name__ == "__main__":
    main()
