"""Folders that hold one sequence's frames beside its labels, as in OTB, VOT and LaSOT."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets import otb
from kcf_ros.evaluation.datasets.box_rows import first_numbered_frame, read_boxes
from kcf_ros.evaluation.datasets.target import Target, name_key
from kcf_ros.media.capture import open_video
from kcf_ros.media.images import list_images
from kcf_ros.media.pages import count_pages
from kcf_ros.media.text import read_text
from kcf_ros.media.video import CODECS

_LABELS = re.compile(r"ground_?truth(?:_rect)?(?:[._](\d+)|_(.+))?\.(?:txt|csv)", re.IGNORECASE)
# GOT-10k's and LaSOT's files, with a 1 for each frame on which the target does not show.
_ABSENCE_FILES = ("absence.label", "full_occlusion.txt", "out_of_view.txt")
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


def read_labels(labels: Path, frames: int | None) -> np.ndarray:
    """Return the boxes counted from 0, with NaN where they or the files beside them say absent."""
    origin = origin_of(labels.resolve())
    truth = read_boxes(labels, frames) - (origin, origin, 0, 0)
    for file in (labels.with_name(name) for name in _ABSENCE_FILES):
        if _LABELS.fullmatch(labels.name) and file.exists():
            flags = _flags(file)
            if len(flags) != len(truth):
                _log.warning("%s has %d flags for %d boxes.", file, len(flags), len(truth))
            truth[np.flatnonzero(flags[: len(truth)])] = np.nan
    return truth


def origin_of(labels: Path) -> int:
    """Return 1 for the files that count pixels from 1, which are OTB's and UAV123's, or else 0."""
    is_uav123 = labels.stem == labels.parent.name or labels.parent.parent.name == "anno"
    return int("_rect" in labels.name.lower() or is_uav123)


def first_labelled_frame(labels: Path, label_count: int, frame_count: int) -> int:
    """Return the index of the frame that the file's first box belongs to. 0 frames are unknown."""
    if start := first_numbered_frame(labels):
        if frame_count and label_count >= frame_count:
            return 0
        return start - (start + label_count == frame_count + 1)  # Then it counts from 1.
    start = otb.FIRST_LABELLED_FRAME.get(labels.parent.name, 1) - 1
    return start if frame_count >= start + label_count else 0


def _label_files(folder: Path, entries: list[Path]) -> list[Path]:
    files = [entry for entry in entries if _LABELS.fullmatch(entry.name) and entry.is_file()]
    # VOT's ids may be words, but beside a plain file groundtruth_old.txt is only a copy.
    files = [file for file in files if not _target_id(file).strip("0123456789")] or files
    if len(files) > 1:
        files = [file for file in files if read_text(file, errors="replace").strip()]
    named = folder / f"{folder.name}.txt"
    return files or ([named] if named.is_file() and _footage(folder) else [])


def _name(labels: Path) -> str:
    return "-".join(filter(None, [labels.parent.name, _target_id(labels)]))


def _target_id(labels: Path) -> str:
    match = _LABELS.fullmatch(labels.name)
    return (match[1] or match[2] or "") if match else ""


def _footage(folder: Path) -> list[Path] | Path:
    videos = [file for file in folder.iterdir() if file.suffix.lower() in CODECS]
    images = list_images(folder)
    if len(images) == 1 and count_pages(images[0]) > 1:
        return images[0]
    return images or (videos[0] if len(videos) == 1 else [])


def _frame_count(footage: list[Path] | Path) -> int | None:
    if isinstance(footage, list):
        return len(footage)
    with open_video(footage) as video:
        return video.length


def _load(labels: Path) -> Target:
    folder, name, origin = labels.parent, _name(labels), origin_of(labels)
    footage = _footage(folder)
    if not footage:
        raise ValueError(
            f"{folder} has labels but no frames: images, img/, color/, ir/ or one video."
        )
    frames = _frame_count(footage)
    truth = read_labels(labels, frames)
    start = first_labelled_frame(labels, len(truth), frames or 0)
    count = len(footage) - start if isinstance(footage, list) else len(truth)
    if len(truth) > count:
        late = f" from its first, number {start}" * (start > 0)
        raise ValueError(
            f"{labels} has {len(truth)} boxes, but there are only {max(count, 0)} frames{late}."
        )
    if len(truth) == 1:
        raise ValueError(
            f"{labels} labels only the first frame, so there is nothing to score. "
            "GOT-10k's test split is like that; use its val split."
        )
    if len(truth) < count and name not in otb.ENDING_EARLY:
        _log.warning(
            "%s has %d frames; using the first %d, which have boxes.", name, count, len(truth)
        )
    indices = range(start, start + len(truth))
    target = Target(name, footage, indices, truth, labels, origin, _attributes(folder, name))
    return target.cut(slice(otb.SKIPPED_LABELS.get(name, 0), None))


def _flags(path: Path) -> list[bool]:
    """The 0 or 1 of each frame, from one line or from many. Words before them are a heading."""
    flags: list[bool] = []
    for number, line in enumerate(read_text(path, errors="replace").lower().split("\n"), start=1):
        words = [word.removesuffix(".0") for word in re.findall(r"""[^\s,;"'\[\]]+""", line)]
        if not (odd := [word for word in words if word not in ("0", "1", "false", "true")]):
            flags += [word in ("1", "true") for word in words]
        elif not line.startswith("#") and (flags or 2 * len(odd) < len(words)):
            raise ValueError(f"{path}, line {number}: {odd[0][:40]!r} is neither 0 nor 1.")
    return flags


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
    return tuple(file.stem for file in sorted(folder.glob("[!.]*.tag")) if any(_flags(file)))
