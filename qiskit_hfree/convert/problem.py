"""What is to be synthesised, and the check that a result is exactly that."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from ..algebra.finish import finish, finish_with_ancillas
from ..algebra.gates import Gates
from ..algebra.isometry import Isometry
from ..algebra.phase import phase_between
from ..algebra.tableau import Tableau
from ..errors import InternalError

Reading = tuple[Gates, float]
"""Standard gates and a global phase."""
_PHASE_TOLERANCE = 1e-6


@contextmanager
def internal_check() -> Iterator[None]:
    """Report a result that fails its check as our own fault."""
    try:
        yield
    except ArithmeticError as error:
        raise InternalError(f"internal check failed, please report it: {error}") from error


@dataclass(frozen=True)
class Problem:
    """An operator to synthesise.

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
        """The operator of some standard gates and a global phase."""
        return cls(Tableau.identity(n).then(gates), gates, phase, own=True)

    @internal_check()
    def check_equals(self, other: "Problem") -> None:
        """Raise unless two problems that were read from gates are one operator, phase included."""
        assert self.reference is not None and other.reference is not None
        ours, theirs = self.tableau, other.tableau
        if (ours.matrix != theirs.matrix).any() or (ours.signs != theirs.signs).any():
            raise ArithmeticError("the gates do not match the input tableau")
        phase = self.phase + phase_between(other.reference, self.reference, ours.n)
        if abs(math.remainder(phase - other.phase, math.tau)) > _PHASE_TOLERANCE:
            raise ArithmeticError("the gates do not have the input's global phase")

    def isometry(self) -> Isometry:
        """The rows that are not free."""
        return Isometry.from_tableau(self.tableau, self.ancillas)

    def finish(self, gates: Gates) -> Reading:
        """Exactly this operator, from gates that implement its tableau.

        With ancillas the gates must have their last layer already: only signs are mended.
        """
        with internal_check():
            if self.ancillas:
                exact = finish_with_ancillas(gates, self.tableau, self.ancillas)
            else:
                exact = finish(gates, self.tableau)
            if self.reference is None:
                return exact, 0.0
            return exact, self.phase + phase_between(exact, self.reference, self.tableau.n)
