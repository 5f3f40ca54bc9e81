import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford, Operator

from benchmarks.families import depth
from qiskit_hfree import HFreeError, synthesize
from qiskit_hfree.algebra.unitary import recognise
from qiskit_hfree.circuits.writing import to_circuit

UNITARY = [
    (alias, gate) for gate in stim.gate_data().values() for alias in gate.aliases if gate.is_unitary
]


def assert_same(circuit, source):
    assert Operator(circuit).equiv(
        source.to_tableau().to_unitary_matrix(endian="little"), atol=1e-6
    )


def test_every_unitary_gate_and_alias():
    for alias, gate in UNITARY:
        targets = "X2*!Y0*Z1 Y1 X0*X0 X1*Z1*Y2*X1*Z1" if gate.takes_pauli_targets else "2 0 1 2"
        source = stim.Circuit(f"{alias} {targets}")
        assert_same(synthesize(source, effort=0), source)


def test_blocks_ticks_and_coordinates():
    source = stim.Circuit("""
        QUBIT_COORDS(1, 2) 3
        REPEAT 5 {
            H 0
            TICK
            REPEAT 2 {
                CX 0 1 1 2
                C_XYZ 1
            }
        }
    """)
    assert_same(synthesize(source), source)
    assert synthesize(stim.Circuit("REPEAT 1000000000000 {\n}")).num_qubits == 0


def test_a_shallow_circuit_stays_shallow():
    source = stim.Circuit("H 0 2 4\nCX 0 1 2 3 4 5\nSQRT_XX 1 2 3 4")
    assert depth(synthesize(source)) == 2


@pytest.mark.parametrize(
    "text, cause",
    [
        ("H 0\nM 0", "it has M"),
        ("RX 0", "it has RX"),
        ("REPEAT 2 {\nDEPOLARIZE1(0.1) 0\n}", "it has DEPOLARIZE1"),
        ("CX sweep[0] 1", "sweep bit controls CX"),
        ("SPP X0*Z0", "not Hermitian"),
        ("H 5000", "limit of 4096"),
        ("REPEAT 1000000000 {\nREPEAT 1000000000 {\nH 0\n}\n}", "limit of 2,000,000"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(HFreeError, match=cause):
        synthesize(stim.Circuit(text))


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_matrices_are_judged_at_their_own_precision(n):
    source = stim.Circuit("H 0\nS 0")
    for q in range(1, n):
        source += stim.Circuit(f"SQRT_Y {q}\nCY {q} {q - 1}\nH {q}\nSQRT_X {q}")
    single = source.to_tableau().to_unitary_matrix(endian="little")
    for matrix in (single, single.astype(complex), single * np.complex64(np.exp(0.3j))):
        assert np.allclose(Operator(to_circuit(*recognise(matrix), n)).data, matrix, atol=1e-6)
    near = Operator(synthesize(source)).data
    near[:, -1] *= np.exp(1e-7j)
    assert recognise(near) is None
    near[:, -1] *= np.exp(1e-5j)
    assert recognise(near.astype(np.complex64)) is None


def test_a_single_precision_matrix_inside_a_run():
    hadamard = stim.Tableau.from_named_gate("H").to_unitary_matrix(endian="little")
    circuit, wanted = QuantumCircuit(1), QuantumCircuit(1)
    circuit.t(0), circuit.unitary(hadamard, 0), circuit.rx(np.pi / 4, 0)
    wanted.s(0), wanted.h(0)
    assert Clifford(synthesize(circuit)) == Clifford(wanted)
    circuit.rz(1e-7, 0)
    with pytest.raises(HFreeError, match="not a Clifford"):
        synthesize(circuit)
