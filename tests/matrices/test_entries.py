import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import library
from qiskit.quantum_info import (
    Operator,
    Statevector,
    process_fidelity,
    random_statevector,
    random_unitary,
    state_fidelity,
)
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from qiskit_hfree import HFreeError, explain, synthesize, transpile
from qiskit_hfree.matrices import search
from qiskit_hfree.matrices.entries import DenseIsometry, of_unitary
from qiskit_hfree.synthesis.isometries import general, structured
from tests.checks import BASIS, assert_on_line, assert_same_matrix, calibrated
from tests.matrices.inputs import MATRICES, STATES, holding, log_normal, unit


def depth(circuit):
    return circuit.depth(lambda gate: len(gate.qubits) == 2)


def on_line(n, **options):
    line = CouplingMap.from_line(n)
    return {"coupling_map": line, "basis_gates": BASIS, "seed_transpiler": 0, **options}


def state_of(compiled):
    return Operator.from_circuit(compiled).data[:, 0]


def built_by_us(circuit, **options):
    report = explain(circuit, **on_line(circuit.num_qubits, **options))
    assert report.winner.name.startswith("states and matrices")
    return report.circuit


@pytest.mark.parametrize(
    ("operator", "gates", "layers"),
    [
        (random_unitary(8, seed=3), 14, 14),
        (random_unitary(16, seed=4), 64, 43),
        (random_statevector(16, seed=4), 8, 5),
        (random_statevector(64, seed=6), 34, 14),
    ],
)
def test_a_fit_is_near_the_counting_bound(operator, gates, layers):
    circuit = synthesize(operator)
    assert_on_line(circuit)
    assert type(operator)(circuit) == operator
    assert circuit.num_nonlocal_gates() <= gates and depth(circuit) <= layers


def test_the_counting_bound():
    assert [of_unitary(np.eye(2**n)).counting_bound() for n in (2, 3, 4, 5)] == [3, 14, 61, 252]
    assert [DenseIsometry(np.ones((2**n, 1))).counting_bound() for n in (4, 6, 8)] == [6, 29, 124]


@pytest.mark.parametrize("kinds", [STATES, MATRICES], ids=["states", "matrices"])
def test_the_formula_is_exact_on_degenerate_entries(kinds):
    rng = np.random.default_rng(0)
    for name, make in [*kinds.items()] * 2:
        made = make(3, rng)
        entries = of_unitary(made) if made.ndim == 2 else DenseIsometry(unit(made)[:, None])
        columns = Operator(general._by_formula(entries)).data[:, entries.starts()]
        assert np.abs(columns - entries.matrix).max() < 1e-8, name


@pytest.mark.slow
@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("is_inverse", [False, True])
def test_a_state_with_tiny_amplitudes_is_right(level, is_inverse):
    rng = np.random.default_rng(19)
    half = random_statevector(32, seed=19).data * (rng.random(32) < 0.5)
    amplitudes = unit(half + 1e-8 * rng.normal(size=32))
    gate = library.StatePreparation(amplitudes, inverse=is_inverse)
    made = Operator.from_circuit(transpile(holding(gate), **on_line(5, optimization_level=level)))
    assert np.allclose(
        made.data[0].conj() if is_inverse else made.data[:, 0], amplitudes, atol=1e-4
    )


def test_a_bell_curve_and_its_inverse_run_on_aer():
    amplitudes, simulator = unit(np.exp(-(np.linspace(-1.67, 1.66, 256) ** 2))), AerSimulator()
    circuit = holding(library.StatePreparation(amplitudes))
    circuit = circuit.compose(circuit.inverse()).measure_all(inplace=False)
    assert simulator.run(transpile(circuit, simulator)).result().get_counts() == {"0" * 8: 1024}


def test_a_preparation_on_unknown_qubits_keeps_its_whole_operator():
    circuit = holding(library.StatePreparation(random_statevector(8, seed=1)))
    assert_same_matrix(transpile(circuit, **on_line(3)), circuit)


def test_an_isometry_is_fitted_on_its_columns():
    columns = random_unitary(16, seed=1).data[:, :2]
    circuit = QuantumCircuit(4)
    circuit.ry(0.8, 0), circuit.append(library.Isometry(columns, 0, 0), range(4))
    compiled = built_by_us(circuit, from_zero=True)
    assert np.allclose(state_of(compiled), columns @ (np.cos(0.4), np.sin(0.4)), atol=1e-6)
    assert compiled.num_nonlocal_gates() <= 16


def test_a_matrix_inside_a_gate_and_a_loop_is_fitted_once(monkeypatch):
    fits, fit = [], search.fit
    monkeypatch.setattr(search, "fit", lambda *given: fits.append(fit(*given)) or fits[-1])
    inner = holding(library.UnitaryGate(random_unitary(8, seed=77)))
    circuit = holding(inner.to_gate())
    with circuit.for_loop(range(10_000)):  # too long to be written out
        circuit.compose(inner.inverse(), inplace=True)
    compiled = built_by_us(circuit, basis_gates=[*BASIS, "for_loop"])
    (loop,) = compiled.get_instructions("for_loop")
    assert compiled.count_ops()["cz"] == loop.operation.blocks[0].count_ops()["cz"] == 14
    assert sum(each.is_exact for each in fits) == 1


@pytest.mark.slow
def test_a_method_that_the_caller_names_wins():
    circuit = holding(library.UnitaryGate(random_unitary(8, seed=1)))
    report = explain(circuit, **on_line(3, unitary_synthesis_method="aqc"))
    made = [each.name for each in report.attempts if each.circuit is not None]
    assert not any(name.startswith("states and matrices") for name in made)


def test_the_plugin_fits_a_matrix_in_qiskits_transpile():
    circuit = holding(library.UnitaryGate(random_unitary(8, seed=1)))
    compiled = qiskit.transpile(circuit, unitary_synthesis_method="hfree", **on_line(3))
    assert_same_matrix(compiled, circuit)
    assert depth(compiled) == 14


def conjugated():
    change = QuantumCircuit(3)
    change.h(range(3)), change.cx([0, 1], [1, 2])
    whole = change.copy()
    whole.rz(0.7, 2)
    return whole.compose(change.inverse()).to_gate().control(1, annotated=False)


@pytest.mark.parametrize(
    ("gate", "layers"),
    [
        (library.DiagonalGate(np.exp(1.99j * np.arange(64))), 0),
        (library.UnitaryGate(np.roll(np.eye(8), 1, axis=0)), 9),
        (library.PhaseOracleGate("(a & b) ^ (c & d)"), 1),
        (conjugated(), 8),
    ],
    ids=["ramp", "permutation", "oracle", "conjugation"],
)
def test_structure_is_found(gate, layers):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.ry(1.1, circuit.qubits), circuit.append(gate, circuit.qubits)
    compiled = transpile(circuit, **on_line(gate.num_qubits))
    assert_same_matrix(compiled, circuit)
    assert depth(compiled) <= layers


def test_controlled_powers_share_their_eigenbasis():
    matrix, circuit = random_unitary(8, seed=2), QuantumCircuit(6)
    for k in range(3):
        gate = library.UnitaryGate(matrix.power(2**k)).control(1, annotated=True)
        circuit.append(gate, [k, 3, 4, 5])
    compiled = built_by_us(circuit, coupling_map=None)
    assert compiled.num_nonlocal_gates() <= (2 * 14) + (3 * 14)
    assert np.allclose(Operator.from_circuit(compiled).data, Operator(circuit).data, atol=1e-6)


@pytest.mark.parametrize(("n", "least", "gates"), [(6, 0.99, 10), (14, 0.99, 30)])
def test_a_smooth_state_to_a_fidelity(n, least, gates):
    circuit = synthesize(Statevector(log_normal(n)), fidelity=least)
    assert state_fidelity(Statevector(circuit), Statevector(log_normal(n))) >= least
    assert circuit.num_nonlocal_gates() <= gates


def test_a_matrix_to_a_fidelity():
    matrix = random_unitary(8, seed=1)
    circuit = synthesize(matrix, fidelity=0.9)
    assert process_fidelity(Operator(circuit), matrix) >= 0.9 and depth(circuit) < 12


@pytest.mark.slow
@pytest.mark.parametrize("degree", [None, 0.995])
def test_the_report_has_the_infidelity_of_an_approximation(degree):
    circuit = holding(library.StatePreparation(log_normal(6)))
    options = {"target": calibrated(CouplingMap.from_line(6)), "from_zero": True}
    report = explain(circuit, approximation_degree=degree, seed_transpiler=0, **options)
    fidelity = abs(np.vdot(state_of(report.circuit), log_normal(6))) ** 2
    assert report.circuit.num_nonlocal_gates() <= 12 and 0.95 < fidelity < 1 - 1e-6
    assert report.winner.infidelity == pytest.approx(1 - fidelity, abs=0.01)
    assert "infidelity" in str(report)
    assert explain(circuit, seed_transpiler=0, **options).winner.infidelity == 0


@pytest.mark.parametrize(
    ("operator", "options", "cause"),
    [
        (Operator(np.ones((4, 4))), {}, "not unitary"),
        (Operator(np.ones((4, 2))), {}, "not square"),
        (Statevector([1, 1, 0, 0]), {}, "not normalised"),
        (Statevector([1, 0, 0]), {}, "power of two"),
        (Statevector([np.inf, 0]), {}, "not finite"),
        (Statevector([1, 0]), {"fidelity": 0}, "fidelity"),
        (Statevector([1, 0]), {"ancillas": [0]}, "ancillas"),
        (holding(library.TGate()), {}, "Clifford"),
    ],
)
def test_bad_input_is_refused_by_its_cause(operator, options, cause):
    with pytest.raises(HFreeError, match=cause):
        synthesize(operator, **options)


def test_a_wide_state_is_made_from_its_halves(monkeypatch):
    monkeypatch.setattr(search, "MOST_QUBITS", (0, 3, 3, 3))
    state = random_statevector(32, seed=1)
    circuit = synthesize(state, connectivity="full", effort=3)
    assert Statevector(circuit) == state and circuit.num_nonlocal_gates() <= 1 + 2 + 3 + 14


@pytest.mark.parametrize("form", ["parities", "exceptions"])
def test_a_diagonal_of_few_parities_or_few_exceptions(form):
    index = np.arange(64)
    if form == "parities":
        signs = [1 - (2 * (bin(k & mask).count("1") % 2)) for mask in (59, 46) for k in index]
        phases = 0.2 + (np.array([0.3, -0.8]) @ np.reshape(signs, (2, 64)))
    else:
        phases = 0.4 + (0.7 * (index == 2))
    circuit = structured.diagonal_circuit(phases)
    assert ("rz" if form == "parities" else "x") in circuit.count_ops()
    assert Operator(circuit) == Operator(np.diag(np.exp(1j * phases)))


@pytest.mark.parametrize("ancillas", [[], [2], [0, 1, 2]])
def test_a_product_on_a_coupling_map_in_two_parts(ancillas):
    source, parts = QuantumCircuit(5), CouplingMap([(0, 2), (2, 4), (1, 3)])
    source.unitary(random_unitary(8, seed=0), [4, 0, 2])
    source.unitary(random_unitary(4, seed=1), [1, 3])
    wanted = Operator(source)
    made = Operator(synthesize(wanted, connectivity=parts, ancillas=ancillas))
    columns = [k for k in range(32) if not any((k >> q) & 1 for q in ancillas)]
    assert np.allclose(made.data[:, columns], wanted.data[:, columns], atol=1e-7)
    state = Statevector(source)
    assert Statevector(synthesize(state, connectivity=parts)) == state
    with pytest.raises(HFreeError, match="not connected"):
        synthesize(random_unitary(32, seed=0), connectivity=parts)
