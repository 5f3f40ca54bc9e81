"""Undoes a state or an encoder when every pair of qubits is coupled."""

from functools import partial

import numpy as np

from ...algebra import gf2
from ...algebra.frames import fuse
from ...algebra.gates import CX, Gates, cost, gates_on, join, relabel
from ...algebra.isometry import Isometry, has_one_axis_each, paulis_of, turns_to_z
from ...algebra.layers import graph_form
from ...algebra.tableau import Tableau, rows_of
from ...runtime.workers import Check, run_all
from .candidates import on_all_pairs, thinning_draws
from .elimination import Beam, beams, disentangle, in_turn
from .graph_beam import lighten_state
from .thinning import add_block, thin

_THINNING_QUBITS = 64
"""Above this many qubits the beam is narrow on a dense graph, and thinning often beats it."""


def _undo_state(state: Isometry, effort: int, seed: int, check: Check) -> Gates:
    """Return gates that undo a state, found by the beam search or by thinning."""
    n = state.n
    gates = lighten_state(state.stabilizers, 1 - np.eye(n, dtype=np.int64), effort, n, seed, check)
    found = [gates] if has_one_axis_each(state.then(gates).stabilizers) else []
    if n > _THINNING_QUBITS or not found:
        graph, turns = graph_form(state.stabilizers)
        found.append(join(turns, thin(graph, thinning_draws(n, effort), seed, check)))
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
    block = gf2.solve(flips[:, data], flips[:, ancillas])
    clearing = add_block(block, data, ancillas, thinning_draws(n, effort), seed, check)
    gates = join(gates, gates_on(CX, sources, targets), clearing)

    on_data = encoder.then(gates).on(data).to_tableau()
    return join(gates, relabel(on_all_pairs(on_data.inverse(), effort, seed), data))


def _eliminate(isometry: Isometry, beam: Beam, _: Check) -> list[Gates]:
    """Undo the stabilizers wherever they end, and then the data as a Clifford."""
    n, data = isometry.n, isometry.data
    if (gates := disentangle(isometry.stabilizers, beam)) is None:
        return []
    if isometry.is_state:
        return [gates]
    rest = isometry.then(gates)
    idle = np.flatnonzero(paulis_of(rest.stabilizers).any(axis=0))
    # An ancilla that is on a data qubit goes to one of the ancillas' places that the data holds.
    sources = np.arange(n)
    sources[np.setdiff1d(isometry.ancillas, idle)] = np.intersect1d(idle, data)
    matrix = np.eye(2 * n, dtype=np.uint8)[rows_of(sources)]
    matrix[rows_of(data)] = rest.logicals * np.isin(np.arange(2 * n) // 2, idle, invert=True)
    undoing = in_turn(Tableau.unsigned(matrix), True, beam)
    return [] if undoing is None else [join(gates, undoing[1])]


def undo_in_few_gates(isometry: Isometry, effort: int, seed: int) -> list[Gates]:
    """Return circuits that undo a state or an encoder by elimination."""
    settings = beams(isometry.n, effort, seed, in_layers=False)
    found = run_all([partial(_eliminate, isometry, beam) for beam in settings][::-1])
    return [fuse(gates, isometry.n) for each in found for gates in each]


def undo_on_all_pairs(isometry: Isometry, effort: int, seed: int, check: Check) -> Gates:
    """Return gates on any pairs that undo a state or an encoder. Effort is 1, 2 or 3."""
    undo = _undo_state if isometry.is_state else _undo_encoder
    return fuse(undo(isometry, effort, seed, check), isometry.n)
