"""transpile(): run Qiskit, then each route that can win, and keep the best."""

import pickle
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.utils import default_num_processes, parallel_map, should_run_in_parallel

from ...errors import HFreeError, import_extra
from ...runtime.workers import become_worker
from ..circuit.own_gates import made_plain
from .arguments import Job, bind_arguments
from .candidates import Contest
from .routes import ROUTES

Report = Callable[[str], None]
"""Is told the name of each route as it starts."""
_Entry = tuple[QuantumCircuit, QuantumCircuit]
"""A circuit, and Qiskit's result for it."""
_CHUNKS_PER_PROCESS = 4


class Outcome(NamedTuple):
    """Our circuit, and Qiskit's own for the same arguments."""

    ours: QuantumCircuit
    stock: QuantumCircuit


def _quietly(route: str) -> None:
    """The report that nobody reads."""


def _run_routes(job: Job, entry: _Entry, report: Report) -> QuantumCircuit:
    contest = Contest(job, *entry)
    for route in ROUTES:
        if not route.applies(contest):
            continue
        report(route.name)
        try:
            for compiled in route.run(contest):
                contest.enter(route.name, compiled)
        except HFreeError:
            raise
        except QiskitError:
            continue  # the route has nothing to offer on this device; the others stand
    return contest.winner()


def _run_chunk(entries: list[_Entry], pickled_job: bytes) -> list[QuantumCircuit]:
    """In one of Qiskit's worker processes, which between them fill the cores."""
    become_worker()
    job = pickle.loads(pickled_job)
    return [_run_routes(job, entry, _quietly) for entry in entries]


def _in_processes(job: Job, entries: list[_Entry]) -> list[QuantumCircuit] | None:
    """The results, if Qiskit would use processes for a list and the options can be sent there."""
    processes = job.options.get("num_processes") or default_num_processes()
    if len(entries) < 2 or processes < 2 or not should_run_in_parallel(processes):
        return None
    try:
        pickled_job = pickle.dumps(job)
    except (pickle.PicklingError, AttributeError, TypeError):
        return None
    size = -(-len(entries) // (_CHUNKS_PER_PROCESS * processes))
    chunks = [entries[start : start + size] for start in range(0, len(entries), size)]
    done = parallel_map(_run_chunk, chunks, task_args=(pickled_job,), num_processes=processes)
    return [circuit for chunk in done for circuit in chunk]


def _outcomes(circuits: list[Any], options: dict[str, Any], report: Report) -> Iterator[Outcome]:
    if not circuits:
        return
    circuits = [made_plain(c) if isinstance(c, QuantumCircuit) else c for c in circuits]
    job = Job(options)
    report("Qiskit's own route")
    entries = list(zip(circuits, job.stock(circuits), strict=True))
    together = _in_processes(job, entries) if report is _quietly else None
    for number, entry in enumerate(entries):
        yield Outcome(together[number] if together else _run_routes(job, entry, report), entry[1])


def compete(
    circuits: list[QuantumCircuit], options: dict[str, Any], report: Report = _quietly
) -> list[Outcome]:
    """Our result and Qiskit's for each circuit. `options` are Qiskit's keywords and `from_zero`."""
    return list(_outcomes(circuits, options, report))


def transpile(
    circuits: Any,
    backend: Any = None,
    *qiskit_arguments: Any,
    from_zero: bool = False,
    progress: bool = False,
    **qiskit_options: Any,
) -> Any:
    """Stand in for `qiskit.transpile`, with the same arguments, and never be a worse choice.

    It runs Qiskit's own pipeline and then ours. A result of ours counts only if it is no deeper
    than Qiskit's and has no more expected errors. Of those, the one with the fewest errors wins on
    a calibrated device, and the shallowest on any other. A stage or a synthesis method that the
    caller names is kept on every route.

    Args:
        from_zero: Let the result differ from the circuit on inputs other than |0...0>. The
            circuit's Clifford opening then becomes a state, at about half the depth.
        progress: Show a progress bar and the current route on standard error. Needs tqdm.

    >>> from qiskit.transpiler import CouplingMap
    >>> circuit = QuantumCircuit(3)
    >>> for _ in range(8):
    ...     _ = circuit.cx(0, 1), circuit.cx(1, 2)
    >>> transpile(circuit, coupling_map=CouplingMap.from_line(3), basis_gates=["cx", "u"]).size()
    0
    """
    if from_zero not in (True, False):
        raise HFreeError(f"from_zero must be True or False, not {from_zero!r}")
    options = bind_arguments(circuits, backend, *qiskit_arguments, **qiskit_options)
    listed, compiled = circuits if isinstance(circuits, list) else [circuits], []
    with ExitStack() as stack:
        bar = None
        if progress:
            tqdm = import_extra("tqdm.auto", "progress").tqdm
            bar = stack.enter_context(tqdm(total=len(listed), unit="circuit"))
        report = _quietly if bar is None else bar.set_postfix_str
        for outcome in _outcomes(listed, {**options, "from_zero": from_zero}, report):
            compiled.append(outcome.ours)
            if bar is not None:
                bar.update()
    return compiled if isinstance(circuits, list) else compiled[0]
