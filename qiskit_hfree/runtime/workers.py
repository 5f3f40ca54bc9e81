"""Runs independent attempts of a search on all cores.

Which thread runs an attempt never changes its result. So the clock may decide when threads start,
though it decides nothing else.
"""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from typing import Generic, TypeVar

T = TypeVar("T")
Check = Callable[[], None]
"""A check is a function that an attempt calls often. It raises once the attempt should stop."""

_ALONE_SECONDS = 0.01
"""The caller works alone for this long. Shorter work is mostly Python, which needs the GIL."""
_SEED_STRIDE = 1_000_003
"""This prime is above any count of attempts, so that two seeds share no attempt."""
_LAYER_BITS = 16

_this_thread = threading.local()
"""This has the attributes `check` and `may_share` while the thread is one of our workers."""


def attempt_seed(seed: int, number: int) -> int:
    """Return a seed for one attempt that fits a kernel's word, with room to add a layer number."""
    return ((seed * _SEED_STRIDE + number) << _LAYER_BITS) % (1 << 62)


def core_count() -> int:
    """Return how many cores this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    most = os.environ.get("NUMBA_NUM_THREADS", "").strip()
    return max(min(cores or 1, int(most)), 1) if most.isdecimal() else cores or 1


def never_stop() -> None:
    """Do nothing. This is the check of an attempt that nothing can cancel."""


def become_worker(check: Check = never_stop, may_share: bool = False) -> None:
    """Mark this thread as a worker. Unless it `may_share`, `run_all` starts no threads from it."""
    _this_thread.check, _this_thread.may_share = check, may_share


def _worker_state() -> tuple[Check, bool]:
    return getattr(_this_thread, "check", never_stop), getattr(_this_thread, "may_share", True)


def stop_if_cancelled() -> None:
    """Raise if this thread is a worker whose results are no longer wanted."""
    _worker_state()[0]()


class _Team(Generic[T]):
    """A team is the calling thread, and the threads that join it once the work has proved long."""

    def __init__(self, attempts: Sequence[Callable[[Check], T]], alone_seconds: float) -> None:
        self.waiting = deque(enumerate(attempts))
        self.results: dict[int, T] = {}
        self.errors: list[BaseException] = []
        self.threads: list[threading.Thread] = []
        self.outer_check, self.alone = _worker_state()[0], True
        self.alone_until = time.perf_counter() + alone_seconds

    def check(self) -> None:
        self.outer_check()
        if self.errors:
            raise CancelledError
        if self.alone and time.perf_counter() >= self.alone_until:
            self.alone = False
            for _ in range(min(core_count() - 1, len(self.waiting))):
                thread = threading.Thread(target=self.work)
                thread.start()
                self.threads.append(thread)

    def work(self) -> None:
        before = _worker_state()
        become_worker(self.check)
        try:
            while True:
                try:
                    number, attempt = self.waiting.popleft()
                except IndexError:
                    break
                self.check()
                self.results[number] = attempt(self.check)
        except BaseException as error:  # `run` raises it, in the calling thread
            self.errors.append(error)
        finally:
            become_worker(*before)

    def run(self) -> list[T]:
        self.work()
        for thread in self.threads:
            try:
                thread.join()
            except BaseException as interrupt:
                self.errors.append(interrupt)
                thread.join()
        if self.errors:
            raise self.errors[0]
        return [self.results[number] for number in range(len(self.results))]


def run_all(attempts: Sequence[Callable[[Check], T]], is_long: bool = False) -> list[T]:
    """Run the attempts and return their results in order. An error or Ctrl-C stops them all.

    The caller takes the attempts in turn. Once the work has proved long, or at once if it
    `is_long`, the next `check` starts a thread for each other core. They end with the call, so a
    fork never inherits one. A call from inside an attempt starts none, and stops when the outer
    one does.
    """
    outer_check, may_share = _worker_state()
    if may_share and len(attempts) > 1:
        return _Team(attempts, 0 if is_long else _ALONE_SECONDS).run()
    return [attempt(outer_check) for attempt in attempts]
