"""Finding a dataset's targets, whatever its layout."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from kcf_ros.evaluation.datasets import sequence_folders, uav123
from kcf_ros.evaluation.datasets.mot import Clip, find_clips
from kcf_ros.evaluation.datasets.target import Target
from kcf_ros.evaluation.scoring.metrics import is_present
from kcf_ros.media.images import natural_key
from kcf_ros.media.scene import Scene
from kcf_ros.media.sources import SCENE
from kcf_ros.tracking.declarations import suggestion

# Less of the scene's drone than this counts as absent.
_LEAST_VISIBLE = 0.1


def load_dataset(
    dataset: str | Path, only: Sequence[str] = (), exclude: Sequence[str] = ()
) -> list[Target]:
    """Return the targets of a dataset, of one sequence's folder, or of "scene", in natural order.

    `only` and `exclude` hold names or patterns such as "Car*". Raises ValueError naming the cause.
    """
    loaders = {SCENE: _scene} if str(dataset) == SCENE else _find(Path(dataset).expanduser())
    targets = [loaders[name]() for name in _chosen(loaders, only, exclude)]
    for target in targets:
        if not is_present(target.truth).any():
            raise ValueError(f"{target.labels} has no frame on which the target is present.")
    return targets


def load_clips(
    dataset: str | Path, only: Sequence[str] = (), exclude: Sequence[str] = ()
) -> list[Clip]:
    """Like `load_dataset`, for MOTChallenge's folders. Any other dataset has no clips."""
    folder = Path(dataset).expanduser()
    loaders = find_clips(folder)
    if not loaders or sequence_folders.find_targets(folder):
        return []
    return [loaders[name]() for name in _chosen(loaders, only, exclude)]


def _chosen(known: Iterable[str], only: Sequence[str], exclude: Sequence[str]) -> list[str]:
    names = (_matching(only, known) if only else set(known)) - _matching(exclude, known)
    if not names:
        raise ValueError("Every target is excluded.")
    return sorted(names, key=natural_key)


def _find(path: Path) -> dict[str, Callable[[], Target]]:
    if not path.is_dir():
        raise ValueError(f"There is no folder {str(path)!r}. A dataset is a folder, or {SCENE!r}.")
    folder = path.resolve()
    loaders = uav123.find_targets(folder) or sequence_folders.find_targets(folder)
    if not loaders:
        raise ValueError(
            f"Found no sequences in {path}. Each needs a folder with its frames and a "
            "groundtruth_rect.txt, groundtruth.txt or gt/gt.txt. Unpack any zip files first."
        )
    return loaders


def _matching(patterns: Sequence[str], names: Iterable[str]) -> set[str]:
    chosen = set()
    for pattern in patterns:
        wanted = pattern.casefold()
        matches = {
            name
            for name in names
            # "Jogging" stands for Jogging-1 and Jogging-2.
            if name.casefold() == wanted
            or any(fnmatchcase(name.casefold(), wanted + end) for end in ("", "-[0-9]"))
        }
        if not matches:
            raise ValueError(f"The dataset has no target {pattern!r}.{suggestion(pattern, names)}")
        chosen |= matches
    return chosen


def _scene() -> Target:
    scene = Scene()
    indices = range(len(scene))
    truth = np.array([scene.box(index) for index in indices])
    truth[[scene.visibility(index) < _LEAST_VISIBLE for index in indices]] = np.nan
    return Target(SCENE, scene, indices, truth)
