"""What an image file holds besides one plain picture: more pages, and a tag that turns it."""

from __future__ import annotations

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import PIL.Image

from kcf_ros.media.encodings import check_size

# A JPEG's further pictures are previews and depth maps, not frames.
_PAGED_SUFFIXES = (".tif", ".tiff", ".png", ".webp")
_ORIENTATION, _SUBFILE_TYPE, _BITS = 274, 254, 258
_PREVIEW_OR_MASK = 0b101
# For each value of the tag: whether to swap the axes, then the steps along rows and columns.
_TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


def upright(image: np.ndarray, data: bytes) -> np.ndarray:
    """Return the image that OpenCV decoded unchanged from `data`, turned as its tag says."""
    orientation = 1
    # OpenCV turns a TIFF itself. Pillow would decode a whole PNG to look for a tag.
    is_untagged_png = data.startswith(b"\x89PNG") and b"eXIf" not in data
    if not (data.startswith((b"II", b"MM")) or is_untagged_png):
        with suppress(ValueError), _pillow():
            orientation = PIL.Image.open(io.BytesIO(data)).getexif().get(_ORIENTATION, 1)
    if orientation not in _TURNS:
        return image
    swap, down, across = _TURNS[orientation]
    return np.ascontiguousarray((image.swapaxes(0, 1) if swap else image)[::down, ::across])


def count_pages(path: Path) -> int:
    """Return the number of frames in the file, counting a broken end as one."""
    if path.suffix.lower() not in _PAGED_SUFFIXES or not path.is_file():
        return 1
    pages = 0
    try:
        with _pillow(), PIL.Image.open(path) as file:
            if file.format != "TIFF":
                return 1 if file.format == "MPO" else getattr(file, "n_frames", 1)
            for _ in _turn_pages(file):
                pages += 1
    except ValueError:
        pages += 1
    return max(pages, 1)


def read_pages(path: Path) -> Iterator[tuple[np.ndarray | ValueError, float | None]]:
    """Yield each page, or the error in its place, with its seconds if the file is an animation."""
    try:
        with _pillow():
            file = PIL.Image.open(path)
        with file:
            for index in _turn_pages(file):
                try:
                    with _pillow():
                        image = _pixels(file, path, index)
                    yield image, file.info.get("duration", 0) / 1000 or None
                except ValueError as error:
                    yield ValueError(f"Cannot read page {index + 1} of {path}: {error}"), None
    except ValueError as error:
        yield ValueError(f"{path} is cut short or damaged from there on: {error}"), None


def _turn_pages(file: Any) -> Iterator[int]:
    for index in count():
        is_promised = index and file.format == "TIFF" and file.tag_v2.next
        with _pillow():
            try:
                file.seek(index)
            except EOFError:
                if is_promised:
                    raise
                return
        if not getattr(file, "tag_v2", {}).get(_SUBFILE_TYPE, 0) & _PREVIEW_OR_MASK:
            yield index


def _pixels(file: Any, path: Path, index: int) -> np.ndarray:
    check_size(*file.size)
    if file.mode.startswith(("I", "F")):
        image = np.asarray(file)
        return image.astype(image.dtype.newbyteorder("="))
    if file.format == "TIFF" and np.max(file.tag_v2.get(_BITS, 8)) > 8:  # Pillow would keep 8 bits.
        name = str(path).encode().decode()  # A name that is not UTF-8 would crash OpenCV.
        return cv2.imreadmulti(name, index, 1, flags=cv2.IMREAD_UNCHANGED)[1][0]
    if file.mode in ("1", "L"):
        return np.array(file.convert("L"))
    return cv2.cvtColor(np.asarray(file.convert("RGB")), cv2.COLOR_RGB2BGR)


@contextmanager
def _pillow() -> Iterator[None]:
    """Pillow reports damage by warnings and by errors of many types, with no common base."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except Exception as error:
        raise ValueError(str(error)) from error
