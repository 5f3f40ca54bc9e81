"""Synthesises many operators, in order, on threads or on any executor."""

import math
import threading
import uuid
from collections.abc import Iterable
from concurrent.futures import CancelledError, Executor, ThreadPoolExecutor
from contextlib import ExitStack
from typing import Any

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import CouplingMap

from ..circuits.cliffords.connectivity import read_connectivity
from ..errors import HFreeError, import_extra
from ..options import read_ancillas
from ..runtime.workers import become_worker, core_count, stop_if_cancelled
from .functions import read_options, synthesize

_CHUNK_WORK = 1 << 13
"""A chunk holds operators until their squared sizes add up to this: about a second's work."""
_LEAST_SIZE = 8
"""A smaller operator counts as this many qubits, since converting it takes most of its time."""
_LEAST_CHUNKS = 8
_OPTIONS = ("connectivity", "effort", "seed", "ancillas", "construction", "fidelity", "objective")


def synthesize_many(
    operators: Iterable[Any],
    *,
    executor: Executor | None = None,
    progress: bool = False,
    **options: Any,
) -> list[QuantumCircuit]:
    """Call `synthesize` on each operator, and return the circuits in order.

    The circuits do not depend on the executor.

    Args:
        operators: Anything that `synthesize` takes.
        executor: Any `concurrent.futures.Executor`; it gets the work in chunks and is left
            running. By default one thread a core.
        progress: Show a progress bar on standard error. Needs tqdm.
        options: Those of `synthesize`, the same for every operator.

    Raises:
        HFreeError: An option is not valid, or an operator is not; then it names the first such.

    >>> from qiskit.quantum_info import random_clifford
    >>> [c.num_qubits for c in synthesize_many(random_clifford(n, seed=0) for n in (3, 2))]
    [3, 2]
    """
    _check(executor, options)
    options["ancillas"] = read_ancillas(options.get("ancillas"))  # an iterator is read only once
    if isinstance(operators, (QuantumCircuit, str)) or not isinstance(operators, Iterable):
        raise HFreeError(f"operators must be a list of operators, not {type(operators).__name__}")
    items = list(operators)
    chunks = _chunks(items)
    circuits: list[QuantumCircuit] = []
    with ExitStack() as stack:
        bar = None
        if progress:
            tqdm = import_extra("tqdm.auto", "progress").tqdm
            bar = stack.enter_context(tqdm(total=len(items), unit="operator"))
        if executor is None:
            executor = _own_threads(stack, fills_the_cores=len(chunks) >= core_count())
        futures, call = [], uuid.uuid4().hex
        for start, chunk in chunks:
            futures.append(executor.submit(_synthesize_chunk, chunk, start, options, call))
            stack.callback(futures[-1].cancel)
        for future in futures:
            circuits += future.result()
            if bar is not None:
                bar.update(len(circuits) - bar.n)
    return circuits


def _own_threads(stack: ExitStack, fills_the_cores: bool) -> Executor:
    """Return a pool of threads that end when the stack closes.

    A thread left running could hang the next fork.
    """
    is_over = threading.Event()

    def check() -> None:
        if is_over.is_set():
            raise CancelledError

    pool = ThreadPoolExecutor(core_count(), "hfree", become_worker, (check, not fills_the_cores))
    stack.enter_context(pool)
    stack.callback(is_over.set)
    return pool


def _check(executor: object, options: dict[str, Any]) -> None:
    if executor is not None and not hasattr(executor, "submit"):
        raise HFreeError(f"executor must be a concurrent.futures.Executor, not {executor!r}")
    if unknown := sorted(options.keys() - set(_OPTIONS)):
        raise HFreeError(f"unknown option {unknown[0]!r}: use one of {', '.join(_OPTIONS)}")
    read_options(**options)
    if not isinstance(options.get("connectivity"), CouplingMap):
        read_connectivity(options.get("connectivity", "line"), 0)


def _chunks(items: list[Any]) -> list[tuple[int, list[Any]]]:
    """Split the items into chunks of about equal work, each with the index of its first item.

    No chunk holds more than the number of items over `_LEAST_CHUNKS`, rounded up.
    """
    longest = math.ceil(len(items) / _LEAST_CHUNKS)
    chunks = []
    start, work = 0, 0
    for stop, item in enumerate(items, start=1):
        work += max(_LEAST_SIZE, getattr(item, "num_qubits", None) or 0) ** 2
        if work >= _CHUNK_WORK or stop - start == longest or stop == len(items):
            chunks.append((start, items[start:stop]))
            start, work = stop, 0
    return chunks


def _synthesize_chunk(
    items: list[Any], start: int, options: dict[str, Any], call: str
) -> list[QuantumCircuit]:
    """Synthesise a chunk of operators, the first of which has the index `start` in its batch.

    `call` tells this batch's tasks from equal ones, which Dask would cancel together.
    """
    circuits = []
    for index, item in enumerate(items, start):
        stop_if_cancelled()
        try:
            circuits.append(synthesize(item, **options))
        except HFreeError as error:
            raise HFreeError(f"operator at index {index}: {error}") from None
    return circuits
