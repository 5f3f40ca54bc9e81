"""Reads a file of limited size, and decodes its text in any encoding and line ending."""

import json
import re
from pathlib import Path

from ...errors import HFreeError

MAX_BYTES = 32 << 20


class PlacedError(HFreeError):
    """This error's message already starts with its file and line."""


def read_bytes(path: Path, room: int = MAX_BYTES) -> bytes:
    """Return a file's contents. Raise HFreeError if they are more than `room` bytes."""
    with path.open("rb") as file:
        data = file.read(room + 1)
    if len(data) > room:
        raise HFreeError(f"the input is larger than the limit of {MAX_BYTES >> 20} MiB")
    return data


def decode(data: bytes) -> str:
    """Decode a file's bytes to text with plain newlines and plain spaces."""
    # Only a comment can need more than ASCII, so a legacy code page needs no guessing.
    text = data.decode(json.detect_encoding(data), "replace")
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    return re.sub("[\ufeff\xa0]", " ", re.sub(r"\r\n?", "\n", text))
