"""Gates from Qiskit's library, wrapped at random: each candidate does what Qiskit's result does.

Set HFREE_LIBRARY_TRIALS for a long run, and HFREE_FIRST_SEED for other circuits.
"""

import os

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit, QuantumRegister
from qiskit.circuit import (
    AnnotatedOperation,
    CircuitInstruction,
    ControlledGate,
    ControlModifier,
    Gate,
    Instruction,
    Parameter,
)
from qiskit.circuit import library as lib
from qiskit.quantum_info import (
    Operator,
    SparsePauliOp,
    Statevector,
    random_statevector,
    random_unitary,
)
from qiskit.transpiler import CouplingMap

from tests.checks import BASIS, with_every_candidate

FIRST_SEED = int(os.environ.get("HFREE_FIRST_SEED", 0))
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.environ.get("HFREE_LIBRARY_TRIALS", 24)))
MOST_QUBITS = 7
STANDARD = [g for g in lib.get_standard_gate_name_mapping().values() if isinstance(g, Gate)]
STANDARD_NAMES = {gate.name for gate in STANDARD}
ADDERS = [lib.HalfAdderGate, lib.ModularAdderGate, lib.FullAdderGate]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def amplitudes(rng, n):
    vector = random_statevector(2**n, seed=rng).data
    kept = rng.permutation(2**n)[: pick(rng, [1, 2, 3, 2**n])]
    return np.where(np.isin(range(2**n), kept), pick(rng, [vector, np.ones(2**n), vector.real]), 0)


def library_gate(rng, angle):
    """A class of Qiskit's, and arguments for it."""
    number, bits = pick(rng, [int, np.int64]), int(rng.integers(1, 4))
    standard = pick(rng, STANDARD)
    hamiltonian = SparsePauliOp(["XX", "ZI", "YZ"], [1, 0.7, 0.4])
    return pick(
        rng,
        [
            *[(standard.base_class, *(angle() for _ in standard.params))] * 6,
            (lib.MCXGate, bits + 1),
            (lib.MCPhaseGate, angle(), bits + 1),
            (lib.MCMTGate, pick(rng, [lib.HGate(), lib.XGate(), lib.RYGate(angle())]), bits, 2),
            (lib.IntegerComparatorGate, bits + 2, pick(rng, [number, float])(rng.uniform(-1, 9))),
            (lib.IntegerComparatorGate, bits, rng.uniform(0, 2**bits), bool(rng.integers(2))),
            (pick(rng, ADDERS), 1 + bits // 2),
            (lib.MultiplierGate, *pick(rng, [(1,), (1, 1), (2, 2), (2, 3)])),
            (lib.StatePreparation, amplitudes(rng, bits + 1), None, False, None, True),
            (lib.Isometry, random_unitary(8, seed=rng).data[:, : 1 << (bits - 1)], 0, 0),
            (lib.UnitaryGate, random_unitary(2**bits, seed=rng).data),
            (lib.UnitaryGate, np.eye(2**bits)[rng.permutation(2**bits)] * 1j**bits),
            (lib.DiagonalGate, np.exp(1j * rng.choice([0, 0.4, np.pi], 2**bits)).tolist()),
            (lib.HamiltonianGate, (hamiltonian ^ SparsePauliOp("X")).to_matrix(), 0.6),
            (lib.PauliEvolutionGate, hamiltonian, angle()),
            (lib.QFTGate, bits + 1),
            (lib.PermutationGate, rng.permutation(3)),
            (lib.data_preparation.UniformSuperpositionGate, 5, 3),
            (pick(rng, [lib.AndGate, lib.OrGate]), 3, [1, -1, 1]),
            (pick(rng, [lib.PhaseOracleGate, lib.BitFlipOracleGate]), "(a & ~b) ^ (c | a)"),
            (lib.WeightedSumGate, 2, [1, 1]),
            (lib.LinearPauliRotationsGate, 2, 0.3, 0.2),
            (lib.UCRYGate, rng.normal(size=4).tolist()),
        ],
    )


def holding(gate, name=None):
    circuit = QuantumCircuit(gate.num_qubits, name=name)
    circuit.append(gate, circuit.qubits)
    return circuit


def another_definition(size):
    circuit = QuantumCircuit(size)
    circuit.ry(0.5, range(size))
    for q in range(1, size):
        circuit.cx(q, q - 1)
    return circuit


def subclassed(rng, kind, arguments):
    class Subclass(kind):
        def _define(self):
            self.definition = another_definition(self.num_qubits)

    gate = Subclass(*arguments)
    if gate.mutable and rng.random() < 0.7:
        gate.name = "subclass"
    return gate


def wrapped(rng, gate):
    room = MOST_QUBITS - gate.num_qubits
    count, annotated = int(rng.integers(1, max(min(room, 3), 1) + 1)), bool(rng.integers(2))
    state = int(rng.integers(2**count)) if rng.random() < 0.3 else None

    def nested():
        inner = holding(gate, pick(rng, ["mine", "mine", "mine", "x", "mcx", "swap"]))
        inner.global_phase = 0.3
        inner.t(inner.qubits[-1:])
        if rng.random() < 0.15:
            inner.barrier()
            return inner.to_instruction()
        return inner.to_gate()

    def misdescribed():
        definition = another_definition(gate.num_qubits + count)
        size, name = definition.num_qubits, f"c{count}{gate.name}"
        return ControlledGate(name, size, gate.params, None, count, definition, None, gate)

    def with_stored_definition():
        assert gate.definition is not None
        return gate

    ways = [
        lambda: gate.inverse(annotated=annotated),
        lambda: gate.power(pick(rng, [2, -1]), annotated=annotated),
        lambda: gate.reverse_ops(),
        lambda: with_stored_definition().reverse_ops(),
        with_stored_definition,
        nested,
        nested,
    ]
    if room:
        ways += [lambda: gate.control(count, ctrl_state=state, annotated=annotated)] * 5
        ways += [lambda: AnnotatedOperation(gate, ControlModifier(count, state)), misdescribed]
    return pick(rng, ways)()


def random_circuit(rng):
    parameters = []

    def angle():
        if rng.random() < 0.7:
            return pick(rng, [float, np.float64])(pick(rng, [rng.normal(), np.pi, np.pi / 2]))
        parameters.append(Parameter(f"a{len(parameters)}"))
        return parameters[-1]

    gates = []
    for _ in range(rng.integers(1, 4)):
        kind, *arguments = library_gate(rng, angle)
        gate = subclassed(rng, kind, arguments) if rng.random() < 0.12 else kind(*arguments)
        for _ in range(rng.integers(4)):
            if gate.num_qubits < 5 or not isinstance(gate, ControlledGate):  # that takes long
                gate = wrapped(rng, gate)
        gates.append(gate)
    n = max(2, *(gate.num_qubits for gate in gates)) + int(rng.integers(2))
    circuit = QuantumCircuit(QuantumRegister(n // 2, "b"), QuantumRegister(n - n // 2, "a"))
    for q in rng.permutation(n)[: pick(rng, [0, n // 2, n, n])].tolist():
        circuit.ry(rng.uniform(1.5, 3), q)
    for gate in gates:
        circuit.append(gate, rng.permutation(n)[: gate.num_qubits].tolist())
    return circuit.assign_parameters(rng.normal(size=circuit.num_parameters))


def action(compiled, start):
    """The amplitudes that a compiled circuit makes of a state, with its other qubits in |0>."""
    n, layout = start.num_qubits, compiled.layout
    first = layout.initial_index_layout()[:n] if layout else range(n)
    last = layout.final_index_layout()[:n] if layout else range(n)

    def spread(places):
        return sum(((np.arange(2**n) >> k) & 1) << place for k, place in enumerate(places))

    state = np.zeros(2**compiled.num_qubits, complex)
    state[spread(first)] = start.data
    return Statevector(state).evolve(compiled).data[spread(last)]


EXACT = {"basis_gates": BASIS, "qubits_initially_zero": False, "optimization_level": 0}


def meaning(operation):
    """The user's own gates by their definitions, and the library's as Qiskit compiles them."""
    if isinstance(operation, AnnotatedOperation):
        base = lib.UnitaryGate(meaning(operation.base_op))
        return Operator(AnnotatedOperation(base, operation.modifiers))
    is_subclass = type(operation).__name__ == "Subclass" and operation.name != "PauliEvolution"
    goes_by_matrix = hasattr(operation, "__array__") and operation.name != "subclass"
    goes_by_matrix |= CircuitInstruction(operation).is_standard_gate()
    is_plain = type(operation) in (Gate, Instruction, lib.IntegerComparatorGate)
    is_plain |= type(operation) is ControlledGate and operation.name in STANDARD_NAMES
    if is_plain or (is_subclass and not goes_by_matrix):
        return meaning_of_circuit(operation.definition)
    return Operator(qiskit.transpile(holding(operation), **EXACT))


def meaning_of_circuit(circuit):
    product = np.exp(1j * circuit.global_phase) * Operator.from_label("I" * circuit.num_qubits)
    for gate in circuit.data:
        if gate.name != "barrier" and gate.qubits:
            part = Operator(gate.matrix) if gate.is_standard_gate() else meaning(gate.operation)
            qubits = [circuit.find_bit(qubit).index for qubit in gate.qubits]
            product = product.compose(part, qubits)
        elif gate.name != "barrier":
            product = product * Operator(gate.operation).data[0, 0]
    return product


def circuit_that_qiskit_compiles(rng):
    """Qiskit refuses many of the wrappings, and then another circuit is drawn."""
    while True:
        try:
            circuit = random_circuit(rng)
            baseline = qiskit.transpile(circuit, **EXACT)
            if baseline.num_nonlocal_gates() < 400:
                return circuit, [Operator(baseline), meaning_of_circuit(circuit)]
        except BaseException as error:
            if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
                raise


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", SEEDS)
def test_each_candidate_is_qiskits_operator(seed):
    rng = np.random.default_rng(seed)
    circuit, operators = circuit_that_qiskit_compiles(rng)
    n, from_zero = circuit.num_qubits, rng.random() < 0.6
    start = Statevector.from_int(0, 2**n) if from_zero else random_statevector(2**n, seed=rng)
    # Where Qiskit's transpiler goes by a borrowed name, the circuit's own operator is right too.
    references = [operator.data @ start.data for operator in operators]
    line = CouplingMap.from_line(n + int(rng.integers(3)))
    options = EXACT | {"coupling_map": pick(rng, [line, line, None]), "seed_transpiler": seed}
    options["optimization_level"] = pick(rng, [0, 1, 1, 1, 2])
    ours, candidates = with_every_candidate(circuit, from_zero=from_zero, **options)
    assert not ours.parameters
    for name, compiled in [("the winner", ours), *candidates]:
        made = action(compiled, start)
        assert min(np.abs(made - wanted).max() for wanted in references) < 1e-4, name
