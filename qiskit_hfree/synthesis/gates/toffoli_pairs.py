"""Writes a Toffoli gate, and a later one that undoes it, with three CX gates each.

The cheaper gate, RCCX, is a Toffoli times a phase that depends on the values of its qubits. Two of
them cancel that phase if nothing between them changes those values.
"""

from qiskit.circuit.library import CCXGate, RCCXGate

from ...circuits.wires import Control, PlacedOperation, changed_qubits
from .ands import with_open_controls


def with_paired_toffolis(items: list[PlacedOperation]) -> list[PlacedOperation]:
    """Replace each pair of Toffoli gates by RCCX gates. Return the same list if it has no pair."""
    waiting: dict[frozenset[tuple[int, int | None]], tuple[int, list[Control]]] = {}
    """This finds each unpaired Toffoli with unchanged qubits, by its controls and its target."""
    new: dict[int, list[PlacedOperation]] = {}
    for k, (operation, qubits, _) in enumerate(items):
        key = None
        if getattr(operation, "base_class", None) is CCXGate and not operation.label:
            controls = [Control(qubits[c], (operation.ctrl_state >> c) & 1) for c in (0, 1)]
            key = frozenset([*controls, (qubits[2], None)])
            if key in waiting:
                first, controls = waiting.pop(key)
                new[first] = new[k] = with_open_controls(RCCXGate(), controls, qubits[2:])
        changed = set(changed_qubits(operation, qubits))
        for other in [other for other in waiting if any(q in changed for q, _ in other)]:
            del waiting[other]
        if key is not None and k not in new:
            waiting[key] = k, controls
    return [each for k, item in enumerate(items) for each in new.get(k, [item])] if new else items
