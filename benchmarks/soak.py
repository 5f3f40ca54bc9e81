"""Synthesise many seeded operators and check each with Stim.

python -m benchmarks.soak [--count 100000] [--seed 0]
"""

import argparse
import os
import random
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
import stim
from qiskit import QuantumCircuit
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap

from qiskit_hfree import depth_lower_bound, synthesize

from .families import FAMILIES, depth, pairs

SIZES = {(1, 4): 400, (5, 8): 400, (9, 16): 170, (17, 33): 27, (34, 70): 3}
EFFORTS = {0: 38, 1: 40, 2: 20, 3: 2}
STIM_NAMES = {"sdg": "S_DAG", "sx": "SQRT_X"}


def _graph(n: int, draw: random.Random) -> CouplingMap:
    """A random tree, with a few more edges."""
    order = draw.sample(range(n), n)
    edges = [(order[k], order[draw.randrange(max(0, k - 3), k)]) for k in range(1, n)]
    edges += [tuple(draw.sample(order, 2)) for _ in range(draw.randrange(n // 4 + 1))]
    return CouplingMap(edges)


def _by_stim(circuit: QuantumCircuit) -> stim.Tableau:
    index = {qubit: str(q) for q, qubit in enumerate(circuit.qubits)}
    lines = [f"I {circuit.num_qubits - 1}"]
    for gate in circuit.data:
        name = STIM_NAMES.get(gate.name, gate.name.upper())
        lines.append(" ".join([name, *(index[qubit] for qubit in gate.qubits)]))
    return stim.Circuit("\n".join(lines)).to_tableau()


def _wanted(operator: Any) -> stim.Tableau:
    c = Clifford(operator)
    blocks = {"x2x": c.destab_x, "x2z": c.destab_z, "z2x": c.stab_x, "z2z": c.stab_z}
    blocks |= {"x_signs": c.destab_phase, "z_signs": c.stab_phase}
    return stim.Tableau.from_numpy(**{k: np.ascontiguousarray(v, bool) for k, v in blocks.items()})


def check_case(number: int) -> tuple[list[str], str | None]:
    """A case's classes, and what is wrong with its result, if anything."""
    draw = random.Random(number)
    (size,), (effort,) = (draw.choices(list(t), list(t.values())) for t in (SIZES, EFFORTS))
    n, family = draw.randint(*size), draw.choice(list(FAMILIES))
    kind = draw.choice(["line", "line", "full", "graph"] if n > 1 else ["line", "full"])
    connectivity = _graph(n, draw) if kind == "graph" else kind
    classes = [family, f"{size[0]} to {size[1]} qubits", f"effort {effort}", kind]
    try:
        operator = FAMILIES[family](n, number)
        circuit = synthesize(operator, connectivity=connectivity, effort=effort, seed=number)
        _require(_by_stim(circuit) == _wanted(operator), "another operator")
        if kind != "full":
            edges = (CouplingMap.from_line(n) if kind == "line" else connectivity).get_edges()
            _require({*map(frozenset, pairs(circuit))} <= {*map(frozenset, edges)}, "off the map")
        if kind == "line":
            bound = 7 * n - 4 if Clifford(operator).stab_x.any() else 5 * n
            _require(depth_lower_bound(operator) <= depth(circuit) <= bound, "outside the bounds")
    except Exception as error:
        return classes, f"case {number} ({', '.join(classes)}, n={n}): {error!r}"
    return classes, None


def _require(condition: bool, fault: str) -> None:
    if not condition:
        raise AssertionError(fault)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--seed", type=int, default=0, help="the first case")
    args = parser.parse_args()
    seen, failures = Counter(), 0
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        cases = range(args.seed, args.seed + args.count)
        for classes, fault in pool.map(check_case, cases, chunksize=100):
            seen.update(classes)
            if fault is not None:
                failures += 1
                print(fault, flush=True)
    print(", ".join(f"{name}: {count}" for name, count in sorted(seen.items())))
    print(f"{args.count} operators, {failures} wrong")
    return int(failures > 0)


if __name__ == "__main__":
    raise SystemExit(main())
