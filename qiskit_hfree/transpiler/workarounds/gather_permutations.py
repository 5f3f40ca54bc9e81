"""Lets several passes each move a permutation into the layout."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet

_ELIDED, _SET_ASIDE = "virtual_permutation_layout", "_hfree_permutation"


def gather_permutations(dag: DAGCircuit, properties: PropertySet, last: bool = False) -> None:
    """Set each elided permutation aside, and the `last` time hand Qiskit their product.

    Qiskit 2.4 and earlier compose a second one wrongly.
    """
    new, old = properties.pop(_ELIDED, None), properties.pop(_SET_ASIDE, None)
    if new or old:
        product = new.compose(old, dag.qubits) if (new and old) else (new or old)
        properties[_ELIDED if last else _SET_ASIDE] = product
