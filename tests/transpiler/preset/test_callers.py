"""Libraries that take a transpiler, and do not read the layout or do count on level 0."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit.library import real_amplitudes, zz_feature_map
from qiskit.primitives import StatevectorEstimator, StatevectorSampler
from qiskit.quantum_info import SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, depolarizing_error
from qiskit_algorithms import PhaseEstimation

import qiskit_hfree
from qiskit_hfree import generate_preset_pass_manager, transpile
from tests.checks import BASIS

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.mark.parametrize("seed", range(3))
def test_estimator_qnn(seed):
    pytest.importorskip("qiskit_machine_learning", "0.9")  # which needs NumPy 2
    from qiskit_machine_learning.neural_networks import EstimatorQNN

    features, ansatz = zz_feature_map(4), real_amplitudes(4, "circular", reps=2)
    circuit, observable = features.compose(ansatz), SparsePauliOp(["IIIZ", "IXII"], [1, 0.5])
    network = EstimatorQNN(
        circuit=circuit,
        observables=observable,
        input_params=features.parameters,
        weight_params=ansatz.parameters,
        estimator=StatevectorEstimator(),
        pass_manager=generate_preset_pass_manager(backend=AerSimulator(), seed_transpiler=seed),
        default_precision=0,
    )
    rng = np.random.default_rng(seed)
    inputs, weights = rng.random(4), rng.random(ansatz.num_parameters)
    values = dict(zip([*features.parameters, *ansatz.parameters], [*inputs, *weights], strict=True))
    right = Statevector(circuit.assign_parameters(values)).expectation_value(observable).real
    assert network.forward(inputs, weights).item() == pytest.approx(right, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("sixteenths", [3, 10, 13])
def test_phase_estimation(sixteenths):
    unitary, eigenstate = QuantumCircuit(2), QuantumCircuit(2)
    unitary.cp(2 * np.pi * sixteenths / 16, 0, 1)
    eigenstate.x([0, 1])
    results = []
    for package in (qiskit, qiskit_hfree):
        manager = package.generate_preset_pass_manager(backend=AerSimulator(), seed_transpiler=1)
        estimation = PhaseEstimation(4, StatevectorSampler(seed=1), transpiler=manager)
        results.append(estimation.estimate(unitary, eigenstate).phase)
    assert results == [sixteenths / 16] * 2


def test_zero_noise_extrapolation():
    """Each CZ shrinks the signal by a known factor, so folding must triple the exponent."""
    once, noise = QuantumCircuit(2), NoiseModel(BASIS)
    once.ry(0.7, 0), once.cx(0, 1), once.ry(0.4, 1), once.cx(1, 0)
    noise.add_all_qubit_quantum_error(depolarizing_error(0.1, 2), "cz")
    observable, values = SparsePauliOp("ZZ"), []
    for folded in (once, once.compose(once.inverse()).compose(once)):
        line = CouplingMap.from_line(2)
        compiled = transpile(folded, basis_gates=BASIS, coupling_map=line, optimization_level=0)
        compiled.save_expectation_value(observable, [0, 1])
        simulator = AerSimulator(method="density_matrix", noise_model=noise)
        values.append(simulator.run(compiled).result().data()["expectation_value"])
    extrapolated = values[0] * np.sqrt(values[0] / values[1])
    assert extrapolated == pytest.approx(Statevector(once).expectation_value(observable).real)
