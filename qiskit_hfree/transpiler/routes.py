"""The routes that a circuit can take to a device, and the loop that tries them."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import TranspilerError

from .contest import Contest
from .job import Job, bind_arguments
from .names import made_plain
from .pipelines import chain_layout_or, chains_then, in_turn, resynthesis

_DENSE = 0.2
"""If direct synthesis reaches this share of Qiskit's depth, routing cannot win."""
_SEEDS = (1, 1, 5, 12)
"""How many seeds routing gets at each optimization level, on a small circuit."""
_IN_REACH = 1.5
"""Routing gets more seeds only if its first came within this factor of the best depth."""
_ROUTED_GATES = 600
"""More seeds are tried while their two-qubit gates add up to at most this, times the level."""


class Route(NamedTuple):
    """One way to compile. `applies` sees what the earlier routes have reached."""

    name: str
    applies: Callable[[Contest], bool]
    run: Callable[[Contest], Iterator[QuantumCircuit]]


class Outcome(NamedTuple):
    """Our circuit, and Qiskit's own for the same arguments."""

    ours: QuantumCircuit
    stock: QuantumCircuit


def _with_our_stages(
    contest: Contest, direct: bool = False, resynthesise: bool = False, seed_step: int = 0
) -> Iterator[QuantumCircuit]:
    """Qiskit's pipeline, with our stages in front of those that the user has not named."""
    job, setting, stages = contest.job, contest.setting, contest.stages(seed_step)
    ours = {}
    if direct and not job.names("init"):
        ours["init"] = chains_then(stages.init, setting)
    if direct and not job.names("layout") and stages.layout is not None:
        ours["layout"] = chain_layout_or(stages.layout, setting)
    if resynthesise:
        ours["optimization"] = in_turn(
            resynthesis(setting), stages.translation, stages.optimization
        )
    yield contest.compile(stages, **ours)


def _direct_applies(contest: Contest) -> bool:
    return contest.stock.gates > 0 and not (
        contest.job.names("init") and contest.job.names("layout")
    )


def _resynthesis_applies(contest: Contest) -> bool:
    worth_it = contest.stock.gates > 0 and contest.share() > _DENSE
    return worth_it and not contest.job.names("optimization")


def _both_apply(contest: Contest) -> bool:
    routed = contest.stock.circuit.layout is not None
    return routed and _direct_applies(contest) and _resynthesis_applies(contest)


def _more_seeds_apply(contest: Contest) -> bool:
    first = contest.results.get(_RESYNTHESIS.name)
    close = first is not None and first[0].depth <= _IN_REACH * contest.best.depth
    return close and contest.stock.circuit.layout is not None


def _more_seeds(contest: Contest) -> Iterator[QuantumCircuit]:
    level = contest.setting.level
    for step in range(1, _SEEDS[level]):
        if step * contest.stock.gates <= _ROUTED_GATES * level:
            yield from _with_our_stages(contest, resynthesise=True, seed_step=step)


def _reseating_applies(contest: Contest) -> bool:
    setting = contest.setting
    return setting.calibration is not None and setting.may_place and contest.best is contest.stock


_RESYNTHESIS = Route(
    "resynthesis after routing", _resynthesis_applies, partial(_with_our_stages, resynthesise=True)
)
ROUTES = (
    Route("direct synthesis", _direct_applies, partial(_with_our_stages, direct=True)),
    _RESYNTHESIS,
    Route(
        "direct synthesis, then resynthesis",
        _both_apply,
        partial(_with_our_stages, direct=True, resynthesise=True),
    ),
    Route("resynthesis with more seeds", _more_seeds_apply, _more_seeds),
    Route("Qiskit's route on better qubits", _reseating_applies, _with_our_stages),
)


def compete(
    circuits: list[QuantumCircuit],
    options: dict[str, Any],
    report: Callable[[str], None] = lambda route: None,
) -> list[Outcome]:
    """Run Qiskit and then the routes, with the keyword arguments of `transpile`.

    `report` is told of each route as it starts.
    """
    if not circuits:
        return []
    circuits = [made_plain(c) if isinstance(c, QuantumCircuit) else c for c in circuits]
    job, outcomes = Job(options), []
    report("Qiskit's own route")
    for circuit, stock in zip(circuits, job.stock(circuits), strict=True):
        contest = Contest(job, circuit, stock)
        for route in ROUTES:
            if not route.applies(contest):
                continue
            report(route.name)
            try:
                for compiled in route.run(contest):
                    contest.enter(route.name, compiled)
            except TranspilerError:
                continue  # Qiskit cannot finish this route on this device; the others stand
        outcomes.append(Outcome(contest.winner(), stock))
    return outcomes


def transpile(circuits: Any, backend: Any = None, *arguments: Any, **keywords: Any) -> Any:
    """Stand in for `qiskit.transpile`, with the same arguments, and never be a worse choice.

    It runs Qiskit's own pipeline and then ours. A result of ours counts only if it is no deeper
    than Qiskit's and has no more expected errors. Of those, the one with the fewest errors wins on
    a calibrated device, and the shallowest on any other. A stage or a synthesis method that the
    caller names is kept on every route.

    >>> from qiskit.transpiler import CouplingMap
    >>> circuit = QuantumCircuit(3)
    >>> for _ in range(8):
    ...     _ = circuit.cx(0, 1), circuit.cx(1, 2)
    >>> transpile(circuit, coupling_map=CouplingMap.from_line(3), basis_gates=["cx", "u"]).size()
    0
    """
    many = isinstance(circuits, list)
    options = bind_arguments(circuits, backend, *arguments, **keywords)
    outcomes = compete(circuits if many else [circuits], options)
    return [outcome.ours for outcome in outcomes] if many else outcomes[0].ours
