"""Routes terms by an annealed schedule of SWAP gates.

A *term* is a set of commuting Pauli rotations on the same two or three qubits (see `terms.py`).
"""

from .plans import propose

__all__ = ["propose"]
