"""Whatever has chance in it is expanded once, and a user's expression is never evaluated."""

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.synthesis import EvolutionSynthesis, LieTrotter, QDrift
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from benchmarks import everyday
from benchmarks.families import as_circuit, depth
from qiskit_hfree import transpile
from tests.checks import BASIS, assert_same_matrix

LINE = {"coupling_map": CouplingMap.from_line(4), "basis_gates": BASIS, "seed_transpiler": 1}
TERMS = SparsePauliOp(["XYZI", "ZIIZ", "IYXX", "IZII"], [0.6, 0.3, 0.4, 0.5])
STAGED = {"init_method": "hfree", "routing_method": "hfree"}


def drift(nested):
    """Two gates that share one seeded formula."""
    formula, circuit = QDrift(reps=2, seed=3), QuantumCircuit(4)
    for qubits in ([0, 1, 2, 3], [3, 1, 0, 2]):
        circuit.append(PauliEvolutionGate(TERMS, 0.9, synthesis=formula), qubits)
    return as_circuit(circuit.to_gate()) if nested else circuit


@pytest.mark.parametrize("nested", [False, True])
@pytest.mark.parametrize("run, options", [(transpile, {}), (qiskit.transpile, STAGED)])
@pytest.mark.parametrize("level", [1, 3])
def test_a_random_formula_gives_qiskits_draw(nested, run, options, level):
    wanted = Operator.from_circuit(qiskit.transpile(drift(nested), optimization_level=1, **LINE))
    compiled = run(drift(nested), optimization_level=level, **options, **LINE)
    assert Operator.from_circuit(compiled) == wanted


class Counting(EvolutionSynthesis):
    """A formula, or a plugin, that gives another circuit each time."""

    def __init__(self):
        self.given = []

    def synthesize(self, evolution):
        self.given.append(everyday.qaoa(4, 2, 1.0, seed=len(self.given)))
        return self.given[-1]

    def run(self, operation, **options):
        return self.synthesize(operation)


@pytest.mark.parametrize("kind", ["formula", "plugin", "plugin for a gate"])
def test_the_users_own_synthesis_runs_once(kind):
    counting, config = Counting(), None
    gate = PauliEvolutionGate(TERMS, 1, synthesis=counting if kind == "formula" else None)
    if kind != "formula":
        gate = gate if kind == "plugin" else Gate("mine", 4, [])
        config = HLSConfig(**{gate.name: [counting]})
    compiled = transpile(as_circuit(gate), hls_config=config, optimization_level=3, **LINE)
    (given,) = counting.given
    assert_same_matrix(compiled, given)


def test_a_subclass_of_a_formula_keeps_its_terms_in_any_order():
    class EveryOther(LieTrotter):
        def expand(self, evolution):
            return super().expand(evolution)[::2]

    circuit = as_circuit(PauliEvolutionGate(TERMS, 1, synthesis=EveryOther()))
    config = HLSConfig(PauliEvolution=[("hfree", {"preserve_order": False})])
    for run in (transpile, qiskit.transpile):
        assert_same_matrix(run(circuit, hls_config=config, **LINE), circuit.decompose())


@pytest.mark.parametrize("gate", ["rz", "p"])
@pytest.mark.parametrize("angle", [lambda t: 1 / t, lambda t: t.log(), lambda t: 1 / (t * t - t)])
def test_an_angle_with_a_pole_before_a_measurement(gate, angle):
    circuit = everyday.qaoa(4, 2, 1.0)
    getattr(circuit, gate)(angle(Parameter("t")), 0)
    circuit.measure_all()
    ours, stock = transpile(circuit, **LINE), qiskit.transpile(circuit, **LINE)
    assert depth(ours) < depth(stock) and list(ours.parameters) == list(stock.parameters)
    assert all(
        np.isfinite(float(g.params[0]))
        for g in ours.assign_parameters([2.0] * ours.num_parameters).get_instructions("rz")
    )
