"""MQT Bench: each family that has no feed-forward, on a snapshot of a heavy-hex device.

python -m benchmarks.mqt

It needs the `benchmarks` extra. Qiskit gets the device's working part, and its best of three seeds.
"""

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from .families import depth
from .report import figures, head, row, timed, working_target

SIZES = {
    8: "grover qwalk",
    13: "hrs_cumulative_multiplier",
    16: "hhl multiplier randomcircuit rg_qft_multiplier",
    18: "shor",
    20: "ae qpeinexact",
    30: "bmw_quark_cardinality bmw_quark_copula modular_adder qaoa vqe_two_local",
    40: "cdkm_ripple_carry_adder draper_qft_adder full_adder graphstate qft qftentangled qnn "
    "qpeexact vbe_ripple_carry_adder vqe_real_amp vqe_su2",
    41: "half_adder",
    50: "bv dj ghz wstate",
}


def circuit_of(family: str, size: int) -> QuantumCircuit:
    """Return the family's circuit at the level of the algorithm, with no measurements."""
    from mqt.bench import BenchmarkLevel, get_benchmark

    # The other random families have a fixed seed by default.
    options = {"seed": 0} if family == "graphstate" else {}
    circuit = get_benchmark(family, BenchmarkLevel.ALG, size, **options)
    return circuit.remove_final_measurements(inplace=False)


def main() -> None:
    backend, ratios = FakeKingston(), []
    target = working_target(backend.target)
    qiskit_hfree.transpile(circuit_of("hhl", 6), backend)  # load the kernels
    head("Family", "Qubits", "Qiskit", "Ours", "Depth ratio", "Time ratio")
    for name, size in sorted((name, n) for n, names in SIZES.items() for name in names.split()):
        circuit = circuit_of(name, size).measure_all(inplace=False)
        runs = [
            timed(qiskit.transpile, circuit, target=target, seed_transpiler=k) for k in range(3)
        ]
        stock, peer_seconds = min(runs, key=lambda run: depth(run[0]))
        ours, seconds = timed(qiskit_hfree.transpile, circuit, backend, seed_transpiler=0)
        both = [figures(each, target) for each in (stock, ours)]
        ratios.append([*np.divide(both[1], both[0]), seconds / peer_seconds])
        row(name, size, *("{} / {} / {:.1f}".format(*each) for each in both), *ratios[-1][::3])
    mean = np.exp(np.log(ratios).mean(axis=0))
    row("Geometric mean of ratios", "", "", "{:.2f} / {:.2f} / {:.2f}".format(*mean), *mean[::3])


if __name__ == "__main__":
    main()
