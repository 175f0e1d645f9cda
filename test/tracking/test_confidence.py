"""The confidence, which means the same for each preset, with a detector or without."""

import numpy as np
import pytest
from stage import Crowd, Stage, play, started, walk

from kcf_ros import Box, TrackerKCF

both = pytest.mark.parametrize("preset", ["robust", "fast"])


@both
def test_a_box_that_has_lost_the_first_look_and_colours_is_doubted(preset):
    def last_confidence(change):
        stage, boxes = Stage(), walk(150, step=(1, 1))
        tracker, first = started(stage.frame(boxes[0]), boxes[0], preset), stage.sprite
        for step, box in enumerate(boxes[1:]):
            stage.sprite = first + change * min(step / 100, 1) * (np.rot90(255 - first) - first)
            result = tracker.track(stage.frame(box))
        return result.confidence

    assert last_confidence(1) < last_confidence(0) - 0.15


@both
@pytest.mark.parametrize("every", [0, 10, 1])
def test_it_is_high_in_plain_sight_and_low_once_the_target_has_gone(preset, every):
    stage, tracker = Crowd(1, width=400, height=240), TrackerKCF.create(preset)
    scenes = [[box] for box in walk(45, (100, 60))] + [[None]] * 45
    tracker.init(stage.show(scenes[0]), scenes[0][0], stamp=0)
    results = play(tracker, stage, scenes, every, first=1)
    assert min(each.confidence for each in results[20:44]) > 0.8
    assert results[-1].confidence < 0.25


@both
def test_a_track_is_doubted_after_a_break_and_that_wears_off(preset):
    stage, box = Stage(width=400, height=240), Box(100, 90, 48, 40)
    frames = [stage.frame(box)] * 30 + [stage.frame()] * 20 + [stage.frame(box)] * 300
    tracker = started(frames[0], box, preset)
    results = [tracker.track(frame) for frame in frames]
    assert results[60].ok and results[60].confidence < results[-1].confidence
