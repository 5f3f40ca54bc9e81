"""Random circuits with gates put before their compiled form: ours is right wherever Qiskit's is.

Set HFREE_INPUT_TRIALS for a long run, and HFREE_FIRST_SEED for other circuits.
"""

import os

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import library as lib
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.quantum_info import Operator, random_statevector, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

from tests.checks import BASIS, with_every_candidate
from tests.transpiler.preset.test_library_gates import EXACT, FIRST_SEED, holding, pick

SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("HFREE_INPUT_TRIALS", 30)))


def state(rng, n):
    basis = np.eye(2**n)
    kinds = [basis[0], basis[0], -basis[0], pick(rng, basis), basis[0] + basis[-1], basis.sum(0)]
    vector = pick(rng, [*kinds, *[random_statevector(2**n, seed=rng).data] * 2])
    return vector / np.linalg.norm(vector)


def matrix(rng, n):
    unit = np.eye(2**n)
    kinds = [unit, 1j * unit, np.roll(unit, 1, 0), unit[rng.permutation(2**n)]]
    flipped = np.diag(np.where(rng.random(2**n) < 0.1, -1, 1))
    return pick(rng, [*kinds, flipped, random_unitary(2**n, seed=rng).data if n < 4 else unit])


def chain(rng, n):
    circuit = QuantumCircuit(n)
    for _ in range(4 * n):
        circuit.rx(0.2, range(n))
        circuit.rzz(0.3, range(n - 1), range(1, n))
    return circuit.to_gate()


def cancelling(rng):
    circuit = QuantumCircuit(2)
    for _ in range(2):
        circuit.cx(0, 1) if rng.random() < 0.7 else circuit.x(0)
    return circuit.to_gate()


def with_a_toffoli(rng):
    circuit = QuantumCircuit(3 + int(rng.integers(2)))
    circuit.ccx(0, 1, 2), circuit.h(0)
    return circuit.to_gate().control(1, annotated=bool(rng.integers(2)))


def random_gate(rng):
    n, power = int(rng.integers(2, 5)), pick(rng, [2, 3, -1, 0, 0.5])
    gate = pick(
        rng,
        [
            lambda: lib.Initialize(state(rng, min(n, 3))),
            lambda: lib.StatePreparation(state(rng, n), inverse=bool(rng.random() < 0.3)),
            lambda: lib.Isometry(matrix(rng, 3)[:, : pick(rng, [1, 2, 4])], 0, 0),
            lambda: lib.UnitaryGate(matrix(rng, n)),
            lambda: (
                lib.UnitaryGate(matrix(rng, n // 2))
                .control(2, annotated=True)
                .power(power, annotated=True)
            ),
            lambda: lib.DiagonalGate(np.where(rng.random(2**n) < 0.1, -1, 1).tolist()),
            lambda: lib.MCXGate(n, ctrl_state=int(rng.integers(2**n))),
            lambda: lib.MCXGate(3),
            lambda: lib.RYGate(0.7).control(n, annotated=True),
            lambda: lib.MCPhaseGate(pick(rng, [0, 0.4, np.pi]), n),
            lambda: pick(rng, [lib.ModularAdderGate, lib.HalfAdderGate, lib.FullAdderGate])(2),
            lambda: lib.MultiplierGate(*pick(rng, [(1,), (2, 2)])),
            lambda: lib.IntegerComparatorGate(n + 1, int(rng.integers(2 ** (n + 1)))),
            lambda: lib.PhaseOracleGate(pick(rng, ["a & b & c & d", "(a | b) ^ (c & ~a)"])),
            lambda: chain(rng, max(n, 3)),
            lambda: cancelling(rng),
            lambda: with_a_toffoli(rng),
            lambda: QuantumCircuit(n).to_gate(),
            lambda: pick(
                rng, [lib.SwapGate(), lib.CXGate(), lib.CCXGate(), qiskit.circuit.Reset()]
            ),
        ],
    )()
    is_given_by_entries = isinstance(gate, (lib.StatePreparation, lib.Isometry, lib.Initialize))
    if is_given_by_entries and rng.random() < 0.3:
        gate.name = pick(rng, ["mine", "mine_dg"])
    return gate


def random_circuit(rng):
    """The gates, and the qubits whose first gate is defined only where they are in |0>."""
    gates = [random_gate(rng) for _ in range(rng.integers(4))]
    n = min(max([1, *(gate.num_qubits for gate in gates)]) + int(rng.integers(3)), 7)
    circuit, declared = QuantumCircuit(n), set()
    used = set(rng.permutation(n)[: pick(rng, [0, 0, 1, n // 2, n])].tolist())
    for q in used:
        circuit.ry(rng.uniform(1, 3), q)
    for gate in gates:
        qubits = rng.permutation(n)[: gate.num_qubits].tolist()
        if isinstance(gate, (lib.StatePreparation, lib.Isometry)):
            declared |= set(qubits) - used
        elif isinstance(gate, lib.MultiplierGate):
            declared |= set(qubits[2 * gate.num_state_qubits :]) - used
        is_wrapped = rng.random() < 0.15
        circuit.append(holding(gate, "mine").to_instruction() if is_wrapped else gate, qubits)
        is_plain = isinstance(gate, lib.UnitaryGate) and Operator(gate).equiv(
            np.eye(2 ** len(qubits))
        )
        used |= set() if is_plain or type(gate) is qiskit.circuit.Gate else set(qubits)
    return circuit, declared


def borrowed_by_qiskit(circuit):
    """The qubits that Qiskit gives gates before their first own, and other ones without |0>."""
    marked, started = circuit.copy_empty_like(), set()
    for gate in dag_to_circuit(circuit_to_dag(circuit)).data:
        started.update(gate.qubits)
        marked.barrier(started)
        marked.append(gate)
    both = (qiskit.transpile(marked, **EXACT | {"qubits_initially_zero": k}) for k in (True, False))
    (clean, dirty), firsts = both, {}
    for gate in reversed(clean.data if clean != dirty else []):
        firsts |= {clean.find_bit(qubit).index: gate.name for qubit in gate.qubits}
    return {q for q, name in firsts.items() if name != "barrier"}


def result_of(compiled, n, angles):
    """The chances of its classical bits, or else the state of its qubits, after some turns."""
    layout = compiled.layout
    first = layout.initial_index_layout()[:n] if layout else range(n)
    last = layout.final_index_layout()[:n] if layout else range(n)
    test, reads = QuantumCircuit(compiled.num_qubits), {}
    for q, turn in angles.items():
        test.u(*turn, first[q])
    for gate in compiled.data:
        qubits = [compiled.find_bit(qubit).index for qubit in gate.qubits]
        if gate.name == "measure":
            reads[compiled.find_bit(gate.clbits[0]).index] = qubits[0]
        else:
            assert gate.name == "barrier" or set(qubits).isdisjoint(reads.values())
            test.append(gate.operation, qubits, copy=False)
    if reads:
        test.save_probabilities([reads[bit] for bit in sorted(reads)], "result")
    else:
        test.save_density_matrix(last, "result")
    method = "density_matrix" if "reset" in test.count_ops() else "statevector"
    simulator = AerSimulator(method=method, max_parallel_threads=1)
    return np.asarray(simulator.run(test, shots=1).result().data()["result"])


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_each_candidate_is_right_on_every_input_that_qiskits_is(seed):
    rng = np.random.default_rng(seed)
    circuit, declared = random_circuit(rng)
    n, measured = circuit.num_qubits, pick(rng, [0, circuit.num_qubits, circuit.num_qubits, 1])
    circuit.add_register(qiskit.ClassicalRegister(n))
    for q, bit in zip(rng.permutation(n)[:measured], rng.permutation(n), strict=False):
        circuit.measure(q, bit)
    line = CouplingMap.from_line(max(n + int(rng.integers(2)), 2))
    options = {"basis_gates": BASIS, "coupling_map": pick(rng, [line, line, None])}
    options |= {"seed_transpiler": seed, "optimization_level": pick(rng, [0, 1, 1, 2, 2])}
    try:
        exact = qiskit.transpile(circuit, **EXACT)
        theirs = qiskit.transpile(circuit, **options)
    except qiskit.QiskitError:
        pytest.skip("Qiskit refuses the circuit")

    def is_right(compiled, angles):
        return np.allclose(*(result_of(c, n, angles) for c in (compiled, exact)), atol=1e-4)

    zeros = borrowed_by_qiskit(circuit) | (declared if measured else set())
    angles = {q: rng.uniform(1, 2.5, 3) for q in range(n) if q not in zeros}
    if not is_right(theirs, angles):  # it has borrowed a qubit that a wrapped gate leaves idle
        order = [circuit.find_bit(q).index for gate in circuit.data for q in gate.qubits]
        turns, angles = angles, {}
        for q in filter(turns.__contains__, dict.fromkeys([*order, *range(n)])):
            angles |= {q: turns[q]} if is_right(theirs, angles | {q: turns[q]}) else {}
    ours, candidates = with_every_candidate(circuit, **options)
    for name, compiled in [("the winner", ours), *candidates]:
        assert is_right(compiled, angles), name
