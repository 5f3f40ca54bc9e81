"""Solves a problem: it picks the best of the caller's gates and ours, and checks it."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import PauliList

from ..algebra import gf2
from ..algebra.frames import fuse
from ..algebra.gates import Gates, cost, cost_for, join, relabel
from ..algebra.gf2 import Ints
from ..algebra.isometry import Isometry
from ..algebra.tableau import Tableau, complete, rows_of
from ..circuits.cliffords.problem import Problem, Reading
from ..circuits.cliffords.states import Measurement
from ..circuits.writing import to_circuit
from ..clifford.any_graph.measuring import measuring_gates
from ..clifford.any_graph.placement import placements
from ..clifford.line.bounds import line_lower_bound
from ..clifford.methods import Task, synth_best
from ..errors import HFreeError
from ..graph import graphs
from ..graph.graphs import Graph

_SPARSE_SUPPORT = 0.8
"""A Clifford linking a lower share of qubit pairs may be shallow. A random one links 15 in 16."""


def is_feasible(operator: Tableau | Isometry, graph: Graph | None) -> bool:
    """Say whether the operator acts separately on each connected component of the graph."""
    parts = [] if graph is None else graphs.components(graph)
    if len(parts) < 2:
        return True
    if isinstance(operator, Tableau):
        support = operator.support()
        return sum(int(support[np.ix_(part, part)].sum()) for part in parts) == support.sum()
    home = {q: number for number, part in enumerate(parts) for q in part}
    return all(len({home[q] for q in joined}) == 1 for joined in operator.parts())


class Options(NamedTuple):
    """How hard, and for what, a Clifford's circuit is searched. The fields are `synthesize`'s."""

    effort: int
    seed: int
    construction: str = "paper"
    objective: str | None = None


def best_gates(
    operator: Tableau | Isometry, graph: Graph | None, options: Options, ceiling: int | None = None
) -> Gates:
    """Return the best gates found that implement a tableau, or that undo a state or an encoder.

    It must be feasible on the graph. `ceiling` is a depth that the caller has already reached.
    """
    effort, seed, construction, objective = options
    ceiling = None if objective == "gates" else ceiling
    task = Task(operator, graph or [], int(effort), int(seed), ceiling, construction, objective)
    return synth_best(task)


def finished_gates(problem: Problem, graph: Graph | None, options: Options) -> Reading:
    """Return gates and a global phase that equal the problem's operator exactly.

    Raise HFreeError if the operator entangles qubits that the graph does not connect.
    """
    best = _best_with_ancillas if problem.ancillas else _best_whole
    return problem.finish(best(problem, graph, options))


def solve(problem: Problem, graph: Graph | None, options: Options) -> QuantumCircuit:
    """Return the result of `finished_gates` as a circuit."""
    return to_circuit(*finished_gates(problem, graph, options), problem.tableau.n)


def _best_whole(problem: Problem, graph: Graph | None, options: Options) -> Gates:
    if not is_feasible(problem.tableau, graph):
        raise HFreeError("the coupling map is not connected, and the operator joins its parts")
    candidates = own_gates(problem, graph) if options.effort else []
    ceiling = cost(candidates[0]).depth if candidates else None
    if ceiling != 0:
        candidates.append(best_gates(problem.tableau, graph, options, ceiling))
    return min(candidates, key=cost_for(options.objective))


def _whole_may_win(problem: Problem, graph: Graph | None, depth: int) -> bool:
    """Say whether a circuit for the whole Clifford, with no input fixed, may beat a depth."""
    tableau = problem.tableau
    if depth == 0 or not is_feasible(tableau, graph):
        return False
    if len(problem.ancillas) == tableau.n and tableau.support().mean() >= _SPARSE_SUPPORT:
        return False
    return graph != graphs.path_graph(range(tableau.n)) or line_lower_bound(tableau) < depth


def _best_with_ancillas(problem: Problem, graph: Graph | None, options: Options) -> Gates:
    """Return gates that implement the problem up to signs, when its ancillas start in |0>."""
    tableau, isometry, effort = problem.tableau, problem.isometry(), options.effort
    if not is_feasible(isometry, graph):
        raise HFreeError("the coupling map is not connected, and the output entangles its parts")
    found = [complete(gates, tableau) for gates in own_gates(problem, graph)] if effort else []
    ceiling = cost(found[0]).depth if found else None
    undoing = best_gates(isometry, graph, options, ceiling)
    found.append(isometry.from_undoing(undoing))
    depth = min(map(cost, found)).depth
    # The whole Clifford is a solution too. For a state, it gets only a short search.
    if (effort > 0 or not isometry.is_state) and _whole_may_win(problem, graph, depth):
        if isometry.is_state:
            whole = best_gates(tableau, graph, options._replace(effort=1), depth)
        else:
            whole = _best_whole(problem, graph, options)
        found.append(complete(whole, tableau))
    return min(found, key=cost_for(options.objective))


def solve_measurement(
    measurement: Measurement, graph: Graph | None, options: Options
) -> tuple[QuantumCircuit, PauliList]:
    """Return a checked circuit that makes commuting Paulis diagonal, and what they become."""
    n, (effort, seed, _, objective) = measurement.basis.shape[1] // 2, options

    def undo(state: Isometry, effort: int, graph: Graph | None) -> Gates:
        return best_gates(state, graph, options._replace(effort=effort))

    solved = []
    for part in [list(range(n))] if graph is None else graphs.components(graph):
        paulis = measurement.basis[:, rows_of(part)]
        if len(part) < n and gf2.anticommutation(paulis).any():
            raise HFreeError(
                "the coupling map is not connected, and the Paulis do not commute on each part"
            )
        on_part = None if graph is None else graphs.induced(graph, part)
        undo_here = partial(undo, graph=on_part)
        gates = measuring_gates(paulis, on_part, int(effort), int(seed), undo_here, objective)
        solved.append(relabel(gates, part))
    return measurement.finish(join(*solved))


class Prepared(NamedTuple):
    """These standard gates on a graph's vertices, and this phase, make a state from |0...0>."""

    gates: Gates
    phase: float
    order: list[int]
    """Entry v is the qubit of the state that ends on vertex v."""


def prepare_in_any_order(problem: Problem, graph: Graph | None, options: Options) -> Prepared:
    """Prepare the state that a circuit makes from |0...0>, choosing a vertex for each qubit.

    `problem` comes from `Problem.from_gates`. `graph` is connected and has a vertex for each qubit,
    or is None if every pair is coupled. From effort 1 the result is no deeper than the circuit
    itself, if that fits the graph.
    """
    n, effort, seed = problem.tableau.n, options.effort, options.seed
    assert problem.reference is not None
    reference, everything = problem.reference, tuple(range(n))

    def placed(order: Ints) -> Problem:
        moved = Problem.from_gates(relabel(reference, np.argsort(order)), problem.phase, n)
        return replace(moved, ancillas=everything)

    orders = [np.arange(n)]
    if graph is not None and n > 2 and effort > 0 and not graphs.is_complete(graph):
        fits_as_given = bool(own_gates(problem, graph))
        state = Isometry.from_tableau(problem.tableau, everything)
        short_search = partial(best_gates, options=options._replace(effort=1))
        promising = placements(state, graph, effort, seed, short_search)
        orders = (promising + orders) if fits_as_given else promising
    solved = [(_best_with_ancillas(placed(order), graph, options), order) for order in orders]
    gates, order = min(solved, key=lambda found: cost_for(options.objective)(found[0]))
    return Prepared(*placed(order).finish(gates), order.tolist())


def own_gates(problem: Problem, graph: Graph | None) -> list[Gates]:
    """Return a list with the user's own circuit, simplified, if it has one that fits the graph."""
    if not problem.own or problem.reference is None:
        return []
    own = fuse(problem.reference, problem.tableau.n)
    pairs = set(map(tuple, own[:, 1:].tolist()))
    return [own] if graph is None or all(b in graph[a] for a, b in pairs) else []
