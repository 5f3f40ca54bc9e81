"""All-to-all depth and gates, beside Qiskit's default synthesis and CliffordOpt.

python -m benchmarks.full

CliffordOpt runs on few qubits, where it is installed.
"""

from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from types import SimpleNamespace
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap

from qiskit_hfree import synthesize, transpile

from . import families
from .families import depth
from .report import BASIS, head, row, timed

Method = Callable[[Any], tuple[int, int]]
_CLIFFORDOPT_QUBITS = 16


def _circuit(operator: Any) -> QuantumCircuit:
    is_clifford = isinstance(operator, Clifford)
    return (operator.to_circuit() if is_clifford else operator.definition).decompose("swap")


def _measured(circuit: QuantumCircuit) -> tuple[int, int]:
    return depth(circuit), circuit.num_nonlocal_gates()


def _exactly(operator: Any, **options: Any) -> tuple[int, int]:
    return _measured(synthesize(operator, connectivity="full", **options))


def _permuted(objective: str, operator: Any) -> tuple[int, int]:
    circuit = QuantumCircuit(operator.num_qubits)
    circuit.append(operator, circuit.qubits)
    device = {"coupling_map": CouplingMap.from_full(circuit.num_qubits), "basis_gates": BASIS}
    return _measured(transpile(circuit, objective=objective, seed_transpiler=0, **device))


def _by_cliffordopt(objective: str, operator: Any) -> tuple[int, int]:
    """Its greedy method, by its own count, in which a last permutation is free."""
    import cliffordopt

    clifford = Clifford(operator)
    is_linear = not isinstance(operator, Clifford)
    settings = SimpleNamespace(
        method="greedy", mode="GL" if is_linear else "Sp", minDepth=objective == "depth",
        entanglingGate="CX", hv=1, hi=1, ht=1, hl=1, hr=3, wMax=0,
    )  # fmt: skip
    _, gates, layers, *_ = cliffordopt.synth_Sp(
        cliffordopt.ZMat(clifford.symplectic_matrix), settings
    )
    return layers, gates


def _methods(objective: str, n: int) -> dict[str, Method | None]:
    has_peer = find_spec("cliffordopt") is not None and n <= _CLIFFORDOPT_QUBITS
    return {
        "Qiskit": lambda operator: _measured(_circuit(operator)),
        "CliffordOpt": partial(_by_cliffordopt, objective) if has_peer else None,
        **{f"Effort {e}": partial(_exactly, effort=e, objective=objective) for e in range(4)},
        "Permuted": partial(_permuted, objective),
    }


def main() -> None:
    for objective in ("depth", "gates"):
        _permuted(objective, families.clifford(20, 0))  # compiles the searches
        head(f"Depth / gates, for {objective}", "n", *_methods(objective, 0), "Time over Qiskit's")
        for family in ("linear", "hadamard_free", "clifford"):
            for n in (8, 16, 32, 64):
                operators = [families.FAMILIES[family](n, seed) for seed in range(3)]
                cells, seconds = [], {}
                for name, method in _methods(objective, n).items():
                    if method is None:
                        cells.append("")
                        continue
                    found, seconds[name] = timed(list, map(method, operators))
                    cells.append("{:.0f} / {:.0f}".format(*np.mean(found, axis=0)))
                row(family, n, *cells, seconds["Effort 2"] / seconds["Qiskit"])


if __name__ == "__main__":
    main()
