import math

import numpy as np
import pytest

from kcf_ros.pipeline.calibrations import Calibrations
from kcf_ros.pipeline.camera_model import Calibration
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.options import Options


def model_at(milliseconds, infos, **options):
    """`infos` are focal lengths by their stamps in milliseconds, as they arrived."""
    calibrations = Calibrations()
    for stamp, focal in infos:
        k = [focal, 0, 160, 0, focal, 120, 0, 0, 1]
        calibrations.add(Calibration(k, [0] * 12, "", [], (0, 0, 320, 240)), stamp * 10**6)
    frame = CameraFrame(np.zeros((240, 320), np.uint8), milliseconds * 10**6, 0)
    return calibrations.model(frame, Options(**options))


@pytest.mark.parametrize(
    ("infos", "focal"),
    [
        pytest.param([(4967, 100), (5000, 200), (5033, 300)], 200, id="the next frame's is early"),
        pytest.param([(4933, 100), (4967, 200)], 200, id="its own is late"),
        pytest.param([(5033, 100), (5067, 200)], 100, id="only later ones"),
        pytest.param([(4967, 100), (0, 200)], 200, id="no stamp"),
        pytest.param([(90000, 100), (90033, 200)], 200, id="another clock"),
    ],
)
def test_a_frame_takes_the_calibration_of_its_time(infos, focal):
    assert model_at(5000, infos, field_of_view=60).fx == focal


@pytest.mark.parametrize(("infos", "cause"), [([], "No camera_info"), ([(0, 0)], "not calibrated")])
def test_the_field_of_view_stands_in_for_a_calibration(infos, cause):
    camera = model_at(5000, infos, field_of_view=70)
    x, y, z = camera.ray((320, 120), (320, 240))
    assert (math.degrees(math.atan2(x, z)), y) == pytest.approx((35, 0))
    with pytest.raises(ValueError, match=f"{cause}.*set field_of_view"):
        model_at(5000, infos)
