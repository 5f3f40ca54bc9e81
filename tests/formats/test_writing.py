import random
import re

import pytest
from qiskit import QuantumCircuit, qasm3, qpy
from qiskit.circuit import ClassicalRegister, QuantumRegister
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator

from qiskit_hfree import HFreeError
from qiskit_hfree.formats.common.comparing import WrongFileError, check_same
from qiskit_hfree.formats.files import write_whole
from qiskit_hfree.formats.openqasm import writing as qasm_writing
from qiskit_hfree.formats.stim import writing as stim_writing
from tests.checks import FAULT_IN_QISKIT_2_3
from tests.formats.files import HEAD, HEAD3, as_qpy, load, outcomes

START3 = HEAD3 + "qubit[3] q; bit b; bit[2] c; bit[3] r; h q[0]; cx q[0],q[2]; h q[1];"
START3 += "b = measure q[0]; c[0] = measure q[1]; c[1] = measure q[2];"


@FAULT_IN_QISKIT_2_3
@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_conditions_in_openqasm_2(compiled, seed):
    rng = random.Random(seed)
    text = HEAD + "qreg a[2]; qreg b[2]; creg q[1]; creg g[2]; creg r[2]; h a[0];\n"
    for _ in range(14):
        u, v, w = rng.sample(["a[0]", "a[1]", "b[0]", "b[1]"], 3)
        bit = rng.choice(["q[0]", "g[0]", "g[1]"])
        gates = [f"x {u}", f"y {u}", f"cx {u},{v}", f"swap {u},{v}", f"ccx {u},{v},{w}"]
        statement = rng.choice([*gates, f"reset {u}", *[f"measure {u} -> {bit}"] * 3])
        condition = rng.choice(["", "", "if(q==1)", "if(q==0)", "if(g==0)", "if(g==2)", "if(q==5)"])
        text += f"{condition} {statement};\n"
    text += "measure a -> g; measure b -> r;"
    options = [[], ["--keep-qubits"], ["--grid", "2x3"]][seed % 3]
    written = load(compiled(text, ["out.qasm", "out.qasm3"][seed // 3], *options))
    assert outcomes(written) == outcomes(QuantumCircuit.from_qasm_str(text))


@pytest.mark.slow
@pytest.mark.parametrize(
    "statement, lacking",
    [
        ("if (b) { x q[0]; cx q[1], q[2]; barrier q; }", None),
        ("if (!b) x q[1];", None),
        ("if (c == 2) { c[0] = measure q[0]; }", None),
        ("if (c[1]) x q[1];", "part of a register"),
        ("if (r[0:1] == 0) x q[1];", "part of a register"),
        ("if (b) x q[1]; else x q[2];", "'else'"),
        ("if (b) { if (c == 3) x q[1]; }", "'if' inside an 'if'"),
        ("if (b) { x q[0]; b = measure q[0]; x q[0]; }", "its own register"),
        ("while (b) { x q[0]; b = measure q[0]; }", "while"),
        pytest.param(
            "for int i in [0:2] { cx q[0], q[1]; rx(i * pi) q[2]; }",
            None,
            marks=FAULT_IN_QISKIT_2_3,
        ),
        ("delay[10ns] q[0];", "delay in seconds"),
    ],
)
def test_each_shape_is_written_or_named(compiled, refusal, statement, lacking):
    text = START3 + statement + "r = measure q;"
    wanted = outcomes(qasm3.loads(text))
    assert outcomes(load(compiled(text, "out.qasm3"))) == wanted
    if lacking is None:
        assert outcomes(load(compiled(text, "out.qasm2"))) == wanted
    else:
        error = refusal(text, "out.qasm2")
        assert lacking in error and "write a .qasm3" in error


@FAULT_IN_QISKIT_2_3
def test_conditions_that_are_expressions(compiled, refusal):
    bits = ClassicalRegister(2, "two\nbits")
    circuit = QuantumCircuit(QuantumRegister(2, "pi"), bits)
    circuit.x(0), circuit.measure([0, 1], bits)
    with circuit.if_test(expr.equal(bits, 1)):
        circuit.x(1)
    circuit.measure([0, 1], bits)
    for output in ("out.qasm2", "out.qasm3"):
        assert outcomes(load(compiled(as_qpy(circuit), output, "--full"))) == {3}
    with circuit.if_test(expr.logic_and(bits[0], bits[1])):
        circuit.x(1)
    compiled(as_qpy(circuit), "out.qpy")
    assert outcomes(load(compiled(as_qpy(circuit), "other.qasm3"))) == {3}
    assert "expression" in refusal(as_qpy(circuit), "other.qasm2")


def test_free_parameters(compiled, refusal):
    text = HEAD3 + "input float a; qubit[2] q; rx(2 * a) q[0]; crz(a) q[0], q[1];"
    written = load(compiled(text, "out.qasm", "--keep-qubits")).assign_parameters([0.3])
    assert Operator(written).equiv(Operator(qasm3.loads(text).assign_parameters([0.3])))
    assert "unbound parameter" in refusal(text, "out.qasm2")
    compiled(text, "out.qpy")


@pytest.mark.parametrize("start", ["qubit[2] q; cx q[0], q[1];", "cx $0, $1;"])
def test_idle_qubits_stay(compiled, start):
    assert load(compiled(HEAD3 + start, "out.qasm", "--grid", "3x3")).num_qubits == 9


@pytest.mark.parametrize(
    "writer, output, old, new",
    [
        ("to_qasm2", "out.qasm2", "==1", "==0"),
        ("to_qasm2", "out.qasm2", r"sx q\[\d\];", ""),
        ("to_qasm2", "out.qasm2", "cz", "nonsense"),
        ("to_qasm3", "out.qasm3", "cz", "cx"),
        ("to_qasm3", "out.qasm3", r"qubit\[2\]", "qubit[3]"),
        ("to_stim", "out.stim", "CX rec", "CZ rec"),
        ("to_stim", "out.stim", "M ", "M !"),
    ],
)
def test_a_wrong_file_is_not_written(refusal, monkeypatch, tmp_path, writer, output, old, new):
    writing = stim_writing if writer == "to_stim" else qasm_writing
    right = getattr(writing, writer)
    monkeypatch.setattr(writing, writer, lambda *a, **k: re.sub(old, new, right(*a, **k), count=1))
    (tmp_path / output).write_text("before")
    text = "H 0\nCX 0 1\nM 0\nCX rec[-1] 1\n"
    assert "would not read back" in refusal(text, output, "--plot", "layers.png")
    assert (tmp_path / output).read_text() == "before"


def test_a_wrong_qpy_file_is_not_written(refusal, monkeypatch):
    dump = qpy.dump
    monkeypatch.setattr(qpy, "dump", lambda circuit, file: dump(circuit.inverse(), file))
    assert "would not read back" in refusal("H 0\nS 0\nCX 0 1\n", "out.qpy")


def test_the_comparison_sees_small_changes():
    steps = ["rz(0.3) q[0];", "cx q[0],q[1];", "c[0] = measure q[0];", "if (c[0]) x q[1];"]
    steps += ["c[0] = measure q[2];", "for int i in [0:2] { x q[2]; }"]
    text = HEAD3 + "qubit[3] q; bit[2] c;" + "".join(steps)
    circuit = qasm3.loads(text)
    check_same(circuit, qasm3.loads(text.replace("rz", "p")))
    for old, new in [
        ("0.3", "0.30001"),
        ("q[0],q[1]", "q[1],q[0]"),
        ("c[0] = measure q[2]", "c[1] = measure q[2]"),
        (steps[3] + steps[4], steps[4] + steps[3]),
        ("0:2", "0:3"),
        ("if (c[0])", ""),
    ]:
        with pytest.raises(WrongFileError):
            check_same(circuit, qasm3.loads(text.replace(old, new)))


def test_no_file_is_left_when_another_cannot_be_written(tmp_path):
    with pytest.raises(HFreeError, match="No such file"):
        write_whole({tmp_path / "a": b"a", tmp_path / "gone" / "b": b"b"})
    assert not list(tmp_path.iterdir())
