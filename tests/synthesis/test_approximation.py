"""The reported loss is no less than the true one. HFREE_LOSS_TRIALS sets how many are drawn."""

import os

import dill
import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, library
from qiskit.quantum_info import Operator, SparsePauliOp, Statevector, random_statevector
from qiskit.synthesis import SuzukiTrotter
from qiskit.transpiler import CouplingMap, TranspilerError
from scipy.linalg import expm

import qiskit_hfree
from qiskit_hfree.synthesis.approximation import pruning
from qiskit_hfree.synthesis.approximation.loss import fidelity_of
from tests.checks import calibrated

TRIALS = int(os.environ.get("HFREE_LOSS_TRIALS", "24"))


def line(n, degree=0.99):
    device = {"coupling_map": CouplingMap.from_line(n), "basis_gates": ["cz", "rz", "sx", "x"]}
    return device | {"approximation_degree": degree, "seed_transpiler": 0}


def exchange(n, angle, steps):
    circuit = QuantumCircuit(n)
    circuit.x(range(0, n, 2))
    for q in [*range(0, n - 1, 2), *range(1, n - 1, 2)] * steps:
        circuit.rxx(angle, q, q + 1), circuit.ryy(angle, q, q + 1), circuit.rzz(angle, q, q + 1)
    return circuit


def random_steps(seed):
    """Steps of any order, some with a ramp, fences or other gates, on a tilted product state."""
    rng = np.random.default_rng(seed)
    n, steps = int(rng.integers(2, 7)), int(rng.choice([1, 2, 6, 16]))
    letters, scale = list(rng.choice(["Z", "XZ", "XYZ"])), rng.choice([0.01, 0.05, 0.2])
    terms = []
    for _ in range(rng.choice([1, 2 * n, 4 * n])):
        on = rng.permutation(n)[: rng.choice([1, 2, 2, 3])].tolist()
        terms.append(
            ("".join(rng.choice(letters, len(on))), on, rng.choice([1, rng.normal() ** 3]))
        )
    operator, circuit = SparsePauliOp.from_sparse_list(terms, n), QuantumCircuit(n)
    circuit.ry(rng.choice([0, 0.8, np.pi / 2]), range(n))
    formula, ramp, between = (
        SuzukiTrotter(int(rng.choice([1, 2]))),
        rng.choice([0, 0, 0.1]),
        rng.integers(8),
    )
    for step in range(steps):
        circuit.append(library.PauliEvolutionGate(operator, scale, synthesis=formula), range(n))
        circuit.rx(ramp * step / steps, range(n))
        if between < 3:
            [circuit.barrier, lambda: circuit.cx(0, 1), lambda: circuit.swap(0, n - 1)][between]()
    return circuit.decompose("PauliEvolution") if seed % 2 else circuit


def true_loss(compiled, source):
    wanted = Statevector(source.decompose("PauliEvolution"))
    opened = compiled.decompose("PauliEvolution") if compiled is source else compiled
    got = Statevector.from_int(0, wanted.dim).evolve(Operator.from_circuit(opened))
    return 1 - abs(got.inner(wanted)) ** 2


@pytest.mark.parametrize("is_simulated", [True, False])
@pytest.mark.parametrize("seed", range(TRIALS))
def test_the_loss_is_not_understated(seed, is_simulated, monkeypatch):
    monkeypatch.setattr(pruning, "_MOST_SIMULATED", 12 * is_simulated)
    circuit = random_steps(seed)
    near, loads = pruning.pruned(circuit, (), errors=[0.05, 0.5, 3][seed % 3])
    assert true_loss(near, circuit) <= 1 - fidelity_of(loads) + 1e-9


@pytest.mark.parametrize("seed", range(TRIALS // 3))
def test_a_result_is_honest_and_no_worse_than_the_exact_one(seed):
    circuit = random_steps(1000 + seed)
    options = line(circuit.num_qubits, 0.995)
    if seed % 2:
        options = {
            "target": calibrated(options["coupling_map"]),
            "approximation_degree": None,
            "seed_transpiler": 0,
        }
    report = qiskit_hfree.explain(circuit, **options)
    exact = qiskit_hfree.explain(circuit, **options | {"approximation_degree": 1.0})
    assert true_loss(report.circuit, circuit) <= report.winner.infidelity + 1e-7
    assert report.winner.errors <= exact.winner.errors and exact.winner.infidelity == 0


@pytest.mark.parametrize("n, is_decomposed", [(8, False), (8, True), (30, False)])
def test_many_small_steps_become_few_and_do_not_vanish(n, is_decomposed):
    circuit = exchange(n, 0.025, 16).decompose() if is_decomposed else exchange(n, 0.025, 16)
    winner = qiskit_hfree.explain(circuit, **line(n, 0.997)).winner
    assert 9 <= winner.depth <= 21 and 0 < winner.infidelity < 0.7
    assert n > 8 or true_loss(winner.circuit, circuit) <= winner.infidelity < 0.1


@pytest.mark.parametrize("count", [1, 3, 12])
def test_the_losses_of_repeated_matrices_add_as_amplitudes(count):
    generator = SparsePauliOp(["XXI", "IYY", "ZIZ", "XZY"], [1, 0.7, 0.5, 0.2]).to_matrix()
    circuit = QuantumCircuit(3)
    for _ in range(count):
        circuit.unitary(expm(-0.03j * generator), range(3))
    report = qiskit_hfree.explain(circuit, **line(3))
    assert (
        0 < report.winner.infidelity
        and true_loss(report.circuit, circuit) <= report.winner.infidelity
    )


def test_a_fitted_state_loses_just_what_is_reported():
    circuit = QuantumCircuit(4)
    circuit.prepare_state(random_statevector(16, seed=1))
    report = qiskit_hfree.explain(circuit, from_zero=True, **line(4, 0.95))
    assert 0 < report.winner.infidelity == pytest.approx(true_loss(report.circuit, circuit))


def test_symbolic_angles_stay_exact():
    circuit = exchange(4, Parameter("t"), 4)
    report = qiskit_hfree.explain(circuit, **line(4))
    bound = (each.assign_parameters([0.01]) for each in (report.circuit, circuit))
    assert report.winner.infidelity == 0 and true_loss(*bound) < 1e-9


def test_a_pickled_manager_and_a_pub_approximate_too():
    circuit, options = exchange(6, 0.025, 16), line(6, 0.997)
    manager = dill.loads(dill.dumps(qiskit_hfree.generate_preset_pass_manager(**options)))
    (pub,) = qiskit_hfree.transpile_for_sampler([circuit.measure_all(inplace=False)], **options)
    assert all(0 < each.count_ops()["cz"] < 60 for each in (manager.run(circuit), pub.circuit))


def test_a_degree_out_of_range_is_refused():
    with pytest.raises(TranspilerError, match="pproximation degree"):
        qiskit_hfree.transpile(exchange(2, 0.1, 1), **line(2, 1.5))
