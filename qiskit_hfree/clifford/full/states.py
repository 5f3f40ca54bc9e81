"""This module undoes a state or an encoder when every pair of qubits is coupled."""

import numpy as np

from ...algebra import gf2
from ...algebra.frames import fuse
from ...algebra.gates import CX, Gates, cost, gates_on, join, relabel
from ...algebra.isometry import Isometry, has_one_axis_each, turns_to_z
from ...algebra.layers import graph_form
from ...runtime.workers import Check
from ..paper.rectangles import between_hadamards
from .candidates import on_all_pairs, thinning_draws
from .graph_beam import lighten_state
from .thinning import thin

_THINNING_QUBITS = 64
"""Above this many qubits the beam is narrow on a dense graph, and thinning often beats it."""


def _undo_state(state: Isometry, effort: int, seed: int, check: Check) -> Gates:
    """Return gates that undo a state, found by the beam search or by thinning."""
    n = state.n
    gates = lighten_state(state.stabilizers, 1 - np.eye(n, dtype=np.int64), effort, n, seed, check)
    found = [gates] if has_one_axis_each(state.then(gates).stabilizers) else []
    if n > _THINNING_QUBITS or not found:
        graph, turns = graph_form(state.stabilizers)
        one_side = np.zeros(n, np.int64)
        found.append(join(turns, thin(graph, one_side, thinning_draws(n, effort), seed, check)))
    return min(found, key=cost)


def _undo_encoder(encoder: Isometry, effort: int, seed: int, check: Check) -> Gates:
    """Undo the state that data of |0...0> gives, gather the data's X rows, and undo the rest."""
    n, data, ancillas = encoder.n, encoder.data, encoder.ancillas
    zero = Isometry.from_stabilizers(np.vstack([encoder.stabilizers, encoder.logicals[1::2]]))
    gates = _undo_state(zero, effort, seed, check)
    gates = join(gates, turns_to_z(zero.then(gates).stabilizers))

    # Basis states now go to basis states, and row j of `flips` says which outputs input j flips.
    # One layer makes its part on the data invertible: each dependent column gets an ancilla's.
    flips = encoder.then(gates).logicals[::2, ::2]
    order = np.concatenate([data, ancillas])
    independent = order[gf2.independent_columns(flips[:, order])]
    sources, targets = np.setdiff1d(independent, data), np.setdiff1d(data, independent)
    flips[:, targets] ^= flips[:, sources]
    graph, sides = np.zeros((n, n), np.uint8), np.zeros(n, np.int64)
    graph[np.ix_(data, ancillas)] = gf2.solve(flips[:, data], flips[:, ancillas])
    sides[ancillas] = 1
    emptying = thin(graph | graph.T, sides, thinning_draws(n, effort), seed, check)
    gates = join(gates, gates_on(CX, sources, targets), between_hadamards(emptying, ancillas))

    on_data = encoder.then(gates).on(data).to_tableau()
    return join(gates, relabel(on_all_pairs(on_data.inverse(), effort, seed), data))


def undo_on_all_pairs(isometry: Isometry, effort: int, seed: int, check: Check) -> Gates:
    """Return gates on any pairs that undo a state or an encoder. Effort is 1, 2 or 3."""
    undo = _undo_state if isometry.is_state else _undo_encoder
    return fuse(undo(isometry, effort, seed, check), isometry.n)
