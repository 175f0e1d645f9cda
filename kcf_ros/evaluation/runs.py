"""One pass of some trackers over one target."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from kcf_ros.evaluation.contenders import Contender, Step, Update
from kcf_ros.evaluation.datasets.target import Target

_log = logging.getLogger(__name__)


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
    updates: dict[str, Update] = {}
    for contender in contenders:
        try:
            updates[contender.name] = contender.start(first, target.first_box)
        except ValueError as error:  # One such target must not end a run over hundreds.
            _log.warning(
                "%s cannot start on %s, so its box stays put. %s",
                contender.name,
                target.name,
                error,
            )
    steps: dict[str, list[Step]] = {name: [] for name in updates}
    for frame in frames:
        for name, update in updates.items():
            steps[name].append(update(frame))
    unmoved = Run(np.tile(target.first_box, (len(target.truth), 1)))
    runs = {name: _collect(target.first_box, steps[name]) for name in steps}
    return {each.name: runs.get(each.name, unmoved) for each in contenders}


def _collect(first_box: np.ndarray, steps: list[Step]) -> Run:
    confidence = np.array([step.confidence for step in steps])
    return Run(
        boxes=np.array([first_box, *(step.box for step in steps)], float),
        ok=np.array([step.ok for step in steps], bool),
        confidence=confidence[~np.isnan(confidence)],
        seconds=np.array([step.seconds for step in steps]),
    )
