"""Prepares OpenQASM's text for a parser, and finds the place of a fault in it."""

import re
from bisect import bisect_right
from pathlib import Path
from typing import NamedTuple

from ..common.text import MAX_BYTES, PlacedError, decode, read_bytes

_MAX_INCLUDE_DEPTH = 8
_BUILT_IN_INCLUDES = ("qelib1.inc", "stdgates.inc")
_STRING_OR_COMMENT = re.compile(r'"[^"\n]*"|//[^\n]*|/\*.*?(?:\*/|\Z)|#[^\n]*', re.DOTALL)
_INCLUDE = re.compile(r"""\binclude\s*["']([^"'\n]+)["']\s*;""")
VERSION_LINE = re.compile(r"\s*OPENQASM\s+(\d+)[.\d]*\s*;?")


def blank(text: str) -> str:
    """Return spaces in place of the text, so that lines and columns stay where they were."""
    return re.sub(".", " ", text)


def without_comments(text: str) -> str:
    """Return OpenQASM with its comments blanked. Before any statement, `#` starts one too."""
    parts, done, has_begun = [], 0, False
    for found in _STRING_OR_COMMENT.finditer(text):
        code = text[done : found.start()]
        has_begun = has_begun or bool(code.strip())
        is_kept = found[0].startswith('"') or (has_begun and found[0].startswith("#"))
        parts += [code, found[0] if is_kept else blank(found[0])]
        done = found.end()
    return "".join(parts) + text[done:]


class _Origin(NamedTuple):
    """From `line` on, a program is the text of `path`, starting at that file's `own_line`."""

    line: int
    path: Path
    own_line: int


class Program:
    """A program is OpenQASM text without comments, and with each included file in its place.

    Qiskit's parsers would not do: one fails on an angle in an included file, and the other takes
    no includes at all.
    """

    def __init__(self, text: str, path: Path) -> None:
        self.built_in_includes: set[str] = set()
        self._folder = path.parent
        self._room = MAX_BYTES - len(text)
        self._parts: list[str] = []
        self._lines = 0
        self._origins: list[_Origin] = []
        self._add_file(without_comments(text), path, depth=0)
        self.text = "\n".join(self._parts)

    def fault(self, line: int, column: int, cause: str) -> PlacedError:
        """Return an error that names the file behind a line of `text`. Columns count from 0."""
        after = bisect_right(self._origins, line, key=lambda origin: origin.line)
        origin = self._origins[max(0, after - 1)]
        own_line = origin.own_line + (line - origin.line)
        return PlacedError(f"{origin.path}:{own_line}:{column + 1}: {cause}")

    def fault_at(self, offset: int, cause: str) -> PlacedError:
        """Return an error that names the file, line and column behind an offset in `text`."""
        return self.fault(self.text.count("\n", 0, offset) + 1, _column(self.text, offset), cause)

    def _add_file(self, text: str, path: Path, depth: int) -> None:
        text = _INCLUDE.sub(self._blank_if_built_in, text)
        done, line, indent = 0, 1, 0
        for found in _INCLUDE.finditer(text):
            before = text[done : found.start()]
            self._add_part(" " * indent + before, path, line)
            line += before.count("\n")
            self._include(found[1], path, line, depth + 1)
            line += found[0].count("\n")
            done, indent = found.end(), _column(text, found.end())
            self._room -= indent
        self._add_part(" " * indent + text[done:], path, line)

    def _blank_if_built_in(self, include: re.Match[str]) -> str:
        if include[1] not in _BUILT_IN_INCLUDES:
            return include[0]
        self.built_in_includes.add(include[1])
        return blank(include[0])

    def _add_part(self, part: str, path: Path, own_line: int) -> None:
        self._origins.append(_Origin(self._lines + 1, path, own_line))
        self._parts.append(part)
        self._lines += part.count("\n") + 1

    def _include(self, name: str, parent: Path, line: int, depth: int) -> None:
        if depth > _MAX_INCLUDE_DEPTH:
            raise PlacedError(f"{parent}:{line}: includes are nested too deeply at {name!r}")
        places = (parent.parent / name, self._folder / name)
        path = next((place for place in places if place.is_file()), None)
        if path is None:
            raise PlacedError(f"{parent}:{line}: cannot find the included file {name!r}")
        data = read_bytes(path, max(0, self._room))
        self._room -= len(data)
        text = without_comments(decode(data))
        if version := VERSION_LINE.match(text):
            text = blank(version[0]) + text[version.end() :]
        self._add_file(text, path, depth)


def _column(text: str, offset: int) -> int:
    return offset - (text.rfind("\n", 0, offset) + 1)
