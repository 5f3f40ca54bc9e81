"""Reads Qiskit gates as *steps*: Cliffords, and Z rotations by any angle or symbol."""

import math
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from qiskit.circuit import CircuitInstruction, Gate, Parameter, ParameterExpression, QuantumCircuit
from qiskit.circuit.library import LinearFunction, PauliEvolutionGate, PermutationGate
from qiskit.quantum_info import Clifford
from qiskit.synthesis import ProductFormula

from ...algebra.gates import CX, CZ, SX, SXDG, Gates, H, gate_list
from ...errors import HFreeError
from ...options import PAIR_ROTATIONS
from ...rotations.form import ROTATE
from ..cliffords.reading import KINDS, read_instruction
from ..gate_kinds import is_instance_as_defined
from ..instructions import with_indices

Angle = Any
"""An angle is a number or a ParameterExpression."""
Row = tuple[int, int, int]
Term = tuple[str, Sequence[int], Angle]
"""A term is the letters of a Pauli P, their qubits and an angle t. It means exp(-i t P / 2)."""

_CLIFFORDS = (Clifford, LinearFunction, PermutationGate)
_AXES = {"rx": "X", "ry": "Y", "rz": "Z"}
_TO_Z, _FROM_Z = {"X": H, "Y": SX}, {"X": H, "Y": SXDG}
_PROJECTORS = {
    "0": ("Z", 1), "1": ("Z", -1), "+": ("X", 1), "-": ("X", -1), "r": ("Y", 1), "l": ("Y", -1)
}  # fmt: skip
_PAIR_TERMS = ("ZZ", "XX", "YY", "ZX", "XZ")
"""Qiskit writes these terms of an evolution as `rzz` or a gate like it."""
_MOST_PROJECTORS = 6
"""A term with k projectors is 2^k rotations. Above this, the gate's own circuit is smaller."""


class UnreadableError(HFreeError):
    """This is raised for an instruction that cannot be read as Cliffords and rotations."""


class _Affine(NamedTuple):
    """This gives an angle inside a standard gate as an affine function of the gate's parameters."""

    constant: float
    factors: list[tuple[int, float]]

    def at(self, params: Sequence[Angle]) -> Angle:
        total: Angle = self.constant
        for index, factor in self.factors:
            term = params[index] if factor == 1 else factor * params[index]
            total = term if isinstance(total, float) and total == 0 else total + term
        return total


class _Template(NamedTuple):
    """A template holds a standard gate's steps on its own qubits."""

    rows: list[Row]
    angles: list[_Affine]
    phase: _Affine


_TEMPLATES: dict[str, _Template] = {}


class Steps:
    """This collects steps, an angle for each ROTATE among them, and a global phase."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self.angles: list[Angle] = []
        self.phase: Angle = 0.0
        self.of_pair_gates: set[int] = set()
        """These index the angles that the input gives unchanged to `rzz` or a gate like it."""

    def gates(self) -> Gates:
        """Return the steps as a gate list."""
        return gate_list(self.rows)

    def numbers(self) -> np.ndarray:
        """Return the angles as an array, with NaN for each symbolic one."""
        return np.array([math.nan if is_symbolic(a) else float(a) for a in self.angles], float)

    def add(self, instruction: CircuitInstruction, qubits: Sequence[int]) -> None:
        """Read an instruction on these qubits, or raise UnreadableError."""
        if not instruction.is_standard_gate():
            self._add_other(instruction, qubits)
        elif (kind := KINDS.get(instruction.name)) is not None:
            self.rows.append((kind, qubits[0], qubits[-1]))
        else:
            rows, angles, phase = _TEMPLATES.get(instruction.name) or _template(instruction)
            params = instruction.params
            if instruction.name in PAIR_ROTATIONS:
                self.of_pair_gates.add(len(self.angles))
            self.rows += [(kind, qubits[a], qubits[b]) for kind, a, b in rows]
            self.angles += [angle.at(params) for angle in angles]
            if phase.constant or phase.factors:
                self.phase += phase.at(params)

    def add_circuit(self, circuit: QuantumCircuit, qubits: Sequence[int]) -> None:
        """Read a circuit of gates on these qubits."""
        for instruction, on in with_indices(circuit, qubits):
            self.add(instruction, on)
        self.phase += circuit.global_phase

    def add_terms(self, terms: Iterable[Term], qubits: Sequence[int]) -> None:
        """Read rotations about products of Paulis and projectors."""
        for letters, on, angle in terms:
            if letters in _PAIR_TERMS:
                self.of_pair_gates.add(len(self.angles))
            for term in _as_paulis(letters, [qubits[q] for q in on], angle):
                self._add_rotation(*term)

    def add_controlled_pauli(self, letters: str, qubits: Sequence[int]) -> None:
        """Add the gate that negates the states in which both of two Paulis are -1."""
        turned = [(letter, q) for letter, q in zip(letters, qubits, strict=True) if letter != "Z"]
        self.rows += [(_TO_Z[letter], q, q) for letter, q in turned]
        self.rows.append((CZ, qubits[0], qubits[1]))
        self.rows += [(_FROM_Z[letter], q, q) for letter, q in turned]

    def _add_rotation(self, letters: str, qubits: Sequence[int], angle: Angle) -> None:
        if not qubits:
            self.phase -= angle / 2
            return
        turned = [(letter, q) for letter, q in zip(letters, qubits, strict=True) if letter != "Z"]
        gathering = [(CX, q, qubits[0]) for q in qubits[1:]]
        self.rows += [(_TO_Z[letter], q, q) for letter, q in turned]
        self.rows += [*gathering, (ROTATE, qubits[0], qubits[0]), *gathering]
        self.rows += [(_FROM_Z[letter], q, q) for letter, q in turned]
        self.angles.append(angle)

    def _add_other(self, instruction: CircuitInstruction, qubits: Sequence[int]) -> None:
        operation = instruction.operation
        if is_instance_as_defined(operation, _CLIFFORDS):
            gates, phase = read_instruction(instruction)
            self.rows += [(kind, qubits[a], qubits[b]) for kind, a, b in gates.tolist()]
            self.phase += phase
        elif (terms := product_formula_terms(operation)) is not None:
            self.add_terms(terms, qubits)
        elif isinstance(operation, Gate) and operation.definition is not None:
            self.add_circuit(operation.definition, qubits)
        else:
            raise UnreadableError(f"'{operation.name}' is not a gate with a definition")


def is_symbolic(angle: Angle) -> bool:
    """Say whether an angle has an unbound parameter."""
    return isinstance(angle, ParameterExpression) and bool(angle.parameters)


def has_plain_formula(operation: Any) -> bool:
    """Say whether an operation is an evolution made of just its product formula's terms."""
    if not is_instance_as_defined(operation, PauliEvolutionGate):
        return False
    formula = operation.synthesis
    return (
        isinstance(formula, ProductFormula)
        and type(formula).synthesize is ProductFormula.synthesize
        and formula.atomic_evolution is None
        and not formula.insert_barriers
    )


def is_read_whole(operation: Any) -> bool:
    """Say whether an operation is sure to be readable as steps, whatever its definition."""
    return is_instance_as_defined(operation, _CLIFFORDS) or has_plain_formula(operation)


def product_formula_terms(operation: Any) -> list[Term] | None:
    """Return an evolution's terms in order, or None if it has to be read from its definition."""
    if not has_plain_formula(operation):
        return None
    terms = operation.synthesis.expand(operation)
    for letters, _, _ in terms:
        if letters.strip("XYZ") and sum(map(letters.count, _PROJECTORS)) > _MOST_PROJECTORS:
            return None
    return list(terms)


def _as_paulis(letters: str, qubits: list[int], angle: Angle) -> list[Term]:
    """Expand a term with projectors into commuting Pauli rotations. A projector is (1 +- P) / 2."""
    if not letters.strip("XYZ"):
        return [(letters, qubits, angle)]
    choices = []
    for letter in letters:
        axis, sign = _PROJECTORS.get(letter, (letter, 0))
        choices.append([("I", 0.5), (axis, 0.5 * sign)] if sign else [(letter, 1.0)])
    terms: list[Term] = []
    for choice in product(*choices):
        kept = [(axis, q) for (axis, _), q in zip(choice, qubits, strict=True) if axis != "I"]
        share = math.prod(factor for _, factor in choice)
        terms.append(("".join(axis for axis, _ in kept), [q for _, q in kept], share * angle))
    return terms


def _template(instruction: CircuitInstruction) -> _Template:
    """Read a standard gate once, with symbols for its parameters. Its angles are affine in them."""
    symbols = [Parameter(f"p{k}") for k in range(len(instruction.params))]
    name, gate, steps = instruction.name, instruction.operation, Steps()
    if name in _AXES:
        steps.add_terms([(_AXES[name], [0], symbols[0])], [0])
    elif name in ("p", "u1"):
        steps.add_terms([("Z", [0], symbols[0]), ("", [], -symbols[0])], [0])
    elif name == "u":
        theta, phi, lam = symbols
        turns = [("Z", [0], lam), ("Y", [0], theta), ("Z", [0], phi)]
        steps.add_terms([*turns, ("", [], -phi - lam)], [0])
    elif name != "id":
        gate = gate.base_class(*symbols) if symbols else gate
        steps.add_circuit(gate.definition, range(gate.num_qubits))
    angles = [_affine(angle, symbols) for angle in steps.angles]
    _TEMPLATES[name] = _Template(steps.rows, angles, _affine(steps.phase, symbols))
    return _TEMPLATES[name]


def _affine(angle: Angle, symbols: list[Parameter]) -> _Affine:
    if not is_symbolic(angle):
        return _Affine(float(angle), [])
    constant = float(angle.bind(dict.fromkeys(angle.parameters, 0)))
    slopes = [(k, complex(angle.gradient(symbol)).real) for k, symbol in enumerate(symbols)]
    return _Affine(constant, [(k, slope) for k, slope in slopes if slope])
