"""Random circuits, targets and options: ours succeeds whenever Qiskit's does, and is no worse."""

import os

import numpy as np
import pytest
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit import Gate, Parameter
from qiskit.circuit.library import (
    C3XGate,
    PauliEvolutionGate,
    PermutationGate,
    QFTGate,
    get_standard_gate_name_mapping,
)
from qiskit.exceptions import QiskitError
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, SparsePauliOp, random_clifford, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from benchmarks import families
from benchmarks.families import pairs
from tests.checks import BASIS, with_every_candidate

TRIALS = int(os.environ.get("HFREE_DIFFERENTIAL_TRIALS", 60))
CLIFFORDS = ["h", "s", "sdg", "x", "y", "sx", "cx", "cx", "cx", "cz", "swap", "iswap", "ecr"]
CLIFFORD_T = [*CLIFFORDS, "t", "tdg", "t", "ccx", "cs"]
EVERYTHING = [*CLIFFORD_T, "rz", "ry", "u", "rzz", "cp", "crx", "cswap", "xx_plus_yy", "rzx", "cu"]
MAPS = [
    None,
    CouplingMap.from_line(5),
    CouplingMap.from_ring(6),
    CouplingMap.from_grid(2, 3),
    CouplingMap.from_full(5),
    CouplingMap([(0, 1), (2, 1), (1, 3), (4, 3), (4, 5)]),
    CouplingMap([(0, 1), (1, 0), (2, 3), (3, 4), (4, 5), (5, 6), (4, 3)]),
]
BASES = [BASIS, ["cx", "u"], ["ecr", "rz", "sx", "x"], ["rzz", "cz", "rx", "rz"], None]
BORROWED = ["permutation", "linear_function"]
DISCRETE = [["cx", "h", "s", "sdg", "t", "tdg", "x", "z"], ["cx", "h", "s"]]


def pick(rng, choices):
    return choices[rng.integers(len(choices))]


def object_of(rng, names, seed):
    inner = QuantumCircuit(3, name=pick(rng, ["mine", *BORROWED]))
    inner.compose(families.gates(3, seed, 6), inplace=True)
    objects = [random_clifford(3, seed), families.linear(4, seed), PermutationGate([2, 0, 1])]
    objects.append(inner.to_gate())
    if names is EVERYTHING:
        evolution = PauliEvolutionGate(SparsePauliOp(["XYZ", "ZIZ", "YYZ"], [1, 2, 3]), 0.2)
        matrix = random_unitary(4, seed).to_instruction()
        objects += [C3XGate(), QFTGate(3), evolution.definition.to_gate(), matrix]
    return pick(rng, objects)


def random_circuit(rng, names, n, seed):
    circuit = QuantumCircuit(n, global_phase=0.3)
    for _ in range(rng.integers(30)):
        gate = get_standard_gate_name_mapping()[pick(rng, names)]
        gate = gate.base_class(*rng.normal(size=len(gate.params)))
        if rng.random() < 0.08:
            gate = object_of(rng, names, seed)
        if gate.num_qubits <= n:
            circuit.append(gate, rng.permutation(n)[: gate.num_qubits].tolist())
        if rng.random() < 0.03:
            circuit.barrier(rng.permutation(n)[:2].tolist())
    if names is EVERYTHING and rng.random() < 0.3:
        circuit.rzz(Parameter("a") / 2, 0, 1)
    return circuit


def random_options(rng, names, n, seed):
    coupling, basis = pick(rng, MAPS), pick(rng, BASES if names is EVERYTHING else BASES + DISCRETE)
    options = {"coupling_map": coupling, "basis_gates": basis}
    if coupling is not None and basis in BASES[:3:2] and rng.random() < 0.6:
        backend = GenericBackendV2(coupling.size(), basis, coupling_map=coupling, seed=seed)
        options = pick(rng, [{"backend": backend}, {"target": backend.target}])
    extras = [
        {},
        {},
        {},
        {"initial_layout": rng.permutation(5)[:n].tolist()} if coupling else {},
        {"layout_method": pick(rng, ["trivial", "dense", "sabre", "hfree"])},
        {"routing_method": pick(rng, ["basic", "none", "sabre", "hfree"])},
        {"routing_method": "hfree", "init_method": "hfree"},
        {"init_method": "hfree", "optimization_method": pick(rng, ["hfree", None])},
        {"translation_method": "synthesis"} if basis not in DISCRETE else {},
        {"hls_config": HLSConfig(clifford=[pick(rng, ["hfree", "ag"])], permutation=["hfree"])},
        {"unitary_synthesis_method": "hfree"},
    ]
    options |= pick(rng, extras) | pick(rng, extras)
    level = int(rng.integers(3)) if seed % 10 else 3
    return options | {
        "optimization_level": level,
        "seed_transpiler": seed,
        "qubits_initially_zero": False,
    }


def layers(circuit):
    """Two-qubit depth, in which a wider gate that Qiskit leaves whole is a layer too."""
    return circuit.depth(lambda gate: len(gate.qubits) > 1 and gate.name != "barrier")


def matrix_of(circuit, width):
    circuit = circuit.assign_parameters([0.7] * circuit.num_parameters)
    return np.kron(np.eye(2 ** (width - circuit.num_qubits)), Operator.from_circuit(circuit).data)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(TRIALS))
def test_ours_succeeds_wherever_qiskit_does(seed):
    rng = np.random.default_rng(seed)
    names, n = pick(rng, [CLIFFORDS, CLIFFORD_T, EVERYTHING, EVERYTHING]), int(rng.integers(2, 6))
    circuit, options = random_circuit(rng, names, n, seed), random_options(rng, names, n, seed)
    before = circuit.copy()
    try:
        stock = qiskit.transpile(circuit, **options)
    except QiskitError:
        pytest.skip("Qiskit refuses these options")
    except BaseException as error:  # its Rust code panics on a gate that is called `permutation`
        if type(error).__name__ != "PanicException" or options.get("init_method") == "hfree":
            raise
        pytest.skip("Qiskit fails on this circuit")
    ours, candidates = with_every_candidate(circuit, **options)
    borrows_a_name = any(type(g.operation) is Gate and g.name in BORROWED for g in circuit.data)
    assert circuit == before and (borrows_a_name or layers(ours) <= layers(stock))
    assert set(ours.parameters) == set(stock.parameters)
    width = max(ours.num_qubits, stock.num_qubits)
    wanted = matrix_of(circuit, width)
    stock_error = np.abs(matrix_of(stock, width) - wanted).max()
    for name, compiled in [("the winner", ours), *candidates]:
        assert np.abs(matrix_of(compiled, width) - wanted).max() <= stock_error + 1e-6, name

    target = options["backend"].target if "backend" in options else options.get("target")
    basis = target.operation_names if target else options["basis_gates"]
    coupling = target.build_coupling_map() if target else options["coupling_map"]
    assert basis is None or set(ours.count_ops()) <= {*basis, "barrier"}
    assert coupling is None or set(pairs(ours)) <= {*coupling.get_edges(), *pairs(stock)}
    if "initial_layout" in options:
        assert ours.layout.initial_index_layout()[:n] == options["initial_layout"]
