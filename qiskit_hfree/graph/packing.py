"""Which piece of a device each independent part of a circuit goes on."""

_MOST_STATES = 100_000
"""Packing is NP-hard. The search gives up after this many ways to leave room."""


def pack(sizes: list[int], rooms: list[int]) -> list[int] | None:
    """A room for each of the sizes, which are in falling order, so that all fit."""
    if sum(sizes) > sum(rooms):
        return None
    stack: list[tuple[list[int], list[int]]] = [([], rooms)]
    seen: set[tuple[int, ...]] = set()
    while stack and len(seen) < _MOST_STATES:
        homes, left = stack.pop()
        if len(homes) == len(sizes):
            return homes
        if (state := tuple(sorted(left))) in seen:
            continue
        seen.add(state)
        size = sizes[len(homes)]
        for k in reversed(range(len(left))):
            if left[k] >= size:
                stack.append(([*homes, k], [*left[:k], left[k] - size, *left[k + 1 :]]))
    return None
