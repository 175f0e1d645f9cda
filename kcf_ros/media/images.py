"""Folders of image files."""

from __future__ import annotations

import re
from pathlib import Path

import cv2
import numpy as np

from kcf_ros.media.encodings import decode_compressed

IMAGE_SUFFIXES = frozenset(
    {".jpg", ".jpeg", ".png", ".bmp", ".tif", ".tiff", ".webp", ".pgm", ".ppm", ".pnm"}
)
# Where OTB and VOT keep a sequence's frames.
FRAME_FOLDERS = ("img", "color")


def natural_key(name: object) -> list[str | int]:
    """A sort key that puts frame2 before frame10, whatever the case."""
    parts = re.split(r"(\d+)", str(name).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]


def list_images(folder: Path) -> list[Path]:
    """Return the frames in `folder`, or in its img/ or color/, in natural order."""
    for place in (*(folder / name for name in FRAME_FOLDERS), folder):
        if place.is_dir():
            # macOS leaves a hidden "._name.jpg" beside each file that it copies.
            images = [
                path
                for path in place.iterdir()
                if path.suffix.lower() in IMAGE_SUFFIXES and not path.name.startswith(".")
            ]
            if images:
                return sorted(images, key=lambda path: (natural_key(path.stem), path.name))
    return []


def read_image(path: Path) -> np.ndarray:
    """Return the image at its own depth, or raise ValueError naming the file and the cause."""
    try:
        data = path.read_bytes()
        image = decode_compressed(data)
    except OSError as error:
        raise ValueError(f"Cannot read {path}: {error.strerror}.") from error
    except ValueError as error:
        raise ValueError(f"Cannot read {path}: {error}") from error
    if data.startswith(b"\xff\xd8") and b"Exif\0\0" in data[:1024]:
        # A photograph may be stored on its side. This flag turns it as viewers do.
        return np.asarray(cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_ANYCOLOR))
    return image
