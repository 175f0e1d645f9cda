"""The scorer: from named evidence to log-odds, by the weights that `make fit` has written."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from functools import cache
from operator import mul
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from kcf_ros.tracking.evidence import Candidate, Look, Standing

if TYPE_CHECKING:
    from kcf_ros.tracking.pose import Pose
    from kcf_ros.tracking.track import Track

WEIGHTS = Path(__file__).with_name("weights.json")
# On more rows at once BLAS would wake its threads, which then spin on the robot's other cores.
_BLOCK_ROWS = 64
# The log-odds that a candidate is the object before it is judged: about one in ten is.
_CANDIDATE_PRIOR = -2.3

Weights = dict[str, Any]


class Network:
    """One hidden layer of tanh units."""

    def __init__(self, weights: Weights, names: Sequence[str]) -> None:
        self._inner = np.array([weights["evidence"][name] for name in names])
        self._bias, self._outer = np.array(weights["bias"]), np.array(weights["outputs"]).T
        self._offset = np.array(weights["offset"])

    def __call__(self, evidence: np.ndarray) -> np.ndarray:
        """The outputs for one row of evidence, or for each of several."""
        return np.tanh(evidence.dot(self._inner) + self._bias).dot(self._outer) + self._offset


class Scorer:
    """Its methods are also told the track and the pose in question, by which the fit labels."""

    def __init__(self, weights: Weights) -> None:
        self._look = [weights["look"]["evidence"][name] for name in Look._fields]
        self._look_offset: float = weights["look"]["offset"]
        self._candidate = Network(weights["candidate"], Candidate._fields)
        self._standing = Network(weights["standing"], Standing._fields)

    def __deepcopy__(self, memo: dict[int, object]) -> Scorer:
        return self

    def look(self, evidence: Sequence[float]) -> float:
        """The log-odds of a `Look`, or of its first few fields. It is quick, being linear."""
        return sum(map(mul, self._look, evidence), self._look_offset)

    def sight(self, evidence: Look, track: Track, pose: Pose) -> float:
        """The same for the match in a track's own window."""
        return self.look(evidence)

    def candidates(
        self, evidence: np.ndarray, tracks: Sequence[Track], poses: Sequence[Pose], time: float
    ) -> np.ndarray:
        """For each row of `Candidate`: whether it is that track, and how far to go with its box."""
        starts = range(0, len(evidence), _BLOCK_ROWS)
        return np.vstack([self._candidate(evidence[at : at + _BLOCK_ROWS]) for at in starts])

    def standing(self, evidence: Standing, track: Track, pose: Pose) -> list[float]:
        """The log-odds that the box is on the object, and that it overlaps it by over half."""
        return self._standing(np.fromiter(evidence, float)).tolist()


@cache
def fitted() -> Scorer:
    """The scorer that comes with the package."""
    return Scorer(json.loads(WEIGHTS.read_bytes()))


def odds_to_resume(threshold: float) -> float:
    """The log-odds that a candidate needs under this recovery.threshold."""
    return log_odds_of(threshold) + _CANDIDATE_PRIOR


def log_odds_of(probability: float) -> float:
    """A probability, strictly between 0 and 1, as log-odds."""
    return math.log(probability / (1 - probability))


def probability_of(log_odds: float) -> float:
    """Log-odds as a probability."""
    return 0.5 + 0.5 * math.tanh(log_odds / 2)
