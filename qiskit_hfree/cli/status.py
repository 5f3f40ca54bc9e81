"""Shows the line on a terminal that says what the command is doing."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CLEAR_LINE = "\r\x1b[K"
_SECONDS_BETWEEN_UPDATES = 0.5


@contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """On a terminal, show the step last given to the yielded function, and the time so far."""
    steps = ["starting"]
    if not sys.stderr.isatty():
        yield steps.append
        return
    terminal, done, start = sys.stderr, threading.Event(), time.monotonic()

    def show() -> None:
        while not done.wait(_SECONDS_BETWEEN_UPDATES):
            terminal.write(f"{_CLEAR_LINE}{steps[-1]} ... {time.monotonic() - start:.0f} s")
            terminal.flush()
        terminal.write(_CLEAR_LINE)

    thread = threading.Thread(target=show, daemon=True)
    thread.start()
    try:
        yield steps.append
    finally:
        done.set()
        thread.join()
