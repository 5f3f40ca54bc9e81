"""Record each kernel's argument types, and which kernels each kind of job needs.

python -m benchmarks.signatures

Run it after a change to a kernel's arguments, or to the kernels that a job calls. A test says when.
"""

import json
import multiprocessing
import pkgutil
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from typing import Any

from numba.core.dispatcher import Dispatcher
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2, qaoa_ansatz
from qiskit.quantum_info import SparsePauliOp, StabilizerState
from qiskit.synthesis import adder_ripple_c04
from qiskit.transpiler import CouplingMap

import qiskit_hfree
from qiskit_hfree import synthesize
from qiskit_hfree.runtime.signatures import TABLE, name_of, write_type

from . import families
from .report import BASIS


def _on_a_grid(circuit: QuantumCircuit, **options: Any) -> None:
    device = {"coupling_map": CouplingMap.from_grid(6, 6), "basis_gates": BASIS}
    qiskit_hfree.transpile(circuit, seed_transpiler=0, **device, **options)


def _qaoa(n: int = 30) -> QuantumCircuit:
    terms = [("ZZ", [q, (q + k) % n], 1) for k in (1, 7) for q in range(n)]
    return qaoa_ansatz(SparsePauliOp.from_sparse_list(terms, n))


def _ghz(n: int = 20) -> QuantumCircuit:
    circuit = QuantumCircuit(n)
    circuit.h(0)
    circuit.cx(0, range(1, n))
    return circuit


JOBS: dict[str, Callable[[], Any]] = {
    "paper": lambda: synthesize(families.clifford(12, 0), effort=0),
    "flag": lambda: synthesize(families.clifford(12, 0), effort=0, construction="flag"),
    "line": lambda: synthesize(families.clifford(12, 0)),
    "all pairs": lambda: synthesize(families.clifford(14, 0), connectivity="full"),
    "stages": lambda: synthesize(families.hadamard_free(14, 0), connectivity="full"),
    "lean state": lambda: synthesize(
        StabilizerState(families.clifford(12, 0)), connectivity="full", objective="gates"
    ),
    "lattice": lambda: synthesize(
        families.clifford(19, 0), connectivity=CouplingMap.from_heavy_hex(3)
    ),
    "state": lambda: synthesize(StabilizerState(families.clifford(12, 0)), connectivity="full"),
    "Clifford circuit": lambda: _on_a_grid(families.as_circuit(families.clifford(12, 0))),
    "networks": lambda: _on_a_grid(adder_ripple_c04(7)),
    "terms": lambda: _on_a_grid(_qaoa()),
    "near fit": lambda: _on_a_grid(efficient_su2(15, entanglement="circular")),
    "opening": lambda: _on_a_grid(_ghz(), from_zero=True),
}


def kernels() -> dict[str, Dispatcher]:
    """Every kernel of the package, by name."""
    found = pkgutil.walk_packages(qiskit_hfree.__path__, "qiskit_hfree.")
    modules = [
        import_module(module.name) for module in found if not module.name.endswith("__main__")
    ]
    values = (value for module in modules for value in vars(module).values())
    return {name_of(value.py_func): value for value in values if isinstance(value, Dispatcher)}


def signatures_in_use() -> dict[str, list[Any]]:
    """Those of each kernel that this process has called."""
    return {
        name: [list(map(write_type, signature)) for signature in kernel.signatures]
        for name, kernel in kernels().items()
        if kernel.signatures
    }


def _rehearse(job: str) -> dict[str, list[Any]]:
    JOBS[job]()
    return signatures_in_use()


def main() -> None:
    sizes = {name: len(kernel._cache.source) for name, kernel in kernels().items()}
    order, signatures, jobs = sorted(sizes, key=lambda name: (-sizes[name], name)), {}, {}
    for job in JOBS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            used = pool.submit(_rehearse, job).result()
        jobs[job] = [name for name in order if name in used]
        for name, found in used.items():
            if found != [signatures.setdefault(name, found[0])]:
                raise SystemExit(f"{name} has several signatures: {found}")
    if missing := set(order) - set(signatures):
        raise SystemExit(f"no job calls {missing}")
    parts = {"signatures": {name: signatures[name] for name in order}, "jobs": jobs}
    blocks = (
        f'"{title}": {{\n'
        + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in part.items())
        + "\n}"
        for title, part in parts.items()
    )
    TABLE.write_text("{\n" + ",\n".join(blocks) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    main()
