"""Lets several passes each move a permutation into the layout."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import AnalysisPass

_ELIDED, _SET_ASIDE = "virtual_permutation_layout", "_hfree_permutation"


class GatherPermutations(AnalysisPass):
    """Set each elided permutation aside, and at the end hand Qiskit their product.

    Qiskit 2.4 and earlier compose a second one wrongly.
    """

    def __init__(self, last: bool = False) -> None:
        super().__init__()
        self.last = last

    def run(self, dag: DAGCircuit) -> None:
        """Take the latest permutation out of the property set, or put the product there."""
        new, old = self.property_set.pop(_ELIDED, None), self.property_set.pop(_SET_ASIDE, None)
        if new or old:
            product = new.compose(old, dag.qubits) if (new and old) else (new or old)
            self.property_set[_ELIDED if self.last else _SET_ASIDE] = product
