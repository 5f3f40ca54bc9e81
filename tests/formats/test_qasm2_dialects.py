"""What PennyLane and Cirq add to OpenQASM 2."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from qiskit_hfree import HFreeError
from tests.formats.files import HEAD, load, outcomes


@pytest.mark.parametrize("qubits", ["", " q[0]", " q[0], q[1]", " q"])
def test_a_global_phase(read, qubits):
    text = f"gate g(t) a {{ gphase(t / 2) a; }} qreg q[2]; gphase(-(0.4)){qubits}; g(2) q[1];"
    assert Operator(read(HEAD + text)) == Operator(np.exp(-0.6j) * np.eye(4))


def test_a_gate_of_the_files_own_may_be_called_gphase(read):
    text = "gate gphase(t) a { rx(t) a; } qreg q[1]; gphase(1) q[0];"
    assert [gate.name for gate in read(HEAD + text).data] == ["rx"]


START = HEAD + "qreg q[3]; qreg r[2]; creg m[2]; creg c[2];\n"
SETTING_M_TO_2 = START + "x q[1]; measure q[0] -> m[0]; measure q[1] -> m[1];"
HOLDS = {"m[0]==0": 1, "m[0]==1": 0, "m [ 1 ] == 1": 1, "m[1]!=1": 0, "m!=0": 1, "m!=2": 0}


@pytest.mark.parametrize("condition", HOLDS)
def test_conditions_on_gates_measurements_and_resets(read, condition):
    for steps, values in {
        "? x r; ? gphase(1) r[0]; measure r -> c;": (0, 3),
        "x r; ? measure r[1] -> c[1]; if(m==2) measure r[0] -> c[0];": (1, 3),
        "x r; ? reset r[0]; measure r -> c;": (3, 2),
    }.items():
        circuit = read(SETTING_M_TO_2 + steps.replace("?", f"if({condition})"))
        assert [register.name for register in circuit.cregs] == ["m", "c"]
        assert outcomes(circuit) == {2 + (4 * values[HOLDS[condition]])}


@pytest.mark.parametrize("output", ["out.qasm3", "out.qpy"])
@pytest.mark.slow
def test_conditions_compile(compiled, output):
    steps = "if(m[1]==1) cx q[1],r[1]; if(m!=0) x r[0]; if(m[0]==0) gphase(1); measure r -> c;"
    assert outcomes(load(compiled(SETTING_M_TO_2 + steps, output))) == {0b1110}


@pytest.mark.parametrize(
    "text, cause",
    [
        ("if(m[2]==1) x r;", "f:4:5: the index 2 is out of range"),
        ("if(m[1]==2) x r;", "f:4:10: the bits tested cannot hold 2"),
        ("if(z[0]==1) x r;", "f:4:4: 'z'"),
        ("if(m[0]==1) x r; gphase(1) r; foo r;", "f:4:31: 'foo'"),
    ],
)
def test_faults_keep_their_place(read, text, cause):
    with pytest.raises(HFreeError, match=cause):
        read(START + text)
