"""This package unrolls the OpenQASM 3 that Qiskit's importer lacks into statements that it reads.

pyqasm runs the classical part of a program: its variables, arithmetic, loops and calls. It never
sees a gate, a qubit or a measured bit, because it does not keep their meaning. Those reach Qiskit's
importer as they were written, with numbers in place of the classical expressions.
"""

from .subroutines import unroll

__all__ = ["unroll"]
