"""The UAV123 download: frames in data_seq/, labels in anno/, frame ranges in configSeqs.m."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

from kcf_ros.evaluation.datasets.box_rows import read_boxes
from kcf_ros.evaluation.datasets.target import Target
from kcf_ros.media.images import list_images
from kcf_ros.media.text import read_text

# The order of the flags in anno/*/att/.
_ATTRIBUTES = ("SV", "ARC", "LR", "FM", "FOC", "POC", "OV", "BC", "IV", "VC", "CM", "SOB")
_RANGE = re.compile(
    r"'name'\s*,\s*'([^']+)'[^\n]*?'startFrame'\s*,\s*(\d+)\s*,\s*'endFrame'\s*,\s*(\d+)"
)


def find_targets(path: Path) -> dict[str, Callable[[], Target]]:
    """Return a loader for each target, if `path` is the download or one folder of its anno/."""
    if path.parent.name == "anno":
        root, labels = path.parents[1], path
    else:
        root, labels = path, next(iter(sorted(path.glob("anno/UAV123*"))), path)
    videos = next(iter(sorted(root.glob("data_seq/UAV123*"))), None)
    if videos is None:
        return {}
    files = labels.glob("[!.]*.txt")
    return {file.stem: partial(_load, file, videos, root / "configSeqs.m") for file in files}


def _load(labels: Path, videos: Path, configuration: Path) -> Target:
    name, truth = labels.stem, read_boxes(labels)
    # bird1_1, bird1_2 and bird1_3 are parts of the video bird1.
    folder = videos / re.sub(r"_\d+$", "", name)
    folder = videos / name if (videos / name).is_dir() else folder
    files = list_images(folder)
    start = 0 if len(files) == len(truth) else _start(name, len(truth), configuration)
    if start is None and folder.name != name:
        raise ValueError(
            f"{name} is a part of the video {folder.name}, and {configuration} does not say "
            "where it starts. That file comes with the dataset."
        )
    indices = range(start or 0, (start or 0) + len(truth))
    if indices.stop > len(files):
        raise ValueError(f"{labels} needs {indices.stop} frames, but {folder} has {len(files)}.")
    attributes = _attributes(labels.parent / "att" / labels.name)
    return Target(name, files, indices, truth - (1, 1, 0, 0), labels, 1, attributes)


def _start(name: str, length: int, configuration: Path) -> int | None:
    text = read_text(configuration, errors="replace") if configuration.exists() else ""
    # The file lists each name for several frame rates; the length tells them apart.
    for entry, first, last in _RANGE.findall(text):
        if entry == name and int(last) - int(first) + 1 == length:
            return int(first) - 1
    return None


def _attributes(path: Path) -> tuple[str, ...]:
    flags = re.findall(r"[01]", read_text(path)) if path.exists() else []
    return tuple(name for name, flag in zip(_ATTRIBUTES, flags, strict=False) if flag == "1")
