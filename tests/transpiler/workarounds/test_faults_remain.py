"""Each test shows a fault of Qiskit's, and fails once Qiskit has mended it.

Its workaround, which has the test's name, can go when no Qiskit that we support has the fault.
"""

import subprocess
import sys
from importlib import resources

import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Gate
from qiskit.quantum_info import Operator, Statevector
from qiskit.transpiler import CouplingMap, PassManager, TranspilerError, passes
from qiskit_aer import AerSimulator

from tests.checks import BASIS, QISKIT


def assert_it_hangs(set_up, call):
    """The call would take far longer, so a quicker machine changes nothing."""
    imports = "from qiskit.circuit import *; from qiskit.transpiler import *"
    command = [sys.executable, "-uc", f"{imports}\n{set_up}\nprint('ready')\n{call}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout.readline() == "ready\n"
            with pytest.raises(subprocess.TimeoutExpired):
                process.wait(2)
        finally:
            process.kill()


def test_each_workaround_has_its_test():
    files = resources.files("qiskit_hfree.transpiler.workarounds").iterdir()
    names = {f"test_{each.name[:-3]}" for each in files if not each.name.startswith("_")}
    assert len(names) > 5 and names <= set(globals())


def test_ancillas_across_components():
    circuit, edges = QuantumCircuit(9), CouplingMap.from_line(11).get_edges()
    circuit.x([0, 1, 2, 4, 6]), circuit.mcx([0, 1, 2], 3), circuit.mcx([4, 5, 6], 7)
    split = CouplingMap([edge for edge in edges if {*edge} != {4, 5}])
    with pytest.raises(TranspilerError, match="component"):
        qiskit.transpile(circuit, coupling_map=split, basis_gates=BASIS)


@pytest.mark.slow
def test_barrier_before_final_measurements():
    rounds = (
        "c = QuantumCircuit(8, 8)\nfor _ in range(40): c.barrier(), c.measure(c.qubits, c.clbits)"
    )
    assert_it_hangs(rounds, "passes.BarrierBeforeFinalMeasurements()(c)")


def test_clean_qubits():
    """Nothing in the result says which qubits must start in |0>."""
    circuit = QuantumCircuit(9)
    circuit.mcx(list(range(5)), 5)
    compiled = qiskit.transpile(circuit, basis_gates=BASIS)
    state = Statevector.from_label("+" * 9).evolve(Operator.from_label("Z"), [5])
    assert not state.evolve(compiled).equiv(state.evolve(circuit))


def test_gather_permutations():
    """Qiskit 2.5 has mended it."""
    circuit, elide = QuantumCircuit(3), passes.ElidePermutations
    circuit.swap(0, 1)
    later = QuantumCircuit(3)
    later.swap(1, 2)

    class Append(qiskit.transpiler.TransformationPass):
        def run(self, dag):
            dag.apply_operation_back(later.data[0].operation, dag.qubits[1:])
            return dag

    manager = PassManager([elide(), Append(), elide()])
    manager.run(circuit)
    layout = manager.property_set["virtual_permutation_layout"]
    at_once = PassManager(elide())
    at_once.run(circuit.compose(later))
    assert (layout == at_once.property_set["virtual_permutation_layout"]) == (QISKIT >= (2, 5))


def test_misread_gates():
    gate, circuit = Gate("h", 1, []), QuantumCircuit(1)
    gate.definition = QuantumCircuit(1)
    gate.definition.x(0)
    circuit.append(gate, [0])
    assert not Operator(qiskit.transpile(circuit, basis_gates=BASIS)).equiv(Operator(circuit))


def test_restore_layout_at_jumps():
    circuit = QuantumCircuit(4, 4)
    circuit.x(0)
    with circuit.for_loop(range(2)):
        circuit.cx(0, 3)
        circuit.break_loop()
    circuit.measure(range(4), range(4))
    routed = passes.SabreSwap(CouplingMap.from_line(4), seed=0)(circuit)
    assert AerSimulator().run(routed, shots=1).result().get_counts() != {"1001": 1}


@pytest.mark.slow
def test_skip_hopeless_vf2():
    """A lattice of squares has no ring of odd length."""
    ring = "c = QuantumCircuit(61)\nfor q in range(61): c.cz(q, (q + 1) % 61)"
    assert_it_hangs(ring, "passes.VF2Layout(CouplingMap.from_grid(10, 10), seed=-1)(c)")


@pytest.mark.slow
def test_symbolic_phases():
    gates = "c = QuantumCircuit(2)\nfor t in ParameterVector('t', 3000): c.cp(t, 0, 1), c.sx(1)"
    assert_it_hangs(gates, f"generate_preset_pass_manager(0, basis_gates={BASIS}).run(c)")
