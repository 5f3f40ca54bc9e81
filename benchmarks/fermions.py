"""Chains of free fermions on IBM's Kingston, beside Qiskit and ffsim's pass manager.

python -m benchmarks.fermions [--picture]

It needs the `benchmarks` extra. Each cell is two-qubit depth / two-qubit gates / expected errors.
"""

import argparse

import ffsim
import numpy as np
import qiskit
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.circuit.library import XXPlusYYGate
from qiskit.quantum_info import Statevector
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from .report import figures, head, row, save, timed, working_target
from .simulation import NoisyDevice


def _bonds(n: int) -> list[tuple[int, int]]:
    return [(q, q + 1) for first in (0, 1) for q in range(first, n - 1, 2)]


def ising(n: int, steps: int) -> QuantumCircuit:
    """Return Trotter steps of an Ising chain in a transverse field."""
    circuit = QuantumCircuit(n)
    for _ in range(steps):
        circuit.rx(0.2, range(n))
        for bond in _bonds(n):
            circuit.rzz(0.3, *bond)
    return circuit


def xy_chain(n: int, steps: int) -> QuantumCircuit:
    """Return Trotter steps of an XY chain in a random field, from a state of alternating spins."""
    circuit, field = QuantumCircuit(n), np.random.default_rng(0).normal(size=n)
    circuit.x(range(0, n, 2))
    for _ in range(steps):
        for bond in _bonds(n):
            circuit.rxx(0.4, *bond)
            circuit.ryy(0.25, *bond)
        for q in range(n):
            circuit.rz(0.4 * field[q], q)
    return circuit


def impurity(orbitals: int, steps: int) -> QuantumCircuit:
    """Return steps of an impurity model: a chain for each spin, and one gate between the two."""
    rng, hopping = np.random.default_rng(0), QuantumCircuit(orbitals)
    for bond in _bonds(orbitals) * (orbitals // 2):
        hopping.append(XXPlusYYGate(*rng.uniform(0.2, 1.3, 2)), bond)
    circuit = QuantumCircuit(2 * orbitals)
    circuit.x(range(0, 2 * orbitals, 2))
    for _ in range(steps):
        for first in (0, orbitals):
            circuit.compose(hopping, range(first, first + orbitals), inplace=True)
        circuit.cp(-2, orbitals // 2, orbitals + (orbitals // 2))
    return circuit


def orbital_rotations(orbitals: int, steps: int, interaction: float) -> QuantumCircuit:
    """Return ffsim's random orbital rotations, each followed by any interaction of the spins."""
    circuit, electrons = QuantumCircuit(2 * orbitals), (orbitals // 2,) * 2
    circuit.append(ffsim.qiskit.PrepareHartreeFockJW(orbitals, electrons), circuit.qubits)
    for step in range(steps):
        rotation = ffsim.random.random_unitary(orbitals, seed=step)
        circuit.append(ffsim.qiskit.OrbitalRotationJW(orbitals, rotation), circuit.qubits)
        if interaction:
            circuit.cp(interaction, orbitals // 2, orbitals + (orbitals // 2))
    return circuit


def _table(backend: FakeKingston) -> None:
    target = working_target(backend.target)
    peer = qiskit.generate_preset_pass_manager(target=target, seed_transpiler=0)
    ours = qiskit_hfree.generate_preset_pass_manager(backend=backend, seed_transpiler=0)
    ours.run(impurity(6, 4).measure_all(inplace=False))  # load the kernels
    jobs = {
        "Ising, 30 qubits, 40 steps": ising(30, 40),
        "The same, 400 steps": ising(30, 400),
        "XY, 16 qubits, 40 steps": xy_chain(16, 40),
        "Impurity, 40 qubits, 7 steps": impurity(20, 7),
    }
    from_ffsim = {
        "5 orbital rotations, 24 qubits": orbital_rotations(12, 5, 0),
        "The same, with an impurity": orbital_rotations(12, 5, -2),
    }
    for name, circuits in (("Qiskit", jobs), ("ffsim", from_ffsim)):
        if name == "ffsim":
            peer.pre_init = ours.pre_init = ffsim.qiskit.PRE_INIT
        head("Job", name, "Ours", "Seconds", "Time ratio")
        for job, circuit in circuits.items():
            runs = [timed(each.run, circuit.measure_all(inplace=False)) for each in (peer, ours)]
            cells = ("{} / {} / {:.1f}".format(*figures(run[0], target)) for run in runs)
            row(job, *cells, runs[1][1], runs[1][1] / runs[0][1])


def _magnetisation(backend: FakeKingston, with_picture: bool, n: int = 6) -> None:
    device, target = NoisyDevice(backend.target), working_target(backend.target)
    spins = np.array([1 - (2 * outcome.bit_count() / n) for outcome in range(2**n)])
    times, curves = range(0, 81, 2), {"exact": [], "Qiskit": [], "qiskit-hfree": []}
    for steps in times:
        circuit = ising(n, steps)
        measured = circuit.measure_all(inplace=False)
        theirs = qiskit.transpile(measured, target=target, seed_transpiler=0)
        ours = qiskit_hfree.transpile(measured, backend, seed_transpiler=0)
        curves["exact"].append(Statevector(circuit).probabilities() @ spins)
        curves["Qiskit"].append(device.outcomes(theirs) @ spins)
        curves["qiskit-hfree"].append(device.outcomes(ours) @ spins)
    figure = Figure((7, 3.4), layout="constrained")
    axes, exact = figure.subplots(), curves.pop("exact")
    axes.plot(times, exact, color="0.6", linewidth=3, label="exact")
    head(f"Magnetisation of {n} spins, to {times[-1]} steps", "Mean error")
    for name, curve in curves.items():
        row(name, f"{np.abs(np.subtract(curve, exact)).mean():.3f}")
        axes.plot(times, curve, ".", label=name)
    axes.set(xlabel="time, in Trotter steps", ylabel="magnetisation")
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    if with_picture:
        save(figure, "magnetisation.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", action="store_true", help="redraw the guide's picture")
    with_picture = parser.parse_args().picture
    _table(FakeKingston())
    _magnetisation(FakeKingston(), with_picture)


if __name__ == "__main__":
    main()
