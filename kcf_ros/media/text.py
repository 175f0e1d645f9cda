"""Text files as people and their editors save them."""

from __future__ import annotations

import json
from pathlib import Path

MAX_TEXT_BYTES = 64 * 2**20


def read_text(path: str | Path, errors: str = "strict") -> str:
    """Return the text with "\\n" line ends and no byte-order mark, or raise ValueError.

    `errors="replace"` lets legacy code pages through, for files in which only ASCII counts.
    """
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_TEXT_BYTES + 1)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from error
    if len(data) > MAX_TEXT_BYTES:
        raise ValueError(f"{path} is past the limit of {MAX_TEXT_BYTES >> 20} MiB for a text file.")
    encoding = json.detect_encoding(data)  # UTF-8, 16 or 32, with or without a mark.
    try:
        text = data.decode(encoding, errors)
    except UnicodeDecodeError as error:
        line = error.object[: error.start].decode(encoding, "replace").count("\n") + 1
        raise ValueError(
            f"{path}, line {line}: not {error.encoding.upper()} text. Save the file as UTF-8."
        ) from error
    if "\0" in text:
        raise ValueError(f"{path} is not a text file.")
    # Files that were joined carry marks in the middle too.
    return text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
