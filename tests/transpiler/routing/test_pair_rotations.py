"""Devices with a rotation on two qubits: `rzz` with bounds, and `rxx` on ions."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Parameter
from qiskit.circuit.library import RXGate, RZZGate
from qiskit.transpiler import CouplingMap

from benchmarks import everyday, wide_jobs
from benchmarks.families import depth
from qiskit_hfree import transpile
from tests.checks import assert_same_matrix, calibrated, dead_operations, since_qiskit

needs_wrapping = since_qiskit(2, 5, "cannot bring an angle within its bounds")
CHAIN = [(q, q + 1) for q in range(5)]
RING = [*CHAIN, (0, 5), (1, 4)]


def fractional(coupling, most=np.pi / 2, **faults):
    target, angle = calibrated(coupling, **faults), Parameter("angle")
    target.add_instruction(RZZGate(angle), dict(target["cz"]), angle_bounds=[(0, most)])
    target.add_instruction(RXGate(angle), dict(target["sx"]))
    return target


def ising(bonds, angles, gate="rzz"):
    circuit = QuantumCircuit(6)
    for angle in angles:
        for bond in bonds:
            getattr(circuit, gate)(angle, *bond)
        circuit.u(0.2, 0.3, 0.4, range(6))
    return circuit


def angles_of(circuit):
    return [gate.params[0] for gate in circuit.get_instructions("rzz")]


@pytest.mark.parametrize("gate", ["rzz", "ryy", "cp"])
@needs_wrapping
def test_a_term_on_neighbours_is_one_gate_within_the_bounds(gate):
    target, circuit = (
        fractional(CouplingMap.from_line(6)),
        ising(CHAIN, [0.3, -0.4, 2.5, -7.0], gate),
    )
    for name in target.operation_names:  # with no error rates, the shallowest wins
        for qubits in target[name]:
            target.update_instruction_properties(name, qubits, None)
    compiled = transpile(circuit, target=target, seed_transpiler=0)
    assert (depth(compiled), len(angles_of(compiled))) == (8, 20)
    assert all(0 <= angle <= np.pi / 2 for angle in angles_of(compiled))
    assert_same_matrix(compiled, circuit)


@needs_wrapping
def test_the_working_part_keeps_the_bounds():
    target = fractional(CouplingMap.from_grid(2, 4), dead_edges=[(1, 2)])
    circuit = ising(RING, [-0.4, 2.5])
    for run, stage in ((transpile, {}), (qiskit.transpile, {"routing_method": "hfree"})):
        compiled = run(circuit, target=target, optimization_level=0, **stage)
        assert all(0 <= angle <= np.pi / 2 for angle in angles_of(compiled))
        assert angles_of(compiled) and dead_operations(compiled, target) == 0
        assert_same_matrix(compiled, circuit)


@needs_wrapping
def test_a_symbolic_angle_is_never_negated_merged_or_borrowed():
    given, free = Parameter("given"), Parameter("free")
    circuit = ising(RING, [given])
    circuit.x([0, 3]), circuit.y(4)  # these negate some of the next terms
    circuit.compose(ising(RING, [given]), inplace=True)
    circuit.rzz(given, 0, 1), circuit.rzz(given, 0, 1)
    circuit.cx(2, 3), circuit.rz(free, 3), circuit.cx(2, 3)
    target = fractional(CouplingMap.from_line(6))
    compiled = transpile(circuit, target=target, seed_transpiler=0)
    assert depth(compiled) < depth(qiskit.transpile(circuit, target=target, seed_transpiler=0))
    assert {angle for angle in angles_of(compiled) if not isinstance(angle, float)} == {given}
    values = {given: 1.5, free: -4.0}
    assert_same_matrix(compiled.assign_parameters(values), circuit.assign_parameters(values))


def test_a_symbolic_mixer_is_one_pulse():
    circuit = wide_jobs.qaoa(CHAIN, 3)
    compiled = transpile(circuit, basis_gates=["rzz", "cz", "rx", "rz", "sx", "x"])
    assert (
        depth(compiled) == 6 and sum(map(compiled.count_ops().get, ("sx", "rx"), (0, 0))) == 4 * 6
    )
    assert_same_matrix(compiled.assign_parameters(range(6)), circuit.assign_parameters(range(6)))


def test_on_ions_each_term_is_one_gate():
    bonds = wide_jobs.regular_graph(6, 3)
    circuit = wide_jobs.qaoa(bonds, 2)
    compiled = transpile(circuit, basis_gates=["rxx", "rx", "ry"], seed_transpiler=0)
    assert compiled.count_ops()["rxx"] == 2 * len(bonds) and depth(compiled) <= 8
    values = [0.3, 0.5, -0.7, 2.1]
    assert_same_matrix(compiled.assign_parameters(values), circuit.assign_parameters(values))


@needs_wrapping
def test_a_searched_network_is_exact_and_no_deeper_with_the_gate():
    line, circuit = CouplingMap.from_line(6), everyday.adder(2)
    native, plain = (
        transpile(circuit, target=make(line), seed_transpiler=0)
        for make in (fractional, calibrated)
    )
    assert depth(native) <= depth(plain)
    assert_same_matrix(native, circuit)
