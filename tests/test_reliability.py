import ast
import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap

import qiskit_hfree
from benchmarks import families
from qiskit_hfree import HFreeError, ResynthesizeCliffords, TwoQubitDepth
from qiskit_hfree.transpiler import plugins
from tests.checks import BASIS, run_python

PACKAGE = Path(qiskit_hfree.__file__).parent


@pytest.mark.slow
def test_plugins_do_not_import_numba():
    script = """
        import sys, qiskit, qiskit_hfree.transpiler.plugins
        circuit = qiskit.QuantumCircuit(2)
        circuit.cx(0, 1)
        qiskit.transpile(circuit, basis_gates=["cz", "u"], coupling_map=[[0, 1]])
        print("numba" in sys.modules)
    """
    assert run_python(script) == "False\n"


def test_every_public_name_loads():
    assert all(callable(getattr(qiskit_hfree, name)) for name in qiskit_hfree.__all__)


LAYERS = (
    ("errors", "options", "private_api", "runtime"),
    ("algebra",),
    ("graph",),
    ("clifford",),
    ("rotations", "matrices", "fermions"),
    ("circuits",),
    ("synthesis",),
    ("transpiler",),
    ("formats",),
    ("cli",),
    ("__init__", "__main__"),
)


def imports():
    """For each import in the package: its file, that file's layer, and what it names."""
    for path in PACKAGE.rglob("*.py"):
        home = path.relative_to(PACKAGE).with_suffix("").parts
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from ((path, home[0], alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = ["qiskit_hfree", *home[: -node.level]] if node.level else []
                module = node.module.split(".") if node.module else []
                yield from ((path, home[0], [*base, *module, alias.name]) for alias in node.names)


def test_imports_run_one_way():
    height = {name: level for level, names in enumerate(LAYERS) for name in names}
    for path, layer, name in imports():
        if name[0] == "qiskit_hfree" and name[1] != "__version__":
            assert height[name[1]] <= height[layer], path


@pytest.mark.parametrize(
    "folder, order",
    [
        (
            "transpiler",
            ("control", "device", "settings", "workarounds", "qiskit_stages", "routing", "passes")
            + ("recipes", "plugins", "preset", "pubs", "explain"),
        ),
        ("clifford", ("paper", "line", "full", "any_graph", "methods")),
        ("rotations", ("search", "methods")),
    ],
)
def test_imports_run_one_way_within(folder, order):
    height = {name: level for level, name in enumerate(order)}
    for path, layer, name in imports():
        if layer == folder and name[:2] == ["qiskit_hfree", folder]:
            own = path.relative_to(PACKAGE / folder).with_suffix("").parts[0]
            assert height.get(name[2], -1) <= height.get(own, -1), path


def test_the_algorithms_know_nothing_of_qiskit_or_options():
    algorithms = {"runtime", "algebra", "graph", "clifford", "rotations", "matrices", "fermions"}
    for path, layer, name in imports():
        if layer in algorithms:
            assert name[0] not in ("qiskit", "stim"), path
            assert name[0] != "qiskit_hfree" or name[1] in {*algorithms, "errors"}, path


def test_plugins_passes_and_errors_pickle():
    line, circuit = CouplingMap.from_line(4), families.gates(4, 0, 50, on_line=True)
    resynthesis = ResynthesizeCliffords(line, effort=1)
    assert pickle.loads(pickle.dumps(resynthesis))(circuit) == resynthesis(circuit)
    assert pickle.loads(pickle.dumps(TwoQubitDepth(line))).coupling_map == line
    assert str(pickle.loads(pickle.dumps(HFreeError("why")))) == "why"
    for kind in (
        *(plugins.LineSynthesis, plugins.FullSynthesis, plugins.CliffordUnitarySynthesis),
        *(plugins.InitStage, plugins.LayoutStage, plugins.OptimizationStage),
        *(plugins.LineEvolution, plugins.FullEvolution, plugins.RoutingStage),
    ):
        assert type(pickle.loads(pickle.dumps(kind()))) is kind


def test_several_threads_share_a_pass_and_transpile():
    line = CouplingMap.from_line(6)
    resynthesis = ResynthesizeCliffords(line)

    def job(seed):
        circuit = families.gates(6, seed, 80, on_line=True)
        options = {"coupling_map": line, "basis_gates": BASIS, "optimization_level": 1}
        return resynthesis(circuit), qiskit_hfree.transpile(circuit, seed_transpiler=0, **options)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(job, range(6))) == list(map(job, range(6)))


@pytest.mark.slow
def test_qiskits_worker_processes_after_our_threads():
    script = """
        import qiskit_hfree
        from qiskit import transpile
        from qiskit.transpiler import CouplingMap
        from qiskit.transpiler.passes import HLSConfig
        from benchmarks.families import as_circuit, clifford
        circuits = [as_circuit(clifford(8, seed)) for seed in range(4)]
        line = CouplingMap.from_line(8)
        options = dict(coupling_map=line, basis_gates=["cz", "u"], seed_transpiler=0)
        stages = {f"{stage}_method": "hfree" for stage in ("init", "layout", "optimization")}
        for more in (dict(hls_config=HLSConfig(clifford=["hfree"])), stages):
            alone = transpile(circuits, num_processes=1, **options, **more)
            print(alone == transpile(circuits, num_processes=2, **options, **more))
        ours = [qiskit_hfree.transpile(circuits, num_processes=k, **options) for k in (1, 2)]
        print(ours[0] == ours[1] and ours[0][0].layout == ours[1][0].layout)
    """
    environment = {**os.environ, "QISKIT_PARALLEL": "TRUE"}
    assert run_python(script, env=environment, cwd=Path(__file__).parents[1]) == "True\n" * 3


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
@pytest.mark.parametrize(
    "warm_up, job",
    [
        ("synthesize(r(16, seed=0)); c = r(500, seed=0)", "synthesize(c, effort=3)"),
        ("run(molecule(4), effort=1); c = molecule(14)", "run(c, effort=3)"),
    ],
)
def test_ctrl_c_stops_a_long_search(warm_up, job):
    script = (
        "import signal\n"  # a job in the background inherits an ignored SIGINT
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "from qiskit.quantum_info import random_clifford as r\n"
        "from qiskit_hfree import synthesize\n"
        "from qiskit_hfree.transpiler.plugins import LineEvolution\n"
        "from benchmarks.everyday import molecule\n"
        "run = lambda c, effort: LineEvolution().run(c.data[0].operation, effort=effort)\n"
        f"{warm_up}; print(flush=True)\n"
        f"while True: {job}"
    )
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(
        [sys.executable, "-c", script], cwd=Path(__file__).parents[1], **pipes
    ) as process:
        try:
            process.stdout.readline()
            time.sleep(2)
            process.send_signal(signal.SIGINT)
            assert "KeyboardInterrupt" in process.communicate(timeout=20)[1]
        finally:
            process.kill()


def test_qiskits_fast_append_is_optional(monkeypatch):
    wanted, append = qiskit_hfree.synthesize(families.linear(6, 0)), QuantumCircuit._append
    monkeypatch.delattr(QuantumCircuit, "_append")
    monkeypatch.setattr(QuantumCircuit, "append", append)
    assert qiskit_hfree.synthesize(families.linear(6, 0)) == wanted
