"""Builds a stabilizer state as H on every qubit and a CZ stage.

That is the last part of a Clifford's construction. The Hadamard-free part before it leaves |0...0>
as it is. On a line so do the CZ stage's first four layers, and its reversal, which leaves depth 2n
- 2. All-to-all the stage takes n / 2 + O(log^2 n). An encoder is completed to a whole Clifford, and
has that Clifford's bound.
"""

from ...algebra.gates import Gates, join
from ...algebra.isometry import Isometry
from ...algebra.layers import graph_form
from .all_to_all import stages
from .clifford import construct
from .cz_reversal import cz_with_reversal
from .cz_stage import cz_stage


def construct_on_line(isometry: Isometry) -> Gates:
    """Return gates on a line that undo a state or an encoder."""
    if not isometry.is_state:
        return construct(isometry.to_tableau().inverse())
    graph, turns = graph_form(isometry.stabilizers)
    return join(cz_with_reversal(graph, skip=2), turns)[::-1]


def construct_on_all_pairs(isometry: Isometry) -> Gates:
    """Return gates on any pairs that undo a state or an encoder."""
    if not isometry.is_state:
        return stages(isometry.to_tableau().inverse()).gates()
    graph, turns = graph_form(isometry.stabilizers)
    return join(cz_stage(graph), turns)[::-1]
