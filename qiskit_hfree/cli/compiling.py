"""Compiles a file's circuit as the command's arguments ask."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import qiskit
from qiskit.circuit import CONTROL_FLOW_OP_NAMES, QuantumCircuit
from qiskit.exceptions import QiskitError
from qiskit.quantum_info import Clifford
from qiskit.transpiler import CouplingMap
from qiskit.transpiler.passes import HLSConfig

from ..circuits.cliffords.problem import internal_check
from ..errors import HFreeError
from ..formats.common.circuits import layout_of
from ..formats.common.source import Source
from ..formats.stim import writing as stim_writing
from ..transpiler.explain import explained
from ..transpiler.preset.report import Report


class Outcome(NamedTuple):
    """An outcome is our circuit, Qiskit's for the same arguments, and the report of the choice."""

    ours: QuantumCircuit
    theirs: QuantumCircuit
    report: Report


def qiskit_options(
    args: argparse.Namespace, circuit: QuantumCircuit, coupling: CouplingMap | None
) -> dict[str, Any]:
    """Return the keywords that both Qiskit's `transpile` and ours get."""
    basis = [name.strip() for name in args.basis.split(",")]
    if circuit.has_control_flow_op():
        basis += sorted(CONTROL_FLOW_OP_NAMES)
    return {
        "coupling_map": coupling,
        "basis_gates": basis,
        "optimization_level": args.optimization_level,
        "seed_transpiler": args.seed,
        # A file is an operator: a qubit that no gate has touched yet is no free |0>.
        "qubits_initially_zero": False,
    }


@dataclass
class Compiler:
    """A compiler holds the options of one run, and tells `progress` of each attempt."""

    options: dict[str, Any]
    from_zero: bool
    objective: str | None
    progress: Callable[[str], None]

    def changed(self, **options: Any) -> "Compiler":
        """Return a compiler of the same class, with other values for some `options`."""
        return replace(self, options=self.options | options)

    def compete(self, circuit: QuantumCircuit) -> Outcome:
        """Return our circuit and Qiskit's."""
        options = {**self.options, "from_zero": self.from_zero, "objective": self.objective}
        report = explained(circuit, options, self.progress)
        return Outcome(report.circuit, report.attempts[0].circuit, report)

    def compete_for_stim(self, source: Source) -> Outcome:
        """Return the first outcome that Stim can express, with its records in the source's order.

        Routing may make a measurement wait for a later one, which barriers prevent. Above level
        1, Qiskit may leave angles in a Clifford circuit that are not Clifford angles.
        """
        with_barriers = stim_writing.with_order_barriers(source.circuit)
        level = self.options["optimization_level"]
        attempts = [(source.circuit, level)]
        if len(with_barriers.data) > len(source.circuit.data):
            attempts.append((with_barriers, level))
        if level > 1:
            attempts.append((with_barriers, 1))
        for circuit, level in attempts:
            outcome = self.changed(optimization_level=level).compete(circuit)
            ours, theirs = map(stim_writing.without_order_barriers, (outcome.ours, outcome.theirs))
            try:
                stim_writing.to_stim(ours, source)
            except stim_writing.NotInStimError as error:
                refusal = error
            else:
                return outcome._replace(ours=ours, theirs=theirs)
        raise HFreeError(f"after compiling to this basis: {refusal}")

    def qiskit_lnn(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return Qiskit's result with its own line synthesis for Cliffords."""
        return qiskit.transpile(circuit, hls_config=HLSConfig(clifford=["lnn"]), **self.options)


@internal_check()
def check_clifford(clifford: Clifford, compiled: QuantumCircuit, from_zero: bool) -> bool:
    """Raise if a compiled circuit is not the Clifford. Return False if Qiskit cannot tell."""
    try:
        simulated = Clifford(compiled)
    except QiskitError:
        return False
    size = compiled.num_qubits
    first, last = (places[: clifford.num_qubits] for places in layout_of(compiled))
    if from_zero:  # undoing the Clifford must leave |0...0>: stabilizers with no X and no minus
        undone = simulated.compose(clifford.adjoint(), last)
        if undone.stab_x.any() or undone.stab_phase.any():
            raise ArithmeticError("the result is another state")
        return True
    rows = [*first, *(size + q for q in first)]  # the images of each X, then of each Z
    columns = [*last, *(size + q for q in last), -1]  # x bits, z bits and the sign
    images = simulated.tableau[rows]
    on_own_qubits = images[:, columns]
    reaches_spare_qubits = images.sum() != on_own_qubits.sum()
    if reaches_spare_qubits or (on_own_qubits != clifford.tableau).any():
        raise ArithmeticError("the result is another operator")
    return True
