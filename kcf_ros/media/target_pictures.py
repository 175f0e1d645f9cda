"""A target as plain pictures: a photo to find it by, or a folder of its views."""

from __future__ import annotations

import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path

import cv2
import numpy as np

from kcf_ros.media.drawing import to_display
from kcf_ros.media.images import IMAGE_SUFFIXES, list_images, read_image
from kcf_ros.tracking.pictures import MOST_PICTURES, checked_pictures


def read_target_pictures(path: str | Path) -> list[np.ndarray]:
    """Return the picture, or those in the folder, or raise a ValueError that names the file."""
    try:
        path = Path(path).expanduser()
        files = list_images(path) if path.is_dir() else [path]
    except (OSError, RuntimeError) as error:
        raise ValueError(f"Cannot read {path}: {error}") from None
    if not files:
        raise ValueError(f"{path} holds no picture ({', '.join(sorted(IMAGE_SUFFIXES))}).")
    if len(files) > MOST_PICTURES:
        raise ValueError(
            f"{path} holds {len(files)} pictures, past the limit of {MOST_PICTURES} for a target."
        )
    return [_read(file) for file in files]


def write_target_pictures(pictures: Sequence[np.ndarray], within: str | Path) -> Path:
    """Write PNG files to a new folder in `within`, and return its full path.

    A ValueError names the cause, and leaves no part of the target behind.
    """
    if not len(pictures):
        raise ValueError("There is no picture of the target to save.")
    folder = None
    try:
        folder = _new_folder(Path(within).expanduser().resolve())
        for number, picture in enumerate(pictures, 1):
            data = cv2.imencode(".png", to_display(picture, None))[1]
            (folder / f"view_{number}.png").write_bytes(data.tobytes())
    except OSError as error:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)
        raise ValueError(f"Cannot save the target in {within}: {error.strerror}.") from None
    return folder


def _read(file: Path) -> np.ndarray:
    if file.exists() and not file.is_file():  # A pipe or a device would never end.
        raise ValueError(f"Cannot read {file}: it is not a picture's file.")
    picture = read_image(file)
    try:
        checked_pictures([picture])
    except ValueError as error:
        raise ValueError(f"{file}: " + str(error).replace("Picture 1", "It")) from None
    return picture


def _new_folder(within: Path) -> Path:
    within.mkdir(parents=True, exist_ok=True)
    name, numbers = time.strftime("target_%Y-%m-%d_%H-%M-%S"), count(2)
    folder = within / name
    while True:
        with suppress(FileExistsError):
            folder.mkdir()
            return folder
        folder = within / f"{name}_{next(numbers)}"
