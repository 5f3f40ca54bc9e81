import dill
import pytest
import qiskit
from dask.distributed import Client
from qiskit import QuantumCircuit
from qiskit.circuit.library import XGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap, PassManager, StagedPassManager, passes
from qiskit.transpiler.exceptions import CircuitTooWideForTarget
from qiskit.utils import should_run_in_parallel

from benchmarks import everyday, families, wide_jobs
from benchmarks.families import depth
from qiskit_hfree import HFreeError, generate_preset_pass_manager, transpile
from tests.checks import BASIS, assert_same_matrix, calibrated

LINE = CouplingMap.from_line(6)
BACKEND = GenericBackendV2(6, BASIS, coupling_map=LINE, seed=0)
CIRCUITS = [everyday.adder(2), families.gates(5, 0, 60), everyday.fourier(4)]


def manager(**options):
    return generate_preset_pass_manager(backend=BACKEND, seed_transpiler=1, **options)


def assert_equal(results, wanted):
    for result, circuit in zip(results, wanted, strict=True):
        assert result == circuit and result.name == circuit.name
        assert result.layout.final_index_layout() == circuit.layout.final_index_layout()


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"optimization_level": 0}, {"from_zero": True}])
def test_it_gives_what_transpile_gives(options):
    ours, wanted = manager(**options), transpile(CIRCUITS, BACKEND, seed_transpiler=1, **options)
    assert isinstance(ours, StagedPassManager)
    assert_equal(ours.run(CIRCUITS), wanted)
    assert_equal([ours.run(CIRCUITS[0])], wanted[:1])
    assert_equal(dill.loads(dill.dumps(ours)).run(CIRCUITS), wanted)


def test_qiskits_arguments():
    for first in ((1, BACKEND), (BACKEND,), (BACKEND.target,)):
        compiled = generate_preset_pass_manager(*first).run(CIRCUITS[0], output_name="mine")
        assert compiled.name == "mine"
        assert_same_matrix(compiled, CIRCUITS[0])
    with pytest.raises(TypeError, match="no_such"):
        manager(no_such=1)
    with pytest.raises(CircuitTooWideForTarget):
        manager().run(QuantumCircuit(7))
    with pytest.raises(HFreeError, match="QuantumCircuit"):
        manager().run("circuit.qasm")


def test_pre_init_runs_once_and_its_permutation_is_kept():
    circuit, ours, ran = everyday.adder(2), manager(), []
    circuit.barrier(), circuit.swap(0, 4), circuit.ccx(0, 1, 5)
    ours.pre_init = PassManager([passes.RemoveBarriers(), passes.ElidePermutations()])
    compiled = ours.run(circuit, callback=lambda pass_, **_: ran.append(pass_.name()))
    assert ran.count("RemoveBarriers") == 1 and "barrier" not in compiled.count_ops()
    assert_same_matrix(compiled, circuit)


@pytest.mark.parametrize("stage", ["scheduling", "post_scheduling"])
def test_dynamical_decoupling(stage):
    ours, target, circuit = manager(), BACKEND.target, everyday.fourier(6)
    plain = ours.run(circuit)
    padding = passes.PadDynamicalDecoupling(target=target, dd_sequence=[XGate(), XGate()])
    setattr(ours, stage, PassManager([passes.ALAPScheduleAnalysis(target=target), padding]))
    compiled = ours.run(circuit)
    assert compiled.count_ops()["x"] > plain.count_ops().get("x", 0)
    assert len(compiled.op_start_times) == len(compiled.data) and ours.property_set["layout"]
    assert Operator.from_circuit(compiled).equiv(Operator(circuit))


@pytest.mark.parametrize("stage", ["init", "layout", "routing", "translation", "optimization"])
def test_a_change_to_another_stage_is_refused(stage):
    with pytest.raises(HFreeError, match=stage):
        setattr(manager(), stage, PassManager())
    changed = manager()
    getattr(changed, stage).append(passes.RemoveBarriers())
    with pytest.raises(HFreeError, match=stage):
        changed.run(CIRCUITS[0])
    with pytest.raises(HFreeError, match=stage):
        getattr(manager(), stage).run(CIRCUITS[0])


@pytest.mark.parametrize("stage", ["post_init", "post_layout", "post_routing", "pre_optimization"])
def test_a_stage_between_qiskits_runs_in_every_attempt(stage):
    ours, circuit = manager(), CIRCUITS[1].measure_all(inplace=False)
    setattr(ours, stage, PassManager(passes.RemoveBarriers()))
    choice = ours.compile(circuit)[1]
    results = [each.circuit for each in choice.outcomes if each.circuit is not None]
    assert len(results) > 1 and not any("barrier" in each.count_ops() for each in results)
    assert choice.winner.name != "Qiskit"
    with should_run_in_parallel.override(True):
        copies = dill.loads(dill.dumps(ours)).run([circuit] * 2, num_processes=2)
    assert copies == [ours.run(circuit)] * 2


@pytest.mark.slow
def test_on_a_dask_cluster():
    ours = manager()
    with Client(
        n_workers=1, threads_per_worker=3, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as client:
        assert_equal(client.gather(client.map(ours.run, CIRCUITS)), ours.run(CIRCUITS))


def test_processes_give_the_same_results_and_their_warnings():
    ours = generate_preset_pass_manager(target=calibrated(LINE, [(2, 3)]), seed_transpiler=1)
    with pytest.warns(UserWarning, match="dead"):
        wanted = ours.run(CIRCUITS, num_processes=1)
    with should_run_in_parallel.override(True), pytest.warns(UserWarning, match="dead"):
        assert_equal(ours.run(CIRCUITS, num_processes=2), wanted)


@pytest.mark.slow
@pytest.mark.parametrize(
    "circuit",
    [
        everyday.adder(3),
        everyday.hubbard(2, 2),
        wide_jobs.qaoa(wide_jobs.regular_graph(12, 3), 2),
        qiskit.circuit.library.quantum_volume(5, seed=0),
        families.gates(8, 1, 60),
    ],
)
def test_a_higher_level_is_no_deeper(circuit):
    options = {
        "coupling_map": CouplingMap.from_grid(3, 4),
        "basis_gates": BASIS,
        "seed_transpiler": 2,
    }
    depths = [depth(transpile(circuit, optimization_level=k, **options)) for k in range(4)]
    assert depths == sorted(depths, reverse=True)
