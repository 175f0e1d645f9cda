"""Image files, and folders of them."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from kcf_ros.media.encodings import decode_compressed
from kcf_ros.media.frame import Frame, Source
from kcf_ros.media.pages import count_pages, read_pages, upright

IMAGE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pnm"}
)
# Where OTB and VOT keep a sequence's frames.
FRAME_FOLDERS = ("img", "color")
# VOT's thermal and depth channels, and MOTChallenge's frames, which count where those are absent.
_OTHER_FOLDERS = ("ir", "depth", "img1")


def natural_key(name: object) -> list[str | int]:
    """A sort key that puts frame2 before frame10, whatever the case."""
    parts = re.split(r"(\d+)", str(name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def list_images(folder: Path) -> list[Path]:
    """Return the frames in `folder`, or in a subfolder such as img/, in order of their names."""
    for name in (*FRAME_FOLDERS, ".", *_OTHER_FOLDERS):
        if (folder / name).is_dir():
            # macOS leaves a hidden "._name.jpg" beside each file that it copies.
            images = [
                path
                for path in (folder / name).iterdir()
                if path.suffix.lower() in IMAGE_SUFFIXES and not path.name.startswith(".")
            ]
            if images:
                return _in_order(images)
    return []


def read_image(path: Path) -> np.ndarray:
    """Return the image at its own depth and the way up that a viewer shows it.

    Raises ValueError naming the file and the cause.
    """
    try:
        data = path.read_bytes()
        return upright(decode_compressed(data), data)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}") from error


def open_images(files: list[Path], fps: float) -> Source:
    """Return every page of the files as frames. Only a single file's pages are counted first."""
    return Source(
        _entries(files, fps), fps, count_pages(files[0]) if len(files) == 1 else len(files)
    )


def _entries(files: list[Path], fps: float) -> Iterator[Frame | ValueError]:
    pages = (page for file in files for page in _pages(file))
    extra = 0.0  # What the pages with a duration of their own have added to the steady pace.
    for index, (page, seconds) in enumerate(pages):
        yield page if isinstance(page, ValueError) else Frame(page, index / fps + extra)
        extra += seconds - 1 / fps if seconds else 0


def _pages(file: Path) -> Iterator[tuple[np.ndarray | ValueError, float | None]]:
    if count_pages(file) > 1:
        yield from read_pages(file)
        return
    try:
        yield read_image(file), None
    except ValueError as error:
        yield error, None


def _in_order(files: list[Path]) -> list[Path]:
    """Natural order, in which 1.08 comes before 1.2 if the names are times."""
    names = [re.split(r"(\d+(?:[.,]\d+)*)", file.stem.casefold()) for file in files]
    endings: dict[int, list[str]] = defaultdict(list)
    for parts in names:
        for place in range(1, len(parts), 2):
            endings[place] += re.split("[.,]", parts[place])[1:][-1:]
    decimal = {place for place, digits in endings.items() if _are_fractions(digits)}

    def key(place: int, part: str) -> str | list[float]:
        if place % 2 == 0:
            return part
        *groups, last = re.split("[.,]", part)
        return [*map(int, groups), float(f".{last}") if groups and place in decimal else int(last)]

    keys = [[key(place, part) for place, part in enumerate(parts)] for parts in names]
    return [file for _, file in sorted(zip(keys, files, strict=True))]


def _are_fractions(endings: list[str]) -> bool:
    """Whether digits after a point are a fraction, and not a count as in take1.9 and take1.10."""
    # A fraction of free length never ends in 0. With a fixed length, both readings agree.
    if any(len(digits) > 1 and digits.endswith("0") for digits in endings):
        return False
    is_padded = any(len(digits) > 1 and digits.startswith("0") for digits in endings)
    return is_padded or max(map(len, endings), default=0) != 9  # ROS's sec.nanosec, unpadded.
