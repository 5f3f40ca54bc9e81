"""Decides which methods run for a Clifford, a state or an encoder on a graph.

To add a method, write it in a file of its own, as a function from bits to gate lists, and give it
a line in `METHODS`, or in `ISOMETRY_METHODS` if it is for states and encoders.
"""

from collections.abc import Callable
from enum import Flag, auto
from functools import partial
from typing import Any, NamedTuple

from ..algebra.frames import fuse
from ..algebra.gates import Gates, cost, cost_for, gate_list, join, relabel
from ..algebra.isometry import Isometry
from ..algebra.tableau import Tableau
from ..graph import graphs
from ..graph.graphs import Graph
from ..runtime.workers import Check, attempt_seed, run_all
from .any_graph.branches import on_graph
from .any_graph.descent import on_edges
from .any_graph.states import partly_disentangle, undo_along_path, undo_towards_centre
from .full.candidates import on_all_pairs
from .full.states import undo_in_few_gates, undo_on_all_pairs
from .line import flag
from .line.bounds import isometry_lower_bound, line_lower_bound
from .line.candidates import on_line
from .line.states import undo_on_line
from .paper.all_to_all import construct_on_all_pairs
from .paper.clifford import construct_on_line

_MOST_PAIRED, _SPARSE = 128, 0.6
"""The descent on edges runs on all pairs up to so many qubits, and this share of nonzero blocks."""


class _Shape(Flag):
    """A shape is a kind of connected graph: a path, a complete graph, or any other."""

    PATH = auto()
    SPARSE = auto()
    COMPLETE = auto()


class Task(NamedTuple):
    """A task holds everything that a method is given."""

    operator: Any
    """The operator is a `Tableau` to implement, or an `Isometry` to undo."""
    graph: Graph
    """The graph is connected. Methods for all-to-all must not read it, as it may be left empty."""
    effort: int
    seed: int
    ceiling: int | None
    """This is a depth that the caller has already reached, if there is one."""
    construction: str = "paper"
    objective: str | None = None
    """With "gates" the circuit with the fewest wins, and otherwise the shallowest."""
    depth: int = 0
    """This is the least depth that the methods before this one found."""
    is_partly_disentangled: bool = False
    """This says whether the operator is what `partly_disentangle` left of a state."""

    @property
    def to_beat(self) -> int:
        """Return the lesser of `depth` and `ceiling`."""
        return min(self.depth, self.ceiling or self.depth)


class _Method(NamedTuple):
    """A method finds circuits for a task. It may find none, unless it is the first for a shape."""

    shapes: _Shape
    least_effort: int
    run: Callable[[Task], list[Gates]]


def _all_pairs(task: Task) -> list[Gates]:
    return [on_all_pairs(task.operator, task.effort, task.seed, task.objective)]


def _line_in_all_pairs(task: Task) -> list[Gates]:
    if task.objective == "gates" or line_lower_bound(task.operator) > task.to_beat:
        return []
    return [on_line(task.operator, task.effort, task.seed)]


def _long_path(task: Task) -> list[Gates]:
    options = task.ceiling, task.construction, task.objective
    return [on_graph(task.operator, task.graph, task.effort, task.seed, *options)]


def _independent_parts(task: Task) -> list[Gates]:
    parts = graphs.link(task.graph, task.operator.parts())
    return [_best_on_each_part(task, parts)] if len(parts) > 1 else []


def _every_edge(task: Task) -> list[Gates]:
    if task.depth <= 1:
        return []
    return on_edges(task.operator, task.graph, task.effort, task.seed, task.to_beat)


def _every_pair(task: Task) -> list[Gates]:
    operator = task.operator
    if task.depth <= 1 or operator.n > _MOST_PAIRED or operator.support().mean() > _SPARSE:
        return []
    return on_edges(operator, None, task.effort, task.seed, task.to_beat)


# They run in this order, and the earlier wins a tie. A long path suits a dense operator, but a
# shallow one needs the edges that the path leaves out.
METHODS = (
    _Method(_Shape.COMPLETE, least_effort=0, run=_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_line_in_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_every_pair),
    _Method(_Shape.PATH | _Shape.SPARSE, least_effort=0, run=_long_path),
    _Method(_Shape.SPARSE, least_effort=1, run=_independent_parts),
    _Method(_Shape.SPARSE, least_effort=1, run=_every_edge),
)


def _construct_on_all_pairs(task: Task) -> list[Gates]:
    return [fuse(construct_on_all_pairs(task.operator), task.operator.n)]


def _construct_along_path(task: Task) -> list[Gates]:
    def construct(rest: Isometry) -> list[Gates]:
        if task.construction == "flag" and not rest.is_state:
            return [flag.construct(rest.to_tableau().inverse())]
        return [construct_on_line(rest)]

    return undo_along_path(task.operator, task.graph, construct)


def _at_each_effort(search: Callable[[int, int, Check], Gates], task: Task) -> list[Gates]:
    """Run one attempt for each effort up to the task's, so that more effort is never deeper."""
    efforts = range(task.effort, 0, -1)
    return run_all([partial(search, effort, attempt_seed(task.seed, effort)) for effort in efforts])


def _undo_on_all_pairs(task: Task) -> list[Gates]:
    is_lean = task.objective == "gates"
    lean = undo_in_few_gates(task.operator, task.effort, task.seed) if is_lean else []
    return lean or _at_each_effort(partial(undo_on_all_pairs, task.operator), task)


def _undo_on_line_in_all_pairs(task: Task) -> list[Gates]:
    if task.objective == "gates" or isometry_lower_bound(task.operator) > task.to_beat:
        return []
    return undo_on_line(task.operator, task.effort, task.seed, task.to_beat)


def _undo_along_path(task: Task) -> list[Gates]:
    sort = partial(undo_on_line, effort=task.effort, seed=task.seed, ceiling=task.to_beat)
    return undo_along_path(task.operator, task.graph, sort)


def _undo_towards_centre(task: Task) -> list[Gates]:
    return undo_towards_centre(task.operator, task.graph)


def _undo_on_every_edge(task: Task) -> list[Gates]:
    """Undo most of a state by `partly_disentangle`, and what is left of it by the other methods."""
    state = task.operator
    if task.is_partly_disentangled or task.depth <= 1 or not state.is_state:
        return []
    found, search = [], partial(partly_disentangle, state, task.graph, task.to_beat)
    for gates in _at_each_effort(search, task):
        if len(gates):
            rest = task._replace(operator=state.then(gates), effort=1, is_partly_disentangled=True)
            found.append(fuse(join(gates, synth_best(rest)), state.n))
    return found


ISOMETRY_METHODS = (
    _Method(_Shape.COMPLETE, least_effort=0, run=_construct_on_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_undo_on_all_pairs),
    _Method(_Shape.COMPLETE, least_effort=1, run=_undo_on_line_in_all_pairs),
    _Method(_Shape.PATH | _Shape.SPARSE, least_effort=0, run=_construct_along_path),
    _Method(_Shape.SPARSE, least_effort=1, run=_undo_towards_centre),
    _Method(_Shape.PATH | _Shape.SPARSE, least_effort=1, run=_undo_along_path),
    _Method(_Shape.SPARSE, least_effort=1, run=_independent_parts),
    _Method(_Shape.SPARSE, least_effort=1, run=_undo_on_every_edge),
)


def _shape_of(graph: Graph) -> _Shape:
    if not graph or (len(graph) > 2 and graphs.is_complete(graph)):
        return _Shape.COMPLETE
    return _Shape.PATH if graphs.is_path(graph) else _Shape.SPARSE


def synth_best(task: Task) -> Gates:
    """Return the best gates that the methods find for a task, whose graph may be disconnected."""
    if task.operator.n < 2:
        return gate_list()
    if len(parts := graphs.components(task.graph)) > 1:
        return _best_on_each_part(task, parts)
    shape = _shape_of(task.graph)
    found: list[Gates] = []
    for method in METHODS if isinstance(task.operator, Tableau) else ISOMETRY_METHODS:
        if shape in method.shapes and task.effort >= method.least_effort:
            found = [min(found + method.run(task), key=cost_for(task.objective))]
            task = task._replace(depth=cost(found[0]).depth)
    return found[0]


def _best_on_each_part(task: Task, parts: list[list[int]]) -> Gates:
    """Return the best gates for each of some independent parts, side by side."""
    solved = []
    for part in parts:
        operator, graph = task.operator.on(part), graphs.induced(task.graph, part)
        solved.append(relabel(synth_best(task._replace(operator=operator, graph=graph)), part))
    return join(*solved)
