"""One circuit's way through the routes: what has been found so far, and the stages to build on."""

from functools import cached_property

from qiskit.circuit import QuantumCircuit
from qiskit.transpiler import PassManager, StagedPassManager

from ...algebra.gates import NAMES
from ..circuit.clifford_angles import is_clifford, snap_angles
from ..device.basis import CLIFFORD_OPERATORS
from ..passes.sequences import in_turn, reseating
from .arguments import Job
from .ranking import Result, best_of, measure

_CLIFFORD_ENTANGLERS = ("cx", "cy", "cz", "swap", "iswap", "ecr", "dcx")
_NO_ROTATIONS = {*_CLIFFORD_ENTANGLERS, *NAMES.values(), "id", "measure", "reset", "barrier"}
_ENTANGLERS_PER_ROTATION = 12
"""Ladders of CX for chemistry stay below this."""


def _match_parameters(compiled: QuantumCircuit, stock: QuantumCircuit) -> None:
    """Give a result Qiskit's parameters, so that one list of values binds either.

    A parameter that one of them lacks has no effect: it cancels, or only turns a measured qubit.
    """
    ours, theirs = set(compiled.parameters), set(stock.parameters)
    if ours - theirs:
        compiled.assign_parameters(dict.fromkeys(ours - theirs, 0.0), inplace=True)
    for parameter in theirs - ours:
        compiled.global_phase += 0 * parameter


class Contest:
    """A circuit, Qiskit's result for it, and ours."""

    def __init__(self, job: Job, circuit: QuantumCircuit, stock: QuantumCircuit) -> None:
        self.job, self.setting, self.circuit = job, job.setting, circuit
        self.is_clifford = is_clifford(circuit)
        self.stock = self.best = measure(stock, self.setting, self.is_clifford)
        self.results: dict[str, list[Result]] = {}
        """What each route has given, by its name."""

    @cached_property
    def is_mostly_matrices(self) -> bool:
        """Whether general matrices make up the circuit, as in quantum volume: nothing to gain."""
        if self.is_clifford:
            return False
        return 2 * self.circuit.count_ops().get("unitary", 0) > self.circuit.num_nonlocal_gates()

    @cached_property
    def is_mostly_clifford(self) -> bool:
        """Whether the circuit has a Clifford operator, or several Clifford gates to each other."""
        counts = self.circuit.count_ops()
        if any(name in counts for name in CLIFFORD_OPERATORS):
            return True
        entanglers = sum(counts.get(name, 0) for name in _CLIFFORD_ENTANGLERS)
        others = sum(k for name, k in counts.items() if name not in _NO_ROTATIONS)
        return entanglers > _ENTANGLERS_PER_ROTATION * others

    def enter(self, route: str, compiled: QuantumCircuit) -> None:
        """Rank one more result."""
        _match_parameters(compiled, self.stock.circuit)
        result = measure(compiled, self.setting, self.is_clifford)
        self.results.setdefault(route, []).append(result)
        calibrated = self.setting.calibration is not None
        self.best = best_of([self.best, result], self.stock, calibrated)

    def winner(self) -> QuantumCircuit:
        """The best circuit, under the name that Qiskit gave its own."""
        circuit = self.best.circuit
        circuit.name = self.stock.circuit.name
        if self.is_clifford:
            snap_angles(circuit)
        return circuit

    def share(self) -> float:
        """The best depth so far, as a share of Qiskit's."""
        return self.best.depth / max(self.stock.depth, 1)

    def stages(self, seed_step: int = 0) -> StagedPassManager:
        """Qiskit's stages for this circuit.

        A Clifford circuit gets at most those of level 1. Higher levels rewrite two-qubit blocks
        with angles that a stabilizer simulator refuses, and have nothing left to gain.
        """
        level = min(self.setting.level, 1) if self.is_clifford else self.setting.level
        return self.job.preset(level, seed_step)

    def compile(self, stages: StagedPassManager, **replaced: PassManager | None) -> QuantumCircuit:
        """Run the stages with some replaced, moving the routed circuit to the best qubits."""
        names = ("init", "layout", "routing", "translation", "optimization", "scheduling")
        init, layout, routing, *finishing = (replaced.get(k, getattr(stages, k)) for k in names)
        passes = in_turn(init, layout, routing, reseating(self.setting), *finishing)
        return passes.run(self.circuit, callback=self.job.options.get("callback"))
