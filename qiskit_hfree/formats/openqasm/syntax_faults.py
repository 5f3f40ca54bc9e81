"""This module words the faults in an OpenQASM 3 syntax tree, with their places."""

import re
from typing import Any

from ...errors import HFreeError


class StatementError(HFreeError):
    """This error's message starts with the line and the column of a syntax node."""

    def __init__(self, node: Any, cause: str) -> None:
        super().__init__(f"{node.span.start_line},{node.span.start_column}: {cause}")


def first_words(node: Any, text: str) -> str:
    """Return the start of a statement's text, in quotes."""
    line = text.split("\n")[node.span.start_line - 1]
    return repr(re.split(r"[(;{]", line[node.span.start_column :])[0].strip()[:40])


def describe(node: Any, text: str) -> str:
    """Return a clause that quotes a statement and names its kind."""
    kind = re.sub("(?<=.)([A-Z])", r" \1", type(node).__name__).lower().strip()
    return f"{first_words(node, text)} is {'an' if kind[0] in 'aeiou' else 'a'} {kind}"
