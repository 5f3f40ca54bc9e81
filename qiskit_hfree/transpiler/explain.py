"""Tells the caller what became of each attempt to compile a circuit."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from qiskit.circuit import QuantumCircuit
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.primitives.containers.sampler_pub import SamplerPub

from ..circuits.rotations.stretches import split, split_clifford_prefix
from ..errors import HFreeError
from ..runtime.compiling import compiling_ahead
from .preset.arguments import taking_the_arguments_of
from .preset.choosing import Choice, Progress
from .preset.pass_manager import expected_job
from .preset.ranking import Result, flaw_of
from .preset.report import Attempt, Report
from .preset.transpile import keywords_of, manager_for, output_names, progress_bar, transpile
from .pubs.functions import compiled_pubs, kind_of

_Pub: TypeAlias = tuple[Any, ...] | EstimatorPub | SamplerPub


def _verdict(result: Result, choice: Choice) -> str:
    settings = choice.job.as_asked
    if result is choice.winner:
        return "won"
    if flaw := flaw_of(result, choice.job.baseline, settings):
        return f"not admissible: {flaw}"
    ours, least = (getattr(each, settings.ranked_by) for each in (result, choice.winner))
    if result.hides_clifford > choice.winner.hides_clifford:
        return "lost: a stabilizer simulator could not run it"
    if ours == least or least == 0:
        return f"lost: {settings.ranked_by} {ours:.4g} against {least:.4g}"
    return f"lost: {ours / least - 1:.1%} more {settings.ranked_by}"


def _hints(choice: Choice) -> Iterator[str]:
    """Name the options that may give a better result for this circuit."""
    job, profile = choice.job, choice.job.profile
    if job.baseline.avoids_dead:
        yield (
            "qiskit.transpile uses a dead edge or qubit here. The row 'Qiskit' is its result on "
            "the working part of the device, which may be deeper."
        )
    if choice.winner.gates == 0 or profile.saves_state:
        return
    winner = choice.winner.name
    could_use_zeros = profile.has_high_level_gate or profile.has_isometry or "fermions" in winner
    if not job.source.required.from_zero and not could_use_zeros:
        prefix = split_clifford_prefix(split(profile.circuit, profile.whole))[1]
        could_use_zeros = prefix is not None
    if could_use_zeros and not job.source.required.from_zero:
        yield "if every qubit starts in |0>, from_zero=True allows a shallower circuit."
    if profile.has_high_level_gate and job.spare_count == 0 and not job.settings.is_placed:
        yield "a coupling map with spare qubits allows shallower multi-controlled gates."
    if profile.has_isometry and not job.settings.may_approximate:
        yield "approximation_degree=None trades a state's or a matrix's fidelity for fewer gates."
    if job.settings.level == 0:
        yield "level 0 optimises nothing; optimization_level=1 keeps most of the gain of level 2."
    elif job.settings.level < 3 and choice.winner.depth < choice.job.baseline.depth:
        yield "optimization_level=3 searches longer."


def _as_attempt(outcome: Result | Attempt, choice: Choice) -> Attempt:
    if isinstance(outcome, Attempt):
        return outcome
    metrics = outcome.depth, outcome.gates, outcome.errors, outcome.infidelity, outcome.seconds
    return Attempt(outcome.name, outcome.circuit, *metrics, _verdict(outcome, choice))


def explained(
    circuit: QuantumCircuit, options: dict[str, Any], progress: Progress = lambda attempt: None
) -> Report:
    """Return the report for the keywords of `transpile`, and tell `progress` of each attempt."""
    with compiling_ahead(expected_job(circuit, options.get("optimization_level"))):
        manager = manager_for(options)
        (name,) = output_names(options.get("output_name"), [circuit])
        compiled, choice = manager.compile(circuit, options.get("callback"), progress)
    compiled.name = compiled.name if name is None else name
    return _report(compiled, choice)


def _report(compiled: QuantumCircuit, choice: Choice, pub: Any = None) -> Report:
    attempts = [_as_attempt(outcome, choice) for outcome in choice.outcomes]
    winner, spares = attempts[choice.outcomes.index(choice.winner)], sorted(choice.winner.spares)
    return Report(compiled, attempts, winner, spares, list(_hints(choice)), pub)


@taking_the_arguments_of(transpile)
def explain(circuit: QuantumCircuit | _Pub, *arguments: Any, **keywords: Any) -> Report:
    """Compile one circuit as :func:`transpile` does, and report what became of each attempt.

    A pub, or a tuple for one, is compiled as :func:`transpile_for_estimator` or
    :func:`transpile_for_sampler` does.

    Returns:
        The result, with a row for each attempt.

    Raises:
        HFreeError: If ``circuit`` is not one circuit or pub, and as :func:`transpile` does.

    >>> circuit = QuantumCircuit(2)
    >>> _ = circuit.cx(0, 1), circuit.cz(0, 1)
    >>> report = explain(circuit, basis_gates=["cx", "u"], optimization_level=1)
    >>> [(each.name, each.depth) for each in (report.attempts[0], report.winner)]
    [('Qiskit', 2), ('direct synthesis', 1)]
    """
    options = keywords_of(arguments, keywords)
    if isinstance(circuit, (tuple, EstimatorPub, SamplerPub)):
        (pub,), choice = compiled_pubs(kind_of(circuit), [circuit], options)
        assert choice is not None
        return _report(pub.circuit, choice, pub)
    if not isinstance(circuit, QuantumCircuit):
        raise HFreeError(f"explain takes one QuantumCircuit or pub, not {type(circuit).__name__}")
    with progress_bar(options, 1, "circuit") as (advance, tell):
        report = explained(circuit, options, tell)
        advance()
    return report
