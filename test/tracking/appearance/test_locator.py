"""The locator's fused step, against the separate parts that other filters and features use."""

from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from native_calls import needs_extension
from stage import Stage

from kcf_ros import PRESETS, Box
from kcf_ros.native import loops
from kcf_ros.native.arguments import Earlier
from kcf_ros.tracking.appearance.glance import Glancer
from kcf_ros.tracking.appearance.locator import Locator
from kcf_ros.tracking.appearance.template import Template
from kcf_ros.tracking.frames import Frame, Levels
from kcf_ros.tracking.pose import Pose

pytestmark = needs_extension

STAGE, BOX, LEVELS = Stage(), Box(200, 150, 48, 40), Levels(0, 255)
FIRST, MOVED = STAGE.frame(BOX), STAGE.frame(BOX._replace(x=207, y=146))


@pytest.mark.parametrize("greys", [(False, False), (False, True), (True, True)])
@given(st.integers(12, 40), st.floats(1.5, 3), st.floats(-1, 1), st.sampled_from([0, 0.3]))
def test_the_fused_step_sees_what_the_separate_parts_see(greys, cells, padding, angle, colour):
    settings = replace(
        PRESETS["robust"], template_cells=cells, padding=padding, colour_weight=colour
    )
    first, frame = (
        Frame(pixels[..., 1] if grey else pixels, LEVELS)
        for pixels, grey in zip((FIRST, MOVED), greys, strict=True)
    )
    pose = Pose(*BOX.center, BOX.width, BOX.height, angle)
    fused, template = Locator(first, pose, settings, None), Template(first, pose, settings)
    fused.learn(frame, fused.search(frame, pose), 0.02, 0.02)
    separate = deepcopy(fused)
    separate.fused_model = None

    earlier = Earlier(fused.search(first, pose.shifted(-5, 3)).window.grey, (0.6, -0.3), 0.4)
    wanted = separate.search(frame, pose, None, earlier)
    for level in range(3):
        loops.limit_instruction_set(level)
        peak = fused.search(frame, pose, template, earlier)
        assert peak.comparison == template.compare(frame, peak.pose)
        assert peak.pose == pytest.approx(wanted.pose, abs=1e-3)
        assert (peak.strength, peak.settled) == pytest.approx(
            (wanted.strength, wanted.settled), 1e-4
        )
        assert peak.strength != peak.settled
        assert (peak.colour is not None) == (colour > 0 and greys[0] == greys[1])
        assert (peak.colour, peak.clutter) == pytest.approx(
            (wanted.colour, wanted.clutter), abs=1e-4
        )
        assert peak.movement == pytest.approx(wanted.movement, abs=1e-3)
        np.testing.assert_allclose(peak.window.grey, wanted.window.grey, atol=1e-6)
        np.testing.assert_allclose(peak.window.response, wanted.window.response, atol=1e-5)
        np.testing.assert_allclose(
            fused.respond(frame, pose), separate.respond(frame, pose), atol=1e-5
        )

        any_match, glancer = replace(peak, strength=-np.inf), Glancer(fused, frame.mix)
        glancer._rule = glancer._rule._replace(reach=np.inf)
        place, response = glancer.glance(frame, pose, any_match.strength, 1)
        glancer._locator.fused_model = None
        plain_place, plain_response = glancer.glance(frame, pose, any_match.strength, 1)
        assert place == pytest.approx(plain_place, abs=1e-3)
        np.testing.assert_allclose(response, plain_response, atol=1e-5)
