"""Depth of states, encoders and measurement circuits, beside Qiskit's.

python -m benchmarks.states
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from qiskit import transpile
from qiskit.quantum_info import PauliList, StabilizerState
from qiskit.synthesis import synth_clifford_depth_lnn, synth_stabilizer_depth_lnn
from qiskit.transpiler import CouplingMap

from qiskit_hfree import depth_lower_bound, diagonalize, synthesize

from . import families
from .families import depth
from .report import BASIS, head, row, timed

SEEDS = range(5)


def ghz(n: int) -> StabilizerState:
    """|0...0> + |1...1>."""
    pairs = ["I" * q + "ZZ" + "I" * (n - 2 - q) for q in range(n - 1)]
    return StabilizerState.from_stabilizer_list(["X" * n, *pairs])


def _cyclic_code_state(n: int, check: tuple[int, ...], rank: int) -> StabilizerState:
    """The logical |0> of a self-dual CSS code whose checks are the shifts of one."""
    shifts = [{q + shift for q in check} for shift in range(rank)]
    labels = ["".join(p if q in on else "I" for q in range(n)) for p in "XZ" for on in shifts]
    return StabilizerState.from_stabilizer_list([*labels, "Z" * n])


def steane() -> StabilizerState:
    return _cyclic_code_state(7, (0, 2, 3, 4), 3)


def golay() -> StabilizerState:
    return _cyclic_code_state(23, (0, 1, 2, 3, 4, 7, 10, 12), 11)


def commuting_paulis(n: int, count: int, seed: int) -> PauliList:
    return PauliList(families.clifford(n, seed).to_labels(mode="S")[:count])


def _mean_depth(build: Callable[..., Any], inputs: list[Any], **options: Any) -> float:
    return float(np.mean([depth(build(item, **options)) for item in inputs]))


def _qiskit_on(state: StabilizerState, device: CouplingMap | None) -> Any:
    """Qiskit's own circuit for the state, through its transpiler, which may place the qubits."""
    options = {"basis_gates": BASIS, "optimization_level": 2, "seed_transpiler": 0}
    return transpile(state.clifford.to_circuit(), coupling_map=device, **options)


def _random_states() -> None:
    head("n", "Qiskit lnn", "Effort 0", "Effort 1", "Effort 2", "Lower bound",
         "Time over Qiskit's", "All-to-all: Qiskit", "Effort 2")  # fmt: skip
    for n in (8, 16, 32, 64, 128):
        states = [StabilizerState(families.clifford(n, seed)) for seed in SEEDS]
        theirs = [timed(synth_stabilizer_depth_lnn, state) for state in states]
        ours = [timed(synthesize, state) for state in states]
        row(
            n,
            np.mean([depth(circuit.decompose()) for circuit, _ in theirs]),
            *(_mean_depth(synthesize, states, effort=effort) for effort in (0, 1)),
            np.mean([depth(circuit) for circuit, _ in ours]),
            np.mean([depth_lower_bound(state) for state in states]),
            sum(seconds for _, seconds in ours) / sum(seconds for _, seconds in theirs),
            _mean_depth(_qiskit_on, states, device=None),
            _mean_depth(synthesize, states, connectivity="full"),
        )


def _named_states() -> None:
    head("State", "Connectivity", "Qiskit", "Effort 2")
    cases: list[tuple[str, list[StabilizerState], str, CouplingMap | None]] = []
    for name, state in (("Steane", steane()), ("Golay", golay()), ("GHZ, 23 qubits", ghz(23))):
        cases.append((name, [state], "line", CouplingMap.from_line(state.num_qubits)))
        cases.append((name, [state], "all-to-all", None))
    grid, heavy_hex = CouplingMap.from_grid(6, 6), CouplingMap.from_heavy_hex(5)
    for where, device in (("6 x 6 grid", grid), ("heavy-hex, 57 qubits", heavy_hex)):
        shallow = [StabilizerState(families.layers_on(device, seed, 4)) for seed in SEEDS]
        dense = [StabilizerState(families.clifford(device.size(), seed)) for seed in SEEDS]
        cases.append(("GHZ", [ghz(device.size())], where, device))
        cases += [("Four layers", shallow, where, device), ("Random", dense, where, device)]
    for name, states, where, device in cases:
        ours = _mean_depth(synthesize, states, connectivity=device or "full")
        row(name, where, _mean_depth(_qiskit_on, states, device=device), ours)


def _encoders() -> None:
    head("Qubits", "Data", "Qiskit lnn", "Whole Clifford", "Data in the middle", "Data at an end",
         "All-to-all")  # fmt: skip
    for n, k in ((16, 2), (16, 4), (32, 2), (32, 8)):
        cliffords = [families.clifford(n, seed) for seed in SEEDS]
        outside = [*range((n - k) // 2), *range((n + k) // 2, n)]
        row(
            n,
            k,
            _mean_depth(lambda clifford: synth_clifford_depth_lnn(clifford).decompose(), cliffords),
            _mean_depth(synthesize, cliffords),
            _mean_depth(synthesize, cliffords, ancillas=outside),
            _mean_depth(synthesize, cliffords, ancillas=range(k, n)),
            _mean_depth(synthesize, cliffords, ancillas=outside, connectivity="full"),
        )


def _measurements() -> None:
    def circuit(paulis: PauliList, connectivity: str) -> Any:
        return diagonalize(paulis, connectivity=connectivity)[0]

    head("Qubits", "Paulis", "Line", "All-to-all")
    for n, k in ((16, 4), (16, 16), (32, 8), (32, 32), (128, 8)):
        groups = [commuting_paulis(n, k, seed) for seed in SEEDS]
        row(n, k, *(_mean_depth(circuit, groups, connectivity=c) for c in ("line", "full")))


def main() -> None:
    synthesize(StabilizerState(families.clifford(12, 0)))
    _random_states()
    _named_states()
    _encoders()
    _measurements()


if __name__ == "__main__":
    main()
