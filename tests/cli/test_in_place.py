import json

import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.random import random_circuit
from qiskit.quantum_info import Clifford, Operator, random_clifford
from qiskit.transpiler import CouplingMap

from benchmarks.families import depth
from qiskit_hfree import synthesize
from tests.checks import assert_on_edges, assert_on_line
from tests.formats.files import HEAD, HEAD3, as_qpy, load, outcomes

DEVICES = {
    "--line": CouplingMap.from_line(4),
    "--grid=2x3": CouplingMap.from_grid(2, 3),
    "--full": CouplingMap.from_full(4),
}


@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("is_clifford", [False, True])
def test_the_file_is_the_operator_as_it_stands(run, tmp_path, device, is_clifford):
    source = (
        random_clifford(4, seed=1).to_circuit() if is_clifford else random_circuit(4, 4, seed=1)
    )
    source.swap(0, 3), source.cx(0, 2), source.swap(1, 0)
    source.global_phase = 0.4
    (tmp_path / "f").write_bytes(as_qpy(source))
    report = json.loads(run("f", device, "--keep-qubits", "--json", "-o", "out.qpy")[1])
    written = load(tmp_path / "out.qpy")
    assert written.layout is None
    assert Operator(written) == Operator(QuantumCircuit(written.num_qubits).compose(source))
    assert_on_edges(written, DEVICES[device])
    assert report["initial_layout"] == report["final_layout"] == [0, 1, 2, 3]
    assert depth(written) == report["hfree"]["depth"] <= report["qiskit"]["depth"]


def test_qiskits_row_pays_for_its_way_back(run, tmp_path):
    (tmp_path / "f").write_text(HEAD + "qreg q[3]; swap q[0],q[1];")
    rows = [json.loads(run("f", "--json", *more)[1])["qiskit"] for more in ([], ["--keep-qubits"])]
    assert [row["depth"] for row in rows] == [0, 3]


def test_a_clifford_is_no_deeper_than_its_synthesis(compiled):
    clifford = random_clifford(7, seed=2)
    source = clifford.to_circuit()
    source.measure_all()
    written = load(compiled(qasm2.dumps(source), "out.qasm", "--keep-qubits"))
    last = [(written.find_bit(g.qubits[0]).index, g.clbits[0]) for g in written.data[-7:]]
    assert last == list(enumerate(written.clbits))
    assert Clifford(written.remove_final_measurements(inplace=False)) == clifford
    assert depth(written) <= depth(synthesize(clifford))
    assert_on_line(written)


def test_a_random_clifford_on_a_larger_device(run):
    status, out, _ = run("--random", "4", "--heavy-hex", "3", "--keep-qubits", "--json")
    assert status == 0 and json.loads(out)["checked"]


def test_a_barrier_is_still_a_fence(compiled):
    text = HEAD + "qreg q[2]; cx q[0],q[1]; barrier q; cx q[0],q[1];"
    assert depth(load(compiled(text, "out.qasm", "--keep-qubits"))) == 2


def test_a_measurement_that_a_condition_reads_is_not_last(compiled):
    text = HEAD + "qreg q[3]; creg f[1]; creg r[1]; x q[0]; cx q[0],q[2]; measure q[2] -> f[0];"
    text += "if(f==1) x q[1]; measure q[1] -> r[0];"
    assert outcomes(load(compiled(text, "out.qasm", "--keep-qubits"))) == {3}


def test_device_qubits_stay_where_they_are(compiled):
    path = compiled(HEAD3 + "h $4; cx $4, $2;", "out.qasm", "--keep-qubits")
    wanted = QuantumCircuit(5)
    wanted.h(4), wanted.cx(4, 2)
    assert Operator(load(path)).equiv(Operator(wanted))
    assert "$4" in path.read_text() and "$0" not in path.read_text()


def test_an_untouched_qubit_is_not_taken_for_zero(compiled):
    text = HEAD + "qreg q[5]; c3x q[0],q[1],q[2],q[3];"
    written = load(compiled(text, "out.qasm", "--keep-qubits", "--full"))
    assert Operator(written).equiv(Operator(QuantumCircuit.from_qasm_str(text)))


@pytest.mark.parametrize("device", ["--line", "--full"])
def test_a_basis_of_cx_alone(compiled, device):
    text = HEAD + "qreg q[4]; cx q[0],q[1]; swap q[1],q[2]; cx q[0],q[2]; swap q[2],q[0];"
    written = load(compiled(text, "out.qasm", "--keep-qubits", "--basis", "cx", device))
    assert set(written.count_ops()) == {"cx"}
    assert Operator(written) == Operator(QuantumCircuit.from_qasm_str(text))


@pytest.mark.parametrize("output", ["out.qasm2", "out.qasm3"])
def test_a_text_file_that_measures_nothing_keeps_its_qubits_unless_freed(compiled, output):
    circuit, load = random_clifford(5, seed=0).to_circuit(), QuantumCircuit.from_qasm_file
    load = load if output.endswith("2") else qasm3.load
    kept, freed = (
        load(compiled(qasm2.dumps(circuit), output, *f)) for f in ([], ["--free-qubits"])
    )
    assert Operator(kept).equiv(Operator(circuit)) and not Operator(freed).equiv(Operator(circuit))
