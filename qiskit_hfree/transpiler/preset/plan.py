"""Lists the rewrites and the strategies, each with its reasons to be skipped.

A *rewrite* makes another circuit from the caller's. A *strategy* is a way to compile a circuit.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit

from ...circuits.permutations import permutes, was_routed
from ...errors import Declined
from ...graph import graphs
from ...rotations.goal import SERIAL, Goal
from ..device.pattern_layout import find_path
from ..passes.near_layout import may_nearly_fit
from . import rewrites, strategies
from .ranking import measure
from .strategies import Job

_CLOSE_TO_QISKIT = 0.75
"""Once a result has less than this share of Qiskit's metric, no variant of Qiskit's can win."""
_GATES_PER_ROTATION = 12
"""With more, a circuit counts as mostly Cliffords. Ladders of CX for chemistry stay below this."""
_LONG_CHAIN, _NEAR_THE_BOUND = 30, 1.15
"""On that many qubits, no search has been seen to improve on a chain that near its bound."""
_MOST_BRIDGES = 4.0
"""Bridges may add this share to the gates. The ranking will say whether that was too much."""
_LEAN, _ROTATIONS_PER_GATE = 2.0, 1.5
"""Within that factor of the circuit as written, with that many rotations, no network gains."""
_PADDED = 3
"""Routing a sparse circuit seldom takes this many times its own gates."""
_FEW_GATES = 200
"""Up to so many gates the search for few gates is quick, and often saves a tenth of the errors."""
_LAYER_PRICE = 0.3
"""By default, a network with few gates and 10% more layers needs 3% fewer errors."""
_FEW_STEPS = 4
"""Even the shortest chain of free fermions leaves so many two-qubit gates on a pair."""
_PLACEMENT_GAIN = 1.1
"""A network with this many times the best result's gates and waits may win on better qubits."""
_DEEPER_BUT_LEANER = 1.3
"""A network this much deeper than the best result may have fewer errors."""

ReasonToSkip = Callable[[Job], "str | bool"]
"""Returns why a step need not run, or False."""


class Step(NamedTuple):
    """A rewrite or a strategy. It runs unless a reason to skip it holds when its turn comes."""

    name: str
    run: Callable[[Job], Any]
    reasons_to_skip: Sequence[ReasonToSkip] = ()


def _has_no_gates(job: Job) -> str | bool:
    return job.reference.gates == 0 and "there are no two-qubit gates"


def _is_rewritten_better(job: Job) -> str | bool:
    return job.is_best_rewritten and "a rewritten circuit is ahead of Qiskit's"


def _is_mostly_matrices(job: Job) -> str | bool:
    return job.profile.is_mostly_matrices and "the circuit is made of general matrices"


def _is_at_its_bound(job: Job) -> str | bool:
    """Skip if Qiskit's result lies on chains, unrouted, and about as shallow as chains allow."""
    device, theirs, profile = job.settings.device, job.reference, job.profile
    if device is None or device.is_complete or profile.saves_state or job.source.required.from_zero:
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


def _is_prepared(job: Job) -> bool:
    """Say whether the input is |0...0>, and one of our attempts has beaten Qiskit's."""
    return job.source.required.from_zero and job.best is not job.reference


def _is_best_lean(job: Job) -> str | bool:
    if job.best is job.baseline or _is_prepared(job):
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
    assert job.settings.device is not None
    fits = may_nearly_fit(job.source.circuit, job.settings.device)
    return not fits and "the circuit is far from fitting the device"


def _may_permute_freely(job: Job) -> bool:
    """Say whether every pair is coupled, and a last permutation can go into the layout."""
    settings = job.settings
    return settings.device is not None and settings.device.is_complete and settings.may_permute


def _has_nothing_to_rotate(job: Job) -> str | bool:
    if job.source.circuit.has_control_flow_op():
        return False
    if job.profile.is_clifford:
        is_needed = _may_permute_freely(job) and not _is_prepared(job)
        return not is_needed and "the circuit has only Cliffords"
    return job.reference.depth_as_qiskit_counts < 2 and "there is one layer of two-qubit gates"


def _needs_its_layers(job: Job) -> str | bool:
    """Skip a long circuit, unless qubits wait anyway on a path, as in a band."""
    profile, device, circuit = job.profile, job.settings.device, job.profile.circuit
    if device is None or device.is_complete or job.best.gates <= _FEW_GATES:
        return False
    # A fixed network may fill the waits with gates, and then the circuit's own layers tell.
    needed = job.best.gates / _PADDED
    is_padded = needed > circuit.num_nonlocal_gates() and needed > profile.cost_as_written.gates
    seen, n = profile.cost_as_written if is_padded else job.best, circuit.num_qubits
    is_serial = SERIAL * seen.gates < seen.depth * n and profile.widest_rotation == 2
    is_band = is_serial and len(find_path(device, n)) == n
    return not is_band and "the leanest circuit would be much deeper"


def _has_few_cliffords(job: Job) -> str | bool:
    profile = job.profile
    if profile.is_clifford:
        wants_depth = job.settings.ranked_by != "gates" and not job.source.required.from_zero
        if wants_depth and profile.needs_layers(job.best.depth):
            return "no circuit is shallower than the best result"
        if _may_permute_freely(job) and (is_far := _is_far_ahead(job, job.settings.ranked_by)):
            return is_far
        return (
            _is_prepared(job) and "the state has been prepared, which takes less than its operator"
        )
    joining = profile.circuit.num_nonlocal_gates()
    if profile.has_clifford_operator or joining > _GATES_PER_ROTATION * profile.other_gates:
        return False
    is_worth_a_try = job.settings.level == 3 and not _is_far_ahead(job, "depth")
    return not is_worth_a_try and "the circuit's Clifford regions are small"


def _is_far_ahead(job: Job, metric: str) -> str | bool:
    is_far = getattr(job.best, metric) <= _CLOSE_TO_QISKIT * getattr(job.reference, metric)
    return is_far and "the best result is well ahead of Qiskit's"


def _is_qiskit_beaten(job: Job) -> str | bool:
    is_beaten = job.best is not job.reference and job.best.gates <= job.reference.gates
    return is_beaten and "another attempt has beaten Qiskit's"


def _is_best_unrouted(job: Job) -> str | bool:
    is_unrouted = job.best is not job.reference and not permutes(job.best.circuit)
    return is_unrouted and "the operators need no routing where they are"


def _by_networks(job: Job, objective: str | None = None, from_zero: bool = False) -> QuantumCircuit:
    best, baseline = job.best, job.baseline
    # By default, less depth may not cost the errors that rewriting the circuit has just saved.
    most_errors = min(baseline.uncalibrated_errors, job.reference.uncalibrated_errors)
    goal = Goal(best.depth, most_errors, gates=best.gates)
    if job.settings.calibration is not None and (
        objective is None or job.settings.ranked_by == "errors"
    ):
        has_carriers = len(best.spares) > len(job.reference.spares)  # they trade gates for depth
        depth = min(baseline.depth, math.inf if has_carriers else _DEEPER_BUT_LEANER * best.depth)
        goal = Goal(depth, _PLACEMENT_GAIN * best.uncalibrated_errors, best.errors, best.gates)
    elif objective == "errors":
        goal = Goal(baseline.depth, best.errors)
    return strategies.by_networks(job, goal.aimed_at(objective), from_zero)


def _by_lean_networks(job: Job) -> QuantumCircuit:
    """Search for few gates, to save errors. By default, decline to add many layers for little."""
    lean, best = _by_networks(job, "gates"), job.best
    if job.settings.objective is not None:
        return lean
    found = measure(lean, job.settings, is_clifford=False)
    gains = found.errors * found.depth**_LAYER_PRICE < best.errors * best.depth**_LAYER_PRICE
    if found.errors < best.errors and not gains:
        raise Declined("it would add many layers to save few errors")
    return lean


def strategies_for(job: Job, level: int) -> Iterator[Step]:
    """List our strategies, but not those that the caller's options rule out."""
    settings, names = job.settings, job.settings.names
    may_route = settings.routing_method in (None, "hfree")
    may_place = settings.device is not None and settings.may_place
    searching = [_has_no_gates, _is_rewritten_better, _is_at_its_bound]
    if level > 0 and may_place and not names("routing"):
        bridging = partial(strategies.by_bridges, most_bridges=_MOST_BRIDGES)
        reasons = [*searching, _fits_already, _is_far_from_fitting]
        yield Step("a layout that nearly fits", bridging, reasons)
    if may_route and job.source.required.from_zero:
        preparing = partial(_by_networks, objective=settings.objective, from_zero=True)
        yield Step("state preparation", preparing, searching)
    if level == 0:  # it optimises nothing: callers fold gates, or label them, and count on that
        if job.profile.has_clifford_operator:
            yield Step("Clifford operators", strategies.by_operator_plugins, [])
        if job.profile.has_clifford_operator and may_place and not names("layout"):
            on_a_path = partial(strategies.by_operator_plugins, on_a_path=True)
            yield Step("Clifford operators on a path", on_a_path, [_is_best_unrouted])
        return
    if level > 1 and job.profile.is_mostly_matrices and settings.device and not names("routing"):
        reasons = [*searching, _fits_already]
        yield Step("shallowest SWAP gates", strategies.by_shallowest_swaps, reasons)
    searching = [*searching, _is_mostly_matrices]
    if may_route:
        rotating = [_has_nothing_to_rotate, _is_best_lean]
        reasons = [*searching, *rotating]
        # A search's luck varies by about a tenth, so the usual one runs beside an objective's own.
        if settings.objective in (None, "errors") or not job.profile.is_clifford:
            yield Step("rotation networks", _by_networks, reasons)
        if settings.ranked_by == "errors" and settings.calibration is not None:
            reasons = [*searching, _needs_its_layers, *rotating]
            yield Step("rotation networks for gates", _by_lean_networks, reasons)
        elif (objective := settings.objective) is not None:
            name = f"rotation networks for {objective}"
            yield Step(name, partial(_by_networks, objective=objective), reasons)
    synthesising = [*searching, _has_few_cliffords]
    if not (names("init") and names("layout")):
        yield Step("direct synthesis", strategies.by_direct_synthesis, synthesising)
    if not names("optimization"):  # it seldom gains more, but it alone reaches into control flow
        reasons = synthesising if level == 3 else [_is_qiskit_beaten, *synthesising]
        yield Step("resynthesis after routing", strategies.by_resynthesis, reasons)
    if may_place and settings.calibration is not None:
        is_ahead = partial(_is_far_ahead, metric=settings.ranked_by)
        yield Step("Qiskit's on better qubits", strategies.on_better_qubits, [is_ahead])


def _has_few_steps(job: Job) -> str | bool:
    if job.profile.is_clifford or job.profile.is_mostly_matrices:
        return "the circuit is made of Cliffords, or of general matrices"
    pairs = Counter(frozenset(event.qubits) for event in job.baseline.joining)
    return max(pairs.values(), default=0) <= _FEW_STEPS and "no pair of qubits has many gates"


def _may_rewrite(job: Job, level: int) -> bool:
    is_decomposed = bool(job.settings.basis) or job.settings.device is not None
    return level > 0 and is_decomposed and not job.profile.saves_state


def approximations_for(job: Job) -> Iterator[Step]:
    """List the rewrite that follows all exact attempts, if the caller allows it."""
    if job.settings.may_approximate and _may_rewrite(job, job.settings.level):
        yield Step("approximation", rewrites.approximated, [_has_no_gates])


def rewrites_for(job: Job, level: int) -> Iterator[Step]:
    """List the exact rewrites that may be worth making."""
    settings, profile = job.settings, job.profile
    if not _may_rewrite(job, level):
        return
    if settings.routing_method != "none":
        if profile.has_isometry:
            yield Step("states and matrices", rewrites.with_isometries_built)
        if profile.has_high_level_gate:
            yield Step("high-level gates", rewrites.with_high_level_gates_built)
    if "for_loop" in profile.names:
        yield Step("loops written out", rewrites.with_loops_written_out)
    if "cz" in profile.names:
        yield Step("commuting gates in layers", rewrites.with_commuting_gates_in_layers)
    yield Step("free fermions", rewrites.with_free_fermions, [_has_few_steps])


def lower_levels_for(job: Job) -> Iterator[tuple[int, list[ReasonToSkip]]]:
    """List the lower levels, whose results compete too: by luck one may be the best."""
    below = {1: [0], 2: [1], 3: [2, 1]}.get(job.settings.level, [])
    for level in () if job.profile.saves_state else below:
        cannot_win = [partial(_is_far_ahead, metric="depth"), _is_mostly_matrices, _is_at_its_bound]
        yield level, [_has_no_gates, *(cannot_win if level == 1 else ())]
