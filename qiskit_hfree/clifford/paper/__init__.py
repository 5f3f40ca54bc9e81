"""Holds the constructions of Maslov and Yang (arXiv:2210.16195).

They are effort 0, and their depth is proved. These are the files, in the paper's order:

Section III, on a line
    A     `northwest`      a linear function in 5n, by two sorting networks
          `permutation`    the same sort for a permutation, in 3n
    B, C  `hadamard_free`  Theorem 1: S gates in the network make any CZ stage, still in 5n
    D     `cz_reversal`    a CZ stage with qubit reversal in 2n + 2
          `clifford`       any Clifford in 7n - 4; `construct` picks among all of these
Section IV, all-to-all
    A     `insert_cz`      InsertCZ: a diagonal hidden inside any CNOT circuit
    B     `cnot_stage`     the Maslov-Zindorf CNOT circuit that the paper inserts into
          `cz_stage`       their CZ stage, for what InsertCZ leaves over
          `rectangles`     the blocks that both stages are made of
          `all_to_all`     any Clifford from these stages

docs/methods/paper.md says where we depart from the text.
"""
