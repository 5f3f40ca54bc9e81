"""Running independent attempts on all cores."""

import os
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
Check = Callable[[], None]
"""An attempt calls this often. It raises once the attempt should stop."""


def attempt_seed(seed: int, number: int) -> int:
    """A seed for one attempt that fits a kernel's word, with room to add a layer's number."""
    return (seed * 1_000_003 + number << 16) % (1 << 62)


def core_count() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(attempts: Sequence[Callable[[Check], T]], threaded: bool = True) -> list[T]:
    """Each attempt's result, in order. An error or Ctrl-C stops the others.

    The pool lives only for the call, so a fork never inherits one.
    """
    stop = threading.Event()

    def check() -> None:
        if stop.is_set():
            raise CancelledError

    threads = min(len(attempts), core_count())
    if threads < 2 or not threaded:
        return [attempt(check) for attempt in attempts]
    with ThreadPoolExecutor(threads) as pool:
        try:
            return list(pool.map(lambda attempt: attempt(check), attempts))
        finally:
            stop.set()
