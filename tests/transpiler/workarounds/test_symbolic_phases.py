"""Gates whose global phase is symbolic."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter, ParameterVector
from qiskit.circuit.library import get_standard_gate_name_mapping
from qiskit.quantum_info import Operator
from qiskit.transpiler import CouplingMap

from qiskit_hfree import transpile
from qiskit_hfree.transpiler.workarounds.symbolic_phases import split_symbolic_phase
from tests.checks import BASIS, with_every_candidate

OPTIONS = {"basis_gates": BASIS, "coupling_map": CouplingMap.from_line(3), "seed_transpiler": 0}


@pytest.mark.parametrize("name", ["p", "u1", "cp", "cu1", "u", "u2", "u3", "cu", "cu3"])
def test_the_phase_is_taken_out_and_put_back(name):
    gate, rng = get_standard_gate_name_mapping()[name], np.random.default_rng(0)
    symbols, circuit = ParameterVector("t", 30), QuantumCircuit(3, global_phase=0.2)
    for k in range(20):
        angles = [symbols[j] + symbols[k] / 3 for j in rng.integers(30, size=len(gate.params))]
        circuit.append(gate.base_class(*angles), rng.permutation(3)[: gate.num_qubits].tolist())
        circuit.sx(k % 3), circuit.cz(k % 2, 2)
    if name == "cp":
        circuit = QuantumCircuit(3).compose(circuit.to_gate())
    plain, phase = split_symbolic_phase(circuit, BASIS)
    assert set(plain.count_ops()) <= {"rz", "ry", "rzz", "cx", "cz", "sx"} and phase.parameters
    values = rng.normal(size=circuit.num_parameters)
    ours, candidates = with_every_candidate(circuit, **OPTIONS)
    for compiled in (ours, *dict(candidates).values()):
        made = Operator.from_circuit(compiled.assign_parameters(values))
        assert made == Operator(circuit.assign_parameters(values))


def test_a_last_diagonal_gate_loses_its_parameter_as_with_qiskit():
    circuit = QuantumCircuit(3, 1)
    for angle in ParameterVector("t", 20):
        circuit.sx(0), circuit.p(angle, 0)
    circuit.sx(0), circuit.p(Parameter("last"), 0), circuit.measure(0, 0)
    ours, theirs = (compile(circuit, **OPTIONS) for compile in (transpile, qiskit.transpile))
    assert list(ours.parameters) == list(theirs.parameters) and ours.num_parameters == 20
