import pytest

from kcf_ros.pipeline.advice import COMPRESSED, RAW, Middleware, explain_silence, explain_starvation
from kcf_ros.pipeline.health import Gaps, Health, Sample
from kcf_ros.pipeline.throttle import Throttle

FAST_DDS = Middleware("rmw_fastrtps_cpp", "PROFILE=file")


def test_gaps_by_sequence_number_survive_a_restart():
    gaps = Gaps()
    assert [gaps.before(0, number) for number in (50, 51, 55, 1, 3)] == [0, 0, 3, 0, 1]


@pytest.mark.parametrize(
    ("milliseconds", "missed"),
    [
        ([33, 66, 100, 200, 233], 2),
        ([33, 62, 101, 131, 168, 198], 0),
        ([0, 0, 0], 0),
        ([*range(33, 2000, 33), *range(2046, 6000, 66), *range(6039, 7000, 33)], 0),
        ([33, 66, 100, 33, 66, 9000, 9033], 0),
    ],
    ids=["two missed", "jitter", "zero", "a slower rate for a while", "jumps"],
)
def test_gaps_by_stamps_where_there_are_no_sequence_numbers(milliseconds, missed):
    gaps = Gaps()
    assert sum(gaps.before(stamp * 10**6, None) for stamp in milliseconds) == missed


def test_figures_cover_the_last_seconds_and_totals_all_time():
    health = Health(0)
    for index in range(100):
        update = 0.002 if index % 2 else None
        health.add(Sample(index / 10, 100, missed=1, busy=0.003, update=update, latency=0.01))
    assert health.figures(now=10) == {
        "input_rate_hz": "10.0",
        "output_rate_hz": "5.0",
        "update_time_ms": "2.00",
        "latency_ms": "10.00",
        "received_frames": "100",
        "skipped_frames": "100",
        "estimated_gaps": "0",
        "unreadable_frames": "0",
        "results": "50",
    }
    assert health.figures(now=20)["input_rate_hz"] == "0.0"


@pytest.mark.parametrize(
    ("size", "busy", "share"),
    [(10**6, 0.002, 0.78), (10**6, 0.1, 0), (10**4, 0.002, 0)],
    ids=["starved", "too slow", "small frames"],
)
def test_starvation_is_told_from_overload(size, busy, share):
    health = Health(0)
    for index in range(10):
        health.add(Sample(index / 6, size, missed=4, busy=busy))
    assert health.share_lost_in_transport(now=2) == pytest.approx(share, abs=0.01)


@pytest.mark.parametrize(
    ("topic", "offered", "reliability", "others", "advice"),
    [
        ("/a", [], "reliable", {}, "ROS_DOMAIN_ID"),
        ("/a", [], "reliable", {"/b": RAW}, "one of: /b"),
        ("/a", [], "reliable", {"/a/compressed": COMPRESSED}, "image_transport to compressed"),
        ("/a", [], "reliable", {"/a": COMPRESSED}, "image_transport to compressed"),
        ("/a/compressed", [], "reliable", {"/a": RAW}, "image_transport to raw"),
        ("/a", ["best_effort"], "reliable", {}, "image_reliability to auto"),
        ("/a", ["best_effort"], "best_effort", {}, "PROFILE=file"),
        ("/a", ["reliable"], "reliable", {}, "paused"),
    ],
)
def test_silence_is_explained(topic, offered, reliability, others, advice):
    assert advice in explain_silence(topic, offered, reliability, others, FAST_DDS)


@pytest.mark.parametrize(
    ("name", "cure"), [("rmw_cyclonedds_cpp", "rmem_max"), ("rmw_zenoh_cpp", "compressed")]
)
def test_advice_fits_the_middleware(name, cure):
    middleware = Middleware(name, "PROFILE=file")
    texts = [
        explain_silence("/a", ["best_effort"], "best_effort", {}, middleware),
        explain_starvation("/a", 0.5, True, middleware),
    ]
    assert all(cure in text for text in texts)
    assert not any("Fast" in t or "PROFILE" in t for t in [*texts, middleware.late_detections_cure])


def test_an_estimate_is_not_reported_as_a_loss():
    health = Health(0)
    health.add(Sample(0, 100, missed=3, busy=0, counted=False))
    assert (health.figures(0)["skipped_frames"], health.figures(0)["estimated_gaps"]) == ("0", "3")
    assert "lost" in explain_starvation("/a", 0.5, True, FAST_DDS)
    assert "lost" not in explain_starvation("/a", 0.5, False, FAST_DDS)


def test_the_throttle_passes_each_cause_once_a_period():
    said = []
    throttle = Throttle(said.append, period=1000)
    for message in ("step is 3", "step is 4", "broken JPEG", "step is 5"):
        throttle(message)
    assert said == ["step is 3", "broken JPEG"]
    unthrottled = Throttle(said.append, period=0)
    unthrottled("again")
    unthrottled("again")
    assert said.count("again") == 2
