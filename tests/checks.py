"""Judging results with Qiskit and Aer."""

import subprocess
import sys
import textwrap

import numpy as np
import pytest
import qiskit
import stim
from qiskit import QuantumCircuit
from qiskit.circuit.library import PermutationGate
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Clifford, Operator, random_statevector
from qiskit.transpiler import InstructionProperties
from qiskit_aer import AerSimulator

import qiskit_hfree
from benchmarks.families import as_circuit, pairs
from qiskit_hfree.circuits.cliffords.reading import read_operator
from qiskit_hfree.circuits.writing import to_circuit

QISKIT = tuple(map(int, qiskit.__version__.split(".")[:2]))
BASIS = ["cz", "rz", "sx", "x"]
FAULT_IN_QISKIT_2_3 = pytest.mark.skipif(
    qiskit.__version__.startswith("2.3."), reason="Qiskit 2.3 itself fails on this input"
)


def tableau_of(operator):
    return read_operator(operator).tableau


def finished(gates, operator):
    """The circuit that an algorithm's gates become."""
    return to_circuit(*read_operator(operator).finish(gates), operator.num_qubits)


def assert_exact(circuit, operator):
    """The same operator in flat gates; global phase too where a matrix is cheap."""
    assert {g.name for g in circuit.data if len(g.qubits) > 1} <= {"cx", "cz"}
    assert Clifford(circuit) == Clifford(operator)
    if circuit.num_qubits <= 5:
        assert Operator(circuit) == Operator(as_circuit(operator))


def assert_on_line(circuit):
    assert all(abs(a - b) == 1 for a, b in pairs(circuit))


def assert_on_edges(circuit, coupling_map, directed=False):
    edges = set(coupling_map.get_edges())
    assert set(pairs(circuit)) <= edges | {(b, a) for a, b in edges if not directed}


def assert_same_through_layout(compiled, source):
    """By tableau, so at any size: each input Pauli goes where the layout says."""
    n, size = source.num_qubits, compiled.num_qubits
    first, last = (
        compiled.layout.initial_index_layout()[:n],
        compiled.layout.final_index_layout()[:n],
    )
    actual = Clifford(compiled).tableau[[*first, *(size + q for q in first)]]
    wanted = np.zeros_like(actual)
    wanted[:, [*last, *(size + q for q in last), -1]] = Clifford(source).tableau
    assert (actual == wanted).all()


def assert_same_matrix(compiled, source):
    """Global phase included. Spare qubits of the device are idle."""
    padded = QuantumCircuit(compiled.num_qubits).compose(source, range(source.num_qubits))
    assert Operator.from_circuit(compiled) == Operator(padded)


def assert_same_action(compiled, source):
    """The same, on a random state: quicker from nine qubits."""
    size, layout = compiled.num_qubits, compiled.layout
    padded = QuantumCircuit(size).compose(source, range(source.num_qubits))
    whole = QuantumCircuit(size)
    whole.append(PermutationGate(np.argsort(layout.initial_index_layout(False))), whole.qubits)
    whole.compose(compiled, inplace=True)
    whole.append(PermutationGate(layout.final_index_layout(False)), whole.qubits)
    state = random_statevector(2**size, seed=0)
    assert state.copy().evolve(whole) == state.evolve(padded)  # Qiskit 2.3 writes into it


def with_every_candidate(circuit, **options):
    """What `transpile` returns, and each result that it chose among, by the name of its attempt."""
    report = qiskit_hfree.explain(circuit, **options)
    made = (each for each in report.attempts[1:] if each.circuit is not None)
    return report.circuit, [(each.name, each.circuit) for each in made]


def attempts_run(circuit, **options):
    """The report, and the names of our attempts that gave a result."""
    report = qiskit_hfree.explain(circuit, **{"seed_transpiler": 0, **options})
    return report, [each.name for each in report.attempts[1:] if each.circuit is not None]


def run_python(code, **options):
    """The standard output of a script that must succeed in a new process."""
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def assert_same_at_clifford_angles(compiled, source, seed=0):
    """By Stim, for a wide circuit whose angles are all quarter turns if its parameters are."""
    rng, n, layout = np.random.default_rng(seed), source.num_qubits, compiled.layout
    values = {parameter: rng.integers(1, 4) * np.pi / 2 for parameter in source.parameters}
    plain = qiskit.transpile(source, basis_gates=BASIS, optimization_level=0)
    actual, wanted = (stim_tableau(c.assign_parameters(values)) for c in (compiled, plain))
    first, last = layout.initial_index_layout()[:n], layout.final_index_layout()[:n]
    for q in range(n):
        for output in (stim.Tableau.x_output, stim.Tableau.z_output):
            got, right = output(actual, first[q]), output(wanted, q)
            assert (got.sign, got.weight) == (right.sign, right.weight)
            assert [got[end] for end in last] == list(right)


def assert_undone_by_the_source(compiled, source, seed=0):
    """On Aer's matrix product states, from a random basis state: for wide circuits."""
    n, layout = source.num_qubits, compiled.layout
    first, last = layout.initial_index_layout()[:n], layout.final_index_layout()[:n]
    bits, test = (
        np.random.default_rng(seed).integers(2, size=n),
        QuantumCircuit(compiled.num_qubits, n),
    )
    for q in np.flatnonzero(bits):
        test.x(first[q])
    test.compose(compiled, inplace=True)
    undoing = qiskit.transpile(source, basis_gates=["u", "cx"], optimization_level=0).inverse()
    test.compose(undoing, last, inplace=True)
    test.measure(last, range(n))
    counts = AerSimulator(method="matrix_product_state").run(test, shots=8).result().get_counts()
    assert counts == {"".join(map(str, bits[::-1])): 8}


def calibrated(coupling, dead_edges=(), dead_qubits=(), unreadable=(), gate="cz"):
    """A target with these faults, whose edges are exactly those of the map."""
    basis = [gate, "rz", "sx", "x"]
    target = GenericBackendV2(coupling.size(), basis, coupling_map=coupling, seed=1).target
    faults = [
        (gate, edge) for a, b in dead_edges for edge in ((a, b), (b, a)) if edge in target[gate]
    ]
    faults += [(name, (q,)) for q in dead_qubits for name in ("sx", "x")]
    for name, qubits in faults + [("measure", (q,)) for q in unreadable]:
        duration = target[name][qubits].duration
        target.update_instruction_properties(name, qubits, InstructionProperties(duration, 0.6))
    return target


def dead_operations(circuit, target):
    """How many of its operations fail at least half the time. All must be the target's."""
    gates = [gate for gate in circuit.data if gate.name != "barrier"]
    known = [target[g.name][tuple(circuit.find_bit(q).index for q in g.qubits)] for g in gates]
    return sum(entry is not None and (entry.error or 0) >= 0.5 for entry in known)


def stim_tableau(circuit):
    """Of a circuit of named Clifford gates, and RZ gates by quarter turns."""
    names = {"sdg": "S_DAG", "sx": "SQRT_X", "sxdg": "SQRT_X_DAG", "rz": "S"}
    lines = [f"I {circuit.num_qubits - 1}"]
    for gate in (gate for gate in circuit.data if gate.name != "barrier"):
        qubits = " ".join(str(circuit.find_bit(qubit).index) for qubit in gate.qubits)
        quarters = float(gate.params[0]) / (np.pi / 2) if gate.name == "rz" else 1
        assert quarters == pytest.approx(round(quarters), abs=1e-9)
        lines += [f"{names.get(gate.name, gate.name.upper())} {qubits}"] * (round(quarters) % 4)
    return stim.Circuit("\n".join(lines)).to_tableau()


def snapshot(name):
    """A fake backend of IBM's. The oldest NumPy allows only a runtime that lacks some of them."""
    fakes = pytest.importorskip("qiskit_ibm_runtime.fake_provider")
    return getattr(fakes, name, lambda: pytest.skip(f"this runtime has no {name}"))()


def since_qiskit(major, minor, fault):
    """Marks a test that a fault of Qiskit's own fails in earlier versions."""
    return pytest.mark.skipif(QISKIT < (major, minor), reason=f"this Qiskit {fault}")
