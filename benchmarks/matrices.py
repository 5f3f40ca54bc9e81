"""Random states and matrices on a line, beside Qiskit and, where installed, qclib and BQSKit.

python -m benchmarks.matrices [--picture]

Each cell is two-qubit depth / two-qubit gates / seconds. The counting bound is the fewest CZ gates
whose angles are as many as a random input's. The second table loads a bell curve on IBM's Kingston.
"""

import argparse
import math
import signal
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec

import numpy as np
import qiskit
from matplotlib.figure import Figure
from qiskit import QuantumCircuit
from qiskit.quantum_info import random_statevector, random_unitary
from qiskit.transpiler import CouplingMap
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from .families import depth
from .report import BASIS, head, row, save, timed, working_target
from .simulation import NoisyDevice

BQSKIT_SECONDS = 60


def counting_bound(entries: np.ndarray) -> int:
    """Return how many CZ gates nearly every input needs. Each gate brings four more angles."""
    n = int(math.log2(len(entries)))
    missing = (2 * 2**n) - 2 - (2 * n) if entries.ndim == 1 else 4**n - 1 - (3 * n)
    return math.ceil(missing / 4)


def circuit_of(entries: np.ndarray) -> QuantumCircuit:
    """Return a circuit that prepares and measures a state, or that applies a matrix."""
    circuit = QuantumCircuit(int(math.log2(len(entries))))
    if entries.ndim == 1:
        circuit.prepare_state(entries)
        circuit.measure_all()
    else:  # measured, it would start in |0>, and only one column would count
        circuit.unitary(entries, circuit.qubits)
    return circuit


def _on_line(circuit: QuantumCircuit, transpile: Callable = qiskit.transpile) -> QuantumCircuit:
    line = CouplingMap.from_line(circuit.num_qubits)
    return transpile(circuit, coupling_map=line, basis_gates=BASIS, seed_transpiler=0)


def _by_qclib(entries: np.ndarray) -> QuantumCircuit:
    from qclib.state_preparation import LowRankInitialize
    from qclib.unitary import unitary

    return _on_line(
        LowRankInitialize(entries).definition if entries.ndim == 1 else unitary(entries)
    )


def _by_bqskit(entries: np.ndarray) -> QuantumCircuit | None:
    import bqskit
    from bqskit.compiler import Compiler
    from bqskit.qis import StateVector, UnitaryMatrix

    def give_up(*_: object) -> None:
        raise TimeoutError

    n = int(math.log2(len(entries)))
    model = bqskit.MachineModel(n, [(q, q + 1) for q in range(n - 1)])
    problem = StateVector(entries) if entries.ndim == 1 else UnitaryMatrix(entries)
    signal.signal(signal.SIGALRM, give_up)
    with Compiler() as compiler:
        signal.alarm(BQSKIT_SECONDS)
        try:
            found = bqskit.compile(problem, model, max_synthesis_size=n, compiler=compiler, seed=0)
        except (TimeoutError, RuntimeError):  # BQSKit wraps whatever interrupts it
            return None
        finally:
            signal.alarm(0)
    return qiskit.qasm2.loads(found.to("qasm"))


def _random_inputs() -> None:
    methods = {
        "Qiskit": lambda entries: _on_line(circuit_of(entries)),
        **({"qclib": _by_qclib} if find_spec("qclib") else {}),
        **({"BQSKit": _by_bqskit} if find_spec("bqskit") else {}),
        "Ours": lambda entries: _on_line(circuit_of(entries), qiskit_hfree.transpile),
    }
    methods["Ours"](random_statevector(8, seed=0).data)  # load the kernels
    inputs = {f"State, {n} qubits": random_statevector(2**n, seed=n).data for n in (4, 6, 8)}
    inputs |= {f"Matrix, {n} qubits": random_unitary(2**n, seed=n).data for n in (3, 4, 5)}
    head("Input", "Counting bound", *methods)
    for name, entries in inputs.items():
        cells = [
            f"{depth(circuit)} / {_gates(circuit)} / {seconds:.2g}"
            if circuit is not None
            else f"none in {BQSKIT_SECONDS} s"
            for circuit, seconds in (timed(method, entries) for method in methods.values())
        ]
        row(name, counting_bound(entries), *cells)


def _gates(circuit: QuantumCircuit) -> int:
    return circuit.size(lambda gate: len(gate.qubits) == 2 and not gate.is_directive())


def _bell_curve(with_picture: bool) -> None:
    backend, chances = FakeKingston(), np.exp(-(np.linspace(-3, 3, 64) ** 2) / 2)
    chances /= chances.sum()
    device, circuit = NoisyDevice(backend.target), circuit_of(np.sqrt(chances))
    ours = partial(qiskit_hfree.transpile, circuit, backend, seed_transpiler=0)
    results = {
        "Qiskit": qiskit.transpile(
            circuit, target=working_target(backend.target), seed_transpiler=0
        ),
        "qiskit-hfree": ours(),
        "qiskit-hfree, approximation_degree=None": ours(approximation_degree=None),
    }
    figure = Figure((7, 3.4), layout="constrained")
    axes = figure.subplots()
    axes.fill_between(range(len(chances)), chances, step="mid", color="0.85", label="wanted")
    head("A bell curve on 6 qubits", "Depth", "Gates", "Distance")
    for name, compiled in results.items():
        outcomes = device.outcomes(compiled)
        row(name, depth(compiled), _gates(compiled), f"{np.abs(outcomes - chances).sum() / 2:.3f}")
        axes.step(range(len(chances)), outcomes, where="mid", label=name)
    axes.set(xlabel="outcome", ylabel="probability", ylim=0)
    figure.legend(loc="outside upper center", ncols=4, frameon=False, fontsize=9)
    if with_picture:
        save(figure, "loading.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--picture", action="store_true", help="redraw the guide's picture")
    with_picture = parser.parse_args().picture
    _random_inputs()
    _bell_curve(with_picture)


if __name__ == "__main__":
    main()
