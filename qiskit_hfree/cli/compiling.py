"""Compiles a file's circuit as the command's arguments ask."""

import argparse
from collections.abc import Callable
from typing import Any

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
from ..formats.stim.writing import (
    NotInStimError,
    to_stim,
    with_order_barriers,
    without_order_barriers,
)
from .in_place import compete_in_place, transpile_in_place
from .outcome import Outcome, compete


class Compiler:
    """A compiler holds the device and the options of one run."""

    def __init__(
        self,
        args: argparse.Namespace,
        circuit: QuantumCircuit,
        coupling: CouplingMap | None,
        report: Callable[[str], None],
    ) -> None:
        basis = [name.strip() for name in args.basis.split(",")]
        if any(instruction.is_control_flow() for instruction in circuit.data):
            basis += sorted(CONTROL_FLOW_OP_NAMES)
        self.keep_qubits: bool = args.keep_qubits
        self.from_zero: bool = args.from_zero
        self.objective: str | None = args.objective
        self.report = report
        self.options: dict[str, Any] = {
            "coupling_map": coupling,
            "basis_gates": basis,
            "optimization_level": args.optimization_level,
            "seed_transpiler": args.seed,
            # A file is an operator: a qubit that no gate has touched yet is no free |0>.
            "qubits_initially_zero": False,
        }

    def compete(self, circuit: QuantumCircuit, **changes: Any) -> Outcome:
        """Return our circuit and Qiskit's, with some options changed."""
        options = {
            **self.options,
            **changes,
            "from_zero": self.from_zero,
            "objective": self.objective,
        }
        if self.keep_qubits:
            return compete_in_place(circuit, options, self.report)
        return compete(circuit, options, self.report)

    def compete_for_stim(self, source: Source) -> Outcome:
        """Return the first outcome that Stim can express, with its records in the source's order.

        Routing may make a measurement wait for a later one, which barriers prevent. Above level
        1, Qiskit may leave angles in a Clifford circuit that are not Clifford angles.
        """
        with_barriers = with_order_barriers(source.circuit)
        level = self.options["optimization_level"]
        attempts = [(source.circuit, level)]
        if len(with_barriers.data) > len(source.circuit.data):
            attempts.append((with_barriers, level))
        if level > 1:
            attempts.append((with_barriers, 1))
        for circuit, level in attempts:
            outcome = self.compete(circuit, optimization_level=level)
            ours, theirs = (
                without_order_barriers(outcome.ours),
                without_order_barriers(outcome.theirs),
            )
            try:
                to_stim(ours, source)
            except NotInStimError as error:
                refusal = error
            else:
                return outcome._replace(ours=ours, theirs=theirs)
        raise HFreeError(f"after compiling to this basis: {refusal}")

    def qiskit_lnn(self, circuit: QuantumCircuit) -> QuantumCircuit:
        """Return Qiskit's result with its own line synthesis for Cliffords."""
        options = {**self.options, "hls_config": HLSConfig(clifford=["lnn"])}
        if self.keep_qubits:
            return transpile_in_place(circuit, options)
        return qiskit.transpile(circuit, **options)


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
