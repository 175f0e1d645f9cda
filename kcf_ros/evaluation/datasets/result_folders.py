"""Folders of results, with a box file for each target that counts pixels as the dataset does."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets import otb
from kcf_ros.evaluation.datasets.box_rows import read_boxes, write_boxes
from kcf_ros.evaluation.datasets.target import Target, Variation, name_key
from kcf_ros.evaluation.runs import Run
from kcf_ros.evaluation.scoring.metrics import hold_last
from kcf_ros.media.images import natural_key
from kcf_ros.media.text import read_text

# Says how the videos were played, so that runs of different kinds are never compared.
_VARIATION_FILE = "variation"


def find_result_folders(path: Path) -> list[Path]:
    """Return `path` if it holds results, or else those of its subfolders that do."""
    if not path.is_dir():
        raise ValueError(f"There is no folder of results {str(path)!r}.")
    children = sorted(filter(Path.is_dir, path.iterdir()), key=natural_key)
    holders = [child for child in children if result_files(child)]
    if not holders and not result_files(path):
        raise ValueError(f"{path} holds no results: each target needs a file such as Car4.txt.")
    # A README.txt beside the trackers' folders does not make a tracker.
    return [path] if len(result_files(path)) >= len(holders) else holders


def result_files(folder: Path) -> list[Path]:
    """Return the folder's box files."""
    return [file for file in folder.glob("[!.]*") if file.suffix.lower() in (".txt", ".csv")]


def read_results(folder: Path, targets: Sequence[Target]) -> dict[str, Run]:
    """Return the folder's run on each target. A frame without a box keeps the last one."""
    theirs, ours = _played(folder), str(targets[0].variation)
    if theirs != ours:
        raise ValueError(f"The results in {folder} ({theirs}) do not fit this run ({ours}).")
    files = {name_key(file.stem): file for file in result_files(folder)}
    return {target.name: _read(_file(files, target, folder), target) for target in targets}


def outdated_files(folder: Path, targets: Sequence[Target]) -> list[Path]:
    """Return the files that must move aside before `write_results`."""
    files = [folder / f"{target.name}.txt" for target in targets]
    if _played(folder) != str(targets[0].variation):
        files += result_files(folder)  # An earlier run's other targets would pass for ours.
    files = [file for file in files if file.exists()]
    return [*files, folder / _VARIATION_FILE] if files else []


def write_results(folder: Path, targets: Sequence[Target], runs: Mapping[str, Run]) -> None:
    """Write a folder that `read_results` and other toolkits read."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _VARIATION_FILE).write_text(f"{targets[0].variation}\n", encoding="utf-8")
    for target in targets:
        write_boxes(folder / f"{target.name}.txt", runs[target.name].boxes + target.offset)


def _played(folder: Path) -> str:
    note = folder / _VARIATION_FILE
    return read_text(note).strip() if note.exists() else str(Variation())


def _file(files: Mapping[str, Path], target: Target, folder: Path) -> Path:
    for name in (target.name, otb.OTHER_NAMES.get(target.name, target.name)):
        for key in (name_key(name), name_key(f"{name}_{folder.name}")):
            if key in files:
                return files[key]
    raise ValueError(f"{folder} has no {target.name}.txt. --exclude leaves that target out.")


def _read(file: Path, target: Target) -> Run:
    count = len(target.truth)
    boxes = read_boxes(file, count)
    if len(boxes) == count + otb.SKIPPED_LABELS.get(target.name, 0):
        boxes = boxes[-count:]
    if len(boxes) != count:
        raise ValueError(f"{file} has {len(boxes)} boxes, but {target.name} has {count} frames.")
    boxes = boxes - target.offset
    if np.isnan(boxes[0]).all():  # VOT writes a 1 in place of the box that the tracker was given.
        boxes[0] = target.first_box
    return Run(hold_last(boxes))
