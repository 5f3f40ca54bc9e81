"""Defines what is read from a file: its circuit, and what a circuit cannot hold."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit.circuit import Clbit, QuantumCircuit


class Annotation(NamedTuple):
    """An annotation is a DETECTOR, OBSERVABLE_INCLUDE or MPAD, after so many measurements."""

    measurements_before: int
    instruction: Any


@dataclass
class StimExtras:
    """This holds what a Stim circuit has beyond its gates, measurements, resets and feedback."""

    annotations: list[Annotation] = field(default_factory=list)
    sweeps: dict[int, Clbit] = field(default_factory=dict)
    """This maps each sweep bit's number to the classical bit that stands for it."""
    coordinates: dict[int, list[float]] = field(default_factory=dict)
    """This maps each qubit to its QUBIT_COORDS."""
    tags: set[str] = field(default_factory=set)
    """These are the tags on gates and measurements, which compiling cannot keep."""


@dataclass
class Source:
    """A source holds a file's circuit, and whatever else the output file must keep."""

    circuit: QuantumCircuit
    form: str
    """This is the name of the file's format in `files.FORMATS`."""
    extras: StimExtras = field(default_factory=StimExtras)
    names_device_qubits: bool = False
    """This says whether the file names physical qubits, as OpenQASM 3's `$0`, `$1` and so on."""
