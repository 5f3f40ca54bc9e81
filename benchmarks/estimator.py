"""The error of an Estimator's values under Kingston's noise, and the time for a series of circuits.

python -m benchmarks.estimator

Each Pauli is read alone, with no shot noise. The errors are given as read, and with the readout
corrected, as IBM's Estimator does by default.
"""

from itertools import combinations

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import ClassicalRegister
from qiskit.circuit.library import PauliEvolutionGate, zz_feature_map
from qiskit.quantum_info import SparsePauliOp, Statevector, random_clifford
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from .families import depth
from .report import head, row, timed, working_target
from .simulation import NoisyDevice

N = 8


def paulis(*terms: tuple[str, list[int]]) -> list[SparsePauliOp]:
    return [SparsePauliOp.from_sparse_list([(*term, 1)], N) for term in terms]


def kicked_ring(steps: int) -> QuantumCircuit:
    circuit = QuantumCircuit(N)
    for _ in range(steps):
        circuit.rx(0.5, range(N)), circuit.rzz(-np.pi / 2, range(N), [*range(1, N), 0])
    return circuit


def dense_qaoa() -> QuantumCircuit:
    circuit = QuantumCircuit(N)
    circuit.h(range(N))
    for gamma, beta in ((0.25, 0.9), (0.4, 0.5)):
        for a, b in list(combinations(range(N), 2))[::2]:
            circuit.rzz(gamma, a, b)
        circuit.rx(beta, range(N))
    return circuit


def excitations(count: int) -> QuantumCircuit:
    circuit, rng = QuantumCircuit(N), np.random.default_rng(0)
    circuit.x(range(N // 2))
    for _ in range(count):
        (term,) = paulis(("XXXY", rng.permutation(N)[:4].tolist()))
        circuit.append(PauliEvolutionGate(term, rng.uniform(0.05, 0.2)), range(N))
    return circuit.decompose("PauliEvolution")


def echo() -> QuantumCircuit:
    """A Clifford, small rotations and its inverse, which makes each Z heavy if it takes it in."""
    clifford = random_clifford(N, seed=0).to_circuit()
    circuit = clifford.copy()
    circuit.rz(0.3, range(N))
    return circuit.compose(clifford.inverse())


def noisy_values(device: NoisyDevice, compiled: QuantumCircuit, pauli: SparsePauliOp) -> np.ndarray:
    """Return a Pauli's value as it is read, and then with the readout corrected."""
    ((letters, qubits, sign),) = pauli.to_sparse_list()
    circuit, bits = compiled.copy(), ClassicalRegister(len(qubits))
    circuit.add_register(bits)
    for letter, q in zip(letters, qubits, strict=True):
        if letter != "Z":
            circuit.rz(np.pi / 2 * (letter == "X"), q), circuit.sx(q)
    circuit.barrier(), circuit.measure(qubits, bits)
    parities = [(-1) ** outcome.bit_count() for outcome in range(2 ** len(qubits))]
    kept = np.prod([1 - 2 * device.target["measure"][q,].error for q in qubits])
    return sign.real * (device.outcomes(circuit) @ parities) / np.array([1, kept])


def _errors(backend: FakeKingston) -> None:
    device, target = NoisyDevice(backend.target), working_target(backend.target)
    jobs = {
        "One spin of a kicked ring": (kicked_ring(4), paulis(("Z", [3]))),
        "Three edges of QAOA": (dense_qaoa(), paulis(*(("ZZ", [0, q]) for q in (1, 3, 5)))),
        "12 excitations, one pair": (excitations(12), paulis(("ZZ", [0, 7]))),
        "An echo, one spin": (echo(), paulis(("Z", [0]))),
        "An echo, every spin": (echo(), paulis(*(("Z", [q]) for q in range(N)))),
    }
    head("Job", "Depth", "Weight", "Error: Qiskit", "`transpile`", "`transpile_for_estimator`")
    for name, (circuit, observables) in jobs.items():
        theirs = qiskit.transpile(circuit, target=target, seed_transpiler=0)
        whole = qiskit_hfree.transpile(circuit, backend, seed_transpiler=0)
        results = [(c, [o.apply_layout(c.layout) for o in observables]) for c in (theirs, whole)]
        (pub,) = qiskit_hfree.transpile_for_estimator(
            [(circuit, observables)], backend, seed_transpiler=0
        )
        moved = [SparsePauliOp.from_list(each.items()) for each in pub.observables.tolist()]
        right, errors = [Statevector(circuit).expectation_value(o).real for o in observables], []
        for compiled, read in (*results, (pub.circuit, moved)):
            values = np.array([noisy_values(device, compiled, pauli) for pauli in read])
            errors.append("{:.3f} / {:.3f}".format(*np.abs(values.T - right).mean(axis=1)))
        before, after = (
            max(len(o.to_sparse_list()[0][1]) for o in each) for each in (observables, moved)
        )
        row(name, f"{depth(theirs)}, **{depth(pub.circuit)}**", f"{before}, **{after}**", *errors)


def _series(backend: FakeKingston) -> None:
    ansatz, rng = zz_feature_map(12, entanglement="circular"), np.random.default_rng(0)
    target = working_target(backend.target)
    head("Circuits", "Gates", "Our seconds", "Time ratio")
    for count in (30, 300, 3000):
        points = (ansatz.assign_parameters(rng.random(12)) for _ in range(count))
        series = [circuit.measure_all(inplace=False) for circuit in points]
        theirs, peer = timed(qiskit.transpile, series[:100], target=target, seed_transpiler=0)
        pubs, seconds = timed(
            qiskit_hfree.transpile_for_sampler, series, backend, seed_transpiler=0
        )
        gates = f"{theirs[0].count_ops()['cz']}, **{pubs[0].circuit.count_ops()['cz']}**"
        row(count, gates, seconds, seconds / (peer * count / len(theirs)))


def main() -> None:
    _errors(FakeKingston())
    _series(FakeKingston())


if __name__ == "__main__":
    main()
