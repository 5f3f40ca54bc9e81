"""Routes by SWAP gates several times, and keeps the best result by gates and depth."""

from qiskit.dagcircuit import DAGCircuit
from qiskit.transpiler import PropertySet, TransformationPass
from qiskit.transpiler.passes import SabreSwap

from ...algebra import WAITS_PER_GATE
from ..settings import Settings

_TRIALS = 10


def _price(dag: DAGCircuit) -> int:
    """Estimate the cost of gates and idle time, counting a run of gates on one pair as one gate."""
    busy: dict[object, tuple[int, int]] = {}
    """This gives the layer and the index of the latest run of gates on each qubit."""
    count = 0
    for node in dag.topological_op_nodes():
        if len(on := node.qargs) == 2 and not node.is_directive():
            first, second = (busy.get(qubit, (0, -1 - k)) for k, qubit in enumerate(on))
            if first != second:
                busy[on[0]] = busy[on[1]] = max(first[0], second[0]) + 1, count
                count += 1
    return WAITS_PER_GATE * count + len(busy) * max(busy.values(), default=(0,))[0]


class ShallowestSwaps(TransformationPass):
    """Route a circuit of general two-qubit matrices, keeping the best of several Sabre trials.

    Qiskit picks the fewest SWAPs, though one after a matrix on its pair is free, and ignores depth.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings = settings

    def run(self, dag: DAGCircuit) -> DAGCircuit:
        """Return the routed circuit of the trial with the least estimated cost."""
        assert self.settings.device is not None
        router, tried = SabreSwap(self.settings.device.coupling_map, "decay", trials=2), []
        for trial in range(_TRIALS):
            router.seed = (self.settings.seed + trial) % (1 << 64)
            router.property_set = PropertySet(self.property_set)
            routed = router.run(dag)
            tried.append((_price(routed), trial, routed, router.property_set))
        *_, routed, properties = min(tried)
        self.property_set.update(properties)
        return routed
