"""The program of a process that compiles kernels into the cache, and runs none.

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
from pathlib import Path

from .cache_files import is_usable, locking, remove_leftovers
from .compiling import FAILED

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


def _compile(name: str, locks: set[Path], at_any_rate: bool) -> bool:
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
            kernel._cache.is_write_only = True
            kernel.compile(signature)
            if not is_usable(path):
                raise OSError(f"{path} cannot be written")
    locks.clear()
    return is_ours or at_any_rate


def _work() -> None:
    sys.modules["scipy"] = None  # type: ignore[assignment]  # Numba would import it for BLAS
    queue: deque[str] = deque()
    locks: set[Path] = set()
    threading.Thread(target=_listen, args=(queue, locks), daemon=True).start()
    first_tried: dict[str, float] = {}
    while True:
        if not queue:
            time.sleep(_POLL_SECONDS)
            continue
        name = queue.popleft()
        waited = time.monotonic() - first_tried.setdefault(name, time.monotonic())
        if _compile(name, locks, at_any_rate=waited > _PATIENCE_SECONDS):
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
