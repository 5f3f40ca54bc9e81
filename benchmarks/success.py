"""How far a circuit's noisy outcomes are from the right ones, on IBM's Kingston.

python -m benchmarks.success

The figure is the total variation distance, from an exact simulation with gate errors, readout
errors and the decay of idle qubits. Where one answer is right, it is the chance of another.
"""

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate, grover_operator
from qiskit.synthesis import adder_qft_d00
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from . import everyday
from .families import depth
from .report import head, row, working_target
from .simulation import NoisyDevice


def _on_input(body: QuantumCircuit, ones: list[int]) -> QuantumCircuit:
    circuit = QuantumCircuit(body.num_qubits)
    circuit.x(ones)
    return circuit.compose(body)


def _frequency(n: int, value: int) -> QuantumCircuit:
    """Read a whole number back from its phases."""
    circuit = QuantumCircuit(n)
    circuit.h(range(n))
    for q in range(n):
        circuit.p(2 * np.pi * value * 2**q / 2**n, q)
    circuit.append(QFTGate(n).inverse(), range(n))
    return circuit


def _there_and_back(step: QuantumCircuit) -> QuantumCircuit:
    circuit = _on_input(step.decompose(), [0, 1])
    circuit.barrier()
    return circuit.compose(step.decompose().inverse())


def _grover(n: int) -> QuantumCircuit:
    oracle, circuit = QuantumCircuit(n), QuantumCircuit(n)
    oracle.mcp(np.pi, list(range(n - 1)), n - 1)
    circuit.h(range(n))
    return circuit.compose(grover_operator(oracle).repeat(2))


def main() -> None:
    backend = FakeKingston()
    device, working = NoisyDevice(backend.target), working_target(backend.target)
    qaoa = everyday.qaoa(8, 2, 0.5)
    circuits = {
        "Ripple adder, 8 qubits": _on_input(everyday.adder(3), [0, 1, 3, 5]),
        "Fourier adder, 8 qubits": _on_input(adder_qft_d00(4, kind="fixed"), [0, 1, 4, 6]),
        "Inverse QFT, 8 qubits": _frequency(8, 173),
        "Hubbard 2 x 2 and back, 8 qubits": _there_and_back(everyday.hubbard(2, 2)),
        "QAOA, 8 qubits": qaoa.assign_parameters([0.4] * qaoa.num_parameters),
        "Grover search, 5 qubits": _grover(5),
    }
    head("Circuit", "Depth: Qiskit", "qiskit-hfree", "Distance: Qiskit", "qiskit-hfree")
    for name, circuit in circuits.items():
        measured = circuit.measure_all(inplace=False)
        theirs = qiskit.transpile(measured, target=working, seed_transpiler=1)
        both = theirs, qiskit_hfree.transpile(measured, backend, seed_transpiler=1)
        row(name, *map(depth, both), *(device.distance(compiled, circuit) for compiled in both))


if __name__ == "__main__":
    main()
