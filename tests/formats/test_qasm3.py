"""OpenQASM 3, against its plain form as Qiskit's own importer reads it."""

import logging
import os
import random
import sys

import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import library
from qiskit.circuit.classical import expr
from qiskit.quantum_info import Operator
from qiskit.transpiler.passes import UnrollForLoops

from qiskit_hfree import HFreeError
from tests.formats.files import HEAD3, load, outcomes
from tests.formats.random_programs import UnitaryProgram, random_condition

SEEDS = range(int(os.environ.get("QISKIT_HFREE_RANDOM_PROGRAMS", "6")))
START = HEAD3 + "const int n = 4; qubit[n] q; bit[2] c;\n"


def written_out(circuit):
    while "for_loop" in circuit.count_ops():
        circuit = UnrollForLoops()(circuit)
    return circuit


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_program_keeps_its_operator_and_phase(read, seed):
    program = UnitaryProgram(seed)
    assert Operator(written_out(read(HEAD3 + program.text))) == Operator(program.circuit)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_random_condition_takes_the_right_branch(read, compiled, seed):
    condition, in_python = random_condition(random.Random(seed))
    text = "const int n = 3; qubit[n] q; qubit[2] r; bit[n] c; bit[2] d; h q; c = measure q;"
    text += f"if ({condition}) {{ x r[0]; }} else {{ x r[1]; }} d = measure r;"
    wanted = {c + (8 if eval(in_python, {"c": c}) else 16) for c in range(8)}
    assert outcomes(read(HEAD3 + text)) == wanted
    assert outcomes(load(compiled(HEAD3 + text, "out.qasm3", "--optimization-level=0"))) == wanted


@pytest.mark.parametrize(
    "condition, holds_for", [("!c[1]", {0, 1}), ("~c[n - 4]", {0, 2}), ("!bool(c)", {0})]
)
def test_a_negated_condition(read, condition, holds_for):
    text = f"bit[1] d; h q[0:1]; c = measure q[0:1]; if ({condition}) x q[2]; d[0] = measure q[2];"
    made = outcomes(read(START + text))
    assert made == {c + (4 * (c in holds_for)) for c in range(4)}


PLAIN = {
    "for int i in [0:2:3] x q[i];": "x q[0]; x q[2];",
    "for int i in [1:0] x q[i]; x q[-1]; h q[n / 3:n - 2];": "x q[3]; h q[1]; h q[2];",
    "for float f in {1, 2.5} rx(f / 2) q[0];": "rx(0.5) q[0]; rx(1.25) q[0];",
    "for int i in {2, 0} { let a = q[i:i + 1]; cx a[1], a[0]; }": "cx q[3], q[2]; cx q[1], q[0];",
    "let a = q[3:3] ++ q[0:0]; cx a, q[1:2];": "cx q[3], q[1]; cx q[0], q[2];",
    "uint[4] a = 22; for int i in [0:3] if (bool(a[i])) x q[i];": "x q[1]; x q[2];",
    "array[int, 2, 2] a = {{0, 1}, {2, 3}}; a[1, 0] += 1; cx q[a[1][0]], q[a[0, 1]];": (
        "cx q[3], q[1];"
    ),
    "array[float, 2] a = {1, 2}; def f(readonly array[float, 2] b, qubit r)"
    "{ for int i in [0:sizeof(b) - 1] rx(b[i]) r; } f(a, q[1]);": "rx(1) q[1]; rx(2) q[1];",
    "def f(angle a, bool b, uint k) { a += 0.5; b = !b; k *= 1; if (b) rx(a) q[k]; }"
    "f(1, false, 2);": "rx(1.5) q[2];",
    "def f(int a) -> int { return a - 1; } x q[f(f(n))];": "x q[2];",
    "angle a = 1.5; a += 0.25; rz(a * sqrt(n)) q[0];": "rz(3.5) q[0];",
    "def f(qubit[2] r) { reset r[0]; barrier r; } f(q[0:1]); f(q[{3, 2}]);": (
        "reset q[0]; barrier q[0], q[1]; reset q[3]; barrier q[3], q[2];"
    ),
    "gate g(t) a { for int i in [1:2] rx(t + i) a; } g(1) q[0];": "rx(2) q[0]; rx(3) q[0];",
    "for int i in [1:2] gphase(0.5 * i) q; ctrl @ gphase(n) q[0];": "gphase(1.5); p(4) q[0];",
    "pow(n / 8.0) @ x q[0]; ctrl(n - 2) @ x q[0], q[1], q[2];": (
        "pow(0.5) @ x q[0]; ccx q[0], q[1], q[2];"
    ),
    "const duration d = 8dt; box { delay[d] q[n - 1]; }": "box { delay[8dt] q[3]; }",
    "if (c[n - 3] == 0) x q[0];": "if (!c[1]) x q[0];",
    "gate g(u, v) a { rx((1 - u) * v ** 2) a; } g(0.5, 3) q[0];": "rx(4.5) q[0];",
    "gate g(w) a { ry(2 * arcsin(sqrt(w))) a; } g(0.25) q[0];": "ry(pi / 3) q[0];",
    "rx(exp(0.0) + log(euler) + floor(1.5) + ceiling(0.1)) q[mod(5, 2)];": "rx(4) q[1];",
    "array[float, 2] w = {1, 2}; for float v in w rx(v + w[-1]) q[0];": "rx(3) q[0]; rx(4) q[0];",
    'const bit[2] key = "10"; for int i in [0:1] if (key[i]) x q[i];': "x q[1];",
    "angle a = -0.5; rx(a) q[0];": "rx(2 * pi - 0.5) q[0];",
    "angle a = 3 * pi / 2; crz(a + a) q[0], q[1];": "crz(pi) q[0], q[1];",
    "angle[4] a = 7 * pi / 8; uint[4] two = 2; rx(a / two) q[0];": "rx(3 * pi / 8) q[0];",
    "angle[4] a = 1.0; rx(a) q[0];": "rx(3 * pi / 8) q[0];",
    "uint[2] a = 1; a -= 2; x q[a]; x q[~a];": "x q[3]; x q[0];",
    "x q[0:1 - 2];": "x q;",
    "for int i in [0:9] { if (i == 1) continue; if (i == 3) break; x q[i]; }": "x q[0]; x q[2];",
    "def f(int a) -> int { if (a > 0) return 1; return 2; } x q[f(1)]; x q[f(0)];": (
        "x q[1]; x q[2];"
    ),
    "duration d = 2us; delay[d / 4 + 2 * 5ns] q[0];": "delay[510ns] q[0];",
}


@pytest.mark.parametrize("text", PLAIN, ids=range(len(PLAIN)))
def test_a_program_equals_its_plain_form(read, text):
    found, plain = written_out(read(START + text)), HEAD3 + "qubit[4] q; bit[2] c;" + PLAIN[text]
    wanted = (read if "ns" in plain else qasm3.loads)(plain)  # Qiskit's turns ns into s
    if "gphase" in text:
        assert Operator(found) == Operator(wanted)
    else:
        assert found == wanted


def test_inputs_stay_free(read):
    text = "input angle a; def f(float t, qubit r) { rx(t + 1) r; }"
    circuit = read(START + text + "for int i in [1:2] f(a * i, q[i]);").assign_parameters([0.25])
    wanted = QuantumCircuit(4)
    wanted.rx(1.25, 1), wanted.rx(1.5, 2)
    assert Operator(circuit) == Operator(wanted)


def test_physical_qubits(compiled):
    text = "bit[1] c; def f(qubit a) { x a; } f($2); c[0] = measure $2; if (c != 0) x $0;"
    assert "x $2;" in compiled(HEAD3 + text, "out.qasm3", "--keep-qubits").read_text()


def test_subroutines_return_their_measurements(compiled):
    text = """
        def take(qubit a) -> bit { bit b; measure a -> b; if (b == 1) x a; return b; }
        def both(qubit[2] a) -> bit[2] { return measure a; }
        def copy(bit b, qubit a) { if (b) x a; }
        h q[1]; c[0] = take(q[1]); copy(c[0], q[3]); c[1] = take(q[1]);
        bit[2] d = both(q[3:-1:2]);
    """
    assert outcomes(load(compiled(START + text, "out.qasm3"))) == {0b0000, 0b0101}


def test_a_loop_on_a_measurement_stays_a_loop(read):
    circuit = read(START + "while (c[0] != 1) { h q[n - 1]; c[0] = measure q[n - 1]; }")
    assert circuit.count_ops() == {"while_loop": 1}
    circuit.measure(3, 1)
    assert outcomes(circuit) == {3}


CALLS = "def f0() { x q[0]; }" + "".join(f"def f{k + 1}() {{ f{k}(); f{k}(); }}" for k in range(40))
REFUSED = {
    "int k = 0; if (c[0]) { @k = 1; }": "'k' would depend on a measurement",
    "@rx(c[0]) q[0];": "bits that the circuit sets",
    "@int k = int(c);": "bits that the circuit sets",
    "@switch (c) { case 0 { } }": "bits that the circuit sets",
    "@c[0] = 1;": "only be set by a measurement",
    "@bit d = 1;": "only be set by a measurement",
    "@if (c + 1 == 2) x q;": "Qiskit has no '+'",
    "@if (int[2](c) == 3) x q;": "cast to 'uint'",
    "@if (int[2](c) > 0) x q;": "unsigned",
    "for int i in [0:1] { x q[i]; if (c[0]) { @break; } }": "has to be written out",
    "def f(bit b) { if (b) { @return; } } f(c[0]);": "must not depend",
    "def f() { @f(); } f();": "calls itself",
    "def f() -> bit { bit b; return b; } @c[0] = f();": "must always measure",
    "def f() -> bit { bit b; @if (b) x q; b = measure q[0]; return b; } c[0] = f();": "before",
    "def f(bit a) -> bit { return measure q[0]; } @c[0] = f(c[0]);": "bits of its own",
    "def f(bit a) { @a = measure q[0]; } f(c[0]);": "subroutine's argument",
    "int k = 1; gate g a { @rx(k) a; } g q;": "'k' is not defined",
    "@rx(1 / n) q;": "divides integers",
    "@rx(3 / 4 * pi) q;": "divides integers",
    "for int i in [1:3] { @rx(pi * (i / 2)) q; }": "divides integers",
    "@x q[-3 / 2];": "rounded",
    "angle a = 1.0; @rx(-a / 2) q;": "wrapped 'angle'",
    "uint a = 1; uint b = 2; @if (a - b > 0) x q;": "overflows",
    "for uint i in [0:1] { @rx(i - 1) q; }": "overflows",
    "@rx(sqrt(-1)) q;": "invalid value",
    "@n = 5;": "constant",
    "@foo q[n - 1];": "'foo' is not defined",
    "for int i in [0:1] { @cx q[i], q[1]; }": "duplicate",
    "@cx q[0], q[1], q[n - 1];": "qubit",
    "@x q[2:1];": "empty",
    "int k; @x q[k];": "'k' is used before it has a value",
    "@int[4] k = 8;": "8 does not fit an 'int' of 4 bits",
    "@rx(1e300 * 1e300 * n) q;": "gives inf",
    "@stretch s;": "'stretch'",
    "@extern f(int) -> int;": "extern declaration is not supported",
    "@qubit[n ** 20] r;": "limit of",
    "@qubit[0xffffffffff] r;": "limit of",
    "@int k = 2 ** 2 ** 40;": "limit of",
    "@int[10 ** 12] k;": "limit of",
    "@array[int, 100000, 100000] a;": "limit of",
    "@for int i in [0:10 ** 30] x q[i];": "limit of",
    "for int i in [0:9999] { @for int j in [0:9999] { } }": "limit of",
    "qubit[4000] r; for int i in [0:999] { @h r[i:]; }": "limit of",
    "input float a; float b = a; for int i in [0:99] { @b = b * sin(b); }": "limit of",
    "@while (true) { }": "limit of",
    CALLS + "@f40();": "limit of",
}


@pytest.mark.parametrize("text", REFUSED, ids=range(len(REFUSED)))
def test_a_refusal_has_its_place_and_cause(read, text, capfd):
    """The @ marks the statement at fault."""
    with pytest.raises(HFreeError) as raised:
        read(START + text.replace("@", ""))
    assert f"f:4:{text.index('@') + 1}: " in str(raised.value)
    assert REFUSED[text] in str(raised.value)
    assert capfd.readouterr() == ("", "") and not hasattr(sys, "tracebacklimit")
    assert not logging.getLogger("pyqasm").disabled


def test_without_pyqasm_the_error_names_the_extra(read, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqasm", None)
    with pytest.raises(HFreeError, match=r"pyqasm.*\[qasm3\]"):
        read(HEAD3 + "qubit q; int k = 1;")


@pytest.mark.parametrize(
    "body, is_kept",
    [
        ("rx(i * pi / 4) q[0]; cx q[0], q[1];", True),
        ("int j = 1; j += 1; x q[j]; c[0] = measure q[0]; if (c[0]) break;", True),
        ("i = 2; x q[i];", True),
        ("x q[i];", False),
        ("k += 1; x q[0];", False),
    ],
)
def test_a_counted_loop_stays_a_loop_where_qiskit_can_hold_it(read, body, is_kept):
    circuit = read(START + f"int k = 0; for int i in [0:n - 1] {{ {body} }}")
    assert (dict(circuit.count_ops()) == {"for_loop": 1}) == is_kept and not circuit.parameters


@pytest.mark.parametrize("output", ["out.qasm3", "out.qpy"])
def test_conditions_on_a_parity_and_on_an_order(compiled, read, output):
    text = "bit[2] d; h q[0:1]; c = measure q[0:1]; if (c[0] ^ c[1]) x q[2]; if (c > 1) x q[3];"
    written = read(compiled(START + text + "d = measure q[2:3];", output).read_bytes())
    assert outcomes(written) == {0b0000, 0b0101, 0b1110, 0b1011}


def test_a_measurement_with_no_bit(read):
    circuit = read(HEAD3 + "qubit q; bit[1] c; h q; measure q; h q; c[0] = measure q;")
    assert {value & 1 for value in outcomes(circuit)} == {0, 1}


def test_what_qiskit_exports(read):
    circuit = QuantumCircuit(3, 2)
    circuit.append(library.zz_feature_map(3).to_gate(), range(3))
    made = read(qasm3.dumps(circuit)).assign_parameters([0.1, 0.5, 0.9])
    assert Operator(made).equiv(Operator(circuit.assign_parameters([0.1, 0.5, 0.9])))
    circuit = QuantumCircuit(3, 3)
    circuit.h([0, 1]), circuit.measure([0, 1], [0, 1])
    with circuit.if_test(expr.bit_xor(*circuit.clbits[:2])):
        circuit.x(2)
    circuit.measure(2, 2)
    assert outcomes(read(qasm3.dumps(circuit))) == {0b000, 0b101, 0b110, 0b011}


@pytest.mark.parametrize(
    "text",
    [
        "duration d0 = 1ns;" + "".join(f"duration d{k + 1} = d{k} + d{k};" for k in range(40)),
        "c = measure q[0:1]; if (" + " && ".join(["(c[0] || c[1])"] * 30) + ") x q[0];",
    ],
    ids=["durations", "conditions"],
)
def test_a_short_file_gives_a_short_circuit(compiled, text):
    assert len(compiled(START + text, "out.qasm3").read_text()) < 2000
