"""Decodes a file's text as users save it, in any encoding and with any line ending."""

import json
import re

from ...errors import HFreeError


class PlacedError(HFreeError):
    """This error's message already starts with its file and line."""


def decode(data: bytes) -> str:
    """Decode a file's bytes to text with plain newlines and plain spaces."""
    # Only a comment can need more than ASCII, so a legacy code page needs no guessing.
    text = data.decode(json.detect_encoding(data), "replace")
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    return re.sub("[\ufeff\xa0]", " ", re.sub(r"\r\n?", "\n", text))
