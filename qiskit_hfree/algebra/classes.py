"""The 20 classes of two-qubit Cliffords, up to one-qubit gates after them.

Class 0 is the identity, classes 1 to 9 are the entanglers of the same kind, nine more take two
entanglers, and the last is SWAP. A Pauli on a pair of qubits is the nibble a | b << 2.
"""

import numpy as np

from .gates import anticommute, axes

_Action = tuple[int, ...]


def _then(action: _Action, kind: int) -> _Action:
    p, q = axes(kind)
    return tuple(v ^ (q << 2) * anticommute(v & 3, p) ^ p * anticommute(v >> 2, q) for v in action)


def _plane(action: _Action) -> frozenset[int]:
    """The Paulis that end up on qubit a alone. They fix the class."""
    return frozenset(v for v in range(16) if action[v] < 4)


def _enumerate() -> tuple[list[_Action], list[tuple[int, ...]], list[list[tuple[int, int, int]]]]:
    actions: list[_Action] = [tuple(range(16))]
    words: list[tuple[int, ...]] = [()]
    index = {_plane(actions[0]): 0}
    products = []
    for action, word in zip(actions, words, strict=True):  # breadth first: both lists grow
        row = [(0, 0, 0)]
        for kind in range(1, 10):
            product = _then(action, kind)
            found = index.setdefault(_plane(product), len(actions))
            if found == len(actions):
                actions.append(product)
                words.append((*word, kind))
            back = [actions[found][product.index(v)] for v in range(16)]
            frame_a = sum(back[p] << 2 * p for p in range(4))
            frame_b = sum(back[p << 2] >> 2 << 2 * p for p in range(4))
            row.append((found, frame_a, frame_b))
        products.append(row)
    return actions, words, products


_actions, _words, _products = _enumerate()

ACTION = np.array(_actions)
"""ACTION[c, v] is the image of the Pauli v under class c's word."""
COST = np.array([len(word) for word in _words])
WORD = np.array([(*word, 0, 0, 0)[:3] for word in _words])
"""Each class's entanglers, earliest first, padded with zeros."""
PRODUCT = np.array(_products)
"""PRODUCT[c, kind] is the class of c then kind, and the two frames from there to its word."""

_RIGHT = ACTION >> 2
INDEPENDENT = np.array(
    [
        ((anticommute(_RIGHT[:, u, None], _RIGHT)) << np.arange(20)[:, None]).sum(0)
        for u in range(16)
    ]
)
"""Bit c of INDEPENDENT[u, v] is set if class c leaves u and v independent on qubit b."""
