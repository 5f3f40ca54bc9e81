"""Simulates dynamic circuits exactly, by following every outcome of each measurement."""

from collections import defaultdict
from itertools import repeat

import numpy as np
from qiskit.circuit import Clbit
from qiskit.quantum_info import Operator, Statevector


def _turns(loop, block, clbits):
    """Each turn's circuit, and a test of whether a path runs it."""
    if loop.name == "while_loop":
        bit, value = clbits[block.find_bit(loop.condition[0]).index], loop.condition[1]
        return repeat((loop.blocks[0], lambda path: (path[1] >> bit) & 1 == value))
    values, counter, body = loop.params
    turns = (
        body.assign_parameters({counter: k}, strict=False) if counter else body for k in values
    )
    return zip(turns, repeat(lambda path: True))


def evolve(block, qubits, clbits, paths, edges):
    """Run each path, which is a state, its bits and the jump that it is taking."""
    for each in block.data:
        on = [qubits[block.find_bit(q).index] for q in each.qubits]
        bits = [clbits[block.find_bit(c).index] for c in each.clbits]
        operation, done = each.operation, [path for path in paths if path[2]]
        paths = [path for path in paths if not path[2]]
        if each.name in ("break_loop", "continue_loop"):
            paths = [(state, held, each.name) for state, held, _ in paths]
        elif each.name == "if_else":
            bit, value = operation.condition
            assert isinstance(bit, Clbit)
            bit, both = clbits[block.find_bit(bit).index], []
            for is_true, inner in zip((True, False), operation.params, strict=True):
                some = [path for path in paths if (((path[1] >> bit) & 1) == value) == is_true]
                both += some if inner is None else evolve(inner, on, bits, some, edges)
            paths = both
        elif each.name == "switch_case":
            bit, cases = clbits[block.find_bit(operation.target).index], operation.cases()
            held_by = [[path for path in paths if (path[1] >> bit) & 1 == k] for k in (0, 1)]
            paths = [p for k in (0, 1) for p in evolve(cases[k], on, bits, held_by[k], edges)]
        elif each.name in ("for_loop", "while_loop"):
            left = []
            for turn, may_go_on in _turns(operation, block, clbits):
                left += [path for path in paths if not may_go_on(path)]
                if not (paths := list(filter(may_go_on, paths))):
                    break
                paths = evolve(turn, on, bits, paths, edges)
                left += [path for path in paths if path[2] == "break_loop"]
                paths = [(*path[:2], None) for path in paths if path[2] != "break_loop"]
            paths += [(*path[:2], None) for path in left]
        elif each.name == "measure":
            paths = [
                (part, held & ~(1 << bits[0]) | (value << bits[0]), None)
                for state, held, _ in paths
                for value in (0, 1)
                for part in [state.evolve(Operator(np.diag([1 - value, value])), on)]
                if np.linalg.norm(part.data) > 1e-7
            ]
        elif each.name == "reset":
            parts = (Operator(np.outer([1, 0], row)) for row in np.eye(2))
            paths = [(state.evolve(p, on), held, None) for p in parts for state, held, _ in paths]
            paths = [path for path in paths if np.linalg.norm(path[0].data) > 1e-7]
        elif each.name == "PauliEvolution":
            paths = evolve(operation.definition, on, bits, paths, None)
        elif each.name not in ("barrier", "delay"):
            assert edges is None or len(on) == 1 or tuple(on) in edges
            paths = [(state.evolve(operation, on), held, None) for state, held, _ in paths]
        paths += done
    return paths


def final_paths(circuit, edges=None):
    start = Statevector.from_int(0, 2**circuit.num_qubits)
    bits = range(circuit.num_qubits), range(circuit.num_clbits)
    return evolve(circuit, *bits, [(start, 0, None)], edges)


def distribution(circuit, edges=None):
    found = defaultdict(float)
    for state, held, _ in final_paths(circuit, edges):
        found[held] += np.linalg.norm(state.data) ** 2
    return found


def assert_same_distribution(compiled, source, edges=None):
    got, wanted = distribution(compiled, edges), distribution(source)
    assert max(abs(got[bits] - wanted[bits]) for bits in {*got, *wanted}) < 1e-6
