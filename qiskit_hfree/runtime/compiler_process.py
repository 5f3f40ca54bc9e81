"""This module is the program of a process that compiles kernels into the cache, and runs none.

Each line of its standard input names kernels to do next, and it prints each name once that is done.
It ends when its input does. Several such processes share the work, whoever started them, by a lock
on each kernel's file.
"""

import gc
import os
import sys
import threading
import time
from collections import deque
from functools import cache
from pathlib import Path
from typing import Any

from .cache_files import is_usable, locking, remove_leftovers
from .compiling import FAILED

TESTED_NUMBA_VERSIONS = ((0, 68),)
"""Shortcuts that replace private parts of Numba are taken only on these versions of it."""
_PATIENCE_SECONDS = 120
"""Another process that has held a kernel's lock for this long is taken to be stopped."""
_POLL_SECONDS = 0.02


def _listen(queue: deque[str], locks: set[Path]) -> None:
    for line in sys.stdin:
        queue.extendleft(reversed(line.split()))
    for lock in list(locks):
        lock.unlink(missing_ok=True)
    remove_leftovers(os.getpid())
    os._exit(0)


def _finish_only(kernels: set[str]) -> None:
    """Make Numba optimise and emit machine code only for the functions named in `kernels`.

    Numba does so for each helper, and again inside each caller, and only the last time is needed.
    This changes Numba's private classes, so it needs its own process.
    """
    from numba.core.codegen import JITCodeLibrary, JITCPUCodegen

    optimize, emit = JITCodeLibrary._optimize_final_module, JITCodeLibrary._finalize_final_module

    def set_layout(library: Any, module: Any) -> None:
        module.data_layout = library._codegen._data_layout

    def optimize_if_kernel(library: Any) -> None:
        if library.name in kernels:
            optimize(library)

    def emit_if_kernel(library: Any) -> None:
        if library.name in kernels:
            emit(library)
        else:
            library._finalize_dynamic_globals()
            library._finalized = True

    JITCodeLibrary._optimize_functions = set_layout
    JITCodeLibrary._optimize_final_module = optimize_if_kernel
    JITCodeLibrary._finalize_final_module = emit_if_kernel
    JITCPUCodegen.set_env = lambda *arguments: None  # it writes into the emitted code


def quick_values(flags: Any) -> dict[str, Any]:
    """Return the `values` of Numba's flags quickly. Numba lists them singly for each comparison."""
    return _defaults_of(flags.__class__) | dict(flags._values)


@cache
def _defaults_of(kind: Any) -> dict[str, Any]:
    return {name: option.default for name, option in kind.options.items()}


def _take_shortcuts(current: set[str]) -> None:
    import numba
    from numba.core.registry import cpu_target
    from numba.core.targetconfig import TargetConfig

    if numba.version_info.short in TESTED_NUMBA_VERSIONS:
        TargetConfig.values = quick_values
        cpu_target.target_context.refresh()  # which builds Numba's own run-time library, as usual
        _finish_only(current)


def _compile(name: str, current: set[str], locks: set[Path], at_any_rate: bool) -> bool:
    """Compile a kernel into the cache, and say whether it is now there.

    If another process holds its lock, it is compiled only with `at_any_rate`.
    """
    from .signatures import named, signature_of

    kernel, signature = named(name), signature_of(name)
    path = kernel._cache.path(signature, kernel.targetctx)
    if is_usable(path):
        return True
    locks.add(path.with_suffix(".lock"))
    with locking(path) as is_ours:
        if (is_ours or at_any_rate) and not is_usable(path):
            current.add(kernel.py_func.__qualname__)
            kernel._cache.is_write_only = True
            kernel.compile(signature)
            current.clear()
            if not is_usable(path):
                raise OSError(f"{path} cannot be written")
    locks.clear()
    return is_ours or at_any_rate


def _work() -> None:
    sys.modules["scipy"] = None  # type: ignore[assignment]  # Numba would import it for BLAS
    queue: deque[str] = deque()
    current: set[str] = set()
    locks: set[Path] = set()
    threading.Thread(target=_listen, args=(queue, locks), daemon=True).start()
    _take_shortcuts(current)
    first_tried: dict[str, float] = {}
    while True:
        if not queue:
            time.sleep(_POLL_SECONDS)
            continue
        name = queue.popleft()
        waited = time.monotonic() - first_tried.setdefault(name, time.monotonic())
        if _compile(name, current, locks, at_any_rate=waited > _PATIENCE_SECONDS):
            print(name, flush=True)
        else:
            queue.append(name)
            time.sleep(_POLL_SECONDS)


def main() -> None:
    """Work through the queue for as long as the caller is there, and tell it of any error."""
    gc.disable()
    try:
        _work()
    except Exception as error:
        print(FAILED + " ".join(f"{type(error).__name__}: {error}".split()), flush=True)
        os._exit(1)
