import io
import json
import sys
import time
from importlib.metadata import version

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3, qpy
from qiskit.circuit.library import PermutationGate
from qiskit.quantum_info import Operator

from benchmarks.families import depth
from qiskit_hfree.cli.report import status_line
from qiskit_hfree.formats.files import read_source
from tests.checks import run_python
from tests.formats.files import HEAD, HEAD3, as_qpy

BODY = "h q[0];\ncx q[0],q[3];\nsx q[1];\nswap q[1],q[3];\nt q[2];\ncx q[2],q[0];\ncz q[1],q[2];\n"
TEXTS = [f"{HEAD}qreg q[4];\n{BODY}", f"{HEAD3}qubit[4] q;\n{BODY}"]
SOURCE = QuantumCircuit.from_qasm_str(TEXTS[0])
BOMB = "gate g0 a { x a; }\n" + "".join(
    f"gate g{k + 1} a {{ g{k} a; g{k} a; }}\n" for k in range(60)
)


@pytest.fixture(autouse=True)
def input_file(tmp_path):
    (tmp_path / "in.qasm").write_text(TEXTS[0])


@pytest.mark.parametrize("device", ["--line", "--grid=2x4", "--heavy-hex=3", "--full"])
def test_the_main_job(run, device):
    status, out, err = run("--random", "7", device, "--json")
    report = json.loads(out)
    assert (status, err, report["checked"]) == (0, "", True)
    assert 0 < report["hfree"]["depth"] < report["qiskit"]["depth"]


@pytest.mark.parametrize("name", ["out.qasm", "out.qasm3", "out.qpy"])
def test_the_output_is_the_input_through_the_layout(run, tmp_path, name):
    report = json.loads(run("in.qasm", "-o", name, "--json", "--plot", "layers.png")[1])
    written = read_source(tmp_path / name).circuit
    assert depth(written) == report["hfree"]["depth"]
    wanted = QuantumCircuit(4)
    wanted.append(PermutationGate(report["initial_layout"]), range(4))
    wanted.compose(SOURCE, inplace=True)
    wanted.append(PermutationGate(report["final_layout"]).inverse(), range(4))
    assert Operator(written).equiv(Operator(wanted))
    assert (tmp_path / "layers.png").read_bytes()[1:4] == b"PNG"


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
)
def test_files_as_users_save_them(tmp_path, text, newline, encoding):
    text = '// Schrödinger’s "test\n' + text.replace("h q[0];", "h q[0]; // é; qreg z[99999];")
    (tmp_path / "f").write_bytes(text.replace("\n", newline).encode(encoding))
    assert read_source(tmp_path / "f").circuit == SOURCE


def test_a_files_own_gate_beats_a_legacy_name(tmp_path):
    (tmp_path / "f").write_text(HEAD + "gate swap a,b { cx a,b; }\nqreg q[2];\nswap q[0],q[1];")
    wanted = qasm2.loads(HEAD + "qreg q[2];\ncx q[0],q[1];")
    assert Operator(read_source(tmp_path / "f").circuit) == Operator(wanted)


def test_measurements_and_conditions(run, tmp_path):
    (tmp_path / "in.qasm").write_text(TEXTS[0] + "creg c[4];\nmeasure q -> c;\nif (c==1) x q[2];")
    assert run("in.qasm", "-o", "out.qasm3")[0] == 0
    assert qasm3.loads((tmp_path / "out.qasm3").read_text()).count_ops()["if_else"] == 1


@pytest.mark.parametrize(
    "content, cause",
    [
        (HEAD + "qreg q[2];\ncx q[0],r[0];", "bad:4:9: 'r' is not defined"),
        (HEAD3 + "qubit[2] q;\ncx q[0], r[0];", "bad:4:"),
        (HEAD3 + "qubit[2] q\ncx q[0], q[1];", "bad:4:"),
        (HEAD3 + "qubit[2] q;\n?", "bad:4:"),
        (HEAD3 + "qubit[2**40] q;", "bad:3:1: 1099511627776 qubits"),
        (HEAD3 + "qubit q;\nextern f(int);", "bad:4:1: this extern declaration"),
        (HEAD3 + "qubit q;\nint k = pi / 0;", "bad:4:1: float division by zero"),
        (HEAD + 'include "gone.inc";', "bad:3: cannot find the included file 'gone.inc'"),
        (HEAD + 'include "bad";', "nested too deeply"),
        (HEAD + "opaque magic a;\nqreg q[1];\nmagic q[0];", "'magic' is opaque"),
        (HEAD + "qreg q[1];\nrz(1e999) q[0];", "no number"),
        ("H 0\nCX 0 1 2\n", "bad:2: Two qubit gate CX"),
        ("H 0\nH \u00e9\n", "bad:2:"),
        ("H 0\nDETECTOR rec[-1]\n", "rec[-1] does not name an earlier measurement"),
        (HEAD3 + "qubit[2] q;\nfor int i in [0:2] { x q[i]; }", "bad:4:22: the index 2 is out"),
        ("", "no circuit"),
        (b"\x89PNG\0\0\0", "not OpenQASM or QPY"),
        (as_qpy([SOURCE, SOURCE]), "2 circuits"),
        (as_qpy(SOURCE)[:90], "QPY"),
        (as_qpy(SOURCE)[:30], "QPY"),
    ],
    ids=range(20),
)
def test_a_bad_file_gets_one_line(run, tmp_path, content, cause):
    (tmp_path / "bad").write_bytes(content if isinstance(content, bytes) else content.encode())
    status, out, err = run("bad", "-o", "out.qasm")
    assert (status, out, err.count("\n")) == (1, "", 1) and cause in err
    assert sorted(path.name for path in tmp_path.iterdir()) == ["bad", "in.qasm"]


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ("missing.qasm", "missing.qasm: No such file"),
        ("in.qasm --grid 1x3", "4 qubits"),
        ("in.qasm --grid four", "--grid"),
        ("in.qasm --grid 99999x99999", "4096"),
        ("in.qasm --heavy-hex 4", "odd"),
        ("in.qasm --line --full", "not allowed"),
        ("in.qasm --basis nonsense", "nonsense"),
        ("in.qasm -o nowhere/out.qasm", "cannot write"),
        ("in.qasm -o out.doc", ".qpy"),
        ("in.qasm --plot out.doc", ".png"),
        ("--random 0", "at least 1"),
        ("--random 5000", "4096"),
        ("", "required"),
    ],
)
def test_bad_arguments_get_one_line(run, arguments, cause):
    status, _, err = run(*arguments.split())
    assert status and cause in err and err.count("\n") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="needs RLIMIT_DATA")
@pytest.mark.slow
def test_oversized_files_are_refused_under_a_memory_cap(tmp_path):
    texts = [
        HEAD + "qreg q[4000000000];",
        HEAD + "qreg q[1];\ncreg c[4000000000];",
        HEAD3 + "qubit[4000000000] q;",
        HEAD + "qreg q[4096];\n" + "h q;\n" * 100_000,
        HEAD + BOMB + "qreg q[1];\ng60 q[0];",
        HEAD3 + "qubit[2] q;\nfor int i in [0:4000000000] { cx q[0], q[1]; }",
        HEAD + 'include "wide.inc";',
        HEAD3 + "x $500000000;",
        HEAD3 + BOMB + "qubit q;",
        HEAD3 + "qubit[4096] q;\n" + "h q[0:4095];\n" * 1000,
        HEAD3 + "qubit[2] q;\nctrl(40000000000) @ x q[0], q[1];",
        HEAD3 + "qubit q;\nfor int i in [0:99999999999999999999] { x q; }",
        "H 16000000\n",
        "REPEAT 1000000000000 {\nREPEAT 1000000000000 {\nM 0\n}\n}\n",
        "REPEAT 1000000000000 {\nTICK\n}\n",
        "REPEAT 70000 {\nM 0\n}\n",
        "REPEAT 1 {\n" * 100_000,
    ]
    (tmp_path / "wide.inc").write_text("qreg q[4000000000];")
    for k, text in enumerate(texts):
        (tmp_path / str(k)).write_text(text)
    with (tmp_path / str(len(texts))).open("wb") as sparse:
        sparse.truncate(1 << 33)
    script = f"""
        import contextlib, resource, sys
        resource.setrlimit(resource.RLIMIT_DATA, (2 << 30, 2 << 30))
        from qiskit_hfree.cli import main
        with contextlib.redirect_stderr(sys.stdout):
            assert all(main([str(k)]) == 1 for k in range({len(texts) + 1}))
    """
    assert run_python(script, cwd=tmp_path).count("the limit of") == len(texts) + 1


@pytest.mark.parametrize("version", range(qpy.QPY_COMPATIBILITY_VERSION, qpy.QPY_VERSION + 1))
@pytest.mark.slow
def test_oversized_qpy_is_refused_before_it_is_loaded(run, tmp_path, monkeypatch, version):
    circuits = {"fits": SOURCE, "wide": QuantumCircuit(4097), "bits": QuantumCircuit(1, 70_000)}
    for name, circuit in circuits.items():
        (tmp_path / name).write_bytes(as_qpy(circuit, version=version))
    fitting = read_source(tmp_path / "fits")
    assert (fitting.circuit, fitting.form) == (SOURCE, "qpy")
    if version <= 18:
        monkeypatch.delattr(qpy, "load")
    assert "4097 qubits is more than the limit" in run("wide")[2]
    assert "70000 classical bits is more than the limit" in run("bits")[2]


def test_progress_shows_on_a_terminal(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)

    def comes_to_show(text):
        for _ in range(600):
            if text in terminal.getvalue().rpartition("\r")[2]:
                return True
            time.sleep(0.05)
        return False

    with status_line() as status:
        status("sorting")
        assert comes_to_show("sorting ...")
        status("writing")
        assert comes_to_show("writing ...")
    assert terminal.getvalue().endswith("\r\x1b[K")


def test_the_version(run):
    assert run("--version") == (0, f"qiskit-hfree {version('qiskit-hfree')}\n", "")
