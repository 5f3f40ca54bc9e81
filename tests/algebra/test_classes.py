import numpy as np

from qiskit_hfree.algebra import classes


def test_there_are_twenty_classes():
    assert np.bincount(classes.COST).tolist() == [1, 9, 9, 1]
