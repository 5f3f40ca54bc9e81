import numpy as np
import pytest
from qiskit import QuantumCircuit, qpy
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from benchmarks import everyday, families
from benchmarks.families import as_circuit, depth
from qiskit_hfree import HFreeError, cli, transpile
from tests.checks import BASIS, QISKIT, assert_on_edges

DEVICES = [CouplingMap.from_line(8), CouplingMap.from_grid(3, 3), None]


def assert_same_state(compiled, source):
    """Global phase included."""
    n = source.num_qubits
    ends = compiled.layout.final_index_layout()[:n] if compiled.layout else range(n)
    wanted = QuantumCircuit(compiled.num_qubits).compose(source, ends)
    assert np.allclose(Statevector(compiled).data, Statevector(wanted).data)


@pytest.mark.slow
@pytest.mark.parametrize("device", DEVICES)
@pytest.mark.parametrize("layout", [None, [7, 0, 1, 2, 3, 5, 4]])
@pytest.mark.parametrize(
    "rest", [None, everyday.adder(1), everyday.molecule(4)], ids=["none", "adder", "molecule"]
)
def test_the_opening_becomes_a_state(device, layout, rest):
    circuit = as_circuit(families.clifford(7, 1))
    if rest is not None:
        circuit.compose(rest.decompose(), [6, 0, 3, 1], inplace=True)
    options = {"coupling_map": device, "basis_gates": BASIS, "seed_transpiler": 0}
    options["initial_layout"] = layout if device else None
    compiled = transpile(circuit, from_zero=True, **options)
    assert_same_state(compiled, circuit)
    if rest is None or QISKIT >= (2, 6):  # the rest's search starts from Qiskit's result
        assert depth(compiled) <= depth(transpile(circuit, **options)) - (rest is None)
    if device is not None:
        assert_on_edges(compiled, device)
        assert layout in (None, compiled.layout.initial_index_layout()[:7])


def test_the_unitary_is_kept_unless_asked():
    circuit = families.clifford(5, 0).to_circuit()
    assert Operator.from_circuit(transpile(circuit, basis_gates=BASIS)) == Operator(circuit)
    with pytest.raises(HFreeError, match="from_zero"):
        transpile(circuit, from_zero="yes")


def test_resets_may_come_first_and_a_barrier_ends_the_opening():
    clifford, circuit = families.clifford(6, 2), QuantumCircuit(6)
    circuit.reset(range(6)), circuit.barrier(), circuit.append(clifford, range(6))
    circuit.barrier(), circuit.append(clifford.adjoint(), range(6)), circuit.measure_all()
    options = {"coupling_map": CouplingMap.from_line(6), "basis_gates": BASIS, "seed_transpiler": 0}
    compiled = transpile(circuit, from_zero=True, **options)
    counts = AerSimulator(method="stabilizer").run(compiled, shots=5).result().get_counts()
    assert counts == {"000000": 5} and 8 < depth(compiled) < depth(transpile(circuit, **options))


@pytest.mark.parametrize("flags", [[], ["--keep-qubits"], ["--full"]])
def test_the_command_line(flags, tmp_path):
    depths = []
    for more in ([], ["--from-zero"]):
        assert cli.main(["--random", "7", "-o", str(tmp_path / "a.qpy"), *flags, *more]) == 0
        with open(tmp_path / "a.qpy", "rb") as file:
            (compiled,) = qpy.load(file)
        depths.append(depth(compiled))
    assert_same_state(compiled, as_circuit(families.clifford(7, 0)))
    assert depths[1] <= 0.7 * depths[0]
