import io

import pytest
from matplotlib.collections import LineCollection
from qiskit import QuantumCircuit

from qiskit_hfree import HFreeError, plot_layers


def bars(circuit):
    figure = plot_layers(circuit)
    figure.savefig(io.BytesIO())
    drawn = [c for c in figure.axes[0].collections if isinstance(c, LineCollection)][-1]
    return sorted((x, low, high) for (x, low), (_, high) in drawn.get_segments())


def test_each_gate_is_a_bar_in_its_layer():
    circuit = QuantumCircuit(3)
    assert bars(circuit) == []
    circuit.cx(1, 0)
    circuit.barrier()
    circuit.swap(1, 2)
    assert bars(circuit) == [(1, 0, 1), (2, 1, 2), (3, 1, 2), (4, 1, 2)]


def test_gates_that_overlap_stand_side_by_side():
    circuit = QuantumCircuit(4)
    circuit.cz([0, 1], [2, 3])
    (first, *_), (second, *_) = bars(circuit)
    assert 0.5 < first < second < 1.5


def test_crowded_layers_become_cells():
    circuit = QuantumCircuit(100)
    for _ in range(40):
        circuit.cz(range(50), range(50, 100))
    cells = plot_layers(circuit).axes[0].images[0].get_array()
    assert cells.shape == (100, 41) and (cells[3, 1], cells[53, 40]) == (53, 3)


def test_only_circuits():
    with pytest.raises(HFreeError, match="QuantumCircuit"):
        plot_layers([])
