"""Sweep sizes and seeds for each family of circuits, and list the results that stand out.

python -m benchmarks.cliffs [FAMILY ...] [--seeds 3]

An outlier is a seed that is much deeper than the best, or a size whose ratio to Qiskit's best depth
is far above its family's median. The families of MQT Bench need the `benchmarks` extra.
"""

import argparse
from collections.abc import Callable
from functools import partial
from importlib.util import find_spec
from itertools import product
from statistics import median

import numpy as np
import qiskit
from qiskit import QuantumCircuit
from qiskit.circuit.library import efficient_su2
from qiskit_ibm_runtime.fake_provider import FakeKingston

import qiskit_hfree

from . import everyday, mqt
from .families import depth
from .report import head, row, working_target

_SEED_SPREAD, _SIZE_SPREAD = 1.15, 1.5
_POLYNOMIALS = {4: (0, 1), 6: (0, 1), 8: (0, 2, 3, 4), 10: (0, 3)}
"""For each degree, the lower powers of an irreducible polynomial."""


def field_multiplier(bits: int) -> QuantumCircuit:
    """The product in GF(2^bits): the high half by Toffoli gates, its reduction, the low half."""
    circuit, result = QuantumCircuit(3 * bits), 2 * bits
    for is_high in (True, False):
        for i, j in product(range(bits), repeat=2):
            if (i + j >= bits) == is_high:
                circuit.ccx(i, bits + j, result + (i + j) % bits)
        for k, power in product(reversed(range(bits - 1)), _POLYNOMIALS[bits][1:] * is_high):
            circuit.cx(result + k, result + (k + power) % bits)
    return circuit


def families() -> dict[str, tuple[Callable[[int], QuantumCircuit], tuple[int, ...]]]:
    """How each is built, and its sizes."""
    found: dict[str, tuple[Callable[[int], QuantumCircuit], tuple[int, ...]]] = {
        "ring": (partial(efficient_su2, entanglement="circular"), (22, 37, 58, 71)),
        "field multiplier": (field_multiplier, tuple(_POLYNOMIALS)),
        "Hubbard, 3 rows": (partial(everyday.hubbard, 3), (2, 3, 4)),
        "adder": (everyday.adder, (4, 8, 12, 16)),
    }
    for name in ("ae", "hhl", "qpeexact", "qftentangled", "qaoa") if find_spec("mqt") else ():
        found[name] = partial(mqt.circuit_of, name), (12, 16, 20, 24)
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("family", nargs="*")
    parser.add_argument("--seeds", type=int, default=3)
    args, backend = parser.parse_args(), FakeKingston()
    working, outliers = working_target(backend.target), []
    head("Family", "Size: our depths, least to most / Qiskit's least")
    for name in args.family or families():
        build, sizes = families()[name]
        ours, stock = np.zeros((2, len(sizes), args.seeds), int)
        for (k, size), seed in product(enumerate(sizes), range(args.seeds)):
            circuit = build(size).measure_all(inplace=False)
            ours[k, seed] = depth(qiskit_hfree.transpile(circuit, backend, seed_transpiler=seed))
            stock[k, seed] = depth(qiskit.transpile(circuit, target=working, seed_transpiler=seed))
        least, most, peer = ours.min(axis=1), ours.max(axis=1), stock.min(axis=1)
        cells = zip(sizes, least, most, peer, strict=True)
        row(name, "; ".join("{}: {} to {} / {}".format(*cell) for cell in cells))
        ratios = most / peer
        for k, size in enumerate(sizes):
            if most[k] > _SEED_SPREAD * least[k]:
                outliers.append(f"{name} at {size}: seeds differ by {most[k] / least[k]:.2f}")
            if ratios[k] > _SIZE_SPREAD * median(ratios):
                outliers.append(f"{name} at {size}: {ratios[k]:.2f} against {median(ratios):.2f}")
    print("\nOutliers:", *(outliers or ["none"]), sep="\n- ")


if __name__ == "__main__":
    main()
