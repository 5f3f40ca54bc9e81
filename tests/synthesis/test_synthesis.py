import copy

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import AnnotatedOperation, Gate, InverseModifier, Parameter
from qiskit.circuit.library import CXGate, LinearFunction, PermutationGate
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford, Operator
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from benchmarks import families, soak
from benchmarks.families import depth
from qiskit_hfree import HFreeError, depth_lower_bound, synthesize
from qiskit_hfree.synthesis import cliffords
from tests.checks import assert_exact, assert_on_edges


def circuit_of(n, *gates):
    circuit = QuantumCircuit(n)
    for name, *arguments in gates:
        getattr(circuit, name)(*arguments)
    return circuit


def test_all_kinds_of_clifford_gates_keep_their_phase():
    impostor = Gate("h", 1, [])
    impostor.definition = circuit_of(1, ("s", 0))
    circuit = circuit_of(
        4,
        ("rz", np.pi / 2, 0),
        ("rzz", -np.pi / 2, 0, 3),
        ("t", 1),
        ("t", 1),
        ("cp", np.pi, 1, 2),
        ("barrier",),
        ("rx", 0.3, 2),
        ("rx", np.pi - 0.3, 2),
        ("u", np.pi / 2, 0, np.pi, 3),
        ("unitary", 1j * families.clifford(2, 0).to_matrix(), [3, 1]),
        ("append", families.clifford(3, 1), [2, 0, 1]),
        ("append", families.linear(3, 1), [1, 3, 0]),
        ("append", families.permutation(4, 1), range(4)),
        ("append", families.gates(2, 1, 9).to_gate(), [1, 2]),
        ("append", AnnotatedOperation(families.clifford(2, 5), InverseModifier()), [0, 2]),
        ("append", CXGate(ctrl_state=0), [0, 1]),
        ("append", impostor, [0]),
    )
    circuit.global_phase = 0.7
    before = copy.deepcopy(circuit)
    for effort in (0, 2):
        assert Operator(synthesize(circuit, effort=effort)) == Operator(circuit)
    assert circuit == before


@pytest.mark.parametrize("family", ["clifford", "linear", "gates"])
@pytest.mark.parametrize("connectivity", ["line", "full"])
def test_phase_on_aer_at_sixteen_qubits(family, connectivity):
    operator = families.FAMILIES[family](16, 1)
    states = []
    source = operator.to_circuit() if family == "clifford" else operator
    source = operator.definition if family == "linear" else source
    for circuit in (
        source.decompose(["iswap", "dcx"]),
        synthesize(operator, connectivity=connectivity),
    ):
        circuit.save_statevector()
        states.append(
            AerSimulator(method="statevector").run(circuit).result().get_statevector().data
        )
    assert np.allclose(*states)


def test_phase_beyond_one_machine_word():
    """A circuit on five scattered qubits, wrapped in a wide circuit and its inverse."""
    small, wide = families.gates(5, 0, 40), families.gates(70, 1, 900)
    places = [69, 3, 64, 31, 63]
    result = synthesize(wide.compose(wide.inverse()).compose(small, places), connectivity="full")
    back = QuantumCircuit(5, global_phase=result.global_phase)
    for gate in result.data:
        back.append(gate.operation, [places.index(result.find_bit(q).index) for q in gate.qubits])
    assert Operator(back) == Operator(small)
    there_and_back = synthesize(wide, effort=1).compose(synthesize(wide.inverse(), effort=0))
    identity = synthesize(there_and_back)
    assert identity.size() == 0 and np.isclose(np.exp(1j * identity.global_phase), 1)


def test_stim_tableaus_keep_their_qubit_order():
    tableau = stim.Circuit("H 0\nCX 0 2\nS 1\nY 2").to_tableau()
    wanted = circuit_of(3, ("h", 0), ("cx", 0, 2), ("s", 1), ("y", 2))
    assert Clifford(synthesize(tableau)) == Clifford(wanted)


@pytest.mark.parametrize("dtype", [bool, int, np.uint8, float])
@pytest.mark.parametrize("order", "CF")
def test_any_dtype_and_memory_order(dtype, order):
    matrix = np.array(families.linear(5, 2).linear, dtype, order=order)
    assert (LinearFunction(synthesize(LinearFunction(matrix), effort=0)).linear == matrix).all()
    clifford = families.clifford(5, 0)
    assert_exact(synthesize(Clifford(np.array(clifford.tableau, dtype, order=order))), clifford)


@pytest.mark.parametrize("connectivity", ["line", "full"])
def test_no_qubits(connectivity):
    circuit = synthesize(QuantumCircuit(0, global_phase=0.5), connectivity=connectivity)
    assert (circuit.num_qubits, circuit.global_phase) == (0, 0.5)
    for empty in (stim.Tableau(0), PermutationGate([]), LinearFunction(np.zeros((0, 0)))):
        assert synthesize(empty, connectivity=connectivity).num_qubits == 0
        assert depth_lower_bound(empty) == 0


def test_output_is_flat_and_exports():
    clifford = families.clifford(6, 0)
    circuit = synthesize(clifford)
    assert depth(circuit) > 0
    assert Clifford(qasm3.loads(qasm3.dumps(circuit))) == clifford


@pytest.mark.slow
@pytest.mark.parametrize(
    "device, layers, most",
    [
        (CouplingMap.from_grid(8, 8), 1, 1),
        (CouplingMap.from_grid(6, 6), 2, 3),
        (CouplingMap.from_grid(4, 4), 4, 6),
        (CouplingMap.from_ring(12), 4, 6),
        (CouplingMap.from_heavy_hex(3), 4, 6),
    ],
)
def test_shallow_operators_use_the_edges_off_the_long_path(device, layers, most):
    for seed in range(3):
        operator = families.layers_on(device, seed, layers)
        circuit = synthesize(operator, connectivity=device)
        assert_exact(circuit, operator)
        assert_on_edges(circuit, device)
        assert depth(circuit) <= most


def test_distant_qubits_meet_by_a_short_path():
    grid, operator = CouplingMap.from_grid(8, 8), Clifford(circuit_of(64, ("cx", 0, 16)))
    circuit = synthesize(operator, connectivity=grid, effort=1)
    assert_exact(circuit, operator)
    assert_on_edges(circuit, grid)
    assert {q for pair in families.pairs(circuit) for q in pair} == {0, 8, 16}


def test_a_map_in_parts_serves_an_operator_in_parts():
    parts = CouplingMap([(0, 1), (2, 3)])
    operator = families.clifford(2, 0).tensor(families.clifford(2, 1))
    assert_exact(synthesize(operator, connectivity=parts), operator)
    with pytest.raises(HFreeError, match="not connected"):
        synthesize(families.clifford(4, 0), connectivity=parts)


@pytest.mark.parametrize(
    "operator, cause",
    [
        (LinearFunction([[1, 1, 0], [1, 1, 0], [0, 0, 1]]), "singular"),
        (Clifford(np.ones((4, 5), bool), validate=False), "not symplectic"),
        (circuit_of(2, ("t", 0), ("cx", 0, 1)), "'t' is not a Clifford"),
        (circuit_of(1, ("t", 0), ("h", 0)), "'t' is not a Clifford"),
        (circuit_of(1, ("rx", 1e-3, 0)), r"'rx\(0.001\)' is not a Clifford"),
        (circuit_of(3, ("ccx", 0, 1, 2)), "'ccx'"),
        (circuit_of(1, ("rz", Parameter("a"), 0)), "unbound"),
        (circuit_of(1, ("measure_all",)), "'measure'"),
        (circuit_of(1, ("reset", 0)), "'reset'"),
        (circuit_of(2, ("append", Gate("mystery", 2, []), [0, 1])), "'mystery'"),
        (QuantumCircuit(4097), "4096"),
        (PermutationGate(range(100_000)), "4096"),
        (np.eye(2), "ndarray"),
        (None, "NoneType"),
    ],
)
def test_bad_operators(operator, cause):
    for function in (synthesize, depth_lower_bound):
        with pytest.raises(HFreeError, match=cause):
            function(operator)


@pytest.mark.parametrize(
    "name, value",
    [
        *(("effort", value) for value in (4, -1, 1.0, "2", True, None)),
        *(("seed", value) for value in (-1, 0.5, None)),
        *(("connectivity", value) for value in ("ring", None, [(0, 1)])),
    ],
)
def test_bad_options(name, value):
    with pytest.raises(HFreeError, match=name):
        synthesize(families.clifford(2, 0), **{name: value})


def test_a_map_of_another_size_is_refused():
    with pytest.raises(QiskitError, match="5 qubits but the operator has 2"):
        synthesize(families.clifford(2, 0), connectivity=CouplingMap.from_line(5))


def test_a_wrong_result_never_reaches_the_user(monkeypatch):
    real = cliffords.synth_best
    monkeypatch.setattr(cliffords, "synth_best", lambda *arguments: real(*arguments)[:-1])
    with pytest.raises(HFreeError, match="internal check"):
        synthesize(families.clifford(6, 0))


@pytest.mark.slow
def test_a_slice_of_the_soak():
    assert [fault for _, fault in map(soak.check_case, range(400)) if fault] == []
