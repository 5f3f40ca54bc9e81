"""Random arguments and small circuits: a caller sees the same of our result as of Qiskit's."""

import os

import numpy as np
import pytest
import qiskit
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister
from qiskit.circuit import Parameter
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap
from qiskit_aer import AerSimulator

import qiskit_hfree
from tests.checks import BASIS, QISKIT, calibrated
from tests.transpiler.preset.test_differential import CLIFFORDS, EVERYTHING, pick, random_circuit

TRIALS = int(os.environ.get("HFREE_DIFFERENTIAL_TRIALS", 60))


def draw_circuit(rng, seed):
    n = int(rng.integers(2, 6))
    registers = QuantumRegister(1, "first"), QuantumRegister(n - 1, "rest")
    circuit = QuantumCircuit(*registers, name="drawn", metadata={"seed": seed})
    circuit.compose(random_circuit(rng, pick(rng, [CLIFFORDS, EVERYTHING]), n, seed), inplace=True)
    circuit.data = [gate for gate in circuit.data if gate.name != "permutation"]
    if rng.random() < 0.4:
        circuit.ry(Parameter("b"), n - 1)
    if rng.random() < 0.5:
        circuit.add_register(ClassicalRegister(n, "bits"))
        circuit.measure(range(n), rng.permutation(n).tolist())
    return circuit


def draw_arguments(rng, n, seed):
    coupling = pick(rng, [CouplingMap.from_line(6), CouplingMap.from_grid(2, 3)])
    backend = GenericBackendV2(6, list(BASIS), coupling_map=coupling, seed=seed)
    devices = [
        {},
        {"basis_gates": BASIS},
        {"backend": AerSimulator()},
        {"backend": backend},
        {"backend": backend, "basis_gates": ["cx", "u"]},
        {"backend": backend, "coupling_map": CouplingMap.from_line(4)},
        {"backend": backend, "dt": backend.dt / 2},
        {"backend": AerSimulator(), "target": backend.target},
        {"target": calibrated(coupling, dead_edges=[(0, 1)])},
        {"coupling_map": [list(edge) for edge in coupling.get_edges()]},
        {"coupling_map": CouplingMap.from_line(3), "basis_gates": BASIS},
    ]
    extras = [
        {},
        {},
        {"initial_layout": rng.permutation(n).tolist()},
        {"layout_method": pick(rng, ["default", "trivial", "dense", "nonsense"])},
        {"routing_method": pick(rng, ["default", "basic", "none"])},
        {"scheduling_method": "alap"},
        {"qubits_initially_zero": False},
    ]
    level = pick(rng, [0, 1, 1, 2, 2, None if QISKIT >= (2, 5) else 2]) if seed % 20 else 3
    drawn = pick(rng, devices) | pick(rng, extras) | pick(rng, extras)
    return drawn | {"optimization_level": level, "seed_transpiler": seed}


def outcome(circuit, n):
    """The chances of the measured bits, or else the state of the input's qubits, by the layout."""
    bound = circuit.assign_parameters([0.7] * circuit.num_parameters)
    gates, read = QuantumCircuit(bound.qubits, global_phase=bound.global_phase), {}
    for gate in bound.data:
        if gate.name == "measure":
            read[bound.find_bit(gate.clbits[0]).index] = bound.find_bit(gate.qubits[0]).index
        elif gate.name != "delay":
            gates.append(gate)
    if read:
        return Statevector(gates).probabilities([read[bit] for bit in range(n)])
    ends = circuit.layout.final_index_layout() if circuit.layout else range(n)
    places = [sum(((k >> q) & 1) << end for q, end in enumerate(ends)) for k in range(2**n)]
    return Statevector(gates).data[places]


def seen(compiled, arguments, has_map):
    layout = compiled.layout
    found = {
        "width": (compiled.num_qubits, compiled.num_clbits),
        "registers": (compiled.qregs, compiled.cregs),
        "parameters": list(compiled.parameters),
        "name": (compiled.name, compiled.metadata),
        "is scheduled": hasattr(compiled, "op_start_times"),
    }
    found["inputs"] = layout and {
        bit: layout.input_qubit_mapping[bit]
        for bit in layout.initial_virtual_layout(True).get_virtual_bits()
    }
    if layout and (not has_map or "initial_layout" in arguments):
        found["starts"] = layout.initial_index_layout(True)
    if layout and not has_map:
        found["ends"] = layout.final_index_layout()
    return found


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(TRIALS))
def test_a_caller_sees_what_qiskit_would_show(seed):
    rng = np.random.default_rng([1, seed])
    circuit = draw_circuit(rng, seed)
    n, arguments = circuit.num_qubits, draw_arguments(rng, circuit.num_qubits, seed)

    def compile_by(package):
        if seed % 2:
            return package.transpile(circuit, **arguments)
        return package.generate_preset_pass_manager(**arguments).run(circuit)

    try:
        stock = compile_by(qiskit)
    except Exception as refusal:
        if "routing_method" in arguments:  # a layout of ours may need no routing
            return
        with pytest.raises((type(refusal), qiskit.transpiler.TranspilerError)):
            compile_by(qiskit_hfree)
        return
    ours = compile_by(qiskit_hfree)
    backend = arguments.get("backend")
    has_map = bool(
        {"coupling_map", "target"} & set(arguments) or getattr(backend, "coupling_map", 0)
    )
    assert seen(ours, arguments, has_map) == seen(stock, arguments, has_map)
    if stock.num_qubits > 12:  # a layout on Aer's own target is too wide to simulate
        return
    wanted = outcome(circuit, n)
    allowance = np.abs(outcome(stock, n) - wanted).max() + 1e-6
    assert np.abs(outcome(ours, n) - wanted).max() <= allowance
