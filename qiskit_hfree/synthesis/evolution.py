"""Builds a `PauliEvolutionGate` as a rotation network that permutes no qubits."""

from collections.abc import Sequence

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.circuit.library import PauliEvolutionGate
from qiskit.quantum_info import SparsePauliOp
from qiskit.synthesis import LieTrotter, SuzukiTrotter

from ..algebra.frames import standardize
from ..algebra.gates import Gates, relabel
from ..algebra.gf2 import to_words
from ..algebra.tableau import Tableau
from ..circuits.rewriting import filled
from ..circuits.rotations.networks import finish_network, write_network
from ..circuits.rotations.steps import Steps, product_formula_terms
from ..graph.graphs import Graph
from ..graph.sites import Site, Sites, site_in_place
from ..rotations.form import Form, to_form
from ..rotations.goal import Goal
from ..rotations.insertion import insert_rotations
from ..rotations.methods import find_network
from ..rotations.search import Freedom, Search

_IN_PLACE = Freedom(start=False, end=False)


def _in_a_good_order(
    operator: SparsePauliOp, site: Site, effort: int, seed: int
) -> tuple[SparsePauliOp, list[Gates]]:
    """Return the terms in the order in which a search finishes them, and that search's gates."""
    n = operator.num_qubits
    bits = np.stack([operator.paulis.x, operator.paulis.z], axis=2).reshape(-1, 2 * n)
    order = np.lexsort(bits.T)  # the beam search then meets similar terms together
    idle, active = order[~bits[order].any(axis=1)], order[bits[order].any(axis=1)]
    paulis, none = to_words(bits[active].astype(np.uint8)), np.zeros(0, np.int64)
    form = Form(paulis, np.zeros((0, 3), np.int16), Tableau.identity(n), 0.0, none, none)
    search = Search(form, Sites(site), _IN_PLACE, Goal(), effort, seed, any_order=True)
    network = find_network(search)
    if network is None:
        return operator, []
    plain = standardize(relabel(network.gates, np.argsort(network.starts)), n)
    inserted = insert_rotations(plain, paulis, n, any_order=True)
    assert inserted is not None
    return operator[np.concatenate([idle, active[inserted.order]])], [network.gates]


def _reordered(
    gate: PauliEvolutionGate, site: Site, effort: int, seed: int
) -> tuple[PauliEvolutionGate, list[Gates]]:
    """Return the gate with each operator's terms reordered, and the gates of the last search.

    The product formula is applied to the reordered terms, so it keeps its own symmetry.
    """
    if type(gate.synthesis) not in (LieTrotter, SuzukiTrotter):  # a subclass has its own terms
        return gate, []
    is_list, operators = isinstance(gate.operator, list), []
    heads: list[Gates] = []
    for operator in gate.operator if is_list else [gate.operator]:
        terms = operator.to_sparse_list()
        if all(not letters.strip("XYZ") for letters, _, _ in terms):  # projectors stay in order
            if not isinstance(operator, SparsePauliOp):
                operator = SparsePauliOp.from_sparse_list(terms, gate.num_qubits)
            operator, heads = _in_a_good_order(operator, site, effort, seed)
        operators.append(operator)
    formula = SuzukiTrotter(gate.synthesis.order, gate.synthesis.reps)
    reordered = operators if is_list else operators[0]
    return PauliEvolutionGate(reordered, gate.time, synthesis=formula), heads


def evolve(
    gate: PauliEvolutionGate, graph: Graph | None, effort: int, seed: int, preserve_order: bool
) -> QuantumCircuit | None:
    """Return a circuit on a connected graph for the gate's product formula.

    Return None if the gate cannot be read as the formula's terms, or if no network is found.
    """
    n, terms = gate.num_qubits, product_formula_terms(gate)
    heads: list[Gates] = []
    if terms is None:
        return None
    site = site_for(graph, n)
    if not preserve_order and n > 1:
        reordered, heads = _reordered(gate, site, effort, seed)
        terms = terms if reordered is gate else product_formula_terms(reordered) or []
    steps = Steps()
    steps.add_terms(terms, range(n))
    return network_in_place(steps, site, effort, seed, heads)


def site_for(graph: Graph | None, n: int) -> Site:
    """Return the site on which each of n qubits stands on its own vertex of a connected graph."""
    return Site(None, None, range(n)) if graph is None else site_in_place(graph, range(n))


def network_in_place(
    steps: Steps, site: Site, effort: int, seed: int, heads: Sequence[Gates] = ()
) -> QuantumCircuit | None:
    """Return some steps as a rotation network in which every qubit ends where it started."""
    n = len(site.qubits)
    form = to_form(steps.gates(), steps.numbers(), n)
    network = find_network(Search(form, Sites(site), _IN_PLACE, Goal(), effort, seed, heads=heads))
    if network is None:
        return None
    circuit = QuantumCircuit(n)
    bits = [circuit.qubits[q] for q in site.qubits]
    finished = finish_network(network, form, steps)
    written, circuit.global_phase = write_network(finished, bits, with_t=False)
    return filled(circuit, written)
