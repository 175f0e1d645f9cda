"""The locator's fused step, against the separate parts that other filters and features use."""

from copy import deepcopy

import numpy as np
import pytest
from stage import Stage

from kcf_ros import PRESETS, Box
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose
from kcf_ros.tracking.robust.locator import Locator
from kcf_ros.tracking.robust.template import Template


@pytest.mark.parametrize("preset", ["robust", "fast"])
@pytest.mark.parametrize("turns_grey", [False, True])
def test_the_fused_step_sees_what_the_separate_parts_see(preset, turns_grey):
    stage, box, levels = Stage(), Box(200, 150, 48, 40), Levels(0, 255)
    pose = Pose(*box.center, box.width, box.height, 0.2)
    fused = Locator(Frame(stage.frame(box), levels), pose, PRESETS[preset], None)
    pixels = stage.frame(box._replace(x=207, y=146))
    frame = Frame(pixels[..., 1] if turns_grey else pixels, levels)
    fused.learn(frame, fused.look(frame, pose), 0.02, 0.02)
    separate = deepcopy(fused)
    separate._fused = None

    template = Template(Frame(stage.frame(box), levels), pose, PRESETS[preset])
    close_ups = template.close_ups()
    look, wanted = fused.look(frame, pose, close_ups), separate.look(frame, pose)
    fit, apart = (
        template.fit_to(look.pose, close_ups, look.comparison),
        template.fit(frame, look.pose),
    )
    assert (fit.pose, fit.likeness) == (apart.pose, apart.likeness)
    assert look.cell == wanted.cell != (0, 0)
    assert look.pose == pytest.approx(wanted.pose, abs=1e-3)
    assert (look.strength, look.settled) == pytest.approx((wanted.strength, wanted.settled), 1e-4)
    assert look.strength != look.settled
    assert (look.colour_scores is None) == (turns_grey or preset == "fast")
    np.testing.assert_allclose(look.response, wanted.response, atol=1e-5)
