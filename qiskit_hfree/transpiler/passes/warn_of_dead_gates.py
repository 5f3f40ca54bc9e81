"""Warns the user of gates that the device cannot run."""

import warnings
from collections.abc import Collection

from qiskit.converters import dag_to_circuit
from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

from ...circuits.metrics import read_events
from ..device.working_part import DEAD_RATE, Place
from ..settings import Settings

QUIET = "_hfree_quiet"
"""This property-set key silences the warning for a candidate, so that only the winner warns."""


def warn_of(places: Collection[Place]) -> None:
    """Give one warning that names the dead edges and qubits, if there are any."""
    edges = ", ".join(str(place) for place in sorted(places) if len(place) > 1)
    qubits = ", ".join(str(place[0]) for place in sorted(places) if len(place) == 1)
    named = [f"dead {kind} {text}" for kind, text in (("edges", edges), ("qubits", qubits)) if text]
    if named:
        warnings.warn(
            "the circuit, or the layout given for it, does not fit the working part of the device: "
            f"the result uses {' and '.join(named)}, with an error rate of {DEAD_RATE} or more",
            UserWarning,
            stacklevel=2,
        )


def warn_of_dead_gates(settings: Settings, dag: DAGCircuit, properties: PropertySet) -> None:
    """Warn if a routed circuit uses a dead edge or qubit, unless the property set has `QUIET`."""
    if not properties[QUIET]:
        warn_of(settings.dead_places(read_events(dag_to_circuit(dag, copy_operations=False))))
