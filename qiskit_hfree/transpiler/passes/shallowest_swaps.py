"""The pass that routes by SWAP gates several times, and keeps the result of least depth."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, TransformationPass
from qiskit.transpiler.passes import SabreSwap

from ...graph.sites import WAITS_PER_GATE
from ..request import Request

_TRIALS = 10


def _price(dag: DAGCircuit) -> int:
    """Gates and waits, where all that follows on one pair is one general matrix."""
    busy: dict[object, tuple[int, int]] = {}
    """The layer and the number of the latest matrix on each qubit."""
    count = 0
    for node in dag.topological_op_nodes():
        if len(on := node.qargs) == 2 and not node.is_directive():
            first, second = (busy.get(qubit, (0, -1 - k)) for k, qubit in enumerate(on))
            if first != second:
                busy[on[0]] = busy[on[1]] = max(first[0], second[0]) + 1, count
                count += 1
    return WAITS_PER_GATE * count + len(busy) * max(busy.values(), default=(0,))[0]


class ShallowestSwaps(TransformationPass):
    """For circuits of general matrices. Qiskit's router takes the trial with the fewest SWAP gates,
    though one that follows a matrix on the same pair is free, and it does not look at depth.
    """

    def __init__(self, request: Request) -> None:
        super().__init__()
        self.request = request

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """The routed circuit."""
        router, tried = SabreSwap(self.request.coupling_map, "decay", trials=2), []
        for trial in range(_TRIALS):
            router.seed = (self.request.seed + trial) % (1 << 64)
            router.property_set = PropertySet(self.property_set)
            routed = router.run(dag)
            tried.append((_price(routed), trial, routed, router.property_set))
        *_, routed, properties = min(tried)
        self.property_set.update(properties)
        return routed
