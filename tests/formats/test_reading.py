import json
import math

import pytest
import stim
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, ControlModifier, Gate
from qiskit.circuit.classical import expr, types
from qiskit.circuit.library import SXdgGate
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_hfree import HFreeError
from qiskit_hfree.formats.common.definitions import STANDARD_GATES
from qiskit_hfree.formats.files import read_source
from tests.formats.files import HEAD, HEAD3, as_qpy, load, outcomes


def own_gate():
    circuit = QuantumCircuit(2)
    circuit.u(0.1, 0.2, 0.3, 0), circuit.cx(1, 0)
    return circuit


@pytest.mark.parametrize("start", [HEAD + "qreg q[2];", HEAD3 + "qubit[2] q;"], ids=["2", "3"])
def test_a_definition_wins_over_every_standard_name(read, start):
    for name in [*STANDARD_GATES, "clifford", "permutation", "unitary", "mcx", "qft", "if_else"]:
        text = f"{start} gate {name} a,b {{ U(0.1,0.2,0.3) a; CX b,a; }} {name} q[0],q[1];"
        assert read(text).data == own_gate().data


@pytest.mark.parametrize("output", ["out.qasm2", "out.qasm3", "out.qpy"])
@pytest.mark.parametrize("name", ["ecr", "iswap", "swap", "cz"])
def test_a_definition_wins_when_the_basis_has_its_name(compiled, name, output):
    text = f"{HEAD}gate {name} a,b {{ u3(0.1,0.2,0.3) a; cx b,a; }} qreg q[2]; {name} q[0],q[1];"
    basis = f"{name},rz,sx,x" + ",cz" * (name == "swap")
    written = load(compiled(text, output, "--keep-qubits", "--basis", basis))
    assert Operator(written).equiv(Operator(own_gate()))


def test_a_definition_wins_in_qpy_and_under_a_control(compiled):
    gate, circuit, wanted = Gate("swap", 2, []), QuantumCircuit(3), QuantumCircuit(3)
    gate.definition = own_gate()
    for target, operation in ((circuit, gate), (wanted, own_gate().to_gate())):
        target.append(operation, [2, 0])
        target.append(AnnotatedOperation(operation, ControlModifier(1)), [0, 1, 2])
    text = f"{HEAD3}gate swap a,b {{ U(0.1,0.2,0.3) a; cx b,a; }} qubit[3] q;"
    text += "swap q[2],q[0]; ctrl @ swap q[0],q[1],q[2];"
    for source in (as_qpy(circuit), text):
        written = load(compiled(source, "out.qpy", "--full", "--keep-qubits"))
        assert Operator(written) == Operator(wanted)


def test_a_definition_that_is_the_standard_gate_is_that_gate(read):
    circuit = read(HEAD + "gate swap a,b { cx a,b; cx b,a; cx a,b; } qreg q[2]; swap q[0],q[1];")
    assert [gate.is_standard_gate() and gate.name for gate in circuit.data] == ["swap"]


def test_a_gate_that_is_a_clifford_only_as_a_whole(compiled):
    text = HEAD + "gate g a,b { t a; cx a,b; t a; } qreg q[2]; g q[0],q[1];"
    written = stim.Circuit.from_file(compiled(text, "out.stim", "--keep-qubits"))
    assert written.to_tableau() == stim.Circuit("S 0\nCX 0 1").to_tableau()


def test_angles_of_a_definition_keep_their_order(read):
    text = "gate g(theta, unused, alpha) a { rx(theta) a; rz(alpha) a; } qubit q; g(1, 2, 3) q;"
    assert [(g.name, *g.params) for g in read(HEAD3 + text).data] == [("rx", 1), ("rz", 3)]


def test_ranges_that_run_to_the_end(read):
    wanted = QuantumCircuit(3)
    wanted.x([2, 1, 0]), wanted.h([1, 2])
    assert read(HEAD3 + "qubit[3] q; x q[2:-1:0]; h q[1:-1];") == wanted


@pytest.mark.parametrize("start", [HEAD + "qreg q[1];\n", HEAD3 + "qubit[1] q;\n"], ids=["2", "3"])
def test_includes(read, tmp_path, start):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "a.inc").write_text('include "b.inc"; gate h a { turn(pi/2) a; } // end')
    (tmp_path / "lib" / "b.inc").write_text("// é\ngate turn(x) a { rz(x/2) a; }", "utf-16")
    wanted = QuantumCircuit(1)
    wanted.rz(math.pi / 4, 0)
    assert read(start + 'include "lib/a.inc"; h q[0];') == wanted
    with pytest.raises(HFreeError, match=r"f:5:1: .*'foo'"):
        read(start + 'include "lib/a.inc";\nfoo q[0];')
    (tmp_path / "lib" / "b.inc").write_text("\n\ngate turn(x) a { foo a; }")
    with pytest.raises(HFreeError, match=r"b.inc:3:18: .*'foo'"):
        read(start + 'include "lib/a.inc"; h q[0];')


def test_a_stored_layout_is_dropped_and_nothing_else(tmp_path):
    circuit = QuantumCircuit(3, 1, name="kept", global_phase=0.5, metadata={"a": 1})
    flag = circuit.add_input("flag", types.Bool())
    circuit.add_var("other", expr.logic_not(flag))
    circuit.h(2), circuit.cx(0, 2), circuit.measure(0, 0)
    stored = transpile(circuit, coupling_map=CouplingMap.from_line(3), seed_transpiler=0)
    (tmp_path / "f").write_bytes(as_qpy(stored))
    found = read_source(tmp_path / "f").circuit
    assert stored.layout is not None and found.layout is None
    assert found == stored and list(found.data) == list(stored.data)
    assert (found.name, found.metadata) == ("kept", {"a": 1})


def test_what_people_have(read):
    assert read("gate g a { U(1, 0, 0) a; } qubit q; g q;").size() == 1
    assert read('# a "title /*\n\n#x\n' + HEAD + "qreg q[2]; /* */ cx q[1],q[0];").size() == 1
    for head in (HEAD, 'include "qelib1.inc";'):
        assert read(head + "qreg qubit[20];" + "h qubit[19];" * 300).num_qubits == 20
    assert read(HEAD + "qreg p[1]; creg u[1]; u0(4000000000) p[0];").size() == 1
    circuit = read(HEAD3 + "qubit[2] p; sxdg p[0]; rzz(1) p[0],p[1]; cu1(1) p[0],p[1];")
    assert circuit.data[0].operation == SXdgGate() and circuit.size() == 3


def test_stims_own_openqasm(compiled):
    circuit = stim.Circuit("H 0\nC_XYZ 1\nCX 0 2\nMR 0\nMX 1\nM 2 0")
    for version in (2, 3):
        written = load(compiled(circuit.to_qasm(open_qasm_version=version), "out.qpy"))
        assert outcomes(written) == {0b0000, 0b0101}


ROUGH = HEAD + "gate q4(x) a { rz(x) a; } qreg q[2];" + "cx q[0],q[1]; q4(3.141593) q[1];" * 2


def test_rough_angles_get_a_hint_or_are_rounded(run, tmp_path):
    (tmp_path / "f").write_text(ROUGH + "rx(-1.571) q[0]; rz(1e-6) q[1]; rz(1.5712) q[1];")
    status, out, err = run("f", "--json")
    assert status == 0 and "hint: 3 angles" in err and "--round-angles" in err and json.loads(out)
    exactly = ["--keep-qubits", "--optimization-level", "1"]  # level 2 drops tiny rotations
    status, out, err = run("f", "--round-angles", *exactly, "--json", "-o", "out.qpy")
    assert "rounded 3 angles" in err and "2.0e-04" in err and "hint" not in err
    assert json.loads(out)["hfree"]["depth"] == 0
    wanted = QuantumCircuit(2)
    wanted.z(0), wanted.rx(-math.pi / 2, 0), wanted.rz(1.5712 + 1e-6, 1)
    assert Operator(load(tmp_path / "out.qpy")).equiv(Operator(wanted), rtol=0, atol=1e-9)


def test_rough_angles_on_the_way_to_stim(refusal, compiled):
    assert "--round-angles" in refusal(ROUGH, "out.stim")
    written = stim.Circuit.from_file(compiled(ROUGH, "out.stim", "--round-angles", "--keep-qubits"))
    assert written.to_tableau() == stim.Circuit("Z 0\nI 1").to_tableau()
