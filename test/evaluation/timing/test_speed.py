"""The arithmetic of the benchmark, on made-up times."""

import numpy as np
import pytest

from kcf_ros.evaluation.runs import Run
from kcf_ros.evaluation.timing.speed import summarise_speed, time_statistics


def timed(milliseconds, ok=True):
    count = len(milliseconds)
    return Run(np.zeros((count + 1, 4)), np.resize(ok, count), seconds=np.divide(milliseconds, 1e3))


def row(name, milliseconds, ok=True):
    return {**time_statistics(name, [timed(milliseconds, ok)]), "precision": 1, "auc": 0.5}


def test_lost_frames_count_for_all_but_opencv_kcf():
    milliseconds, ok = [2] * 98 + [12] * 2, [True] * 98 + [False] * 2
    assert time_statistics("robust", [timed(milliseconds, ok)]) == pytest.approx(
        {"updates": 100, "mean_ms": 2.2, "median_ms": 2, "p99_ms": 12, "p99_over_median": 6}
    )
    assert time_statistics("opencv_kcf", [timed(milliseconds, ok)])["mean_ms"] == pytest.approx(2)


def test_repeats_drop_an_interruption_and_keep_a_slow_frame():
    passes = [timed([1, 50, 7]), timed([60, 1, 7])]
    assert time_statistics("robust", passes)["mean_ms"] == pytest.approx(3)


def test_a_ratio_uses_only_targets_on_which_both_were_timed():
    peer = "opencv_kcf"
    summary = summarise_speed(
        {
            "fast": {"a": row("fast", [1]), "b": row("fast", [2]), "c": row("fast", [32])},
            peer: {"a": row(peer, [4]), "b": row(peer, [32]), "c": row(peer, [1], ok=False)},
        }
    )
    assert summary["fast"]["mean_ms"] == pytest.approx(4)
    assert summary["fast"]["speed_over"] == pytest.approx({peer: 8})
