import random

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit

from qiskit_hfree.cli.compiling import Compiler
from qiskit_hfree.formats.stim.writing import measurement_order, with_order_barriers
from tests.formats.files import HEAD, HEAD3, load, outcomes

GATES = [gate for gate in stim.gate_data().values() if gate.is_unitary]


def random_gate(rng, gate, n):
    a, b, c = rng.sample(range(n), 3)
    targets = f"X{a}*!Y{b}*Z{c}" if gate.takes_pauli_targets else f"{a} {b}"
    return f"{rng.choice(gate.aliases)} {targets}"


def random_circuit(seed, n=4):
    rng = random.Random(seed)
    lines = ["M 0 3"]
    for _ in range(10):
        a, b, c = rng.sample(range(n), 3)
        mark, back = rng.choice(["", "!"]), f"rec[-{rng.randint(1, 2)}]"
        lines.append(random_gate(rng, rng.choice(GATES), n))
        lines.append(
            rng.choice(
                [
                    f"{rng.choice(['M', 'MX', 'MY', 'MR', 'MRX', 'MRY'])} {mark}{a} {b}",
                    f"{rng.choice(['MXX', 'MYY', 'MZZ'])} {mark}{a} {b}",
                    f"{rng.choice(['R', 'RX', 'RY'])} {a}",
                    f"MPP {mark}X{a}*Y{b}*Z{c} Z{a}*X{b}*Y{a}*Y{b} {mark}X{a}*X{a}",
                    f"{rng.choice(['CX', 'CY', 'CZ'])} {back} {a} {b} {c}",
                    f"{rng.choice(['XCZ', 'YCZ', 'CZ'])} {a} {back}",
                    f"MPAD {rng.randint(0, 1)}",
                ]
            )
        )
    return stim.Circuit("\n".join(lines))


def samples(circuit):
    """Every result that the circuit can give, if there are few."""
    return {shot.tobytes() for shot in circuit.compile_sampler(seed=0).sample(2000)}


@pytest.mark.parametrize("basis", ["cz,rz,sx,x", "ecr,rz,sx,x", "cx,u", "iswap,u"])
def test_every_gate_keeps_its_tableau(compiled, basis):
    rng = random.Random(0)
    source = stim.Circuit("\n".join(random_gate(rng, gate, 4) for gate in GATES)) * 3
    written = compiled(str(source), "out.stim", "--keep-qubits", "--basis", basis)
    assert stim.Circuit.from_file(written).to_tableau() == source.to_tableau()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_measurements_resets_and_feedback_keep_their_flows(compiled, seed):
    source = random_circuit(seed)
    level = ["--optimization-level", str(1 + seed % 2)]
    written = stim.Circuit.from_file(compiled(str(source), "out.stim", "--keep-qubits", *level))
    assert written.num_measurements == source.num_measurements
    assert written.has_all_flows(source.flow_generators())


@pytest.mark.parametrize(
    "code, options",
    [
        ("repetition_code:memory", "--line"),
        ("surface_code:rotated_memory_x", "--grid 4x4"),
        ("surface_code:unrotated_memory_z", "--keep-qubits"),
        ("color_code:memory_xyz", "--heavy-hex 3"),
    ],
)
@pytest.mark.slow
def test_detectors_stay_silent(compiled, code, options):
    source = stim.Circuit.generated(code, distance=2 if "surface" in code else 3, rounds=3)
    written = stim.Circuit.from_file(compiled(str(source), "out.stim", *options.split()))
    assert written.get_detector_coordinates() == source.get_detector_coordinates()
    assert written.num_observables == source.num_observables == 1
    assert len(written.get_final_qubit_coordinates()) == len(source.get_final_qubit_coordinates())
    # The source's own converter judges the results, so the order of the records counts too.
    results = written.compile_sampler(seed=0).sample(100)
    converter = source.compile_m2d_converter()
    assert not converter.convert(measurements=results, append_observables=True).any()
    assert not written.compile_detector_sampler().sample(100, append_observables=True).any()


def test_a_measurement_that_compiling_delays(compiled, monkeypatch):
    compete = Compiler.compete

    def overtaking(compiler, circuit):
        """Where no fence forbids it, the second measurement has to come first."""
        if "barrier" in circuit.count_ops():
            return compete(compiler, circuit)
        swapped = circuit.copy_empty_like()
        swapped.x(0), swapped.measure(1, 1), swapped.swap(0, 1), swapped.measure(1, 0)
        return compete(compiler, circuit)._replace(ours=swapped, theirs=swapped)

    monkeypatch.setattr(Compiler, "compete", overtaking)
    written = stim.Circuit.from_file(compiled("X 0\nM 0 1\n", "out.stim"))
    assert samples(written) == {bytes([1, 0])} and not written.num_ticks


def test_annotations_keep_every_digit_and_their_tags(compiled):
    source = (
        "M 0\nDETECTOR[a\\n\\C #](0.123456789, 1e20) rec[-1]\nOBSERVABLE_INCLUDE(1234567) rec[-1]"
    )
    assert stim.Circuit.from_file(compiled(source, "out.stim")) == stim.Circuit(source)


def test_fences_hold_each_measurement_behind_the_last():
    circuit = QuantumCircuit(3, 2)
    circuit.measure([2, 0, 1], [1, 0, 1])
    fenced = with_order_barriers(circuit)
    assert measurement_order(fenced) == measurement_order(circuit)
    assert (circuit.depth(), fenced.depth()) == (2, 3)


def test_tick_is_no_fence(compiled):
    written = compiled("CX 0 1\nTICK\nCX 0 1\n", "out.stim", "--keep-qubits")
    assert written.read_text() == "I 1\n"


def test_sweep_bits(compiled):
    source = stim.Circuit("CX sweep[2] 0\nH 1\nCZ 1 sweep[0]\nH 1\nCX 0 2\nM 2 1\nDETECTOR rec[-2]")
    written = stim.Circuit.from_file(compiled(str(source), "out.stim"))
    sweeps = np.array([[0, 0, 0], [0, 0, 1], [1, 0, 0]], bool)
    events = written.compile_m2d_converter().convert(
        measurements=np.zeros((3, 2), bool), sweep_bits=sweeps, append_observables=False
    )
    assert events.ravel().tolist() == [False, True, False]


def test_between_stim_and_openqasm(compiled):
    teleport = "X 0\nH 1\nCX 1 2 0 1\nH 0\nM 0 1\nCX rec[-1] 2\nCZ rec[-2] 2\nM 2\n"
    for output in ("out.qasm", "out.qasm3", "out.qpy"):
        path = compiled(teleport, output)
        assert outcomes(load(path)) == {4, 5, 6, 7}
        again = stim.Circuit.from_file(compiled(path.read_bytes(), "again.stim"))
        assert {sum(shot) for shot in samples(again)} == {1, 2, 3}
    text = HEAD3 + "qubit[3] q; bit[3] c; h q[0]; c[2] = measure q[0];"
    text += "if (!c[2]) y q[1]; else x q[2]; c[0] = measure q[1]; c[1] = measure q[2];"
    path = compiled(text, "out.stim")
    assert samples(stim.Circuit.from_file(path)) == {bytes([0, 1, 0]), bytes([1, 0, 1])}
    assert "record k is classical bit [2, 0, 1][k]" in path.read_text()


@pytest.mark.parametrize(
    "text, output, cause",
    [
        ("H 0\nDEPOLARIZE1(0.1) 0", "out.stim", "DEPOLARIZE1 is a noise channel"),
        ("HERALDED_ERASE(0.1) 0", "out.stim", "HERALDED_ERASE is a noise channel"),
        ("M(0.01) 0", "out.stim", "M with a probability is noise"),
        ("OBSERVABLE_INCLUDE(0) X0", "out.stim", "OBSERVABLE_INCLUDE with a Pauli target"),
        ("M 0\nCX 1 rec[-1]", "out.stim", "as its target"),
        ("M 0\nDETECTOR rec[-1]", "out.qasm", "DETECTOR"),
        ("MPAD 1", "out.qpy", "MPAD"),
        ("CX sweep[0] 0", "out.qasm3", "sweep bits"),
        (HEAD + "qreg q[1]; t q[0];", "out.stim", "'t', which is not a Clifford"),
        (HEAD + "qreg q[3]; ccx q[0],q[1],q[2];", "out.stim", "'ccx', which is not a Clifford"),
        (HEAD3 + "qubit q; bit b; b = measure q; if (b) h q;", "out.stim", "other than a Pauli"),
        (HEAD3 + "qubit q; bit[2] c; if (c == 1) x q;", "out.stim", "on one bit"),
    ],
)
def test_refusals_name_the_cause(refusal, text, output, cause):
    assert cause in refusal(text, output)
