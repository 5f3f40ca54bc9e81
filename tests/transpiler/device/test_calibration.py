"""Targets as providers really give them."""

import math

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit import Instruction
from qiskit.circuit.library import CXGate
from qiskit.providers import QubitProperties
from qiskit.transpiler import CouplingMap, InstructionProperties

from benchmarks import families
from qiskit_hfree import transpile
from qiskit_hfree.graph.packing import pack
from qiskit_hfree.transpiler.device.calibration import Calibration
from qiskit_hfree.transpiler.device.working_part import dead_edges
from tests.checks import calibrated, dead_operations

LINE = CouplingMap.from_line(7)


def add_everywhere(target, operation, error_on):
    known = {(q,): InstructionProperties(1e-6, error_on(q)) for q in range(target.num_qubits)}
    target.add_instruction(operation, known)


def test_a_second_reset_or_measurement_is_no_pulse():
    target = calibrated(LINE)
    before = Calibration(target)
    add_everywhere(target, Instruction("reset_2", 1, 0, []), lambda q: None)
    add_everywhere(target, Instruction("measure_2", 1, 1, []), lambda q: 1e-9)
    after = Calibration(target)
    assert (after.pulse_costs == before.pulse_costs).all() and after.pulse_costs.all()
    assert after.layer_time == before.layer_time


@pytest.mark.parametrize("where", ["error", "duration", "lifetime"])
def test_a_figure_that_is_no_number_counts_as_missing(where):
    target = calibrated(LINE)
    if where == "lifetime":
        target.qubit_properties = [QubitProperties(t1=math.nan, t2=math.nan)] * 7
    else:
        target.update_instruction_properties(
            "cz", (2, 3), InstructionProperties(**{where: math.nan})
        )
    circuit = families.clifford(7, 0).to_circuit()
    assert families.depth(transpile(circuit, target=target, seed_transpiler=0)) <= 16


def test_a_gate_for_all_qubits_keeps_an_edge_alive():
    target = calibrated(LINE, dead_edges=[(0, 1)])
    assert dead_edges(target) == {frozenset((0, 1))}
    target.add_instruction(CXGate(), {None: InstructionProperties(1e-7, 0.01)})
    assert dead_edges(target) == set()
    assert Calibration(target).edge_costs[0, 1] == pytest.approx(-np.log(0.99))


@pytest.mark.parametrize("level", range(3))
@pytest.mark.parametrize("name", ["reset", "measure_2"])
def test_a_dead_reset_or_second_measurement_is_avoided(name, level):
    target, circuit = calibrated(LINE), QuantumCircuit(3, 1)
    add_everywhere(target, Instruction("measure_2", 1, 1, []), lambda q: 0.01)
    for q in (0, 1, 2, 6):
        target.update_instruction_properties(name, (q,), InstructionProperties(1e-6, 0.7))
    circuit.h(0), circuit.cx([0, 1], [1, 2])
    circuit.append(target.operation_from_name(name), [2], [0] * (name != "reset"))
    circuit.cx(1, 2)
    compiled = transpile(circuit, target=target, optimization_level=level, seed_transpiler=0)
    assert dead_operations(compiled, target) == 0


@pytest.mark.parametrize("method", ["default", "dense", "sabre"])
def test_a_named_layout_keeps_off_dead_qubits(method):
    target, circuit = calibrated(LINE, dead_qubits=[0, 1]), QuantumCircuit(4)
    circuit.x([0, 1]), circuit.cx(2, 3), circuit.measure_all()
    options = {"layout_method": method, "optimization_level": 1, "seed_transpiler": 0}
    assert dead_operations(transpile(circuit, target=target, **options), target) == 0


@pytest.mark.parametrize("level", range(3))
def test_parts_are_packed_where_first_fit_fails(level):
    target, circuit = calibrated(LINE, dead_edges=[(3, 4)]), QuantumCircuit(7)
    circuit.h(range(7)), circuit.cz([0, 3, 6, 1, 2], [3, 6, 0, 5, 4]), circuit.measure_all()
    compiled = transpile(circuit, target=target, optimization_level=level, seed_transpiler=0)
    assert dead_operations(compiled, target) == 0
    assert pack([3, 2, 2], [4, 3]) == [1, 0, 0] and pack([3, 3], [4, 2]) is None
