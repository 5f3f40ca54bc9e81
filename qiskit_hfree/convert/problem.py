"""What is to be synthesised, and the check that a result is exactly that."""

from dataclasses import dataclass

from ..algebra.finish import finish
from ..algebra.gates import Gates
from ..algebra.phase import phase_between
from ..algebra.tableau import Tableau
from ..errors import HFreeError

Reading = tuple[Gates, float]
"""Standard gates and a global phase."""


@dataclass(frozen=True)
class Problem:
    """An operator to synthesise.

    It acts on |0...0> as `reference` does, times exp(i `phase`); with no reference the phase is
    free. `own` means that the reference is the user's own circuit, and so also a solution.
    """

    tableau: Tableau
    reference: Gates | None
    phase: float = 0.0
    own: bool = False

    @classmethod
    def from_gates(cls, gates: Gates, phase: float, n: int) -> "Problem":
        """The operator of some standard gates and a global phase."""
        return cls(Tableau.identity(n).then(gates), gates, phase, own=True)

    def finish(self, gates: Gates) -> Reading:
        """Exactly this operator, from gates that implement its tableau."""
        try:
            exact = finish(gates, self.tableau)
            if self.reference is None:
                return exact, 0.0
            return exact, self.phase + phase_between(exact, self.reference, self.tableau.n)
        except ArithmeticError as error:
            raise HFreeError(f"internal check failed, please report it: {error}") from error
