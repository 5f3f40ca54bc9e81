"""The `qiskit-hfree` command."""

from .command import main

__all__ = ["main"]
