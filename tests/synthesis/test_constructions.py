"""Each construction against the gate's own definition, before any routing."""

from itertools import product

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import AnnotatedOperation, ControlModifier, InverseModifier, Parameter, library
from qiskit.quantum_info import Operator, Statevector, random_clifford, random_unitary
from qiskit_aer import AerSimulator

import qiskit_hfree
from qiskit_hfree.circuits.wires import Start
from qiskit_hfree.synthesis.gates.builder import GateOptions, build_gates
from qiskit_hfree.synthesis.gates.comparator import Comparator
from qiskit_hfree.synthesis.isometries.stabilizer_states import stabilizer_circuit
from tests.checks import BASIS, since_qiskit

SETTINGS = [GateOptions(BASIS, is_on_all_pairs) for is_on_all_pairs in (True, False)]


def built(circuit, spares, shape=1, starts_at_zero=False):
    start = Start(range(circuit.num_qubits * starts_at_zero))
    return build_gates(circuit, SETTINGS[shape], start, spares)[0]


def in_plain_gates(circuit):
    options = {"optimization_level": 0, "qubits_initially_zero": False}
    return qiskit.transpile(circuit, basis_gates=["u", "cx"], **options)


def assert_same_with_clean_spares(made, source):
    """On a random state of the source's qubits, phase included."""
    start = qiskit.quantum_info.random_statevector(2**source.num_qubits, seed=0)
    padding = 0, 2**made.num_qubits - start.dim
    result = Statevector(np.pad(start.data, padding)).evolve(made)
    assert np.allclose(result.data, np.pad(start.evolve(Operator(source)).data, padding))


def holding(gate):
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def wrapping():
    inner = QuantumCircuit(3, global_phase=0.4)
    inner.h(0), inner.ccx(0, 1, 2), inner.rzz(0.3, 0, 2)
    return inner.to_gate()


BASES = [
    *(library.XGate(), library.YGate(), library.ZGate(), library.HGate(), library.TdgGate()),
    *(library.PhaseGate(0.7), library.PhaseGate(np.pi), library.RYGate(2.6), library.RZGate(1.1)),
    *(library.SwapGate(), library.UGate(1, 2, 3), library.CUGate(1, 2, 3, 4), library.SXGate()),
    *(
        library.CXGate(ctrl_state=0),
        library.UnitaryGate(random_unitary(4, seed=1)),
        *(
            library.UnitaryGate(m)
            for m in (random_unitary(2, seed=2), -np.eye(2), np.diag([1, -1j]))
        ),
        wrapping(),
    ),
]


@pytest.mark.slow
@pytest.mark.parametrize("base", BASES, ids=lambda gate: gate.name)
@pytest.mark.parametrize("annotated", [False, True])
def test_controls_on_any_gate(base, annotated):
    source = holding(base.control(4, ctrl_state=0b1011, annotated=annotated))
    for spares, shape in ((1, 0), (2, 1), (5, 0), (5, 1)):
        made = built(source, spares, shape)
        assert made.num_qubits > source.num_qubits
        assert_same_with_clean_spares(made, source)


@pytest.mark.parametrize("order", [1, -1])
def test_an_inverse_among_the_modifiers(order):
    modifiers = [ControlModifier(2, ctrl_state=1), InverseModifier(), ControlModifier(1)]
    source = holding(AnnotatedOperation(library.SGate(), modifiers[::order][: 2 + (order > 0)]))
    assert_same_with_clean_spares(built(source, 3), source)


def test_a_symbolic_angle():
    angle, source = Parameter("angle"), QuantumCircuit(5)
    source.mcp(angle, [0, 1, 2, 3], 4)
    source.append(library.RXGate(2 * angle).control(3, annotated=True), [4, 2, 1, 0])
    made = built(source, 4).assign_parameters([0.6])
    assert_same_with_clean_spares(made, source.assign_parameters([0.6]))


@pytest.mark.parametrize("seed", range(30))
def test_random_circuits_that_share_ands(seed):
    rng, source = np.random.default_rng(seed), QuantumCircuit(6)
    for _ in range(14):
        on = (rng.permutation(6) if rng.random() < 0.3 else np.arange(6)).tolist()
        kind, count = int(rng.integers(7)), int(rng.integers(2, 6))
        if kind < 3:
            gate = BASES[rng.integers(9)].control(
                count, ctrl_state=2**count - 1 - (kind == 0), annotated=True
            )
            source.append(gate, on[:count] + on[-1:])
        elif kind == 3:
            source.ccx(*on[:3], ctrl_state=int(rng.integers(2, 4)))
        elif kind == 4:
            source.append(library.MCMTGate(library.HGate(), 3, 2, ctrl_state=5), on[:5])
        else:
            pair = rng.permutation(6)[:2].tolist()
            gate = [library.XGate(), library.HGate(), library.TGate(), library.CXGate()][
                rng.integers(4)
            ]
            source.append(gate, pair[: gate.num_qubits])
    assert_same_with_clean_spares(built(source, seed % 5, seed % 2), source)


def test_a_counter_shares_its_ands():
    source = QuantumCircuit(12)
    for target in range(11, 0, -1):
        source.mcx(list(range(target)), target)
    assert built(source, 12).count_ops()["rccx"] == 2 * 9


def test_toffolis_pair_only_if_their_qubits_keep_their_values():
    for name, pairs in (("t", 2), ("x", 0), ("h", 0)):
        source = QuantumCircuit(3)
        (
            source.ccx(0, 1, 2, ctrl_state=1),
            getattr(source, name)(1),
            source.ccx(1, 0, 2, ctrl_state=2),
        )
        made = built(source, 0)
        assert made.count_ops().get("rccx", 0) == pairs and Operator(made) == Operator(source)


@pytest.mark.parametrize("geq", [True, False])
@pytest.mark.parametrize("bits", [1, 2, 4])
def test_every_small_comparison(bits, geq):
    for value in range(-1, 2**bits + 2):
        wanted = np.zeros((2 << bits,) * 2)
        for number, result in product(range(2**bits), (0, 1)):
            wanted[
                number + ((result ^ ((number >= value) == geq)) << bits), number + (result << bits)
            ] = 1
        assert Operator(Comparator(bits, value, geq)) == Operator(wanted)
        made = built(holding(library.IntegerComparatorGate(bits, value, geq)), 2 * (value % 3 > 0))
        assert_same_with_clean_spares(made, holding(library.UnitaryGate(wanted)))


@pytest.mark.parametrize("kind", [library.HalfAdderGate, library.ModularAdderGate])
@pytest.mark.parametrize("bits", [1, 3])
def test_adders(kind, bits):
    source = holding(kind(bits))
    assert_same_with_clean_spares(built(source, 1), source)


@pytest.mark.parametrize(
    "bits, result_bits",
    [
        (1, 2),
        (2, 4),
        pytest.param(3, 4, marks=since_qiskit(2, 5, "misdefines a truncated multiplier")),
    ],
)
def test_a_multiplier_into_zeros_only(bits, result_bits):
    gate = library.MultiplierGate(bits, result_bits)
    source = QuantumCircuit(gate.num_qubits)
    source.ry(0.8, range(2 * bits)), source.append(gate, source.qubits)
    made = built(source, 0, starts_at_zero=True)
    assert "Multiplier" not in made.count_ops() and Statevector(made) == Statevector(source)
    source.append(gate, source.qubits)
    assert built(source, 0, starts_at_zero=True).count_ops()["Multiplier"] == 1


def amplitude_of(made, before, after):
    """Between two basis states, at any width."""
    test = QuantumCircuit(made.num_qubits)
    for number in (before, None, after):
        if number is None:
            test.compose(in_plain_gates(made), inplace=True)
        for q in (q for q in range(made.num_qubits) if number and (number >> q) & 1):
            test.x(q)
    test.save_amplitudes([0])
    return AerSimulator(method="matrix_product_state").run(test).result().data()["amplitudes"][0]


@pytest.mark.slow
def test_large_gates_on_basis_states():
    ones, a, b, value = 2**24 - 1, 0b1011001110, 0b0111010111, 0xB3A5
    for gate, spares, before, after, phase in [
        (library.MCXGate(24), 24, ones, ones + 2**24, 1),
        (library.MCXGate(24), 5, ones - 64, ones - 64, 1),
        (library.MCPhaseGate(0.3, 23), 24, ones, ones, np.exp(0.3j)),
        (library.HalfAdderGate(10), 1, a + (b << 10), a + ((a + b) << 10), 1),
        (library.IntegerComparatorGate(16, value), 16, value, value + 2**16, 1),
        (library.IntegerComparatorGate(16, value), 16, value - 1, value - 1, 1),
    ]:
        made = built(holding(gate), spares)
        assert amplitude_of(made, before, after) == pytest.approx(phase)
    assert in_plain_gates(made).num_nonlocal_gates() <= 6 * 16


def prepared(amplitudes):
    made = qiskit_hfree.synthesize(Statevector(amplitudes), connectivity="full")
    assert Statevector(made) == Statevector(amplitudes)
    return made


@pytest.mark.parametrize("seed", range(12))
def test_stabilizer_states(seed):
    amplitudes = np.exp(1j * seed) * Statevector(random_clifford(5, seed=seed).to_circuit()).data
    assert prepared(amplitudes).depth(lambda gate: len(gate.qubits) == 2) <= 8
    amplitudes[np.abs(amplitudes).argmax()] *= np.exp(1e-6j)
    assert stabilizer_circuit(amplitudes) is None


@pytest.mark.parametrize("count", [2, 3, 7, 20])
def test_sparse_states(count):
    rng, amplitudes = np.random.default_rng(count), np.zeros(512, complex)
    amplitudes[rng.choice(512, count, replace=False)] = rng.normal(size=(count, 2)) @ (1, 1j)
    made = prepared(amplitudes / np.linalg.norm(amplitudes))
    assert made.num_nonlocal_gates() <= 1.3 * count * 9


def test_a_controlled_gate_of_the_users_own_after_its_parameter_is_bound():
    angle, inner = Parameter("angle"), QuantumCircuit(2)
    inner.rx(angle, 0), inner.cx(0, 1)
    source = holding(inner.to_gate().control(3, annotated=False))
    source = source.assign_parameters([2 * angle]).assign_parameters([0.4])
    assert_same_with_clean_spares(in_plain_gates(built(source, 3)), source)
