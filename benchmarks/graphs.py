"""Coupling maps that are not lines: shallow Cliffords from their tableaux, and random ones.

python -m benchmarks.graphs
"""

import numpy as np
from qiskit.transpiler import CouplingMap

from qiskit_hfree import synthesize

from . import families
from .report import head, row

DEVICES = {
    "T": CouplingMap([(0, 1), (1, 2), (1, 3), (3, 4)]),
    "Ring": CouplingMap.from_ring(12),
    "Heavy-hex 3": CouplingMap.from_heavy_hex(3),
    "Heavy-hex 5": CouplingMap.from_heavy_hex(5),
    "5x5 grid": CouplingMap.from_grid(5, 5),
    "8x8 grid": CouplingMap.from_grid(8, 8),
}


def main() -> None:
    head("Device", "n", "Made in 2 layers", "In 4", "In 8", "In 12", "Random", "Random, on a line")
    for name, device in DEVICES.items():
        runs = []
        for seed in range(5):
            dense = families.clifford(device.size(), seed)
            shallow = [families.layers_on(device, seed, depth) for depth in (2, 4, 8, 12)]
            circuits = [synthesize(c, connectivity=device) for c in (*shallow, dense)]
            runs.append([families.depth(c) for c in (*circuits, synthesize(dense))])
        row(name, device.size(), *(f"{mean:.1f}" for mean in np.mean(runs, axis=0)))


if __name__ == "__main__":
    main()
