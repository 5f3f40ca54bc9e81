"""Builds any Clifford with all-to-all coupling, in depth 2n + O(log^2 n).

It follows Maslov and Yang, arXiv:2210.16195, section IV: a CNOT stage with its diagonal inserted,
then H on every qubit and one CZ stage. Where InsertCZ adds few layers, that is 1.5n + O(log^2 n).
"""

from typing import NamedTuple

from ...algebra.gates import Gates, join
from ...algebra.gf2 import Bits
from ...algebra.isometry import Isometry
from ...algebra.layers import graph_form, split_clifford, split_hadamard_free
from ...algebra.tableau import Tableau
from .cnot_stage import cnot_stage
from .cz_stage import cz_stage
from .insert_cz import insert_cz


class Stages(NamedTuple):
    """This holds a CNOT stage, the graph of the diagonal after it, and the gates after that."""

    cnots: Gates
    diagonal: Bits
    tail: Gates

    def gates(self) -> Gates:
        """Return the whole circuit, with the diagonal inside the CNOT stage."""
        return join(insert_cz(self.cnots, self.diagonal), self.tail)


def stages(tableau: Tableau) -> Stages:
    """Return the stages that implement a tableau. A Hadamard-free one has an empty `tail`."""
    head, tail = split_clifford(tableau, cz_stage)
    _, diagonal = split_hadamard_free(head)
    return Stages(cnot_stage(head.to_linear()), diagonal, tail)


def construct_on_all_pairs(isometry: Isometry) -> Gates:
    """Return gates that undo an encoder as a whole Clifford, or a state by one CZ stage."""
    if not isometry.is_state:
        return stages(isometry.to_tableau().inverse()).gates()
    graph, turns = graph_form(isometry.stabilizers)
    return join(cz_stage(graph), turns)[::-1]
