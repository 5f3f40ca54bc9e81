import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier
from qiskit.circuit.library import LinearFunction
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Operator, Statevector, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HighLevelSynthesis, HLSConfig, UnitarySynthesis
from qiskit_aer import AerSimulator
from qiskit_experiments.library import StandardRB

from benchmarks import families
from benchmarks.families import as_circuit, depth, pairs
from qiskit_hfree import HFreeError, synthesize
from qiskit_hfree.transpiler.plugins.synthesis import LineSynthesis
from tests.checks import BASIS, assert_exact, assert_on_edges, assert_on_line, assert_same_matrix


def config(method="hfree", **options):
    names = ("clifford", "linear_function", "permutation")
    return HLSConfig(**{name: [(method, dict(options))] for name in names})


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("n", [1, 2, 6])
def test_transpile_agrees_with_aer(level, n):
    circuit = QuantumCircuit(n)
    circuit.ry(0.3, range(n))
    for family in (families.clifford, families.linear):
        circuit.append(family(n, 3), range(n))
    line = CouplingMap.from_line(n)
    compiled = transpile(
        circuit, coupling_map=line, basis_gates=BASIS, hls_config=config(), optimization_level=level
    )
    assert_on_line(compiled)
    assert_same_matrix(compiled, circuit)
    last = compiled.layout.final_index_layout() if compiled.layout else range(n)
    compiled.save_statevector()
    state = AerSimulator().run(compiled).result().get_statevector()
    placed = QuantumCircuit(n).compose(circuit, last)
    assert np.allclose(state.data, Statevector(placed).data)


@pytest.mark.parametrize("family", ["clifford", "linear", "permutation"])
@pytest.mark.parametrize("method, connectivity", [("hfree", "line"), ("hfree_full", "full")])
def test_plugins_pass_their_options_on(family, method, connectivity):
    operator = families.FAMILIES[family](7, 0)
    result = HighLevelSynthesis(config(method, effort=1, seed=5, other=0))(as_circuit(operator))
    assert result == synthesize(operator, connectivity=connectivity, effort=1, seed=5)


@pytest.mark.parametrize("level, effort", [(0, 1), (1, 1), (2, 2), (3, 3), (None, 2)])
def test_the_level_sets_the_effort(level, effort):
    operator = families.clifford(9, 0)
    assert LineSynthesis().run(operator, optimization_level=level) == synthesize(
        operator, effort=effort
    )


def test_controlled_cliffords_keep_their_phase():
    for seed in range(10):
        circuit = as_circuit(AnnotatedOperation(families.clifford(3, seed), ControlModifier(1)))
        compiled = transpile(circuit, basis_gates=BASIS, hls_config=config(), optimization_level=0)
        assert Operator(compiled) == Operator(circuit)


def test_before_layout_the_line_follows_the_circuits_order():
    circuit = QuantumCircuit(5)
    circuit.append(families.clifford(3, 0), [3, 1, 2])
    circuit.append(families.linear(4, 0), [4, 2, 1, 3])
    result = HighLevelSynthesis(config())(circuit)
    assert_exact(result, circuit)
    assert_on_line(result)


@pytest.mark.parametrize("method", ["hfree", "hfree_full"])
@pytest.mark.parametrize("qubits", [[3, 1, 2], [4, 0, 1, 2]])
def test_after_layout_only_device_edges(method, qubits):
    device, circuit = CouplingMap([(0, 1), (1, 2), (2, 3), (1, 4)]), QuantumCircuit(5)
    circuit.append(families.clifford(len(qubits), 0), qubits)
    result = HighLevelSynthesis(config(method), device, use_qubit_indices=True)(circuit)
    assert_exact(result, circuit)
    assert_on_edges(result, device)


def test_it_declines_only_what_cannot_be_done():
    apart = {"coupling_map": CouplingMap.from_line(3), "qubits": [0, 2]}
    assert LineSynthesis().run(families.long_cx(2, 0), **apart) is None
    assert_exact(LineSynthesis().run(Clifford.from_label("HS"), **apart), Clifford.from_label("HS"))


def test_refusals_come_through_transpile():
    singular = as_circuit(LinearFunction([[1, 1, 0], [1, 1, 0], [0, 0, 1]]))
    with pytest.raises(HFreeError, match="singular"):
        transpile(singular, basis_gates=BASIS, hls_config=config())
    with pytest.raises(HFreeError, match="effort"):
        transpile(
            as_circuit(families.clifford(3, 0)), basis_gates=BASIS, hls_config=config(effort=7)
        )


@pytest.mark.parametrize("level", range(4))
@pytest.mark.parametrize("n", [1, 2, 4])
def test_unitary_plugin(level, n):
    device = {"coupling_map": CouplingMap.from_line(4), "basis_gates": BASIS}
    options = {**device, "optimization_level": level, "seed_transpiler": 1}
    clifford, other = QuantumCircuit(4), QuantumCircuit(4)
    clifford.unitary(np.exp(0.2j) * families.clifford(n, 1).to_matrix(), range(n))
    other.unitary(random_unitary(2 ** min(n, 3), seed=1), range(min(n, 3)))
    compiled = transpile(clifford, unitary_synthesis_method="hfree", **options)
    assert_same_matrix(compiled, clifford)
    assert depth(compiled) <= depth(synthesize(families.clifford(n, 1)))
    compiled = transpile(other, unitary_synthesis_method="hfree", **options)
    assert Operator.from_circuit(compiled).equiv(Operator(other))
    assert depth(compiled) == (14 if n > 2 else depth(transpile(other, **options)))


def test_unitary_plugin_config():
    circuit = QuantumCircuit(5)
    circuit.unitary(families.clifford(5, 1).to_matrix(), range(5))

    def run(**options):
        return UnitarySynthesis(method="hfree", plugin_config=options)(circuit)

    assert Operator(run(connectivity="full")) == Operator(circuit)
    assert depth(run(connectivity="full")) < depth(run()) < depth(run(effort=0))
    with pytest.raises(HFreeError, match="connectivity"):
        run(connectivity="ring")


@pytest.mark.slow
@pytest.mark.parametrize("gate, both_ways", [("cz", True), ("ecr", False)])
@pytest.mark.parametrize("qubits", [(1,), (2, 1), (3, 1, 0, 2)])
def test_randomized_benchmarking(gate, both_ways, qubits):
    edges = [(0, 1), (2, 1), (1, 3), (4, 3)]
    edges += [(b, a) for a, b in edges if both_ways]
    basis = [gate, "rz", "sx", "x"]
    backend = GenericBackendV2(5, basis, coupling_map=[list(e) for e in edges], seed=0)
    experiment = StandardRB(qubits, [1, 2, 4], backend, num_samples=2, seed=1)
    experiment.set_experiment_options(clifford_synthesis_method="hfree")
    for circuit in experiment._transpiled_circuits():
        assert set(circuit.count_ops()) <= {*basis, "barrier", "measure"}
        assert set(pairs(circuit)) <= set(edges)
        assert set(AerSimulator().run(circuit, shots=20).result().get_counts()) == {
            "0" * len(qubits)
        }


@pytest.mark.slow
def test_randomized_benchmarking_measures_an_error_rate():
    backend = GenericBackendV2(
        3, ["cz", "rz", "sx", "x"], coupling_map=CouplingMap.from_line(3), seed=0
    )
    experiment = StandardRB((0, 1, 2), [1, 5, 15, 40], backend, num_samples=3, seed=1)
    experiment.set_experiment_options(clifford_synthesis_method="hfree")
    data = experiment.run(seed_simulator=1).block_for_results()
    assert 0 < data.analysis_results("EPC", dataframe=True).iloc[0].value.nominal_value < 0.2


@pytest.mark.parametrize("options, warned", [({"efort": 0}, 1), ({"effort": 0, "colour": 1}, 0)])
def test_a_near_miss_among_the_options_is_logged(options, warned, caplog):
    circuit = QuantumCircuit(3)
    circuit.append(random_clifford(3, seed=0), range(3))
    transpile(circuit, hls_config=HLSConfig(clifford=[("hfree", options)]))
    found = [each.message for each in caplog.records if each.name == "qiskit_hfree"]
    assert len(found) == warned and all("'efort'" in each and "'effort'" in each for each in found)
