"""This module decodes a file's text as users save it, in any encoding and with any line ending."""

import codecs
import re

from ...errors import HFreeError

# UTF-32's marks come first, because one of them starts with a mark of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


class PlacedError(HFreeError):
    """This error's message already starts with its file and line."""


def decode(data: bytes) -> str:
    """Decode a file's bytes to text with plain newlines and plain spaces."""
    # Only a comment can need more than ASCII, so a legacy code page needs no guessing.
    text = data.decode(_encoding(data), "replace")
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    return re.sub("[\ufeff\xa0]", " ", re.sub(r"\r\n?", "\n", text))


def _encoding(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    if 0 in data[:2]:  # half of an ASCII character in UTF-16
        return "utf-16-le" if data[0] else "utf-16-be"
    return "utf-8-sig"
