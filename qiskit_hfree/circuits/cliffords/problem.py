"""Defines what is to be synthesised, and checks that a result is exactly that."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ...algebra.finish import finish, finish_with_ancillas
from ...algebra.gates import Gates
from ...algebra.isometry import Isometry
from ...algebra.phase import phase_between
from ...algebra.tableau import Tableau
from ...errors import InternalError

Reading = tuple[Gates, float]
"""A reading is a list of standard gates and a global phase."""
_PHASE_TOLERANCE = 1e-6


@contextmanager
def internal_check() -> Iterator[None]:
    """Turn the ArithmeticError of a failed check into an InternalError, since it is our bug."""
    try:
        yield
    except ArithmeticError as error:
        raise InternalError(f"internal check failed, please report it: {error}") from error


@dataclass(frozen=True)
class Problem:
    """A problem is a Clifford operator that is to be synthesised.

    It acts on |0...0> as `reference` does, times exp(i `phase`); with no reference the phase is
    free. `own` means that the reference is the user's own circuit, and so also a solution.
    The inputs in `ancillas` are always |0>, so their X rows are free; for a state, all are.
    """

    tableau: Tableau
    reference: Gates | None
    phase: float = 0.0
    own: bool = False
    ancillas: tuple[int, ...] = ()

    @classmethod
    def from_gates(cls, gates: Gates, phase: float, n: int) -> "Problem":
        """Return the problem of some standard gates and a global phase on n qubits."""
        return cls(Tableau.identity(n).then(gates), gates, phase, own=True)

    @internal_check()
    def check_equals(self, other: "Problem") -> None:
        """Raise unless two problems that were read from gates are one operator, phase included."""
        assert self.reference is not None and other.reference is not None
        if not self.tableau.equals(other.tableau):
            raise ArithmeticError("the gates do not match the input tableau")
        phase = self.phase + phase_between(other.reference, self.reference, self.tableau.n)
        if abs(math.remainder(phase - other.phase, math.tau)) > _PHASE_TOLERANCE:
            raise ArithmeticError("the gates do not have the input's global phase")

    def isometry(self) -> Isometry:
        """Return the isometry that the operator is when its ancillas start in |0>."""
        return Isometry.from_tableau(self.tableau, self.ancillas)

    def finish(self, gates: Gates) -> Reading:
        """Return gates and a phase equal to this operator, given gates that implement its tableau.

        With ancillas the gates must already end in the right one-qubit Cliffords, since only the
        signs are corrected.
        """
        with internal_check():
            if self.ancillas:
                exact = finish_with_ancillas(gates, self.tableau, self.ancillas)
            else:
                exact = finish(gates, self.tableau)
            if self.reference is None:
                return exact, 0.0
            return exact, self.phase + phase_between(exact, self.reference, self.tableau.n)
