"""Lists the 20 classes of two-qubit Cliffords, up to one-qubit gates after them.

Class 0 is the identity, classes 1 to 9 are the entanglers of the same kind (see `gates.py`), nine
more take two entanglers, and the last is SWAP. A class's *word* is a shortest sequence of
entanglers in that class. A Pauli on a pair of qubits is the four bits a | b << 2, a *nibble*.
"""

import numpy as np

from .gates import ENTANGLERS, anticommute, entangle

_Action = tuple[int, ...]
"""An action lists the image of each of the 16 Paulis on a pair of qubits."""


def _then(action: _Action, kind: int) -> _Action:
    images = []
    for pauli in action:
        xa, za, xb, zb = entangle(kind, *((pauli >> bit) & 1 for bit in range(4)))
        images.append(xa | (za << 1) | (xb << 2) | (zb << 3))
    return tuple(images)


def _plane(action: _Action) -> frozenset[int]:
    """Return the Paulis that an action leaves on qubit a alone. They determine its class."""
    return frozenset(v for v in range(16) if action[v] < 4)


def _frames(start: _Action, end: _Action) -> tuple[int, int]:
    """Return the one-qubit gates on a and on b that turn an action into another of its class."""
    image = dict(zip(start, end, strict=True))
    frame_a = sum(image[p] << (2 * p) for p in range(4))
    frame_b = sum((image[p << 2] >> 2) << (2 * p) for p in range(4))
    return frame_a, frame_b


def _enumerate() -> tuple[list[_Action], list[tuple[int, ...]], list[list[tuple[int, int, int]]]]:
    """Return each class's action, its word, and its product with each kind of entangler."""
    actions: list[_Action] = [tuple(range(16))]
    words: list[tuple[int, ...]] = [()]
    index = {_plane(actions[0]): 0}
    products = []
    for action, word in zip(actions, words, strict=True):  # breadth first: both lists grow
        row = [(0, 0, 0)]  # kind 0 is no gate, and is never looked up
        for kind in ENTANGLERS:
            product = _then(action, kind)
            found = index.setdefault(_plane(product), len(actions))
            if found == len(actions):
                actions.append(product)
                words.append((*word, kind))
            row.append((found, *_frames(product, actions[found])))
        products.append(row)
    return actions, words, products


_actions, _words, _products = _enumerate()

ACTION = np.array(_actions)
"""ACTION[c, v] is the image of the Pauli v under class c's word."""
COST = np.array([len(word) for word in _words])
WORD = np.array([(*word, 0, 0, 0)[:3] for word in _words])
"""WORD[c] holds the entanglers of class c, earliest first, padded with zeros."""
PRODUCT = np.array(_products)
"""PRODUCT[c, kind] is the class of c followed by that entangler, and then two frames.

Those (see `frames.py`) are the one-qubit gates on a and b that lead from there to the class's word.
"""

INDEPENDENT = np.sum([anticommute(b[:, None], b) << c for c, b in enumerate(ACTION >> 2)], axis=0)
"""Bit c of INDEPENDENT[u, v] is set if class c leaves u and v independent on qubit b."""
