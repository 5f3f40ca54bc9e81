"""Writes a Toffoli gate, and a later one that undoes it, with three CX gates each.

The cheaper gate, RCCX, is a Toffoli times a phase that depends on the values of its qubits. Two of
them cancel that phase if nothing between them changes those values.
"""

from qiskit.circuit.library import CCXGate, RCCXGate, XGate

from ...circuits.wires import PlacedOperation, changed_qubits


def _is_toffoli(item: PlacedOperation) -> bool:
    return getattr(item.operation, "base_class", None) is CCXGate and not item.operation.label


def with_paired_toffolis(items: list[PlacedOperation]) -> list[PlacedOperation]:
    """Replace each pair of Toffoli gates by RCCX gates. Return the same list if it has no pair."""
    waiting: dict[frozenset[tuple[int, int | None]], int] = {}
    """This finds each unpaired Toffoli with unchanged qubits, by those and its control state."""
    first_of: dict[int, int] = {}
    for k, item in enumerate(items):
        key = None
        if _is_toffoli(item):
            state = item.operation.ctrl_state
            key = frozenset(zip(item.qubits, (state & 1, state >> 1, None), strict=True))
            if key in waiting:
                first = waiting.pop(key)
                first_of |= {first: first, k: first}
        changed = set(changed_qubits(item.operation, item.qubits))
        for other in [other for other in waiting if any(q in changed for q, _ in other)]:
            del waiting[other]
        if key is not None and k not in first_of:
            waiting[key] = k
    paired: list[PlacedOperation] = []
    for k, item in enumerate(items):
        if k in first_of:
            toffoli, qubits, _ = items[first_of[k]]
            flips = [
                PlacedOperation(XGate(), [qubits[c]])
                for c in (0, 1)
                if not (toffoli.ctrl_state >> c) & 1
            ]
            paired += [*flips, PlacedOperation(RCCXGate(), qubits), *flips]
        else:
            paired.append(item)
    return paired if first_of else items
