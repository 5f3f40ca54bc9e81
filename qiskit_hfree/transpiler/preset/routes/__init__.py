"""The routes that a circuit can take to a device. A new one is a file here and a line below."""

from qiskit.exceptions import QiskitError

from ....errors import HFreeError
from ..baseline import Source
from ..candidates import Candidates
from ..qiskit_presets import Presets
from . import better_qubits, cliffords, networks

ROUTES = (
    networks.STATE,
    networks.NETWORKS,
    cliffords.DIRECT,
    cliffords.RESYNTHESIS,
    cliffords.BOTH,
    cliffords.MORE_SEEDS,
    better_qubits.BETTER_QUBITS,
)
"""In the order in which they are tried."""


def try_routes(presets: Presets, source: Source) -> Candidates:
    """Qiskit's result, and that of each route which can win."""
    candidates = Candidates(presets, source)
    for route in ROUTES:
        if not route.applies(candidates):
            continue
        source.report(route.name)
        try:
            for compiled in route.run(candidates):
                candidates.enter(route.name, compiled)
        except HFreeError:
            raise
        except QiskitError:
            continue  # the route has nothing to offer on this device; the others stand
    return candidates
