import numpy as np
import pytest

from kcf_ros.evaluation.contenders import Step
from kcf_ros.evaluation.timing import scaling


class Hoarder:
    """A tracker with made-up costs: it keeps 3 MB, and its time follows the frame and the box."""

    name = "hoarder"

    def start(self, frame, box):
        kept = np.ones(3_000_000, np.uint8)
        seconds = frame.shape[1] * box[2] * 1e-8
        return lambda frame: Step(box, bool(kept[0]), 1.0, seconds)


def test_growth_sets_the_larger_cases_against_the_usual_one():
    growth = scaling.measure_growth([Hoarder()])["hoarder"]
    assert growth["4k_frame"] == pytest.approx(3840 / 640)
    assert growth["large_box"] == pytest.approx(10 * 3840 / 640)
    assert growth["held_mb"] == pytest.approx(3, abs=0.1)


@pytest.mark.parametrize("enlarge", [scaling._inside_4k, scaling._enlarged])
def test_the_larger_boxes_frame_the_same_target(enlarge):
    def colour(clip):
        x, y, width, height = np.rint(clip.box).astype(int)
        return clip.frames[0][y : y + height // 2, x : x + width // 2].mean(axis=(0, 1))

    usual = scaling._usual_clip()
    assert colour(enlarge(usual)) == pytest.approx(colour(usual), abs=2.5)
