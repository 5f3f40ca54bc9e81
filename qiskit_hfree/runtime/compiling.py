"""Compiles the kernels that a call will need, in several processes at once.

The processes are new interpreters that run `compiler_process.py`, so they need no main guard and
may be started from a worker. They start when a kernel is missing from the cache, and end with the
call. If they cannot start or cannot write, the caller compiles each kernel as it needs it.
"""

import logging
import os
import selectors
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from .cache_files import holds_no_kernel, is_usable, prepare_folder, remove_leftovers
from .signatures import every_kernel, kernels_of, named, needed_with, signature_of
from .workers import core_count

_MOST_PROCESSES = 4
"""At most this many processes compile.

More would not shorten the wait for the largest kernel, and each takes a few hundred MB.
"""
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; "
    f"from {__package__}.compiler_process import main; main()"
)
FAILED = "failed: "
"""A process that fails starts its last line with this, and then gives the cause."""
_FAILURE = "qiskit-hfree compiles its kernels in this process, since another one failed: %s"
FIRST_RUN = (
    "qiskit-hfree is compiling its kernels. This happens once, and they are kept in %s. "
    "`qiskit-hfree --warm-up` compiles all of them ahead of time."
)


class _Compilers:
    """Manages the compiler processes for the calls under way in this process."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.jobs: list[str | None] = []
        """Each call that is under way has an entry here: the kind of job that it expects."""
        self.processes: list[subprocess.Popen[bytes]] = []
        self.asked: set[str] = set()
        self.done: set[str] = set()
        self.told: set[str] = set()
        self.may_be_first_run = True
        self.can_start = os.name == "posix" and bool(sys.executable) and not hasattr(sys, "frozen")

    def _start(self) -> None:
        command = [sys.executable, "-c", _PROGRAM, *map(str, sys.path)]
        environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
        for _ in range(min(core_count(), _MOST_PROCESSES)):
            process = subprocess.Popen(
                command,
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=environment,
                start_new_session=True,  # no signal ends it before it has removed its lock
            )
            self.processes.append(process)

    def ask_for(self, kernels: list[str]) -> None:
        """Queue the kernels that are not queued yet, in this order and before all the others."""
        with self.lock:
            new = [kernel for kernel in dict.fromkeys(kernels) if kernel not in self.asked]
            if not (new and self.jobs and self.can_start):
                return
            if not (self.processes or prepare_folder()):
                return
            self.asked.update(new)
            try:
                if not self.processes:
                    self._start()
                for process in self.processes:
                    assert process.stdin is not None
                    process.stdin.write(" ".join(new).encode() + b"\n")
            except OSError:
                self.can_start = False

    def wait_for(self, kernel: str) -> None:
        """Wait until a process reports the kernel as done, or until a process has ended."""
        with selectors.DefaultSelector() as selector:
            for process in self.processes:
                assert process.stdout is not None
                selector.register(process.stdout, selectors.EVENT_READ, process.stdout)
            while self.can_start and self.processes and kernel not in self.done:
                for key, _ in selector.select():
                    line = key.data.readline().decode(errors="replace").strip()
                    self.done.add(line)
                    if not line or line.startswith(FAILED):
                        self.can_start = False
                        tell_once(_FAILURE, line.removeprefix(FAILED) or "it was stopped")

    def stop(self) -> None:
        for process in self.processes:
            process.kill()
        for process in self.processes:
            with suppress(OSError), process:  # which closes its pipes and waits
                pass
            remove_leftovers(process.pid)
        self.processes, self.asked, self.done = [], set(), set()


_compilers = _Compilers()
if hasattr(os, "register_at_fork"):  # a forked child must leave its parent's processes alone
    os.register_at_fork(after_in_child=lambda: _Compilers.__init__(_compilers))


@contextmanager
def compiling_ahead(job: str | None = None) -> Iterator[None]:
    """Let other processes compile kernels during a public call. This also works as a decorator.

    `job` is one of the kinds of job in signatures.json, and says which kernels to expect.
    """
    with _compilers.lock:
        _compilers.jobs.append(job)
    try:
        if job is not None and _compilers.may_be_first_run:  # then do not wait for a miss
            _compilers.may_be_first_run = False
            if holds_no_kernel():
                _compilers.ask_for(_expected())
        yield
    finally:
        with _compilers.lock:
            if job in _compilers.jobs:  # unless this process was forked in between
                _compilers.jobs.remove(job)
            if not _compilers.jobs:
                _compilers.stop()


def _expected() -> list[str]:
    return [kernel for job in filter(None, _compilers.jobs) for kernel in kernels_of(job)]


def tell_once(message: str, detail: object) -> None:
    """Log a warning of why the call is slow, unless this process has given that message before."""
    if message not in _compilers.told:
        _compilers.told.add(message)
        logging.getLogger("qiskit_hfree").warning(message, detail)


def compile_elsewhere(kernel: str) -> None:
    """Have other processes compile a missing kernel and those needed with it, if they can."""
    if not _compilers.jobs:
        return
    with compiling_ahead():  # the call that is under way may be another thread's, and end first
        _compilers.ask_for(expected := _expected())
        if kernel not in expected:  # the other kernels follow, so that no process is idle meanwhile
            _compilers.ask_for(every_kernel())
            _compilers.asked.difference_update(needed_with(kernel))
            _compilers.ask_for([kernel, *needed_with(kernel)])
        _compilers.wait_for(kernel)


def warm_up() -> int:
    """Compile every kernel, and return how many of them are then in the cache."""
    with compiling_ahead():
        _compilers.ask_for(every_kernel())
        stored = 0
        for name in every_kernel():
            kernel, signature = named(name), signature_of(name)
            kernel.compile(signature)
            stored += is_usable(kernel._cache.path(signature, kernel.targetctx))
        return stored
