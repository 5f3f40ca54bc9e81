"""Terms on two or three qubits, routed by an annealed schedule of SWAP gates."""

from .plans import propose

__all__ = ["propose"]
