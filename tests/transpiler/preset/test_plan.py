"""Which attempts run, which result wins, and what the report shows of that."""

import json
import os
from functools import partial

import dill
import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, qasm2
from qiskit.circuit import library as lib
from qiskit.quantum_info import Operator, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit.utils import should_run_in_parallel

from benchmarks import everyday, families
from benchmarks.families import as_circuit, depth
from qiskit_hfree import HFreeError, TwoQubitDepth, explain, generate_preset_pass_manager, transpile
from qiskit_hfree.algebra.gates import CZ, gates_on
from qiskit_hfree.circuits.small_matrices import in_standard_gates
from qiskit_hfree.graph.sites import Costs
from qiskit_hfree.rotations.goal import Goal
from qiskit_hfree.transpiler.preset.ranking import Result, best_of
from qiskit_hfree.transpiler.settings import Settings
from tests.checks import BASIS, attempts_run, calibrated, run_python, snapshot

GRID = CouplingMap.from_grid(4, 4)
DEVICE = {"coupling_map": CouplingMap.from_heavy_hex(5), "basis_gates": BASIS, "seed_transpiler": 0}


def maxcut(n):
    rng, circuit = np.random.default_rng(0), QuantumCircuit(n)
    edges = [(q, (q + 1) % n) for q in range(n)] + rng.permutation(n).reshape(-1, 2).tolist()
    for angle in (0.3, 0.45):
        for edge in edges:
            circuit.rzz(angle, *edge)
        circuit.rx(0.4, range(n))
    return circuit


def fourier_of_ghz(n):
    circuit = QuantumCircuit(n)
    circuit.h(0), circuit.cx(range(n - 1), range(1, n))
    return circuit.compose(qiskit.synthesis.synth_qft_full(n))


def cliffords_and_a_t(n):
    circuit = random_clifford(n, seed=0).to_circuit()
    circuit.t(0)
    return circuit


def as_matrices(circuit):
    result = circuit.copy_empty_like()
    for gate in circuit.data:
        is_small = len(gate.qubits) < 3
        result.append(lib.UnitaryGate(gate.matrix) if is_small else gate.operation, gate.qubits)
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    "flat",
    [
        maxcut(20),
        fourier_of_ghz(24),
        cliffords_and_a_t(12),
        everyday.adder(5).decompose(["MAJ", "UMA"], reps=2),
        lib.efficient_su2(33, entanglement="circular").assign_parameters(np.linspace(0.1, 1, 264)),
    ],
    ids=["maxcut", "fourier", "cliffords", "adder", "ring"],
)
def test_spelling_does_not_change_the_depth(flat):
    nested = as_circuit(as_circuit(flat.to_gate()).to_gate())
    from_a_file = qasm2.loads(qasm2.dumps(flat), **LEGACY)
    in_u_and_cx = qiskit.transpile(flat, basis_gates=["u", "cx"], optimization_level=0)
    spellings = flat, nested, as_matrices(flat), from_a_file, in_u_and_cx
    depths = [depth(transpile(each, optimization_level=1, **DEVICE)) for each in spellings]
    assert max(depths) <= 1.15 * min(depths) + 1, depths
    assert max(depths) < 0.8 * depth(qiskit.transpile(flat, optimization_level=1, **DEVICE))


LEGACY = {"custom_instructions": qasm2.LEGACY_CUSTOM_INSTRUCTIONS}
SMALL = [
    gate
    for gate in lib.get_standard_gate_name_mapping().values()
    if isinstance(gate, qiskit.circuit.Gate) and gate.num_qubits in (1, 2)
]


@pytest.mark.parametrize("gate", SMALL, ids=lambda gate: gate.name)
def test_each_standard_gate_is_recognised_by_its_matrix(gate):
    rng = np.random.default_rng(0)
    for angles in rng.choice([0, 0.3, -1.2, 4.0, np.pi / 2, np.pi], (8, len(gate.params))):
        made = gate.base_class(*angles)
        for matrix in (Operator(made), np.exp(0.7j) * Operator(made).reverse_qargs()):
            written = in_standard_gates(matrix.data)
            assert np.allclose(Operator(written).data, matrix.data, atol=1e-11, rtol=0)
            assert written.num_nonlocal_gates() <= 1 + gate.name.startswith("xx_")
    assert in_standard_gates(random_unitary(4, seed=0).data) is None


def test_the_ranking():
    def winner(objective, target, *results):
        settings = Settings.of({"target": target}, objective)
        return best_of(results, baseline, settings)

    def result(depth, gates, errors, **more):
        return Result(QuantumCircuit(1), depth, gates, errors, **more)

    baseline, shallow, quiet = result(10, 10, 10), result(5, 12, 9), result(9, 11, 5)
    lean, noisy, more_t = result(11, 1, 1), result(1, 20, 11), result(1, 1, 1, t_count=1)
    every, target = (shallow, quiet, lean, noisy, more_t), calibrated(GRID)
    assert winner(None, target, *every) is winner("errors", None, *every) is quiet
    assert winner(None, None, *every) is shallow
    assert winner("depth", target, *every) is noisy and winner("gates", target, *every) is lean
    assert winner("gates", None, shallow, quiet) is baseline


@pytest.mark.slow
def test_each_objective_is_best_by_its_own_measure():
    circuit, target = maxcut(10).measure_all(inplace=False), calibrated(GRID)
    options = {"target": target, "seed_transpiler": 0}
    found = {k: explain(circuit, objective=k, **options) for k in ("errors", "depth", "gates")}
    for objective, report in found.items():
        figures = [getattr(each.winner, objective) for each in found.values()]
        assert getattr(report.winner, objective) <= 1.1 * min(figures)
        assert getattr(report.winner, objective) < getattr(report.attempts[0], objective)
    manager = dill.loads(dill.dumps(generate_preset_pass_manager(objective="gates", **options)))
    with should_run_in_parallel.override(True):
        assert manager.run([circuit] * 2, num_processes=2) == [found["gates"].circuit] * 2


def test_the_search_for_gates_saves_gates():
    circuit, ions = everyday.molecule(6), {"basis_gates": ["rzz", "rx", "ry", "rz"]}
    report = explain(circuit, objective="gates", optimization_level=1, seed_transpiler=0, **ions)
    assert report.winner.name.endswith("rotation networks for gates")
    name = report.winner.name.removesuffix(" for gates")
    usual = next(each for each in report.attempts if each.name == name)
    assert report.winner.gates < 0.95 * usual.gates
    assert Operator.from_circuit(report.circuit) == Operator(circuit.decompose())


def test_a_short_circuit_is_also_searched_for_few_gates():
    circuit = QuantumCircuit(8)
    circuit.mcx(list(range(7)), 7), circuit.measure_all()
    report = explain(circuit, target=calibrated(GRID), seed_transpiler=0)
    assert report.winner.name.endswith("rotation networks for gates")


def test_the_default_does_not_add_many_layers_to_save_few_errors():
    circuit = everyday.adder(8).measure_all(inplace=False)
    report = partial(explain, circuit, snapshot("FakeKingston"), seed_transpiler=0)
    usual, least = report().winner, report(objective="errors").winner
    assert least.errors < usual.errors < 1.05 * least.errors
    assert 1.15 * usual.depth < least.depth


def test_errors_choose_among_lean_networks_unless_gates_are_the_objective():
    waiting, busy = gates_on(CZ, [0, 1, 2], [1, 2, 3]), gates_on(CZ, [0] * 4, [1] * 4)
    costs = Costs(np.full((4, 4), 0.01), np.ones(4), np.zeros(4))
    for errors, best in ((0.0, waiting), (9.0, busy)):
        goal = Goal(calibrated_errors=errors).aimed_at("gates")
        assert min(waiting, busy, key=partial(goal.rank, costs=costs)) is best


@pytest.mark.slow
def test_the_least_depth_is_sought_by_every_attempt_that_the_default_makes():
    circuit = QuantumCircuit(50, 49)
    circuit.x(49), circuit.h(range(50)), circuit.cx(range(49), 49), circuit.h(range(49))
    circuit.measure(range(49), range(49))
    report = partial(explain, circuit, snapshot("FakeKingston"), seed_transpiler=0)
    least = min(attempt.depth for attempt in report().attempts if attempt.circuit is not None)
    assert report(objective="depth").winner.depth <= least < 40


@pytest.mark.parametrize("objective", ["speed", 1, ["depth"]])
def test_an_unknown_objective_is_refused(objective):
    with pytest.raises(HFreeError, match="objective"):
        transpile(QuantumCircuit(1), objective=objective)


@pytest.mark.slow
@pytest.mark.parametrize("level", range(4))
def test_the_report_shows_every_attempt(level):
    circuit = maxcut(6)
    circuit.ccx(0, 2, 4), circuit.cx(4, 1), circuit.ccx(0, 2, 4)
    options = {**DEVICE, "coupling_map": CouplingMap.from_line(6), "optimization_level": level}
    report = explain(circuit, **options)
    assert report.circuit == transpile(circuit, **options)
    assert report.attempts[0].circuit == qiskit.transpile(circuit, **options)
    assert [each for each in report.attempts if each.verdict == "won"] == [report.winner]
    assert len({each.name for each in report.attempts}) == len(report.attempts)
    for attempt in report.attempts:
        assert attempt.name in str(report) and attempt.verdict in str(report)
        if attempt.circuit is None:
            assert attempt.verdict.startswith(("not run: ", "no result: "))
            assert attempt.depth is attempt.gates is attempt.errors is None
        else:
            assert Operator.from_circuit(attempt.circuit) == Operator(circuit)
            assert attempt.depth == depth(attempt.circuit) >= report.winner.depth * (level > 0)
            assert attempt.gates == attempt.circuit.num_nonlocal_gates()


def test_level_3_has_the_result_of_level_2_among_its_own():
    circuit, options = maxcut(8), {"target": calibrated(GRID), "seed_transpiler": 1}
    below = explain(circuit, optimization_level=2, **options).winner
    attempts = explain(circuit, optimization_level=3, **options).attempts
    assert {each.name: each.circuit for each in attempts}[f"level 2: {below.name}"] == below.circuit


def test_a_toffoli_has_one_depth_for_the_report_and_the_pass():
    circuit, found = as_circuit(lib.CCXGate()), {}
    TwoQubitDepth()(circuit, found)
    assert explain(circuit).winner.depth == found["two_qubit_depth"] == 6
    assert explain(circuit, basis_gates=["ccx", "u"]).winner.depth == 1


@pytest.mark.slow
def test_hints():
    def hints(circuit, **options):
        return " ".join(explain(circuit, **{**DEVICE, **options}).hints)

    ghz, flip = fourier_of_ghz(5), as_circuit(lib.MCXGate(4))
    assert "from_zero" in hints(ghz) and "from_zero" not in hints(ghz, from_zero=True)
    assert "spare" in hints(flip, coupling_map=None) and "spare" not in hints(flip)
    assert "level=3" in hints(ghz) and "level=3" not in hints(ghz, optimization_level=3)


def test_the_report_is_text_in_a_notebook_and_takes_one_circuit():
    report, _ = attempts_run(families.gates(3, 0, 10))
    report.hints.append("<b>")
    assert "&lt;b&gt;" in report._repr_html_()
    with pytest.raises(HFreeError, match="one QuantumCircuit"):
        explain([QuantumCircuit(1)])


@pytest.mark.parametrize("more", [[], ["--keep-qubits"], ["--objective", "gates"]])
def test_explain_on_the_command_line(run, more):
    attempts = json.loads(run("--random", "5", "--explain", "--json", *more)[1])["attempts"]
    assert set(attempts[0]) == {
        "name",
        "depth",
        "gates",
        "errors",
        "infidelity",
        "seconds",
        "verdict",
    }
    table = run("--random", "5", "--explain", *more)[1]
    assert all(attempt["name"] in table for attempt in attempts) and len(attempts) > 2


@pytest.mark.slow
def test_numba_num_threads_caps_our_threads():
    program = """
        import threading, qiskit.quantum_info as q, qiskit_hfree
        threading.Thread.start = None
        qiskit_hfree.synthesize(q.random_clifford(32, seed=0))
    """
    run_python(program, env=os.environ | {"NUMBA_NUM_THREADS": "1"})


def test_a_network_may_spend_the_gates_that_a_rewrite_saved_only_when_depth_is_the_objective():
    conjunction = QuantumCircuit(8)
    conjunction.ccx(0, 1, 4), conjunction.ccx(2, 4, 5), conjunction.ccx(3, 5, 6)
    circuit = conjunction.copy()
    circuit.cry(0.4, 6, 7)
    circuit.compose(conjunction.inverse(), inplace=True)
    usual, shallowest = (
        transpile(circuit, basis_gates=BASIS, seed_transpiler=1, objective=objective)
        for objective in (None, "depth")
    )
    assert Operator.from_circuit(usual) == Operator(circuit) == Operator.from_circuit(shallowest)
    assert usual.num_nonlocal_gates() == (6 * 3) + 2  # six Toffoli gates, and the rotation
    assert depth(shallowest) < depth(usual)


@pytest.mark.parametrize("repeats, is_searched", [(1, False), (3, True)])
def test_cliffords_are_searched_unless_their_depth_is_proved_least(repeats, is_searched):
    circuit = QuantumCircuit(12)
    for q in [*range(0, 12, 2), *range(1, 12, 2)] * repeats:
        circuit.cz(q, (q + 1) % 12), circuit.sx(q)
    ring = {"coupling_map": CouplingMap.from_ring(12), "basis_gates": ["cz", "rz", "sx", "x"]}
    verdicts = {a.name: a.verdict for a in explain(circuit, **ring).attempts}
    assert ("no circuit is shallower" not in verdicts["direct synthesis"]) == is_searched
