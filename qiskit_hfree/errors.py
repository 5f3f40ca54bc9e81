"""Defines the errors that the package raises."""

from importlib import import_module
from typing import Any

from qiskit.exceptions import QiskitError


class HFreeError(QiskitError):
    """This error is raised whenever the package refuses an input. The message names the cause."""

    __module__ = "qiskit_hfree"

    def __str__(self) -> str:
        return str(self.message)


class InternalError(HFreeError):
    """A result of ours failed its check. The fault is ours, and not the caller's."""


class Declined(HFreeError):
    """A way of compiling has nothing to offer for this circuit. The message says why."""


class NotCliffordError(HFreeError):
    """An instruction is valid but is not a Clifford gate."""


def import_extra(module: str, extra: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return import_module(module)
    except ImportError:
        package = module.partition(".")[0].replace("_", "-")
        raise HFreeError(
            f"this needs {package}: run 'pip install {package}', or install the [{extra}] extra"
        ) from None
