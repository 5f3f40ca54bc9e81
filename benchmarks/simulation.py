"""Exact outcomes of a small circuit under a device's noise, with the decay of idle qubits.

Aer's model of the device gives the gate and readout errors. Qiskit schedules the circuit as late as
it can, and each delay that this leaves after a qubit's first gate becomes thermal relaxation.
"""

from functools import cache

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit import Delay
from qiskit.quantum_info import Statevector
from qiskit.transpiler import PassManager, Target
from qiskit.transpiler.passes import ALAPScheduleAnalysis, PadDelay
from qiskit_aer import AerSimulator
from qiskit_aer.noise import QuantumError, thermal_relaxation_error
from qiskit_aer.noise.device import basic_device_gate_errors


class NoisyDevice:
    """A noisy device simulates circuits that measure at their end, on up to about 12 qubits."""

    def __init__(self, target: Target) -> None:
        self.target = target
        errors = basic_device_gate_errors(target=target)
        self._errors = {(name, tuple(on)): error for name, on, error in errors}
        self._channel = cache(lambda key: self._errors[key].to_quantumchannel().to_instruction())

    def _relaxation(self, qubit: int, delay: Delay) -> QuantumError:
        known = self.target.qubit_properties[qubit]
        t1, t2 = known.t1 or 1e-4, known.t2 or 1e-4
        return thermal_relaxation_error(t1, min(t2, 2 * t1), delay.duration * self.target.dt)

    def outcomes(self, compiled: QuantumCircuit) -> np.ndarray:
        """Return the probability of each outcome, with classical bit 0 as the lowest."""
        scheduling = [ALAPScheduleAnalysis(target=self.target), PadDelay(target=self.target)]
        place: dict[int, int] = {}
        steps, reads = [], {}
        for gate in PassManager(scheduling).run(compiled).data:
            qubits = tuple(compiled.find_bit(qubit).index for qubit in gate.qubits)
            if gate.name == "delay":
                if qubits[0] in place and qubits[0] not in reads.values():
                    error = self._relaxation(qubits[0], gate.operation)
                    steps.append((error.to_quantumchannel().to_instruction(), qubits))
            elif gate.name != "barrier":
                for q in qubits:
                    place.setdefault(q, len(place))
                if gate.name == "measure":
                    reads[compiled.find_bit(gate.clbits[0]).index] = qubits[0]
                    continue
                steps.append((gate.operation, qubits))
                if (gate.name, qubits) in self._errors:
                    steps.append((self._channel((gate.name, qubits)), qubits))
        noisy, read = QuantumCircuit(len(place)), [reads[bit] for bit in sorted(reads)]
        for operation, qubits in steps:
            noisy.append(operation, [place[q] for q in qubits], copy=False)
        noisy.save_probabilities([place[q] for q in read])
        result = AerSimulator(method="density_matrix").run(noisy).result()
        chances = result.data()["probabilities"].reshape([2] * len(read))
        for axis, q in enumerate(reversed(read)):
            flip = self.target["measure"][q,].error
            chances = (1 - flip) * chances + flip * np.flip(chances, axis)
        return chances.ravel()

    def distance(self, compiled: QuantumCircuit, source: QuantumCircuit) -> float:
        """Return the total variation distance from the outcomes of the unmeasured source."""
        right = Statevector(source.decompose("PauliEvolution")).probabilities()
        return float(np.abs(self.outcomes(compiled) - right).sum() / 2)
