"""Which files make up a bag.

They are found by their names, because a killed recorder leaves no metadata.yaml, and one that was
made afterwards may have the wrong order, counts or compression.
"""

from __future__ import annotations

import logging
import re
from pathlib import Path

from kcf_ros.media.text import read_text

_METADATA = "metadata.yaml"
_STORAGE = re.compile(r"(?P<bag>.*?)(?:_(?P<part>\d+))?\.(?:mcap|db3)(?:\.zstd)?")
# From Lyrical on, the number comes first, and each file has the time at which it was begun.
_DATED = re.compile(r"(?P<part>\d+)_(?P<bag>.*?)_?\d{4}(?:\D\d\d){5}\.(?:mcap|db3)(?:\.zstd)?")
_JOURNAL = re.compile(r"(?<=\.db3)-(?:wal|shm|journal)$")

_log = logging.getLogger(__name__)


def is_bag(path: Path) -> bool:
    """Whether `path` is a bag's folder, or any of its files."""
    if path.is_dir():
        return bool(_storage_in(path)) or "rosbag2_bagfile_information" in _metadata(path)
    return path.name == _METADATA or bool(_STORAGE.fullmatch(_JOURNAL.sub("", path.name)))


def is_ros1_bag(path: Path) -> bool:
    """Whether `path` is named as a ROS 1 bag, finished or not."""
    return path.is_file() and path.name.endswith((".bag", ".bag.active"))


def bag_files(path: Path) -> list[Path]:
    """Return the storage files and the metadata of the bag that `path` is, or is a part of."""
    folder = path if path.is_dir() else path.parent
    return [file for file in folder.iterdir() if file.is_file() and is_bag(file)]


def storage_files(path: Path) -> list[Path]:
    """Return the bag's storage files in order. From one of them, it and those that follow."""
    folder = path if path.is_dir() else path.parent
    files, metadata = _storage_in(folder), _metadata(folder)
    listed = [file for file in files if _plain_name(file) in metadata]
    if path != folder and path.name != _METADATA:
        given = path.with_name(_JOURNAL.sub("", path.name))
        bag, part = _place(given)
        # Without metadata, only a recorder's naming of files after their folder ties them together.
        parts = [file for file in files if _place(file)[0] == bag]
        name = folder.resolve().name
        is_its_folder = name.startswith(bag) if _DATED.fullmatch(given.name) else name == bag
        is_listed = _plain_name(given) in map(_plain_name, listed)
        if not (is_listed or (is_its_folder and not metadata)):
            return [given]
        if any(_place(file)[1] < part for file in parts):
            _log.warning("%s is not the bag's first file. Give the folder to read it all.", path)
        return [given, *(file for file in parts if _place(file)[1] > part)]
    bags = {_place(file)[0] for file in listed or files}
    if not bags:
        raise ValueError(f"The bag {folder} has lost its .mcap or .db3 files. Copy it again.")
    if len(bags) > 1 and not listed:
        raise ValueError(f"{folder} holds several bags: {', '.join(sorted(bags))}. Give one file.")
    files = [file for file in files if _place(file)[0] in bags]
    if len(set(map(_place, files))) < len(files) and not listed:
        raise ValueError(f"{folder} holds several bags named {bags.pop()}. Give one file.")
    named = set(re.findall(r"[^\s/'\"]+\.(?:mcap|db3)", metadata))
    if lost := sorted(named - set(map(_plain_name, files))):
        _log.warning("The bag %s lacks %s. Reading the rest.", folder, ", ".join(lost))
    return files


def _storage_in(folder: Path) -> list[Path]:
    files = {}
    # A file may lie beside its compressed copy, which a killed recorder leaves unfinished.
    for file in sorted(folder.iterdir(), reverse=True):
        if _STORAGE.fullmatch(file.name) and not file.name.startswith("."):
            files[_plain_name(file)] = file
    return sorted(files.values(), key=_place)


def _plain_name(file: Path) -> str:
    return file.name.removesuffix(".zstd")


def _place(file: Path) -> tuple[str, int]:
    match = _DATED.fullmatch(file.name) or _STORAGE.fullmatch(file.name)
    return (match["bag"], int(match["part"] or 0)) if match else (file.name, 0)


def _metadata(folder: Path) -> str:
    try:
        return read_text(folder / _METADATA, errors="replace")
    except ValueError:
        return ""
