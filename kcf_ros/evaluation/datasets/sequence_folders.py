"""Folders that hold one sequence's frames beside its labels, as OTB, VOT and GOT-10k do."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets import otb
from kcf_ros.evaluation.datasets.box_files import read_boxes
from kcf_ros.evaluation.datasets.target import Target, name_key
from kcf_ros.media.images import list_images
from kcf_ros.media.text import read_text
from kcf_ros.media.video import CODECS

_LABELS = re.compile(r"ground_?truth(?:_rect)?(?:\.(\d+))?\.(?:txt|csv)", re.IGNORECASE)
_DEEPEST = 3
_HIDDEN = (".", "__MACOSX")

_log = logging.getLogger(__name__)


def find_targets(folder: Path, depth: int = _DEEPEST) -> dict[str, Callable[[], Target]]:
    """Return a loader for each target in `folder`, or in the folders below it."""
    entries = sorted(entry for entry in folder.iterdir() if not entry.name.startswith(_HIDDEN))
    found = {_name(file): partial(_load, file) for file in _label_files(folder, entries)}
    if found or not depth:
        return dict(found)
    below: dict[str, Callable[[], Target]] = {}
    for child in filter(Path.is_dir, entries):
        targets = find_targets(child, depth - 1)
        if twice := below.keys() & targets.keys():
            raise ValueError(f"{folder} holds two targets named {min(twice)}. Give one dataset.")
        below.update(targets)
    return below


def origin_of(labels: Path) -> int:
    """Return 1 for the files that count pixels from 1, which are OTB's and UAV123's, or else 0."""
    is_uav123 = labels.stem == labels.parent.name or labels.parent.parent.name == "anno"
    return int("_rect" in labels.name.lower() or is_uav123)


def first_labelled_frame(labels: Path, label_count: int, frame_count: int) -> int:
    """Return the index of the frame that the file's first box belongs to."""
    start = otb.FIRST_LABELLED_FRAME.get(labels.parent.name, 1) - 1
    return start if frame_count >= start + label_count else 0


def _label_files(folder: Path, entries: list[Path]) -> list[Path]:
    files = [entry for entry in entries if _LABELS.fullmatch(entry.name) and entry.is_file()]
    if len(files) > 1:
        files = [file for file in files if read_text(file, errors="replace").strip()]
    named = folder / f"{folder.name}.txt"
    return files or ([named] if named.is_file() and _footage(folder) else [])


def _name(labels: Path) -> str:
    match = _LABELS.fullmatch(labels.name)
    return labels.parent.name + (f"-{match[1]}" if match and match[1] else "")


def _footage(folder: Path) -> list[Path] | Path:
    videos = [file for file in folder.iterdir() if file.suffix.lower() in CODECS]
    return list_images(folder) or (videos[0] if len(videos) == 1 else [])


def _load(labels: Path) -> Target:
    folder, name, origin = labels.parent, _name(labels), origin_of(labels)
    truth, footage = read_boxes(labels) - (origin, origin, 0, 0), _footage(folder)
    if not footage:
        raise ValueError(f"{folder} has labels but no frames: images, img/, color/ or one video.")
    count = len(footage) if isinstance(footage, list) else len(truth)
    if len(truth) > count:
        raise ValueError(f"{labels} has {len(truth)} boxes, but there are only {count} frames.")
    if len(truth) == 1:
        raise ValueError(
            f"{labels} labels only the first frame, so there is nothing to score. "
            "GOT-10k's test split is like that; use its val split."
        )
    if len(truth) < count and name not in otb.ENDING_EARLY:
        _log.warning(
            "%s has %d frames; using the first %d, which have boxes.", name, count, len(truth)
        )
    if (absence := folder / "absence.label").exists():
        truth[[index for index in _flagged(absence) if index < len(truth)]] = np.nan
    start = first_labelled_frame(labels, len(truth), count)
    indices = range(start, start + len(truth))
    target = Target(name, footage, indices, truth, labels, origin, _attributes(folder, name))
    return target.cut(slice(otb.SKIPPED_LABELS.get(name, 0), None))


def _flagged(path: Path) -> list[int]:
    """The frames marked in a file of one 0 or 1 a line."""
    return [index for index, flag in enumerate(read_text(path).split()) if flag == "1"]


def _attributes(folder: Path, name: str) -> tuple[str, ...]:
    """From a table beside the sequences, an attrs.txt of the sequence's own, or VOT's tags."""
    if (table := folder.parent / "attributes.tsv").exists():
        for line in read_text(table).split("\n"):
            target, *words = (cell.strip(' "') for cell in re.split(r"[\t,;]", line))
            if name_key(target) in (name_key(name), name_key(folder.name)):
                return tuple(filter(None, words))
        _log.warning("%s has no line that starts with %s.", table, name)
    if (own := folder / "attrs.txt").exists():
        return tuple(re.findall(r"[^\s,;]+", read_text(own)))
    return tuple(file.stem for file in sorted(folder.glob("[!.]*.tag")) if _flagged(file))
