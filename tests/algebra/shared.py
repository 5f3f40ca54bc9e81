from hypothesis import settings
from hypothesis import strategies as st

from qiskit_hfree.algebra.gates import NAMES, SX, gate_list

quick = settings(derandomize=True, deadline=None, max_examples=80, database=None)


gate_lists = st.lists(
    st.tuples(st.sampled_from(list(NAMES)), st.permutations(range(4))), min_size=6, max_size=40
).map(lambda rows: gate_list((k, q[0], q[k < SX]) for k, q in rows))


def slow_rank(matrix):
    basis = []
    for row in matrix:
        value = int("0" + "".join(map(str, row)), 2)
        for other in basis:
            value = min(value, value ^ other)
        basis += [value] if value else []
    return len(basis)
