"""Whether a video file is whole, by the sizes that its container states.

A count of frames cannot tell: uneven frame times, longer audio and a trimmed start all upset it.
"""

from __future__ import annotations

import mmap
from collections.abc import Iterator
from pathlib import Path

_MP4_STARTS = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"styp")
_MATROSKA = b"\x1a\x45\xdf\xa3"
_TRANSPORT_SYNC = 0x47


def is_cut_short(path: Path) -> bool:
    """Whether the file ends inside one of its parts. False for a format that states no sizes."""
    if (data := _mapped(path)) is None:
        return False
    with data:
        if data[4:8] in _MP4_STARTS:
            return any(end > len(data) for _, end in _mp4_boxes(data))
        if data[:4] == _MATROSKA:
            return _matroska_end(data) > len(data)
        if data[:4] == b"RIFF":
            return _avi_is_cut(data)
        if data[:4] == b"FLV\1":  # Each tag is followed by its size, which leads back to its type.
            start = len(data) - 4 - int.from_bytes(data[-4:], "big")
            return not (0 <= start < len(data) - 4 and data[start] in (8, 9, 18))
        for offset, size in ((0, 188), (4, 192)):
            if set(data[offset : 4 * size : size]) == {_TRANSPORT_SYNC}:
                return len(data) % size != 0
    return False


def lacks_index(path: Path) -> bool:
    """Whether this is an MP4 or MOV file without the index that a recorder writes last."""
    if (data := _mapped(path)) is None:
        return False
    with data:
        return data[4:8] in _MP4_STARTS and all(name != b"moov" for name, _ in _mp4_boxes(data))


def _mapped(path: Path) -> mmap.mmap | None:
    if not path.is_file():
        return None
    try:
        with path.open("rb") as file:
            return mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    except (OSError, ValueError):
        return None


def _mp4_boxes(data: mmap.mmap) -> Iterator[tuple[bytes, int]]:
    """The name and end of each outermost box. Some cameras append bytes of their own."""
    start = 0
    while (name := data[start + 4 : start + 8]).isalnum() and name.islower():
        size = int.from_bytes(data[start : start + 4], "big")
        if size == 1:
            size = int.from_bytes(data[start + 8 : start + 16], "big")
        start = start + size if size >= 8 else len(data)
        yield name, start


def _matroska_end(data: mmap.mmap) -> int:
    """Where the segment should end. A live recorder states sizes only for the parts within."""
    position = 0
    while position < len(data) and data[position]:
        name = data[position : position + 9 - data[position].bit_length()]
        position += len(name)
        if position >= len(data):
            return position + 1
        width = 9 - data[position].bit_length()
        unknown = 2 ** (7 * width) - 1
        size = int.from_bytes(data[position : position + width], "big") & unknown
        position += width + (0 if size == unknown else size)
        if name == b"\x18\x53\x80\x67" and size not in (0, unknown):
            break
    return position


def _avi_is_cut(data: mmap.mmap) -> bool:
    end = 0
    while data[end : end + 4] == b"RIFF":
        size = int.from_bytes(data[end + 4 : end + 8], "little")
        if size == 0 or end + 8 + size > len(data):  # The size is filled in as the file is closed.
            return True
        end += 8 + size + size % 2
    return False
