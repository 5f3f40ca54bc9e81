"""States, encoders and measurements, judged with Stim, Qiskit and Aer."""

import copy

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import (
    Clifford,
    Operator,
    PauliList,
    SparsePauliOp,
    StabilizerState,
    Statevector,
)
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from benchmarks import families
from benchmarks.families import depth, pairs
from benchmarks.states import commuting_paulis, ghz, golay, steane
from qiskit_hfree import HFreeError, depth_lower_bound, diagonalize, synthesize
from qiskit_hfree.circuits.cliffords.connectivity import read_connectivity
from qiskit_hfree.circuits.cliffords.reading import read_operator
from qiskit_hfree.circuits.writing import to_circuit
from qiskit_hfree.synthesis import cliffords
from tests.checks import assert_on_edges, assert_on_line, stim_tableau

DEVICES = {
    "line": CouplingMap.from_line(7),
    "shuffled line": CouplingMap([(3, 1), (1, 0), (0, 4), (4, 2)]),
    "full": CouplingMap.from_full(6),
    "star": CouplingMap([(0, k) for k in range(1, 6)]),
    "ring": CouplingMap.from_ring(7),
    "grid": CouplingMap.from_grid(3, 3),
    "heavy-hex": CouplingMap.from_heavy_hex(3),
}
on_every_device = pytest.mark.parametrize("device", DEVICES.values(), ids=DEVICES)


def assert_acts_as(circuit, clifford, data=()):
    """By Stim: the two agree, signs included, when every input but the data is |0>."""
    n, clifford = clifford.num_qubits, Clifford(clifford.tableau.astype(bool))
    wanted = stim.Tableau.from_numpy(
        x2x=clifford.destab_x, x2z=clifford.destab_z, x_signs=clifford.destab_phase,
        z2x=clifford.stab_x, z2z=clifford.stab_z, z_signs=clifford.stab_phase,
    )  # fmt: skip
    rest, identity = stim_tableau(circuit).then(wanted.inverse()), stim.Tableau(n)
    changes = [rest.z_output(q) * identity.z_output(q) for q in range(n)]
    changes += [rest.x_output(q) * identity.x_output(q) for q in data]
    for change in changes:
        assert change.sign == 1 and not change.pauli_indices("XY")
        assert not set(change.pauli_indices()) & set(data)


def assert_diagonalizes(paulis, **options):
    circuit, diagonal = diagonalize(paulis, **options)
    assert PauliList(paulis).evolve(circuit, frame="s") == diagonal and not diagonal.x.any()
    return circuit


@pytest.mark.slow
@on_every_device
@pytest.mark.parametrize("family", ["clifford", "gates", "brickwork", "fan_out"])
def test_states_and_encoders_on_every_device(device, family):
    n, rng = device.size(), np.random.default_rng(len(family))
    clifford = Clifford(families.FAMILIES[family](n, 1))
    for count in (0, 1, n // 2, n - 1):
        data, depths = rng.permutation(n)[:count].tolist(), []
        for effort in range(3 if n < 9 or count == 0 else 2):
            options = {"connectivity": device, "effort": effort}
            if data:
                circuit = synthesize(clifford, ancillas=set(range(n)) - set(data), **options)
                assert depth(circuit) <= depth(synthesize(clifford, **options))
            else:
                circuit = synthesize(StabilizerState(clifford), **options)
            assert_acts_as(circuit, clifford, data)
            assert_on_edges(circuit, device)
            depths.append(depth(circuit))
        assert max(depths) == depths[0]


@pytest.mark.parametrize("n", [1, 2, 3, 4, 5, 8, 17, 65])
def test_effort_zero_keeps_its_bound(n):
    for seed in range(8 if n < 9 else 1):
        clifford = families.clifford(n, seed)
        circuit = synthesize(StabilizerState(clifford), effort=0)
        assert_acts_as(circuit, clifford)
        assert_on_line(circuit)
        assert depth(circuit) <= 2 * n - 2


@pytest.mark.parametrize("n, effort, most", [(8, 3, 3), (17, 2, 5), (40, 2, 13), (70, 1, 26)])
def test_depth_of_random_states(n, effort, most):
    state = StabilizerState(families.clifford(n, 3))
    on_line, on_all = (synthesize(state, connectivity=c, effort=effort) for c in ("line", "full"))
    assert_acts_as(on_line, state.clifford)
    assert_acts_as(on_all, state.clifford)
    assert 0 <= depth(on_line) - depth_lower_bound(state) <= (1 if effort > 1 else 4)
    assert depth(on_all) <= most


def test_the_lower_bound():
    assert depth_lower_bound(ghz(23)) == depth(synthesize(ghz(23))) == 12
    assert depth_lower_bound(StabilizerState(QuantumCircuit(5))) == 0
    for layers in range(1, 8):
        for seed in range(10):
            state = StabilizerState(families.brickwork(11, seed, layers))
            assert depth_lower_bound(state) <= depth(synthesize(state, effort=1)) <= layers + 1
            assert depth_lower_bound(state) <= layers


def test_a_state_uses_the_edges_off_a_path():
    grid = CouplingMap.from_grid(6, 6)
    cluster = QuantumCircuit(36)
    cluster.h(range(36))
    for a, b in {tuple(sorted(edge)) for edge in grid.get_edges()}:
        cluster.cz(a, b)
    labels = Clifford(cluster).to_labels(mode="S")
    for state, most in ((StabilizerState.from_stabilizer_list(labels), 5), (ghz(36), 8)):
        circuit = synthesize(state, connectivity=grid)
        assert_acts_as(circuit, state.clifford)
        assert_on_edges(circuit, grid)
        assert depth(circuit) <= most


def test_an_encoder_takes_about_half_the_depth():
    clifford = families.clifford(16, 0)
    for connectivity, most in (("line", 19), ("full", 11)):
        ancillas = [*range(7), *range(9, 16)]
        circuit = synthesize(clifford, ancillas=ancillas, connectivity=connectivity)
        assert_acts_as(circuit, clifford, [7, 8])
        assert depth(circuit) <= most


@pytest.mark.parametrize("connectivity", ["line", "full"])
def test_an_encoder_keeps_its_global_phase(connectivity):
    for seed in range(10):
        source = families.gates(4, seed, 30)
        circuit = synthesize(source, ancillas=np.array([3, 2]), connectivity=connectivity)
        assert np.allclose(Operator(circuit).data[:, :4], Operator(source).data[:, :4])


def test_a_map_in_parts():
    parts = CouplingMap([(0, 1), (2, 3)])
    source = QuantumCircuit(4)
    source.cx(1, 2)  # which does nothing to |0>
    source.h([0, 3])
    source.cx([0, 3], [1, 2])
    for effort in (0, 2):
        circuit = synthesize(source, ancillas=[1], connectivity=parts, effort=effort)
        assert_acts_as(circuit, Clifford(source), [0, 2, 3])
        assert_on_edges(circuit, parts)
    assert_on_edges(assert_diagonalizes(["XXXX", "ZZZZ"], connectivity=parts), parts)
    with pytest.raises(HFreeError, match="not connected"):
        synthesize(ghz(4), connectivity=parts)
    with pytest.raises(HFreeError, match="not connected"):
        diagonalize(["XIIX", "ZIIZ"], connectivity=parts)


@pytest.mark.parametrize("ancillas", [[3], [-1], [0, 0], [0.0], [True], "01", 1])
def test_bad_ancillas(ancillas):
    with pytest.raises(HFreeError, match="ancillas"):
        synthesize(families.clifford(3, 0), ancillas=ancillas)


def test_bad_states():
    with pytest.raises(HFreeError, match="takes no ancillas"):
        synthesize(ghz(3), ancillas=[0])
    broken = StabilizerState(Clifford(np.ones((4, 5), bool), validate=False), validate=False)
    with pytest.raises(HFreeError, match="not symplectic"):
        synthesize(broken)


def test_a_wrong_result_never_reaches_the_user(monkeypatch):
    real = cliffords.synth_best
    monkeypatch.setattr(cliffords, "synth_best", lambda *arguments: real(*arguments)[1:])
    clifford = families.clifford(8, 0)
    for call in (
        lambda: synthesize(StabilizerState(clifford)),
        lambda: synthesize(clifford, ancillas=[0, 1, 2, 4, 5, 6, 7]),
        lambda: diagonalize(commuting_paulis(8, 8, 0)),
    ):
        with pytest.raises(HFreeError, match="internal check"):
            call()


@on_every_device
@pytest.mark.parametrize("effort", [0, 1, 2])
def test_diagonalize_on_every_device(device, effort):
    n = device.size()
    for count in (1, 2, n // 2, n - 1, n):
        paulis = commuting_paulis(n, count, count)
        paulis += PauliList([-paulis[0], paulis[0].dot(paulis[-1]), "I" * n, "-" + "I" * n])
        before = copy.deepcopy(paulis)
        assert_on_edges(assert_diagonalizes(paulis, connectivity=device, effort=effort), device)
        assert paulis == before


@pytest.mark.parametrize("effort", [0, 1, 2])
def test_paulis_that_commute_on_each_qubit_need_no_entangler(effort):
    for labels in (["XYZI", "-XIZI", "IYIX"], ["III"], ["Y"], "-ZX", ["iXY"]):
        assert pairs(assert_diagonalizes(labels, effort=effort)) == []


def test_a_few_paulis_take_few_layers():
    assert depth(assert_diagonalizes(commuting_paulis(40, 4, 0))) <= 7


def test_a_grouped_measurement_on_aer():
    group = SparsePauliOp(["XXYI", "ZZII", "-YYYZ", "IIYZ"], [0.5, -1.0, 2.0, 0.25])
    source = families.gates(4, 0, 20)
    source.ry(0.7, range(4))
    circuit, diagonal = diagonalize(group)
    whole = source.decompose(["iswap", "dcx"]).compose(circuit)
    whole.save_probabilities()
    probabilities = AerSimulator().run(whole).result().data()["probabilities"]
    values = SparsePauliOp(diagonal, group.coeffs).to_matrix().diagonal()
    assert np.isclose(probabilities @ values, Statevector(source).expectation_value(group))


@pytest.mark.parametrize(
    "paulis, cause",
    [
        (["ZZ", "ZZ", "XX", "XI"], "Paulis 0 and 3 do not commute: ZZ and XI"),
        (["XX", "Z"], "Pauli 1 has 1 qubits"),
        (["XA"], "not a valid label"),
        (["X", 3], "Pauli 1 must be"),
        ([], "empty"),
        (None, "NoneType"),
        (["Z" * 4097], "4096"),
    ],
)
def test_bad_paulis(paulis, cause):
    with pytest.raises(HFreeError, match=cause):
        diagonalize(paulis)


def prepared(source, connectivity, effort=2):
    """The circuit, and the source with its qubits on the vertices that were chosen."""
    n = source.num_qubits
    graph = read_connectivity(connectivity, n)
    gates, phase, order = cliffords.prepare_in_any_order(
        read_operator(source), graph, cliffords.Options(effort, 0)
    )
    return to_circuit(gates, phase, n), QuantumCircuit(n).compose(
        source, np.argsort(order).tolist()
    )


@pytest.mark.slow
@pytest.mark.parametrize("effort", [0, 1, 2])
@pytest.mark.parametrize("name", ["line", "shuffled line", "full", "star", "grid"])
def test_any_order_gives_the_exact_state(name, effort):
    device = DEVICES[name]
    for seed in range(3):
        circuit, wanted = prepared(families.gates(device.size(), seed, 60), device, effort)
        assert Statevector(circuit) == Statevector(wanted)
        assert_on_edges(circuit, device)


@pytest.mark.parametrize("n", [0, 1, 2, 3])
@pytest.mark.parametrize("connectivity", ["line", "full"])
def test_any_order_on_few_qubits(n, connectivity):
    source = families.gates(n, 0, 20 * n)
    circuit, wanted = prepared(source, connectivity)
    assert Statevector(circuit) == Statevector(wanted)


@pytest.mark.parametrize(
    "state, on_line, on_all", [(steane(), 5, 3), (golay(), 18, 6), (ghz(23), 12, 5)]
)
def test_code_states_in_any_order(state, on_line, on_all):
    for connectivity, most in (("line", on_line), ("full", on_all)):
        circuit, wanted = prepared(state.clifford.to_circuit(), connectivity)
        assert_acts_as(circuit, Clifford(wanted))
        assert depth(circuit) <= most


def test_any_order_finds_a_hidden_layout():
    grid, names = CouplingMap.from_grid(4, 4), np.random.default_rng(0).permutation(16).tolist()
    for shallow, device, most in (
        (families.brickwork(16, 0, 3), "line", 3),
        (families.layers_on(grid, 0, 3), grid, 4),
    ):
        circuit, _ = prepared(QuantumCircuit(16).compose(shallow.to_circuit(), names), device)
        assert depth(circuit) <= most
