import numpy as np
import pytest
from clips import BOXES, FRAMES, save_otb_sequence

from kcf_ros.evaluation.datasets.disturbances import away_frames, jolt, jolt_offsets
from kcf_ros.evaluation.datasets.layouts import load_dataset
from kcf_ros.evaluation.datasets.target import Variation, with_looking_away


@pytest.fixture
def targets(tmp_path):
    save_otb_sequence(tmp_path / "a")
    save_otb_sequence(tmp_path / "b", [np.full((60, 80, 3), 7, np.uint8)] * 2, BOXES[:2])
    return load_dataset(tmp_path)


@pytest.mark.parametrize(("length", "away"), [(300, range(75, 120)), (12, range(3, 7)), (2, [])])
def test_the_camera_looks_away_from_a_quarter_of_the_way(length, away):
    assert list(away_frames(length)) == list(away)


def test_looking_away_shows_the_next_video_while_the_target_s_own_runs_on(targets):
    target = with_looking_away(targets)[0]
    expected = [*FRAMES[:3], *[np.full_like(FRAMES[0], 7)] * 4, *FRAMES[7:]]
    assert np.array_equal(list(target.frames()), expected)
    assert np.flatnonzero(np.isnan(target.truth[:, 0])).tolist() == [3, 4, 5, 6]
    assert target.scored_from == 3


def test_a_lone_video_looks_away_to_the_scene_and_the_scene_cannot(targets):
    frames = list(with_looking_away(targets[:1])[0].frames())
    assert frames[3].shape == FRAMES[3].shape and not np.array_equal(frames[3], FRAMES[3])
    with pytest.raises(ValueError, match="second video"):
        with_looking_away(load_dataset("scene"))


def test_jolts_have_steps_of_about_their_share_and_swing_back():
    offsets = jolt_offsets(4000, 0.04, (1000, 500), np.random.default_rng(0))
    steps = np.diff(offsets, axis=0) / (1000, 500)
    assert np.sqrt((steps**2).sum(axis=1).mean()) == pytest.approx(0.04, rel=0.15)
    assert not offsets[0].any() and np.abs(offsets).max() < 200


def test_a_jolt_moves_the_picture_and_blurs_it_along_the_step():
    dot = np.zeros((40, 60), np.float32)
    dot[20, 20] = 1
    still, moved = jolt([dot, dot], np.array([[0.0, 0], [8, 0]]))
    assert np.array_equal(still, dot) and moved[20, 26:31] == pytest.approx([0.2] * 5)


def test_the_labels_move_with_seeded_jolts(targets):
    one, same, other = (targets[0].varied(Variation(seed=s, jolts=0.03)) for s in (0, 0, 1))
    assert np.array_equal(one.truth[:, :2], BOXES[:, :2] + one.shifts) and one.shifts.any()
    assert np.array_equal(one.shifts, same.shifts) and not np.array_equal(one.shifts, other.shifts)


def test_frames_are_counted_after_the_step(targets):
    assert list(targets[0].varied(Variation(every=2, frames=3)).indices) == [0, 2, 4]
