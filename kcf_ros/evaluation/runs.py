"""One pass of some trackers over one target."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from kcf_ros.evaluation.contenders import Contender, Step, Update
from kcf_ros.evaluation.target import Target


def _unknown() -> np.ndarray:
    return np.empty(0)


@dataclass(frozen=True, eq=False)
class Run:
    """A box for every frame. The others have an entry for each update, or none if unknown."""

    boxes: np.ndarray
    ok: np.ndarray = field(default_factory=_unknown)
    confidence: np.ndarray = field(default_factory=_unknown)
    seconds: np.ndarray = field(default_factory=_unknown)


def run_together(target: Target, contenders: Sequence[Contender]) -> dict[str, Run]:
    """Give each frame to every tracker, so that it is decoded once and not kept."""
    return _run(target, contenders, target.frames())


def run_in_turn(target: Target, contenders: Sequence[Contender]) -> dict[str, Run]:
    """Decode all frames first, then run one tracker at a time, so that none disturbs another."""
    frames = list(target.frames())
    return {each.name: _run(target, [each], frames)[each.name] for each in contenders}


def _run(
    target: Target, contenders: Sequence[Contender], frames: Iterable[np.ndarray]
) -> dict[str, Run]:
    frames = iter(frames)
    first = next(frames)
    updates = {each.name: _start(each, target, first) for each in contenders}
    steps: dict[str, list[Step]] = {name: [] for name in updates}
    for frame in frames:
        for name, update in updates.items():
            steps[name].append(update(frame))
    return {name: _collect(target.first_box, steps[name]) for name in steps}


def _start(contender: Contender, target: Target, frame: np.ndarray) -> Update:
    try:
        return contender.start(frame, target.first_box)
    except ValueError as error:
        raise ValueError(
            f"{contender.name} cannot start on {target.name} (--exclude leaves it out). {error}"
        ) from error


def _collect(first_box: np.ndarray, steps: list[Step]) -> Run:
    confidence = np.array([step.confidence for step in steps])
    return Run(
        boxes=np.array([first_box, *(step.box for step in steps)], float),
        ok=np.array([step.ok for step in steps], bool),
        confidence=confidence[~np.isnan(confidence)],
        seconds=np.array([step.seconds for step in steps]),
    )
