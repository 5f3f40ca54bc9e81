"""Which methods run for a problem on a graph.

To add a method, write it in a file of its own, as a function from bits to gate lists, and give it
a line in `_METHODS`, or in `_ISOMETRY_METHODS` if it is for states and encoders.
"""

from collections.abc import Callable
from dataclasses import replace
from enum import Flag, auto
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import QuantumCircuit
from qiskit.quantum_info import PauliList

from .algebra import gf2
from .algebra.bounds import isometry_lower_bound, line_lower_bound
from .algebra.frames import fuse
from .algebra.gates import Gates, cost, gate_list, join, relabel
from .algebra.gf2 import Bits, Ints
from .algebra.isometry import Isometry
from .algebra.tableau import Tableau, complete, rows_of
from .convert.problem import Problem, Reading
from .convert.states import Measurement
from .convert.writing import to_circuit
from .errors import HFreeError
from .full.candidates import on_all_pairs
from .full.states import undo_on_all_pairs
from .graph import graphs
from .graph.branches import on_graph
from .graph.graphs import Graph
from .graph.measuring import measuring_gates
from .graph.on_edges import on_edges
from .graph.placement import placements
from .graph.states import loosen, undo_along_path, undo_towards_centre
from .line import flag
from .line.candidates import on_line
from .line.ordering import on_line_in_any_order
from .line.states import undo_on_line
from .paper.insert_cz import insert_cz
from .paper.states import construct_on_all_pairs, construct_on_line
from .runtime.workers import Check, attempt_seed, run_all

_SPARSE_SUPPORT = 0.8
"""A Clifford that joins a lower share of pairs may be shallow. A random one joins 15 in 16."""


class _Shape(Flag):
    """The kinds of connected graph."""

    PATH = auto()
    SPARSE = auto()
    COMPLETE = auto()


class _Task(NamedTuple):
    """What a method is given."""

    operator: Any
    """A `Tableau` to implement, or an `Isometry` to undo."""
    graph: Graph
    """Connected. Methods for the complete graph must not read it: it may be left empty."""
    effort: int
    seed: int
    ceiling: int | None
    """A depth that the caller has in hand."""
    construction: str = "paper"
    depth: int = 0
    """The least depth that the methods before this one found."""
    loosened: bool = False
    """Whether the operator is what `loosen` left of a state."""

    @property
    def to_beat(self) -> int:
        """The lesser of the two depths."""
        return min(self.depth, self.ceiling or self.depth)


class _Method(NamedTuple):
    """A way to find circuits. It may find none, unless it is the first for a shape."""

    shapes: _Shape
    least_effort: int
    run: Callable[[_Task], list[Gates]]


def _all_pairs(task: _Task) -> list[Gates]:
    return [on_all_pairs(task.operator, task.effort, task.seed)]


def _line_in_all_pairs(task: _Task) -> list[Gates]:
    if line_lower_bound(task.operator) > task.to_beat:
        return []
    return [on_line(task.operator, task.effort, task.seed)]


def _long_path(task: _Task) -> list[Gates]:
    return [
        on_graph(task.operator, task.graph, task.effort, task.seed, task.ceiling, task.construction)
    ]


def _independent_parts(task: _Task) -> list[Gates]:
    parts = graphs.link(task.graph, task.operator.parts())
    if len(parts) < 2:
        return []
    return [_apart(task, parts)]


def _every_edge(task: _Task) -> list[Gates]:
    if task.depth <= 1:
        return []
    return on_edges(task.operator, task.graph, task.effort, task.seed, task.to_beat)


# They run in this order, and the earlier wins a tie. A long path suits a dense operator, but a
# shallow one needs the edges that the path leaves out.
_METHODS = (
    _Method(_Shape.COMPLETE, least_effort=0, run=_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_line_in_all_pairs),
    _Method(_Shape.PATH | _Shape.SPARSE, least_effort=0, run=_long_path),
    _Method(_Shape.SPARSE, least_effort=1, run=_independent_parts),
    _Method(_Shape.SPARSE, least_effort=1, run=_every_edge),
)


def _construct_on_all_pairs(task: _Task) -> list[Gates]:
    return [fuse(construct_on_all_pairs(task.operator), task.operator.n)]


def _construct_along_path(task: _Task) -> list[Gates]:
    def construct(rest: Isometry) -> list[Gates]:
        if task.construction == "flag" and not rest.is_state:
            return [flag.construct(rest.to_tableau().inverse())]
        return [construct_on_line(rest)]

    return undo_along_path(task.operator, task.graph, construct)


def _at_each_effort(search: Callable[[int, int, Check], Gates], task: _Task) -> list[Gates]:
    """One attempt for each effort up to the task's, so that more effort is never deeper."""
    efforts = range(task.effort, 0, -1)
    return run_all([partial(search, effort, attempt_seed(task.seed, effort)) for effort in efforts])


def _undo_on_all_pairs(task: _Task) -> list[Gates]:
    return _at_each_effort(partial(undo_on_all_pairs, task.operator), task)


def _undo_on_line_in_all_pairs(task: _Task) -> list[Gates]:
    if isometry_lower_bound(task.operator) > task.to_beat:
        return []
    return undo_on_line(task.operator, task.effort, task.seed, task.to_beat)


def _undo_along_path(task: _Task) -> list[Gates]:
    sort = partial(undo_on_line, effort=task.effort, seed=task.seed, ceiling=task.to_beat)
    return undo_along_path(task.operator, task.graph, sort)


def _undo_towards_centre(task: _Task) -> list[Gates]:
    return undo_towards_centre(task.operator, task.graph)


def _undo_on_every_edge(task: _Task) -> list[Gates]:
    """Loosen a state, and leave the knots to the other methods."""
    state = task.operator
    if task.loosened or task.depth <= 1 or not state.is_state:
        return []
    found = []
    for gates in _at_each_effort(partial(loosen, state, task.graph, task.to_beat), task):
        if len(gates):
            knots = task._replace(operator=state.then(gates), effort=1, loosened=True)
            found.append(fuse(join(gates, _best(knots)), state.n))
    return found


_ISOMETRY_METHODS = (
    _Method(_Shape.COMPLETE, least_effort=0, run=_construct_on_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_undo_on_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_undo_on_line_in_all_pairs),
    _Method(_Shape.PATH | _Shape.SPARSE, least_effort=0, run=_construct_along_path),
    _Method(_Shape.SPARSE, least_effort=1, run=_undo_towards_centre),
    _Method(_Shape.PATH | _Shape.SPARSE, least_effort=1, run=_undo_along_path),
    _Method(_Shape.SPARSE, least_effort=1, run=_independent_parts),
    _Method(_Shape.SPARSE, least_effort=1, run=_undo_on_every_edge),
)


def _shape_of(graph: Graph | None) -> _Shape:
    if not graph or (len(graph) > 2 and graphs.is_complete(graph)):
        return _Shape.COMPLETE
    return _Shape.PATH if graphs.is_path(graph) else _Shape.SPARSE


def _best(task: _Task) -> Gates:
    """The best that a table's methods find. Here the graph may be in parts."""
    if task.operator.n < 2:
        return gate_list()
    if len(parts := graphs.components(task.graph)) > 1:
        return _apart(task, parts)
    shape = _shape_of(task.graph)
    found: list[Gates] = []
    for method in _METHODS if isinstance(task.operator, Tableau) else _ISOMETRY_METHODS:
        if shape in method.shapes and task.effort >= method.least_effort:
            found = [min(found + method.run(task), key=cost)]
            task = task._replace(depth=cost(found[0]).depth)
    return found[0]


def _apart(task: _Task, parts: list[list[int]]) -> Gates:
    """The best gates on each of some independent parts, side by side."""
    solved = []
    for part in parts:
        operator, graph = task.operator.on(part), graphs.induced(task.graph, part)
        solved.append(relabel(_best(task._replace(operator=operator, graph=graph)), part))
    return join(*solved)


def is_feasible(tableau: Tableau, graph: Graph | None) -> bool:
    """Whether the operator keeps within each connected part of the graph."""
    parts = [] if graph is None else graphs.components(graph)
    if len(parts) < 2:
        return True
    support = tableau.support()
    return sum(int(support[np.ix_(part, part)].sum()) for part in parts) == support.sum()


def lower_bound(problem: Problem) -> int:
    """A depth that no circuit on a line can beat."""
    if problem.ancillas:
        return isometry_lower_bound(problem.isometry())
    return line_lower_bound(problem.tableau)


def finished_gates(
    problem: Problem, graph: Graph | None, effort: int, seed: int, construction: str = "paper"
) -> Reading:
    """Exactly the operator. Raises HFreeError if the problem is not feasible on the graph."""
    best = _best_with_ancillas if problem.ancillas else _best_whole
    return problem.finish(best(problem, graph, int(effort), int(seed), construction))


def solve(
    problem: Problem, graph: Graph | None, effort: int, seed: int, construction: str = "paper"
) -> QuantumCircuit:
    """`finished_gates` as a circuit."""
    return to_circuit(
        *finished_gates(problem, graph, effort, seed, construction), problem.tableau.n
    )


def _best_whole(
    problem: Problem, graph: Graph | None, effort: int, seed: int, construction: str
) -> Gates:
    if not is_feasible(problem.tableau, graph):
        raise HFreeError("the coupling map is not connected, and the operator joins its parts")
    candidates = own_gates(problem, graph) if effort else []
    ceiling = cost(candidates[0]).depth if candidates else None
    if ceiling != 0:
        candidates.append(
            _best(_Task(problem.tableau, graph or [], effort, seed, ceiling, construction))
        )
    return min(candidates, key=cost)


def _keeps_within_parts(isometry: Isometry, graph: Graph | None) -> bool:
    parts = graphs.components(graph or [])
    if len(parts) < 2:
        return True
    home = {q: number for number, part in enumerate(parts) for q in part}
    return all(len({home[q] for q in joined}) == 1 for joined in isometry.parts())


def _whole_may_win(problem: Problem, graph: Graph | None, depth: int) -> bool:
    """Whether a circuit for the whole Clifford, with no input fixed, may beat a depth."""
    tableau = problem.tableau
    if depth == 0 or not is_feasible(tableau, graph):
        return False
    if len(problem.ancillas) == tableau.n and tableau.support().mean() >= _SPARSE_SUPPORT:
        return False
    return graph != graphs.line_graph(range(tableau.n)) or line_lower_bound(tableau) < depth


def _best_with_ancillas(
    problem: Problem, graph: Graph | None, effort: int, seed: int, construction: str = "paper"
) -> Gates:
    """Gates that equal the problem up to signs, where its ancillas are |0>."""
    tableau, isometry = problem.tableau, problem.isometry()
    if not _keeps_within_parts(isometry, graph):
        raise HFreeError("the coupling map is not connected, and the output entangles its parts")
    found = [complete(gates, tableau) for gates in own_gates(problem, graph)] if effort else []
    ceiling = cost(found[0]).depth if found else None
    undoing = _best(_Task(isometry, graph or [], effort, seed, ceiling, construction))
    found.append(isometry.from_undoing(undoing))
    depth = min(map(cost, found)).depth
    # An encoder is never deeper than its Clifford. A state gives that only a short search.
    if (effort > 0 or not isometry.is_state) and _whole_may_win(problem, graph, depth):
        if isometry.is_state:
            whole = best_gates(tableau, graph, 1, seed, depth)
        else:
            whole = _best_whole(problem, graph, effort, seed, construction)
        found.append(complete(whole, tableau))
    return min(found, key=cost)


def solve_measurement(
    measurement: Measurement, graph: Graph | None, effort: int, seed: int
) -> tuple[QuantumCircuit, PauliList]:
    """The finished circuit that makes commuting Paulis diagonal, and what they become."""
    n, effort, seed = measurement.basis.shape[1] // 2, int(effort), int(seed)

    def measure(paulis: Bits, graph: Graph | None) -> Gates:
        return measuring_gates(
            paulis,
            graph,
            effort,
            seed,
            lambda state, level: best_undoing(state, graph, level, seed),
        )

    solved = []
    for part in [list(range(n))] if graph is None else graphs.components(graph):
        paulis = measurement.basis[:, rows_of(part)]
        if len(part) < n and gf2.anticommutation(paulis).any():
            raise HFreeError(
                "the coupling map is not connected, and the Paulis do not commute on each part"
            )
        on_part = None if graph is None else graphs.induced(graph, part)
        solved.append(relabel(measure(paulis, on_part), part))
    return measurement.finish(join(*solved))


class Prepared(NamedTuple):
    """Standard gates on a graph's vertices, and a phase, that make a state from |0...0>."""

    gates: Gates
    phase: float
    order: list[int]
    """The state's qubit that ends on each vertex."""


def prepare_in_any_order(problem: Problem, graph: Graph | None, effort: int, seed: int) -> Prepared:
    """The state that a circuit makes from |0...0>, with its qubits placed to suit it.

    `problem` comes from `Problem.from_gates`. `graph` is connected and as large, or None for all
    pairs. From effort 1 the result is no deeper than the circuit itself, if that fits the graph.
    """
    n, effort, seed = problem.tableau.n, int(effort), int(seed)
    assert problem.reference is not None
    reference, everything = problem.reference, tuple(range(n))

    def placed(order: Ints) -> Problem:
        moved = Problem.from_gates(relabel(reference, np.argsort(order)), problem.phase, n)
        return replace(moved, ancillas=everything)

    orders = [np.arange(n)]
    if graph is not None and n > 2 and effort > 0 and not graphs.is_complete(graph):
        fits_as_given = bool(own_gates(problem, graph))
        state = Isometry.from_tableau(problem.tableau, everything)
        short_search = partial(best_undoing, effort=1, seed=seed)
        promising = placements(state, graph, effort, seed, short_search)
        orders = (promising + orders) if fits_as_given else promising
    solved = [(_best_with_ancillas(placed(order), graph, effort, seed), order) for order in orders]
    gates, order = min(solved, key=lambda found: cost(found[0]))
    return Prepared(*placed(order).finish(gates), order.tolist())


def solve_with_diagonal(problem: Problem, cnots: Gates, diagonal: Bits) -> QuantumCircuit:
    """The finished circuit for CX gates and then a diagonal, with all of the CX gates kept."""
    return to_circuit(*problem.finish(insert_cz(cnots, diagonal)), problem.tableau.n)


def own_gates(problem: Problem, graph: Graph | None) -> list[Gates]:
    """The user's own circuit, tidied, if there is one and it fits the graph."""
    if not problem.own or problem.reference is None:
        return []
    own = fuse(problem.reference, problem.tableau.n)
    pairs = set(map(tuple, own[:, 1:].tolist()))
    return [own] if graph is None or all(b in graph[a] for a, b in pairs) else []


def best_gates(
    tableau: Tableau, graph: Graph | None, effort: int, seed: int, ceiling: int | None = None
) -> Gates:
    """The shallowest gates found that implement a tableau on a graph where that is feasible.

    `ceiling` is a depth that the caller has in hand; searches that run far past it give up.
    """
    return _best(_Task(tableau, graph or [], effort, seed, ceiling))


def best_undoing(
    isometry: Isometry, graph: Graph | None, effort: int, seed: int, ceiling: int | None = None
) -> Gates:
    """The same for gates that undo a state or an encoder."""
    return _best(_Task(isometry, graph or [], effort, seed, ceiling))


def best_order(tableau: Tableau, effort: int, seed: int) -> tuple[Gates, Ints, Ints]:
    """Gates on a line, and the orders of its inputs and outputs, when both are free."""
    return on_line_in_any_order(tableau, effort, seed)
