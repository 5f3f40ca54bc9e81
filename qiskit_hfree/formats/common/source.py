"""What a file says."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from qiskit.circuit import Clbit, QuantumCircuit


class Annotation(NamedTuple):
    """A DETECTOR, OBSERVABLE_INCLUDE or MPAD, and how many measurements come before it."""

    measurements_before: int
    instruction: Any


@dataclass
class StimExtras:
    """What a Stim circuit says beyond its gates, measurements, resets and feedback."""

    annotations: list[Annotation] = field(default_factory=list)
    sweeps: dict[Clbit, int] = field(default_factory=dict)
    """The classical bits that stand for sweep bits, with their numbers."""
    coordinates: dict[int, list[float]] = field(default_factory=dict)
    """Each qubit's QUBIT_COORDS."""
    tags: set[str] = field(default_factory=set)
    """The tags on gates and measurements, which compiling cannot keep."""

    def needing_stim(self) -> list[str]:
        """The names of the parts that bear on results, and that only Stim's format can say."""
        names = {annotation.instruction.name for annotation in self.annotations}
        return sorted(names) + (["sweep bits"] if self.sweeps else [])


@dataclass
class Source:
    """A file's circuit, and what else its output must keep."""

    circuit: QuantumCircuit
    form: str
    """The format's name in `files.FORMATS`."""
    extras: StimExtras = field(default_factory=StimExtras)
    names_device_qubits: bool = False
    """Whether its qubits are OpenQASM 3's `$0`, `$1` and so on."""
