"""Sudden changes of exposure and white balance."""

import numpy as np
import pytest
from stage import Stage, error, started, walk

from kcf_ros.tracking.camera_motion import Camera
from kcf_ros.tracking.frames import Frame, Levels

CHANGES = [(0.25, 0), ((0.6, 1, 1.4), 0), (1.7, 0), (0.4, 130)]


def relit(frame, gain, offset=0):
    return (frame * np.array(gain) + offset).clip(0, 255).astype(np.uint8)


def lights(frames):
    camera = Camera()
    for pixels in frames:
        camera.see(frame := Frame(pixels, Levels(0, 255)), None, True)
        yield frame.light


@pytest.mark.parametrize("preset", ["robust", "fast"])
@pytest.mark.parametrize("change", CHANGES)
def test_a_lasting_change_and_its_end_cost_no_confidence(preset, change):
    stage, boxes = Stage(), walk(60)
    tracker = started(stage.frame(boxes[0]), boxes[0], preset)
    for index, box in enumerate(boxes[1:]):
        frame = stage.frame(box)
        result = tracker.track(relit(frame, *change) if 20 < index < 40 else frame)
        assert result.ok
        assert result.confidence > 0.7
        assert error(result.box, box) < 3


def test_a_change_is_measured_while_the_camera_pans():
    stage = Stage()
    _, light = lights([stage.frame(), relit(stage.frame(pan=(40, 15)), (0.5, 0.8, 0.25))])
    assert light == pytest.approx((2, 1.25, 4, 0, 0, 0), rel=0.05, abs=0.03)


def test_a_large_dark_object_or_another_scene_is_no_change_of_light():
    first, covered = Stage().frame(), Stage().frame()
    covered[:, :250] = 20
    assert list(lights([first, covered, relit(Stage(1).frame(), 0.5)])) == [None] * 3


@pytest.mark.parametrize("change", CHANGES)
def test_a_cut_to_a_scene_in_other_light_is_not_undone(change):
    assert list(lights([Stage().frame(), relit(Stage(1).frame(), *change)])) == [None] * 2


def test_the_correction_fades_as_the_camera_sets_its_exposure():
    frame = Stage().frame()
    gains = [1, *np.geomspace(0.3, 1, 40)]
    _, *seen = lights(relit(frame, gain) for gain in gains)
    restored = [
        gain * (light[1] if light else 1) for gain, light in zip(gains[1:], seen, strict=True)
    ]
    assert restored == pytest.approx([1] * 40, abs=0.1)
