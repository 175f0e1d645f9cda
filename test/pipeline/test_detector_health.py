import pytest

from kcf_ros.pipeline.advice import Middleware
from kcf_ros.pipeline.detector_health import DetectorHealth


@pytest.mark.parametrize(
    ("messages", "warning"),
    [
        pytest.param([(1, 1.2, False), (2, 1.4, False)], "", id="slow but steady"),
        pytest.param([(1, 0.1, False), (9, 0.1, False)], "", id="only when it sees something"),
        pytest.param([(1, 900, False), (2, None, False)], "", id="another clock, or none"),
        pytest.param([(1, 0.1, False), (2, 1.0, False)], "up to 1.0 s late", id="one is late"),
        pytest.param([(1, 0.1, False), (2, 0.3, True)], "held up for 1.0 s", id="a burst"),
    ],
)
def test_late_detections_are_told_from_slow_ones(messages, warning):
    health = DetectorHealth(0, Middleware("rmw_fastrtps_cpp", "PROFILE=file"))
    for now, age, backlog in messages:
        health.add(now, age, backlog)
    said = health.lateness(now, "/found")
    assert (warning in said and "PROFILE=file" in said) if warning else not said
    assert not health.lateness(now + 6, "/found")
