"""Compiles one circuit at each level, after each rewrite, by each strategy, and picks the best."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import Layout, TranspilerError

from ...circuits.cliffords.angles import is_clifford, with_exact_angles
from ...circuits.instructions import names_inside
from ...circuits.permutations import ending_on, final_permutation, permutes
from ...errors import Declined
from ..control import KeepLayout, in_turn
from ..device.basis import beyond_standard
from ..settings import Settings
from .baseline import baseline
from .faults import FAILED, as_declined, must_be_raised
from .plan import (
    ReasonToSkip,
    Step,
    approximations_for,
    lower_levels_for,
    rewrites_for,
    strategies_for,
)
from .profile import Profile
from .ranking import Result, best_of, measure
from .report import Attempt
from .source import Source
from .strategies import Job, WithSpares

Progress = Callable[[str], None]
"""Is told the name of each attempt as it starts."""


class Choice(NamedTuple):
    """The best result for a circuit, and what became of each attempt."""

    circuit: QuantumCircuit
    """The winner's, with exact angles if it is a Clifford circuit."""
    winner: Result
    outcomes: list[Result | Attempt]
    """An `Attempt` stands for one with no result."""
    job: Job


def choose(settings: Settings, source: Source, progress: Progress) -> Choice:
    """Run Qiskit's pipeline and then the plan, and return the best admissible result."""
    progress("Qiskit")
    start, is_all_clifford = time.perf_counter(), is_clifford(source.circuit)
    measuring = partial(measure, settings=settings, is_clifford=is_all_clifford)
    theirs, working = baseline(settings, source, measuring)
    theirs.seconds = time.perf_counter() - start
    run = _Run(settings, source, theirs, measuring, progress)
    first = run.job_of(run.source, settings, working, theirs)
    job: Job | None = run.at_level(first, first, "")
    for level, reasons in lower_levels_for(first):
        job = job and run.by_qiskit(f"level {level}: Qiskit", job, run.one_level_down, reasons)
        if job and level != 1:  # the searches of level 2 start like those of level 1
            job = run.at_level(job, first, f"level {level}: ")
    for rewrite in approximations_for(first):
        exact, make = first._replace(best=run.best(theirs)), partial(run.rewritten, rewrite)
        if near := run.by_qiskit(f"{rewrite.name}: Qiskit", exact, make, rewrite.reasons_to_skip):
            run.at_level(near, near, f"{rewrite.name}: ")
    winner = run.best(theirs)
    circuit = with_exact_angles(winner.circuit) if is_all_clifford else winner.circuit
    return Choice(circuit, winner, run.outcomes, first)


def _with_result(job: Job, result: Result | None) -> Job:
    if result is None or best_of([job.best, result], job.baseline, job.as_asked) is not result:
        return job
    return job._replace(best=result, is_best_rewritten=False)


class _Run:
    """The attempts for one circuit, once Qiskit has compiled it."""

    def __init__(
        self,
        settings: Settings,
        source: Source,
        theirs: Result,
        measuring: Callable[[QuantumCircuit], Result],
        progress: Progress,
    ) -> None:
        self.settings, self.theirs = settings, theirs.circuit
        self.measure, self.progress = measuring, progress
        self.outcomes: list[Result | Attempt] = [theirs]
        # Callers of a simulator seldom read the layout, so ours is exactly that of Qiskit's.
        self.copies_layout = settings.device is None and permutes(self.theirs)
        if self.copies_layout:
            ends = final_permutation(self.theirs)
            source = source._replace(circuit=ending_on(source.circuit, ends))
        self.source = source
        self.whole = settings.operations_to_keep | settings.with_named_method
        self.whole |= beyond_standard(names_inside(self.theirs))

    def best(self, theirs: Result) -> Result:
        """Return the best admissible result so far."""
        return best_of(
            [each for each in self.outcomes if isinstance(each, Result)], theirs, self.settings
        )

    def at_level(self, job: Job, first: Job, prefix: str) -> Job:
        """Try each strategy after each rewrite, and then on the caller's circuit."""
        level = job.as_asked.level
        strategies = list(strategies_for(first, level))
        for rewrite in rewrites_for(first, level):
            title, make = f"{prefix}{rewrite.name}, then ", partial(self.rewritten, rewrite)
            if other := self.by_qiskit(f"{title}Qiskit", job, make, rewrite.reasons_to_skip):
                other = other._replace(baseline=job.baseline, best=job.best)
                other = self.by_each(strategies, _with_result(other, other.reference), title)
                if other.best is not job.best:
                    job = job._replace(best=other.best, is_best_rewritten=True)
        return self.by_each(strategies, job, prefix)

    def by_each(self, strategies: Sequence[Step], job: Job, prefix: str) -> Job:
        """Run the strategies in turn, each of which knows the best result so far."""
        for name, run, reasons in strategies:
            result = self.attempt(prefix + name, job, reasons, partial(self.compiled, run, job))
            job = _with_result(job, result)
        return job

    def compiled(self, run: Callable[[Job], QuantumCircuit | WithSpares], job: Job) -> Result:
        circuit, spares = made if isinstance(made := run(job), WithSpares) else (made, [])
        result = self.finished(circuit, job.source)
        return replace(result, spares=[*result.spares, *spares])

    def by_qiskit(
        self,
        name: str,
        job: Job,
        make: Callable[[Job], tuple[Source, Settings, Settings]],
        reasons: Sequence[ReasonToSkip],
    ) -> Job | None:
        """Return a new job, once Qiskit's pipeline has compiled the source that `make` gives."""
        jobs = []

        def run() -> Result:
            source, as_asked, settings = make(job)
            settings = settings.without_permutation if self.copies_layout else settings
            result, working = baseline(settings, source, partial(self.finished, source=source))
            jobs.append(self.job_of(source, as_asked, working, result))
            return result

        return jobs[0] if self.attempt(name, job, reasons, run) else None

    def one_level_down(self, job: Job) -> tuple[Source, Settings, Settings]:
        source, as_asked = self.source, job.as_asked.level_below
        return source, as_asked, as_asked if source.required.zeros else source.within(as_asked)

    def rewritten(self, rewrite: Step, job: Job) -> tuple[Source, Settings, Settings]:
        source = rewrite.run(job).checked(job.source)
        settings = source.within(job.as_asked if job.settings.device is None else job.settings)
        if (lending := source.lending(job.settings)) is not None:
            required = source.required._replace(zeros=frozenset())
            source = source._replace(circuit=lending.run(source.circuit), required=required)
        if (width := source.circuit.num_qubits) > job.source.circuit.num_qubits:
            source = source._replace(properties={**source.properties, "num_input_qubits": width})
        return source, job.as_asked, settings

    def job_of(self, source: Source, as_asked: Settings, working: Settings, theirs: Result) -> Job:
        profile = Profile(source.circuit, self.whole)
        if working.device is None:
            working = as_asked.without_permutation
        elif profile.saves_state:  # what reads the state expects Qiskit's layout
            starts = theirs.circuit.layout.initial_index_layout()
            working = working.on_layout(starts[: source.circuit.num_qubits])
        source = source._replace(circuit=profile.circuit)
        return Job(source, profile, source.within(working), as_asked, theirs, theirs, theirs)

    def attempt(
        self, name: str, job: Job, reasons: Sequence[ReasonToSkip], run: Callable[[], Result]
    ) -> Result | None:
        """Make one attempt, and record its outcome. A fault in it costs only this attempt."""
        start = time.perf_counter()
        try:
            if reason := next(filter(None, (to_skip(job) for to_skip in reasons)), None):
                verdict = f"not run: {reason}"
            else:
                self.progress(name)
                try:
                    result = run()
                except TranspilerError as error:
                    raise as_declined(error) from error
                result.name, result.seconds = name, time.perf_counter() - start
                self.outcomes.append(result)
                return result
        except Declined as declined:
            verdict = f"no result: {declined}"
        except BaseException as error:
            if must_be_raised(error):
                raise
            verdict = f"{FAILED}{type(error).__name__}: {error}"
        seconds = time.perf_counter() - start
        self.outcomes.append(Attempt(name, None, None, None, None, None, seconds, verdict))
        return None

    def finished(self, compiled: QuantumCircuit, source: Source) -> Result:
        """Measure a circuit, once a caller can use it just as Qiskit's result."""
        theirs, own = self.theirs, self.source.circuit.num_qubits
        if self.settings.device is None and permutes(compiled):
            raise Declined("it would need another layout than Qiskit's")
        spares, layout = [], theirs.layout if self.copies_layout else None
        if source.circuit.num_qubits > own:  # the spare qubits become ancillas of the layout
            starts = compiled.layout.initial_index_layout()
            initial = Layout(
                {bit: starts[k] for bit, k in theirs.layout.input_qubit_mapping.items()}
            )
            for register in theirs.layout.initial_layout.get_registers() - {None}:
                initial.add_register(register)
            spares, final = starts[own : source.circuit.num_qubits], compiled.layout.final_layout
            layout = replace(theirs.layout, initial_layout=initial, final_layout=final)
        if layout is not None:
            compiled = in_turn(KeepLayout(layout)).run(compiled)
        # A parameter that cancels is kept, so that the values that bind Qiskit's result bind ours.
        for parameter in set(theirs.parameters) - set(compiled.parameters):
            compiled.global_phase += 0 * parameter
        result = replace(self.measure(compiled), spares=spares, most_errors=source.most_errors)
        result.infidelity = 1 - source.fidelity
        result.errors += self.settings.errors_of_loss(result.infidelity)
        return result
