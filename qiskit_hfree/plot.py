"""A picture of a circuit's entangling gates, by qubit and layer."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit.circuit import QuantumCircuit

from .errors import HFreeError, import_extra
from .transpiler.depth import advance, circuit_steps

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Layers = dict[int, list[tuple[int, int, bool]]]
_GATE, _SEVERAL, _WIRE = "#1f5fa8", "#d1711f", "#d8d8d8"


def _layers(circuit: QuantumCircuit) -> _Layers:
    """Each layer's gates, as (low qubit, high qubit, whether it is part of a longer step)."""
    layers: dict[int, list[Any]] = {}
    busy: dict[Hashable, int] = {}
    for step in circuit_steps(circuit):
        advance([step], busy)
        for back in range(step.depth):
            for pair in {frozenset((a, b)) for a, b, _ in step.pairs}:
                gate = *sorted(pair), step.depth > 1  # type: ignore[type-var]
                layers.setdefault(busy[step.wires[0]] - back, []).append(gate)
    return {layer: sorted(gates) for layer, gates in layers.items()}


def _lanes(gates: list[tuple[int, int, bool]]) -> list[int]:
    """A lane within the layer for each of its sorted gates, so that no two bars overlap."""
    tops: list[int] = []
    lanes = []
    for low, high, _ in gates:
        lanes.append(next((k for k, top in enumerate(tops) if top < low), len(tops)))
        tops[lanes[-1] : lanes[-1] + 1] = [high]
    return lanes


def _draw_bars(axes: Any, layers: _Layers, pitch: float) -> None:
    """`pitch` is the room between marks, in points."""
    bars, colours = [], []
    for layer, gates in layers.items():
        lanes = _lanes(gates)
        count = max(lanes) + 1
        for (low, high, several), lane in zip(gates, lanes, strict=True):
            x = layer + 0.8 * ((lane + 0.5) / count - 0.5)
            bars.append([(x, low), (x, high)])
            colours.append(_SEVERAL if several else _GATE)
    collection = import_extra("matplotlib.collections", "plot").LineCollection
    axes.add_collection(collection(bars, colors=colours, linewidths=min(2.2, max(0.3, pitch / 2))))
    if pitch > 5 and bars:
        ends = zip(*(end for bar in bars for end in bar), strict=True)
        dots = [colour for colour in colours for _ in range(2)]
        axes.scatter(*ends, s=min(36, pitch**2 / 4), c=dots, linewidths=0, zorder=3)


def _draw_cells(axes: Any, layers: _Layers, n: int) -> None:
    partners = np.full((n, max(layers) + 1), np.nan)
    for layer, gates in layers.items():
        for low, high, _ in gates:
            partners[low, layer], partners[high, layer] = high, low
    image = axes.imshow(partners, aspect="auto", interpolation="nearest")
    axes.figure.colorbar(image, label="the gate's other qubit", fraction=0.03, pad=0.01)


def plot_layers(circuit: QuantumCircuit) -> "Figure":
    """Draw each two-qubit gate as a bar between its qubits, in its earliest layer.

    Layers are counted as `TwoQubitDepth` counts them. A SWAP or a block of control flow fills
    several, and is drawn in orange. Where long bars would run together, each busy qubit gets a
    cell coloured by its partner. Needs Matplotlib. Save the figure with its `savefig`.
    """
    if not isinstance(circuit, QuantumCircuit):
        raise HFreeError(f"plot_layers takes a QuantumCircuit, not {type(circuit).__name__}")
    layers, n = _layers(circuit), circuit.num_qubits
    depth = max(layers, default=0)
    lanes = max((max(_lanes(gates)) + 1 for gates in layers.values()), default=1)
    width, height = min(16, 4 + 0.2 * depth * lanes**0.5), min(9, 1.8 + 0.25 * n)
    pitch = 50 * min(width / (depth + 1) / lanes, height / (n + 1))
    figure = import_extra("matplotlib.figure", "plot").Figure((width, height), layout="constrained")
    axes = figure.subplots()
    if lanes > 1 and pitch < 2:
        _draw_cells(axes, layers, n)
    else:
        for layer in range(2, depth + 1 if lanes > 1 else 0, 2):
            axes.axvspan(layer - 0.5, layer + 0.5, color="#f2f2f2", linewidth=0, zorder=0)
        if n <= 48:
            axes.hlines(range(n), 0, depth + 1, color=_WIRE, linewidth=0.8, zorder=1)
        _draw_bars(axes, layers, pitch)
    axes.set(xlim=(0, depth + 1), ylim=(max(n, 1) - 0.5, -0.5), xlabel="layer", ylabel="qubit")
    axes.set_title(f"two-qubit depth {depth}")
    axes.locator_params(integer=True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure
