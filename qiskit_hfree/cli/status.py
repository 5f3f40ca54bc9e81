"""The line on a terminal that says what the command is doing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event

_CLEAR_LINE = "\r\x1b[K"
_SECONDS_BETWEEN_UPDATES = 0.5


class _Activity(event.Listener):
    """The current step, and whether Numba is compiling for it."""

    def __init__(self) -> None:
        self.step = "starting"
        self.compilations = 0  # one kernel's compilation may start another's

    def begin(self, step: str) -> None:
        self.step = step

    def on_start(self, _: event.Event) -> None:
        self.compilations += 1

    def on_end(self, _: event.Event) -> None:
        self.compilations -= 1

    def __str__(self) -> str:
        return "compiling kernels, which later runs reuse" if self.compilations else self.step


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """On a terminal, show the step last given to the yielded function, and the time so far."""
    activity = _Activity()
    if not sys.stderr.isatty():
        yield activity.begin
        return
    terminal, done, start = sys.stderr, threading.Event(), time.monotonic()

    def show() -> None:
        while not done.wait(_SECONDS_BETWEEN_UPDATES):
            terminal.write(f"{_CLEAR_LINE}{activity} ... {time.monotonic() - start:.0f} s")
            terminal.flush()
        terminal.write(_CLEAR_LINE)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        with event.install_listener("numba:compile", activity):
            yield activity.begin
    finally:
        done.set()
        thread.join()
