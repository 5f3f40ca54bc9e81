"""Seeing early that a circuit on a chain of qubits has no layer to spare."""

from collections.abc import Collection

import numpy as np
from qiskit.circuit import QuantumCircuit

from ...algebra.gates import Gates, entanglers
from ...algebra.tableau import Tableau
from ...graph import graphs
from ...rotations.form import ROTATE
from .stretches import split


def _reach(cliffords: Gates, places: np.ndarray) -> int:
    """How far along the chain the gates carry a Pauli, which takes a layer for each step."""
    inputs, outputs = np.nonzero(Tableau.identity(len(places)).then(cliffords).support())
    steps = places[outputs] - places[inputs]
    goes_both_ways = not set(inputs[steps > 0]).isdisjoint(inputs[steps < 0])
    return int(np.abs(steps).max()) + goes_both_ways


def reach_on_chains(circuit: QuantumCircuit, whole: Collection[str]) -> list[int] | None:
    """For each stretch, a depth that it needs with its qubits in their order along the chains.

    None if the circuit's gates do not form chains. A repeated round is looked at once.
    """
    rounds: list[Gates] = []
    for stretch in split(circuit, whole):
        if any(fence.needs_an_edge for fence in stretch.fences):
            return None
        rounds.append((gates := stretch.steps().gates())[gates[:, 0] < ROTATE])
    pairs = {(a, b) for gates in rounds for _, a, b in entanglers(gates).tolist()}
    chain = graphs.as_chain(graphs.from_edges(circuit.num_qubits, pairs))
    if not chain:
        return None
    places = np.zeros(circuit.num_qubits, int)
    places[chain] = np.arange(len(chain))
    distinct = {gates.tobytes(): gates for gates in rounds}
    reaches = {key: _reach(gates, places) for key, gates in distinct.items()}
    return [reaches[gates.tobytes()] for gates in rounds]
