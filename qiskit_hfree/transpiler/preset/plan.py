"""Lists the attempts for a circuit, and holds every threshold for whether one runs.

An attempt is one way to compile one input circuit at one optimization level. The input is the
caller's circuit or a rewritten one. The first attempt on each input is Qiskit's own pipeline.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit

from ...circuits.permutations import permutes, was_routed
from ...graph import graphs
from ...rotations.goal import Goal
from ..passes.near_layout import may_nearly_fit
from ..request import Request
from . import rewrites, strategies
from .baseline import InputCircuit
from .profile import Profile
from .strategies import Job

_CLOSE_TO_QISKIT = 0.75
"""Once a result has less than this share of Qiskit's figure, no variant of Qiskit's can win."""
_GATES_PER_ROTATION = 12
"""With more, a circuit counts as mostly Cliffords. Ladders of CX for chemistry stay below this."""
_LONG_CHAIN, _NEAR_THE_BOUND = 30, 1.15
"""On that many qubits, no search has been seen to improve on a chain that near its bound."""
_MOST_BRIDGES = 4.0
"""Bridges may add this share to the gates. The ranking will say whether that was too much."""
_LEAN, _ROTATIONS_PER_GATE = 2.0, 1.5
"""Within that factor of the circuit as written, with that many rotations, no network gains."""
_FEW_STEPS = 4
"""Even the shortest chain of free fermions leaves so many two-qubit gates on a pair."""
_PLACEMENT_GAIN = 1.1
"""A network with this many times the best result's gates and waits may win on better qubits."""
_DEEPER_BUT_LEANER = 1.3
"""A network this much deeper than the best result may have fewer errors."""

Rewrite = Callable[[Job], InputCircuit]
Objection = Callable[[Job], "str | bool"]
"""An objection returns the reason why an attempt need not run, or False."""


class PlannedAttempt(NamedTuple):
    """A planned attempt runs unless one of its objections holds when its turn comes."""

    name: str
    compile: Callable[[Job], QuantumCircuit] | None
    """None stands for Qiskit's own pipeline."""
    objections: Sequence[Objection]
    level: int = 0
    rewrite: Rewrite | None = None
    """This makes the input circuit from the caller's."""


def _has_no_gates(job: Job) -> str | bool:
    return job.reference.gates == 0 and "there are no two-qubit gates"


def _is_rewritten_better(job: Job) -> str | bool:
    return job.is_best_rewritten and "a rewritten circuit is ahead of Qiskit's"


def _is_mostly_matrices(job: Job) -> str | bool:
    return job.profile.is_mostly_matrices and "the circuit is made of general matrices"


def _is_at_its_bound(job: Job) -> str | bool:
    """Object if Qiskit's result lies on chains, unrouted, and about as shallow as chains allow."""
    device, theirs, profile = job.request.device, job.reference, job.profile
    if device is None or device.is_complete or profile.saves_state or job.source.from_zero:
        return False
    pairs = {event.qubits for event in theirs.joining if event.layers}
    if any(len(qubits) > 2 for qubits in pairs):  # control flow, or a gate that the device runs
        return False
    chain = graphs.as_chain(graphs.from_edges(theirs.circuit.num_qubits, pairs))
    if not chain or profile.is_mostly_matrices or permutes(theirs.circuit):
        return False
    reaches = profile.reaches_on_chains or [0]
    # A narrow circuit that reaches far may gain from the other edges of a lattice.
    is_bound_to_chains = max(reaches) <= 2 or len(chain) >= _LONG_CHAIN
    is_near = is_bound_to_chains and theirs.depth <= _NEAR_THE_BOUND * sum(reaches)
    return is_near and "Qiskit's result is about as shallow as a chain allows"


def _is_best_lean(job: Job) -> str | bool:
    if job.best is job.baseline or (job.source.from_zero and job.best is not job.reference):
        return False
    best, own = job.best, job.profile.cost_as_written
    is_lean = best.gates <= _LEAN * own.gates and best.depth <= _LEAN * own.depth
    has_none_to_spare = is_lean and job.profile.rotations >= _ROTATIONS_PER_GATE * own.gates
    return (
        has_none_to_spare and "the best result is near the circuit's own gates, all of them needed"
    )


def _fits_already(job: Job) -> str | bool:
    return not was_routed(job.reference.circuit) and "the circuit fits the device as it is"


def _is_far_from_fitting(job: Job) -> str | bool:
    assert job.request.device is not None
    fits = may_nearly_fit(job.source.circuit, job.request.device)
    return not fits and "the circuit is far from fitting the device"


def _may_permute_freely(job: Job) -> bool:
    """Say whether every pair is coupled, and a last permutation can go into the layout."""
    request = job.request
    return request.device is not None and request.device.is_complete and request.may_permute


def _has_nothing_to_rotate(job: Job) -> str | bool:
    if job.profile.is_clifford:
        is_needed = _may_permute_freely(job) and not (
            job.source.from_zero and job.best is not job.reference
        )
        return not is_needed and "the circuit has only Cliffords"
    return job.reference.depth_as_qiskit_counts < 2 and "there is one layer of two-qubit gates"


def _has_few_cliffords(job: Job) -> str | bool:
    profile = job.profile
    if profile.is_clifford:
        if _may_permute_freely(job) and (is_far := _is_far_ahead(job, job.request.ranked_by)):
            return is_far
        is_prepared = job.source.from_zero and job.best is not job.reference
        return is_prepared and "the state has been prepared, which takes less than its operator"
    joining = profile.circuit.num_nonlocal_gates()
    if profile.has_clifford_operator or joining > _GATES_PER_ROTATION * profile.other_gates:
        return False
    is_worth_a_try = job.request.level == 3 and not _is_far_ahead(job, "depth")
    return not is_worth_a_try and "the circuit's Clifford regions are small"


def _is_far_ahead(job: Job, figure: str) -> str | bool:
    is_far = getattr(job.best, figure) <= _CLOSE_TO_QISKIT * getattr(job.reference, figure)
    return is_far and "the best result is well ahead of Qiskit's"


def _is_qiskit_beaten(job: Job) -> str | bool:
    return job.best is not job.reference and "another attempt has beaten Qiskit's"


def _is_best_unrouted(job: Job) -> str | bool:
    is_unrouted = job.best is not job.reference and not permutes(job.best.circuit)
    return is_unrouted and "the operators need no routing where they are"


def _by_networks(job: Job, objective: str | None = None, from_zero: bool = False) -> QuantumCircuit:
    best, baseline = job.best, job.baseline
    # By default, less depth may not cost the errors that rewriting the circuit has just saved.
    most_errors = min(baseline.uncalibrated_errors, job.reference.uncalibrated_errors)
    goal = Goal(best.depth, most_errors, gates=best.gates)
    if job.request.calibration is not None and objective in (None, "errors"):
        depth = min(baseline.depth, _DEEPER_BUT_LEANER * best.depth)
        goal = Goal(depth, _PLACEMENT_GAIN * best.uncalibrated_errors, best.errors)
    elif objective == "errors":
        goal = Goal(baseline.depth, best.errors)
    return strategies.by_networks(job, goal.aimed_at(objective), from_zero)


def _on_one_input(job: Job, level: int) -> Iterator[PlannedAttempt]:
    """List our attempts for any input, but not those that the caller's options rule out."""
    request, names = job.request, job.presets.names
    may_route = request.config.routing_method in (None, "hfree")
    may_place = request.device is not None and request.may_place
    searching = [_has_no_gates, _is_rewritten_better, _is_at_its_bound]
    if level > 0 and may_place and not names("routing"):
        bridging = partial(strategies.by_bridges, most_bridges=_MOST_BRIDGES)
        objections = [*searching, _fits_already, _is_far_from_fitting]
        yield PlannedAttempt("a layout that nearly fits", bridging, objections)
    if may_route and job.source.from_zero:
        preparing = partial(_by_networks, objective=request.objective, from_zero=True)
        yield PlannedAttempt("state preparation", preparing, searching)
    if level == 0:  # it optimises nothing: callers fold gates, or label them, and count on that
        if job.profile.has_clifford_operator:
            yield PlannedAttempt("Clifford operators", strategies.by_operator_plugins, [])
        if job.profile.has_clifford_operator and may_place and not names("layout"):
            on_a_path = partial(strategies.by_operator_plugins, on_a_path=True)
            yield PlannedAttempt("Clifford operators on a path", on_a_path, [_is_best_unrouted])
        return
    if level > 1 and job.profile.is_mostly_matrices and request.device and not names("routing"):
        objections = [*searching, _fits_already]
        yield PlannedAttempt("shallowest SWAP gates", strategies.by_shallowest_swaps, objections)
    searching = [*searching, _is_mostly_matrices]
    if may_route:
        objections = [*searching, _has_nothing_to_rotate, _is_best_lean]
        # A search's luck varies by about a tenth, so the usual one runs beside an objective's own.
        if request.objective in (None, "errors") or not job.profile.is_clifford:
            yield PlannedAttempt("rotation networks", _by_networks, objections)
        objective = request.objective
        if request.ranked_by == "errors" and request.calibration is not None:
            # The usual search is for errors. On all pairs the leanest circuit is another one.
            objective = "gates" if (request.device is None or request.device.is_complete) else None
        if objective is not None:
            name = f"rotation networks for {objective}"
            yield PlannedAttempt(name, partial(_by_networks, objective=objective), objections)
    synthesising = [*searching, _has_few_cliffords]
    if not (names("init") and names("layout")):
        yield PlannedAttempt("direct synthesis", strategies.by_direct_synthesis, synthesising)
    if not names("optimization"):  # it seldom gains more, but it alone reaches into control flow
        objections = synthesising if level == 3 else [_is_qiskit_beaten, *synthesising]
        yield PlannedAttempt("resynthesis after routing", strategies.by_resynthesis, objections)
    if may_place and request.calibration is not None:
        is_ahead = partial(_is_far_ahead, figure=request.ranked_by)
        yield PlannedAttempt("Qiskit's on better qubits", strategies.on_better_qubits, [is_ahead])


def _has_few_steps(job: Job) -> str | bool:
    if job.profile.is_clifford or job.profile.is_mostly_matrices:
        return "the circuit is made of Cliffords, or of general matrices"
    pairs = Counter(frozenset(event.qubits) for event in job.baseline.joining)
    return max(pairs.values(), default=0) <= _FEW_STEPS and "no pair of qubits has many gates"


def _rewrites(profile: Profile, request: Request) -> Iterator[tuple[str, Rewrite, list[Objection]]]:
    """List the other input circuits that may be worth making, each with its objections."""
    is_decomposed = bool(request.basis) or request.device is not None
    if not is_decomposed or profile.saves_state:
        return
    if request.config.routing_method != "none":
        if profile.has_isometry:
            yield "states and matrices", rewrites.with_isometries_built, []
        if profile.has_high_level_gate:
            yield "high-level gates", rewrites.with_high_level_gates_built, []
    yield "free fermions", rewrites.with_free_fermions, [_has_few_steps]


def _at_level(job: Job, level: int) -> Iterator[PlannedAttempt]:
    """List the attempts of one level, after Qiskit's own on the caller's circuit."""
    ours = [attempt._replace(level=level) for attempt in _on_one_input(job, level)]
    for title, rewrite, objections in _rewrites(job.profile, job.request) if level > 0 else ():
        for attempt in (PlannedAttempt("Qiskit", None, objections, level), *ours):
            yield attempt._replace(name=f"{title}, then {attempt.name}", rewrite=rewrite)
    yield from ours


def plan(job: Job) -> list[PlannedAttempt]:
    """List the attempts that follow Qiskit's own, in order.

    Levels 1 and 3 end with all the attempts of the level below, so that they rank no worse. Level
    2 adds only Qiskit's level 1, since its searches start like those of level 1.
    """
    level = job.request.level
    planned = list(_at_level(job, level))
    below = {1: [0], 2: [1], 3: [2, 1]}.get(level, []) if not job.profile.saves_state else []
    for lower in below:
        objections: list[Objection] = [_has_no_gates]
        if lower == 1:
            objections += [partial(_is_far_ahead, figure="depth"), _is_mostly_matrices]
            objections += [_is_at_its_bound]
        first = PlannedAttempt("Qiskit", None, objections, lower)
        for attempt in (first, *(_at_level(job, lower) if lower != 1 else ())):
            planned.append(attempt._replace(name=f"level {lower}: {attempt.name}"))
    return planned
