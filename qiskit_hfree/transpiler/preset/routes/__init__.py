"""The routes that a circuit can take to a device. A new one is a file here and a line below."""

from . import (
    better_qubits,
    cliffords,
    high_level,
    level_below,
    matrices,
    near_fit,
    networks,
    operators,
)

ROUTES = (
    high_level.HIGH_LEVEL,
    near_fit.NEAR_FIT,
    networks.STATE,
    operators.OPERATORS,
    networks.NETWORKS,
    cliffords.DIRECT,
    cliffords.RESYNTHESIS,
    cliffords.MORE_SEEDS,
    matrices.MATRICES,
    better_qubits.BETTER_QUBITS,
    level_below.LEVEL_BELOW,
)
"""In the order in which they are tried."""
