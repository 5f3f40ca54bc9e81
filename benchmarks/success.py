"""How often a circuit gives its right answer, on Aer with the noise of IBM's Torino.

python -m benchmarks.success

Aer's model of the backend has gate and readout errors, but no decay of idle qubits.
"""

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit.library import QFTGate
from qiskit.quantum_info import Statevector
from qiskit.synthesis import adder_qft_d00
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeTorino

import qiskit_hfree

from . import everyday
from .report import head, row

SHOTS = 4000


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


def main() -> None:
    backend = FakeTorino()
    simulator = AerSimulator.from_backend(backend, seed_simulator=0)
    circuits = {
        "Ripple adder, 8 qubits": _on_input(everyday.adder(3), [0, 1, 3, 5]),
        "Fourier adder, 8 qubits": _on_input(adder_qft_d00(4, kind="fixed"), [0, 1, 4, 6]),
        "Inverse QFT, 8 qubits": _frequency(8, 173),
        "Hubbard 2 x 2 and back, 8 qubits": _there_and_back(everyday.hubbard(2, 2)),
    }
    head("Circuit", "Qiskit", "qiskit-hfree")
    for name, circuit in circuits.items():
        chances = Statevector(circuit).probabilities_dict()
        answer, rates = max(chances, key=chances.get), []
        for run in (qiskit.transpile, qiskit_hfree.transpile):
            compiled = run(circuit.measure_all(inplace=False), backend, seed_transpiler=1)
            rates.append(simulator.run(compiled, shots=SHOTS).result().get_counts().get(answer, 0))
        row(name, *(rate / SHOTS for rate in rates))


if __name__ == "__main__":
    main()
