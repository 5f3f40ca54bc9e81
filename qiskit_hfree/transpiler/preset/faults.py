"""Tells a fault of ours, which costs one attempt, from a caller's own error."""

import logging
import os
from collections.abc import Callable, Iterable
from typing import Any

from qiskit.transpiler import TranspilerError

from ...errors import Declined, HFreeError

FAILED = "failed: "
"""The verdict of an attempt starts with this if the fault was ours."""
_FROM_CALLBACK = "_hfree_from_callback"
_LIMITS_OF_THE_DEVICE = {
    "connected component": "Qiskit's layout finds no room on the pieces of the device",
    "direction was swapped": "Qiskit cannot turn one of its gates to the direction of its edge",
}
"""An unlucky layout may cause errors of Qiskit's with these words. Each has its meaning."""


def marking_errors(callback: Callable[..., Any] | None) -> Callable[..., Any] | None:
    """Wrap the caller's callback, so that what it raises is not taken for a fault of ours."""
    if callback is None:
        return None

    def call(**arguments: Any) -> Any:
        try:
            return callback(**arguments)
        except Exception as error:
            setattr(error, _FROM_CALLBACK, True)
            raise

    return call


def as_declined(error: TranspilerError) -> Declined:
    """Return one of Qiskit's errors as a limit of the device, or raise it if it is none."""
    for words, reason in _LIMITS_OF_THE_DEVICE.items():
        if words in error.message and not hasattr(error, _FROM_CALLBACK):
            return Declined(reason)
    raise error


def must_be_raised(error: BaseException) -> bool:
    """Say whether an exception from an attempt should end the whole call.

    That is so for Ctrl-C, the caller's alarm, a callback's error and a refusal of the caller's
    input, and with `QISKIT_HFREE_STRICT=1` for everything.
    """
    is_rust_panic = type(error).__name__ == "PanicException"
    is_interruption = isinstance(error, TimeoutError) or not isinstance(error, Exception)
    is_callers = type(error) is HFreeError or hasattr(error, _FROM_CALLBACK)
    is_strict = os.environ.get("QISKIT_HFREE_STRICT", "0") not in ("", "0")
    return is_strict or is_callers or (is_interruption and not is_rust_panic)


def warn_once(faults: Iterable[tuple[str, str]], told: set[tuple[str, str]]) -> None:
    """Log each attempt's name and verdict that is not in `told` yet, and add it there."""
    for fault in faults:
        if fault not in told:
            told.add(fault)
            logging.getLogger("qiskit_hfree").warning(
                "qiskit-hfree: the attempt '%s' %s. "
                "The result is right, but may be deeper. Please report this.",
                *fault,
            )
