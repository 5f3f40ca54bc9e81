"""One circuit to compile, with what the caller requires of its result."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from qiskit.circuit import QuantumCircuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PassManager, PropertySet

from ...circuits.wires import Start
from ..control import Analysis, in_turn
from ..passes.unroll import Unroll
from ..passes.warn_of_dead_gates import QUIET
from ..settings import Settings
from ..workarounds.clean_qubits import borrowed_by_qiskit, may_borrow


def _measures(circuit: QuantumCircuit) -> bool:
    for each in (each for each in circuit.data if each.clbits):
        if each.name.startswith("measure"):
            return True
        inside = getattr(each.operation, "blocks", None) or [each.operation.definition]
        if any(part is not None and _measures(part) for part in inside):
            return True
    return False


class Requirements(NamedTuple):
    """On which inputs a result must act as the circuit does."""

    from_zero: bool
    """The only input is |0...0>."""
    zeros: frozenset[int]
    """These qubits start in |0>: all with `from_zero`, and else those that Qiskit borrows."""
    is_whole_program: bool
    """Spare qubits start in |0>, as do those whose first gate is defined on |0>."""

    @classmethod
    def of(cls, circuit: QuantumCircuit, settings: Settings, from_zero: bool) -> "Requirements":
        """Take a circuit that measures nothing for an operator, unless it is `from_zero`."""
        zeros = range(circuit.num_qubits) if from_zero else borrowed_by_qiskit(circuit, settings)
        is_whole = from_zero or (settings.qubits_initially_zero and _measures(circuit))
        return cls(from_zero, frozenset(zeros), is_whole)

    @property
    def start(self) -> Start:
        """Return what the constructions may assume of the qubits at the start of the circuit."""
        return Start(self.zeros, True) if self.is_whole_program else Start()


class Source(NamedTuple):
    """The caller's circuit or a rewritten one, and what goes with it through every attempt."""

    circuit: QuantumCircuit
    required: Requirements
    properties: Mapping[str, Any]
    """The caller's `pre_init` stage wrote these to the property set."""
    callback: Callable[..., Any] | None
    hooks: Mapping[str, PassManager | None]
    """The caller's stages between Qiskit's, such as `post_init`."""
    phase: Any = 0.0
    """This symbolic global phase has been taken out of the circuit, and is added to each result."""
    fidelity: float = 1.0
    """A rewritten circuit may only approximate the caller's, with this fidelity."""
    most_errors: float = math.inf
    """Its result then has to do as well as the best exact one, which has these errors."""

    def within(self, settings: Settings) -> Settings:
        """Return settings that borrow no qubit unasked. Use them after `lending`."""
        is_safe = self.required.from_zero or not may_borrow(self.circuit, settings)
        return settings if is_safe else settings.without_borrowing

    def lending(self, settings: Settings) -> PassManager | None:
        """Return a stage that lends the `zeros` to the gates that need ancillas, if any are due."""
        if self.required.from_zero or not self.required.zeros:
            return None
        return in_turn(Unroll(settings, zeros=self.required.zeros))

    def hooked(self, name: str, stage: PassManager | None) -> PassManager:
        """Return a stage with the caller's stages before and after it."""
        return in_turn(self.hooks.get(f"pre_{name}"), stage, self.hooks.get(f"post_{name}"))

    def through(self, *stages: PassManager | None) -> QuantumCircuit:
        """Return the circuit after these stages."""
        properties = {**self.properties, QUIET: True}
        width = properties.get("num_input_qubits", self.circuit.num_qubits)

        def keep_input_width(dag: DAGCircuit, found: PropertySet) -> None:
            found["num_input_qubits"] = width  # Qiskit overwrites it before 2.6

        first = None if width == self.circuit.num_qubits else Analysis(keep_input_width)
        manager = in_turn(first, *stages)
        compiled = manager.run(self.circuit, callback=self.callback, property_set=properties)
        compiled.global_phase = self.phase + compiled.global_phase
        return compiled
