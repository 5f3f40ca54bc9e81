"""Draws a circuit's entangling gates, by qubit and layer."""

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from qiskit.circuit import QuantumCircuit

from ..errors import HFreeError, import_extra
from .metrics import advance, decomposed_events, gates_by_qubits

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_GATE, _SEVERAL, _WIRE, _BAND = "#1f5fa8", "#d1711f", "#d8d8d8", "#f2f2f2"
_MOST_WIDTH, _MOST_HEIGHT = 16, 9
_POINTS_PER_INCH = 50
"""An inch of the figure gives this many points of drawing, once the margins are taken off."""
_BAR_PITCH, _DOT_PITCH = 2, 5
"""Bars need `_BAR_PITCH` points of room between them, and dots on their ends need `_DOT_PITCH`."""
_MOST_WIRES = 48

_Bar = tuple[int, int, bool]
"""A bar is a gate's low and high qubits, and whether its instruction takes several layers."""
_Layers = dict[int, list[_Bar]]


def _layers(circuit: QuantumCircuit) -> _Layers:
    """Return the sorted bars of each layer of a circuit."""
    layers: _Layers = {}
    busy: dict[Hashable, int] = {}
    for event in decomposed_events(circuit):
        advance([event], busy)
        pairs: set[Any] = set(map(frozenset, gates_by_qubits([event])))
        for back in range(event.layers):
            for pair in pairs:
                layer = busy[event.qubits[0]] - back
                layers.setdefault(layer, []).append((min(pair), max(pair), event.layers > 1))
    return {layer: sorted(gates) for layer, gates in layers.items()}


def _lanes(gates: list[_Bar]) -> list[int]:
    """Return a lane within the layer for each of its sorted gates, so that no two bars overlap."""
    tops: dict[int, int] = {}  # the highest qubit that each lane has reached
    lanes = []
    for low, high, _ in gates:
        lane = next((lane for lane, top in tops.items() if top < low), len(tops))
        tops[lane] = high
        lanes.append(lane)
    return lanes


def _draw_bars(axes: Any, layers: _Layers, pitch: float) -> None:
    """Draw each gate as a bar between its qubits. `pitch` is the room between bars, in points."""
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
    if pitch > _DOT_PITCH and bars:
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
    width = min(_MOST_WIDTH, 4 + 0.2 * depth * lanes**0.5)  # inches: margins, then the marks
    height = min(_MOST_HEIGHT, 1.8 + 0.25 * n)
    pitch = _POINTS_PER_INCH * min(width / (depth + 1) / lanes, height / (n + 1))
    figure = import_extra("matplotlib.figure", "plot").Figure((width, height), layout="constrained")
    axes = figure.subplots()
    if lanes > 1 and pitch < _BAR_PITCH:
        _draw_cells(axes, layers, n)
    else:
        if lanes > 1:  # bands show which lanes make one layer
            for layer in range(2, depth + 1, 2):
                axes.axvspan(layer - 0.5, layer + 0.5, color=_BAND, linewidth=0, zorder=0)
        if n <= _MOST_WIRES:
            axes.hlines(range(n), 0, depth + 1, color=_WIRE, linewidth=0.8, zorder=1)
        _draw_bars(axes, layers, pitch)
    axes.set(xlim=(0, depth + 1), ylim=(max(n, 1) - 0.5, -0.5), xlabel="layer", ylabel="qubit")
    axes.set_title(f"two-qubit depth {depth}")
    axes.locator_params(integer=True)
    axes.spines[["top", "right"]].set_visible(False)
    return figure
