"""ffsim's LUCJ ansatz on a heavy-hex device, beside ffsim's own pass manager.

python -m benchmarks.lucj

It needs the `benchmarks` extra. Both start from ffsim's `PRE_INIT` stage, which opens its gates.
"""

import ffsim
from qiskit import QuantumCircuit
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from .report import figures, head, row, timed


def lucj(orbitals: int, pairs: tuple[list, list]) -> QuantumCircuit:
    """One repetition with random parameters and a final orbital rotation, on a third filling."""
    operator = ffsim.random.random_ucj_op_spin_balanced(
        orbitals, interaction_pairs=pairs, with_final_orbital_rotation=True, seed=0
    )
    circuit, electrons = QuantumCircuit(2 * orbitals), (orbitals // 3,) * 2
    circuit.append(ffsim.qiskit.PrepareHartreeFockJW(orbitals, electrons), circuit.qubits)
    circuit.append(ffsim.qiskit.UCJOpSpinBalancedJW(operator), circuit.qubits)
    return circuit.measure_all(inplace=False)


def main() -> None:
    backend = FakeKingston()
    ours = qiskit_hfree.generate_preset_pass_manager(backend=backend, seed_transpiler=0)
    ours.pre_init = ffsim.qiskit.PRE_INIT
    head("Orbitals", "Links", "ffsim", "Ours", "Time ratio")
    for orbitals in (12, 16, 26):
        chain = [(p, p + 1) for p in range(orbitals - 1)]
        (peer, links), set_up = timed(
            ffsim.qiskit.generate_lucj_pass_manager,
            backend,
            orbitals,
            "heavy-hex",
            (chain, None),
            seed_transpiler=0,
        )
        circuit = lucj(orbitals, (chain, links))  # with as many links as ffsim finds room for
        runs = [timed(manager.run, circuit) for manager in (peer, ours)]
        cells = ("{} / {} / {:.2f}".format(*figures(run[0], backend.target)) for run in runs)
        row(orbitals, len(links), *cells, runs[1][1] / (set_up + runs[0][1]))


if __name__ == "__main__":
    main()
