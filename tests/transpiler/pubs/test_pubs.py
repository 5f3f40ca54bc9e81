"""Pubs give the same noiseless results, from less. HFREE_PUB_TRIALS sets how many are drawn."""

import json
import os

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, IfElseOp, Parameter, ParameterVector, library
from qiskit.primitives import BackendEstimatorV2, StatevectorEstimator, StatevectorSampler
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.sampler_pub import SamplerPub
from qiskit.quantum_info import (
    PauliList,
    SparseObservable,
    SparsePauliOp,
    random_clifford,
    random_unitary,
)
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator
from qiskit_aer.primitives import EstimatorV2, SamplerV2
from qiskit_ibm_runtime import RuntimeDecoder, RuntimeEncoder

from benchmarks.families import depth
from qiskit_hfree import HFreeError, explain, transpile_for_estimator, transpile_for_sampler
from qiskit_hfree.transpiler.pubs import compiling
from tests.checks import calibrated
from tests.outcomes import assert_same_distribution, final_paths

TRIALS = int(os.environ.get("HFREE_PUB_TRIALS", "20"))
BASIS = ["cz", "rz", "sx", "x"]
TREE = CouplingMap(
    [(a, b)[::way] for a, b in ((0, 1), (1, 2), (2, 3), (3, 4), (2, 5), (5, 6)) for way in (1, -1)]
)
LINE = {"coupling_map": CouplingMap.from_line(6), "basis_gates": BASIS, "seed_transpiler": 0}
CLIFFORDS = "h s sdg x y z sx cx cz swap ecr iswap".split()
OTHERS = "t rx ry rz p u rzz rxx cp crx xx_plus_yy ccx cswap evolution clifford matrix own".split()
DYNAMIC = "measure reset if barrier delay".split()


def device(seed):
    target = calibrated(TREE, gate="ecr" if seed % 8 == 1 else "cz")
    target.add_instruction(IfElseOp, name="if_else")
    choices = [LINE, {"target": target}, {"target": target}, {"basis_gates": BASIS}]
    level = {"optimization_level": [2, 1, 2, 0, 1][seed % 5], "seed_transpiler": seed}
    return choices[seed % 4] | level | {"objective": [None, "depth", None, "gates"][seed // 4 % 4]}


def add_gate(circuit, name, rng, angle):
    on = rng.permutation(circuit.num_qubits).tolist()
    if name == "evolution":
        labels = ["".join(rng.choice(list("IIXYZ"), len(on))) for _ in range(3)]
        circuit.append(library.PauliEvolutionGate(SparsePauliOp(labels), angle()), on)
    elif name == "clifford":
        circuit.append(random_clifford(len(on), seed=rng), on)
    elif name == "matrix":
        circuit.unitary(random_unitary(2 ** len(on[:2]), seed=rng), on[:2])
    elif name == "own":  # it borrows the name of a diagonal gate
        gate = Gate("t", 1, [])
        gate.definition = library.HGate().definition
        circuit.append(gate, on[:1])
    elif name == "measure":
        circuit.measure(on[0], 0)
    elif name == "if":
        with circuit.if_test((circuit.clbits[0], 1)):
            circuit.ry(0.7, on[0])
    elif name in ("reset", "barrier", "delay"):
        getattr(circuit, name)(*[160] * (name == "delay"), on[0])
    elif (gate := library.get_standard_gate_name_mapping()[name]).num_qubits <= len(on):
        circuit.append(gate.base_class(*(angle() for _ in gate.params)), on[: gate.num_qubits])


def random_circuits(rng, is_measured):
    """One circuit, or several of one shape. Some angles are symbols, and some are special."""
    n, symbols, varied = int(rng.integers(1, 6)), ParameterVector("a", 3), ParameterVector("v", 2)
    angles = [*symbols, *varied, 2 * varied[0], 0.0, np.pi / 2, np.pi, 0.3, 1.1, -0.8]
    circuit = QuantumCircuit(n, n)
    names = [CLIFFORDS, CLIFFORDS + OTHERS, OTHERS, CLIFFORDS + OTHERS + DYNAMIC][rng.integers(4)]
    for name in [
        *rng.choice(names, rng.choice([0, 1, 8, 20])),
        *rng.choice(CLIFFORDS, rng.choice([0, 8])),
    ]:
        add_gate(circuit, name, rng, lambda: angles[rng.integers(len(angles))])
    for q in rng.permutation(n)[: rng.integers(n + 1) * is_measured].tolist():
        circuit.measure(q, q)
    rows = rng.choice([0, np.pi / 2, 0.4, 1.3, 2.2], (rng.choice([1, 3]), 2))
    return [
        circuit.assign_parameters(dict(zip(varied, row, strict=True)), strict=False) for row in rows
    ]


def expectations(pub):
    def value(circuit, observable):
        operator = SparsePauliOp.from_sparse_observable(
            SparseObservable.from_list([*observable.items()])
        )
        return sum(state.expectation_value(operator).real for state, *_ in final_paths(circuit))

    pub = EstimatorPub.coerce(pub)
    both = np.broadcast_arrays(
        pub.parameter_values.bind_all(pub.circuit), np.array(pub.observables)
    )
    return np.vectorize(value, otypes=[float])(*both)


def settings_of(pub):
    labels = {label for each in np.array(pub.observables).flat for label in each}
    axes = [label.translate(str.maketrans("01+-rl", "ZZXXYY")) for label in sorted(labels)]
    return len(PauliList(axes).group_qubit_wise_commuting())


def assert_runs_on(circuit, options):
    for gate in (each for each in circuit.data if each.name not in ("barrier", "delay")):
        on = tuple(circuit.find_bit(q).index for q in gate.qubits)
        assert "target" not in options or options["target"].instruction_supported(gate.name, on)
        assert "coupling_map" not in options or max(on) - min(on) < 2


@pytest.mark.parametrize("seed", range(TRIALS))
def test_random_estimator_pubs(seed):
    rng, pubs = np.random.default_rng(seed), []
    letters = list(rng.choice(["IIIZ", "IIXYZ", "IZ", "IIXZ01+r", "I"]))
    for circuit in random_circuits(rng, False) + random_circuits(rng, False)[: seed % 2]:

        def observable(n=circuit.num_qubits):
            return {
                "".join(rng.choice(letters, n)): rng.normal() for _ in range(rng.integers(1, 4))
            }

        observables = [observable(), [[observable()], [observable()]]][rng.integers(2)]
        pubs.append(
            (
                circuit,
                observables,
                rng.random([(), (2,)][rng.integers(2)] + (circuit.num_parameters,)),
            )
        )
    options = device(seed)
    for given, ours in zip(pubs, transpile_for_estimator(pubs, **options), strict=True):
        assert ours.shape == EstimatorPub.coerce(given).shape
        assert np.allclose(expectations(ours), expectations(given), atol=1e-6)
        assert settings_of(ours) <= settings_of(EstimatorPub.coerce(given))
        assert ours.circuit.clbits == given[0].clbits
        assert_runs_on(ours.circuit, options)


@pytest.mark.parametrize("seed", range(TRIALS))
def test_random_sampler_pubs(seed):
    rng = np.random.default_rng(10_000 + seed)
    circuits = random_circuits(rng, True) + random_circuits(rng, True)[: seed % 2]
    pubs = [SamplerPub.coerce((c, rng.random((2, c.num_parameters)), 7)) for c in circuits]
    options = device(seed)
    for given, ours in zip(pubs, transpile_for_sampler(pubs, **options), strict=True):
        assert (ours.shape, ours.shots, ours.circuit.cregs) == ((2,), 7, given.circuit.cregs)
        bound = (pub.parameter_values.bind_all(pub.circuit) for pub in (ours, given))
        for compiled, source in zip(*bound, strict=True):
            assert_same_distribution(compiled, source)
        assert_runs_on(ours.circuit, options)


def layers(n=6, angle=0.4):
    circuit = QuantumCircuit(n)
    circuit.ry(0.5, range(n)), circuit.rzz(angle, range(n - 1), range(1, n))
    circuit.rx(0.3, range(n))
    return circuit


def test_only_the_light_cone_is_compiled():
    circuit = layers()
    (pub,) = transpile_for_estimator([(circuit, "IIIIIZ")], **LINE)
    assert pub.circuit.count_ops()["cz"] == 2
    circuit.cp(0.3, 0, range(1, 6)), circuit.measure_all()
    (pub,) = transpile_for_sampler([circuit], **LINE)
    assert pub.circuit.count_ops()["cz"] == 10


def test_last_cliffords_go_into_observables_that_then_share_a_setting():
    circuit = QuantumCircuit(6)
    (
        circuit.ry(np.linspace(0.4, 2, 6)[0], range(6)),
        circuit.append(random_clifford(6, seed=1), range(6)),
    )
    every = ["I" * q + "Z" + "I" * (5 - q) for q in range(6)]
    whole = explain(circuit, from_zero=True, **LINE).winner.depth
    one, several = (explain((circuit, each), **LINE) for each in (every[0], every))
    assert depth(one.circuit) == 0 and 0 < depth(several.circuit) < whole
    assert settings_of(several.pub) == 1


@pytest.mark.parametrize("rounds", [1, 2])
def test_barriers_keep_a_code_s_rounds(rounds):
    circuit = QuantumCircuit(3, rounds)
    for k in range(rounds):
        circuit.cx([0, 2], 1), circuit.barrier(), circuit.measure(1, k), circuit.reset(1)
    (pub,) = transpile_for_sampler([circuit], **LINE)
    assert pub.circuit.count_ops()["cz"] == 2 * rounds


def test_nothing_is_assumed_of_qubits_that_are_not_initially_zero():
    circuit = QuantumCircuit(2)
    circuit.cx(0, 1), circuit.measure_all()
    pubs = (
        transpile_for_sampler([circuit], qubits_initially_zero=z, **LINE) for z in (True, False)
    )
    assert [depth(pub.circuit) for (pub,) in pubs] == [0, 1]


def test_a_series_is_compiled_once_and_keeps_each_name(monkeypatch):
    calls, choose = [], compiling.choose
    monkeypatch.setattr(compiling, "choose", lambda *given: calls.append(1) or choose(*given))
    circuits = [layers(angle=angle).measure_all(inplace=False) for angle in np.linspace(0.1, 1, 9)]
    for k, circuit in enumerate(circuits):
        circuit.name, circuit.metadata = f"point {k}", {"k": k}
    pubs = transpile_for_sampler(iter(circuits), target=calibrated(TREE), seed_transpiler=0)
    assert len(calls) == 1 and not any(pub.circuit.parameters for pub in pubs)
    assert [(p.circuit.name, p.circuit.metadata) for p in pubs] == [
        (c.name, c.metadata) for c in circuits
    ]


def test_free_fermions_keep_their_numbers():
    def chain(angle):
        circuit = QuantumCircuit(5)
        for _ in range(20):
            circuit.rx(angle, range(5)), circuit.rzz(0.3, range(4), range(1, 5))
        return circuit.measure_all(inplace=False)

    assert all(
        depth(pub.circuit) <= 10 for pub in transpile_for_sampler([chain(0.2), chain(0.5)], **LINE)
    )


def test_a_time_series_shares_its_qubits():
    target = calibrated(CouplingMap.from_heavy_hex(3))
    circuits = [layers().repeat(steps).measure_all(inplace=False) for steps in (0, 1, 3)]
    pubs = transpile_for_sampler(circuits, target=target, seed_transpiler=0)
    assert len({frozenset(pub.circuit.layout.final_index_layout()) for pub in pubs}) == 1


def test_primitives_run_pubs_whose_parameters_are_all_outside_the_cone():
    circuit = QuantumCircuit(3, 1)
    circuit.ry(1.0, 0), circuit.rx(Parameter("unseen"), 2)
    pubs = transpile_for_estimator([(circuit, "IIZ", [[0.1], [0.2]])], **LINE)
    pubs += json.loads(json.dumps(pubs, cls=RuntimeEncoder), cls=RuntimeDecoder)
    for estimator in (
        StatevectorEstimator(),
        EstimatorV2(),
        BackendEstimatorV2(backend=AerSimulator()),
    ):
        for result in estimator.run(pubs).result():
            assert result.data.evs.shape == (2,) and np.allclose(
                result.data.evs, np.cos(1), atol=0.08
            )
    circuit.measure(0, 0)
    pubs = transpile_for_sampler([(circuit, [[0.1], [0.2]])], **LINE)
    for sampler in (StatevectorSampler(), SamplerV2()):
        assert sampler.run(pubs).result()[0].data.c.shape == (2,)


def test_scheduling_and_progress(capsys):
    circuit, target = layers().measure_all(inplace=False), calibrated(TREE)
    (pub,) = transpile_for_sampler(
        [circuit], target=target, scheduling_method="alap", progress=True
    )
    assert "delay" in pub.circuit.count_ops() and "1/1" in capsys.readouterr().err
    assert StatevectorSampler().run([pub]).result()[0].data.meas.num_bits == 6
    (pub,) = transpile_for_estimator(
        [(layers(), "IIZZII")], target=target, scheduling_method="alap"
    )
    assert not {"measure", "barrier"} & set(pub.circuit.count_ops())


@pytest.mark.parametrize(
    "bad, cause",
    [
        ((QuantumCircuit(2), "ZZZ"), "number of qubits"),
        ((QuantumCircuit(7), "Z" * 7), "device has 6"),
        ((layers(2, Parameter("t")), "ZZ"), "number of values"),
        (QuantumCircuit(2), "invalid Estimator pub"),
        (("circuit", "Z"), "QuantumCircuit"),
        (3, "len"),
    ],
)
def test_a_bad_pub_is_refused_by_its_index_and_cause(bad, cause):
    with pytest.raises(HFreeError, match=f"index 1: .*{cause}"):
        transpile_for_estimator([(QuantumCircuit(1), "Z"), bad], **LINE)


def test_no_pubs_and_no_list():
    assert transpile_for_sampler([], **LINE) == []
    with pytest.raises(HFreeError, match="list of pubs"):
        transpile_for_sampler(layers(), **LINE)
