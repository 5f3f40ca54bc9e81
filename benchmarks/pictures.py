"""The manual's pictures that are not measurements.

python -m benchmarks.pictures
"""

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from qiskit_hfree import plot_layers, synthesize
from qiskit_hfree.algebra.strands import Strands
from qiskit_hfree.circuits.cliffords.reading import read_operator
from qiskit_hfree.clifford.line import flag
from qiskit_hfree.clifford.line.planner import PlanSize, planned_sort

from . import families
from .report import save


def _strands(n: int = 10) -> Figure:
    tableau = read_operator(families.clifford(n, 0)).tableau
    found, replay = Strands(tableau), Strands(tableau)
    planned_sort(found, PlanSize(6, 512), 0, 0, 7 * n, lambda: None)
    layers = [layer for layer in found.layers if layer.any()]
    places = [np.argsort(replay.ends.ravel())]
    figure = Figure((9, 3.6), layout="constrained")
    axes = figure.subplots()
    for t, layer in enumerate(layers):
        replay.advance(layer)
        places.append(np.argsort(replay.ends.ravel()))
        edges = np.flatnonzero(layer)
        axes.bar(np.full(len(edges), t + 0.5), 1.7, 0.6, edges - 0.35, color="#e6e6e6", zorder=0)
    for strand, path in enumerate(np.transpose(places)):
        heights = np.repeat(path // 2 + 0.3 * (path % 2 - 0.5), 2)
        times = np.repeat(np.arange(len(path)), 2) + np.tile((-0.2, 0.2), len(path))
        axes.plot(times, heights, c=colormaps["turbo"]((strand // 2 + 0.5) / n), linewidth=1.6)
    axes.set(xlabel="layer", ylabel="qubit at which a strand ends", ylim=(n - 0.5, -0.5))
    axes.locator_params(integer=True)
    return figure


def _two_stages(n: int = 8) -> Figure:
    """The boxes of the flag construction, in the order in which the circuit runs them."""
    figure = Figure((9, 3.2), layout="constrained")
    axes, last = figure.subplots(), n + flag.rounds(n) - 1
    axes.hlines(range(1, n + 1), -0.7, last + 0.7, colors="#999999", linewidth=0.8, zorder=0)
    for t in range(last + 1):
        from_seam = (n - 1 - t) if t < n else (t - n)
        lefts = np.arange((n + from_seam) % 2, n - 1, 2)
        axes.bar(
            np.full(len(lefts), t), 1.5, 0.6, lefts + 0.75, color="#d1711f" if t < n else "#4a90d0"
        )
    axes.axvspan(n - 1.45, n + 0.45, color="#e6e6e6", zorder=-1)
    labels = {
        (n - 2) / 2: "stage 2: n rounds\nof up to 3 gates",
        n - 0.5: "seam:\n5 layers fuse to 3",
        (n + 1 + last) / 2: "stage 1, undone: (3n - 2) / 2\nrounds of up to 2 gates",
    }
    axes.set_xticks(list(labels), list(labels.values()))
    axes.set(ylabel="qubit", ylim=(n + 0.6, 0.4))
    return figure


if __name__ == "__main__":
    save(_two_stages(), "six-n.png")
    save(_strands(), "strands.png")
    save(plot_layers(synthesize(families.clifford(8, 0))), "layers.png")
