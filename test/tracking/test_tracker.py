"""The OpenCV-style interface, and settings given to it."""

import pickle
import re
import subprocess
import sys
from copy import deepcopy

import numpy as np
import pytest
from shared_data import ROOT
from stage import Stage, error, follow, started, walk

import kcf_ros
from kcf_ros import PRESETS, Box, State, TrackerKCF, native
from kcf_ros.tracking.settings import SETTINGS

BOXES = walk(12, (60, 50), size=(28, 24))


def small_stage():
    return Stage(width=200, height=150)


def test_a_script_for_opencv_runs():
    stage, tracker = small_stage(), kcf_ros.TrackerKCF_create()
    assert tracker.preset == "robust" and tracker.state == "idle" and tracker.box is None
    assert tracker.init(stage.frame(BOXES[0]), (60, 50, 28, 24)) is True
    ok, box = tracker.update(stage.frame(BOXES[1]))
    assert ok is True and box == pytest.approx((62, 51, 28, 24), abs=1)
    assert {type(value) for value in box} == {int}
    assert type(tracker.getTrackingScore()) is float and tracker.getTrackingScore() > 0.5
    tracker.reset()
    assert tracker.state is State.IDLE and tracker.getTrackingScore() == 0


@pytest.mark.parametrize("preset", ["robust", "kcf"])
def test_the_response_has_no_movement_in_its_middle(preset):
    _, (result,) = follow(small_stage(), [BOXES[0]] * 2, preset)
    rows, columns = result.response.shape
    assert divmod(result.response.argmax(), columns) == (rows // 2, columns // 2)


@pytest.mark.parametrize("preset", ["robust", "fast", "kcf"])
@pytest.mark.parametrize("finishes", [False, True])
def test_deferred_learning_gives_the_same_results(preset, finishes):
    stage = small_stage()
    first, *frames = [stage.frame(box) for box in BOXES] + [stage.frame()] * 4
    frames[6:] = [frame[::2, ::2] for frame in frames[6:]]
    plain, deferred = started(first, BOXES[0], preset), started(first, BOXES[0], preset)
    for frame in frames:
        own = frame.copy()
        assert deferred.track(own, defer=True) == plain.track(frame)
        if finishes:
            deferred.finish()
            own[...] = 0
            deferred.finish()


def test_deferred_learning_happens_only_in_finish():
    calls, stage = [], small_stage()

    def features(image):
        calls.append(image)
        return image - 0.5

    tracker = started(stage.frame(BOXES[0]), BOXES[0], "kcf_raw", features=features)
    calls.clear()
    tracker.track(stage.frame(BOXES[1]), defer=True)
    assert len(calls) == 1
    tracker.finish()
    assert len(calls) == 2


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_the_library_imports_neither_ros_nor_opencv():
    modules = run_python("import sys, kcf_ros; print(*sys.modules)").stdout.split()
    assert not {"rclpy", "cv2"} & set(modules)


def test_the_nodes_say_how_to_get_ros_where_it_is_missing():
    done = run_python("import sys; sys.modules['rclpy'] = None; import kcf_ros.ros")
    assert "setup.bash" in done.stderr


@pytest.mark.parametrize("extension", ["None", "type(sys)('outdated')"])
def test_without_a_current_extension_the_twins_track_and_say_so(extension):
    done = run_python(
        f"import sys; sys.path.append('test'); sys.modules['kcf_ros.native._loops'] = {extension}\n"
        "from stage import *; from kcf_ros import native\n"
        "print(native.instruction_set(), *follow(Stage(), walk(10))[1][-1].box)"
    )
    name, *box = done.stdout.split()
    assert name == "numpy" and "NumPy alone" in done.stderr and "pip install -e" in done.stderr
    assert Box(*map(float, box)).overlap(follow(Stage(), walk(10))[1][-1].box) > 0.9


@pytest.mark.parametrize("preset", ["robust", "kcf"])
@pytest.mark.parametrize(
    "settings",
    [
        {"kernel": "gaussian"},
        {"kernel": "polynomial"},
        {"kernel": "hellinger", "features": "hog"},
        {"kernel": "intersection", "features": "hog"},
        {"kernel": "chi_squared", "features": "hog"},
        {"kernel": "linear", "solver": "primal"},
        {"features": "raw"},
        {"features": lambda image: image - image.mean(axis=(0, 1))},
        {"features": lambda image: image[1::2, 1::2, 1] - image.mean()},
        {"scale_enabled": True},
    ],
    ids=lambda settings: "-".join(str(getattr(v, "__name__", v)) for v in settings.values()),
)
def test_kernels_features_and_parts_combine(preset, settings):
    # The paper's filter learns the scenery too, and on a vivid backdrop it may stay with that.
    stage, boxes = small_stage(), walk(8, (60, 50), (4, 2), (40, 36))
    stage.backdrop = 0.3 * stage.backdrop + 80
    _, results = follow(stage, boxes, preset, **settings)
    assert results[-1].ok and error(results[-1].box, boxes[-1]) < 6


@pytest.mark.parametrize(
    "setting", [s for s in SETTINGS if s.kind in (int, float)], ids=lambda s: s.name
)
@pytest.mark.parametrize("preset", ["robust", "kcf"])
def test_both_ends_of_every_range_give_numbers(setting, preset):
    kernel = {"kernel": "polynomial"} if "polynomial" in setting.name else {}
    for value in (setting.minimum, setting.maximum):
        stage = small_stage()
        tracker, results = follow(stage, BOXES[:4], preset, **kernel, **{setting.name: value})
        for result in results + [tracker.track(stage.frame()) for _ in range(5)]:
            assert np.isfinite(result.box).all() and np.isfinite(result.response).all()
            assert 0 <= result.confidence <= 1


@pytest.mark.parametrize(
    "given, meant",
    [
        ({"padding": 2}, 2.0),
        ({"regularization": "1e-4"}, 1e-4),
        ({"kernel": "Gaussian"}, "gaussian"),
        ({"loss_frames": 4.0}, 4),
        ({"scale_enabled": "False"}, False),
        ({"sigma": np.float32(0.25)}, 0.25),
    ],
)
def test_values_are_read_as_meant(given, meant):
    value = getattr(TrackerKCF.create(**given).settings, *given)
    assert value == meant and type(value) is type(meant)


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"preset": "robsut"}, "Did you mean 'robust'"),
        ({"preset": "csrt"}, r"one of robust, .*, not 'csrt'\.$"),
        ({"paddding": 2}, "Did you mean 'padding'"),
        ({"kernel": "gausian"}, "Did you mean 'gaussian'"),
        ({"adaptation_rate": 2}, "filter.adaptation_rate must be a number from 0 to 1"),
        ({"sigma": float("nan")}, "filter.sigma"),
        ({"loss_frames": 1.5}, "whole number"),
        ({"preset": "kcf_raw", "kernel": "intersection"}, "filter.features must be hog"),
    ],
)
def test_a_bad_setting_is_named_and_changes_nothing(settings, message):
    tracker = TrackerKCF.create("fast", padding=2.5)
    with pytest.raises(ValueError, match=message):
        tracker.configure(**settings)
    assert (tracker.preset, tracker.settings.padding) == ("fast", 2.5)


def test_the_preset_can_change_under_a_running_track():
    stage = small_stage()
    tracker = started(stage.frame(BOXES[0]), BOXES[0], "kcf")
    tracker.configure("fast")
    results = [tracker.track(stage.frame(box)) for box in BOXES[1:]]
    fresh = follow(stage, BOXES[:2], "fast")[1][0]
    assert tracker.preset == "fast" and results[-1].response.shape == fresh.response.shape
    assert error(results[-1].box, BOXES[-1]) < 5


def test_thresholds_change_at_once_and_keep_the_model():
    stage = small_stage()
    frames = [stage.frame(box) for box in BOXES]
    tuned, untouched = (started(frames[0], BOXES[0]) for _ in range(2))
    tuned.configure(loss_frames=1)
    assert [tuned.track(frame) for frame in frames] == [untouched.track(frame) for frame in frames]
    assert not tuned.track(stage.frame()).ok and untouched.track(stage.frame()).ok


@pytest.mark.parametrize("hidden_frames", [0, 5])
def test_a_setting_changed_while_it_is_hidden_keeps_the_memory_of_the_target(hidden_frames):
    stage = small_stage()
    tracker, _ = follow(stage, BOXES)
    for _ in range(hidden_frames):
        tracker.track(stage.frame())
    tracker.configure(padding=2)
    assert not [tracker.track(stage.frame()) for _ in range(5)][-1].ok
    assert [tracker.track(stage.frame(BOXES[0])) for _ in range(6)][-1].box.overlap(BOXES[0]) > 0.7


def test_the_settings_page_shows_every_setting_as_declared():
    page = (ROOT / "docs/settings.md").read_text()
    rows = {
        row[0]: row[1:] for row in re.findall(r"^\| `(\w+\.\w+)` \| (.*?) \| (.*) \|$", page, re.M)
    }
    assert list(rows) == [setting.name for setting in SETTINGS]
    for setting in SETTINGS:
        meaning, values = rows[setting.name]
        assert setting.description in meaning and setting.allowed in meaning.lower()
        shown = [setting.parse(value) for value in values.split(" | ")]
        presets = (PRESETS[name] for name in ("robust", "fast", "kcf"))
        assert shown == [getattr(preset, setting.keyword) for preset in presets]


def test_opencvs_argument_names_work_and_its_params_get_advice():
    stage, tracker = small_stage(), TrackerKCF.create()
    tracker.init(image=stage.frame(BOXES[0]), boundingBox=BOXES[0])
    ok, box = tracker.update(image=stage.frame(BOXES[3]))
    assert ok and error(box, BOXES[3]) < 3
    params = type("TrackerKCF_Params", (), {})()
    for call in (
        kcf_ros.TrackerKCF_Params,
        lambda: TrackerKCF.create(params),
        lambda: TrackerKCF.create(parameters=params),
    ):
        with pytest.raises(ValueError, match="Give a preset and settings instead"):
            call()


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize("clone", [deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
@pytest.mark.parametrize("copied_at", [4, 10])
def test_a_copy_gives_the_same_track(preset, clone, copied_at):
    stage = small_stage()
    frames = [stage.frame(box) for box in BOXES[:6]] + [stage.frame()] * 6
    frames += [stage.frame(box) for box in BOXES[6:]]
    tracker = started(frames[0], BOXES[0], preset)
    for frame in frames[1:copied_at]:
        tracker.track(frame, defer=True)
    twin, rest = clone(tracker), frames[copied_at:]
    assert [twin.track(frame) for frame in rest] == [tracker.track(frame) for frame in rest]


@pytest.mark.parametrize("preset", ["robust", "fast", "kcf"])
@pytest.mark.parametrize("rate", [None, 10])
def test_the_velocity_is_in_pixels_a_second(preset, rate):
    stage, boxes, tracker = small_stage(), walk(20, (30, 90), (4, -4), (28, 24)), TrackerKCF(preset)
    tracker.init(stage.frame(boxes[0]), boxes[0], stamp=rate and 0)
    for index, box in enumerate(boxes[1:], start=1):
        result = tracker.track(stage.frame(box), stamp=rate and index / rate)
    assert result.velocity == pytest.approx(np.multiply((4, -4), rate or 30), rel=0.1)


@pytest.mark.skipif(native.instruction_set() not in ("avx2", "avx512"), reason="it needs AVX2")
def test_the_environment_can_limit_the_instruction_set(monkeypatch):
    monkeypatch.setenv("KCF_ROS_INSTRUCTION_SET", "SSE2")
    done = run_python("from kcf_ros import native; print(native.instruction_set())")
    assert done.stdout.split() == ["sse2"]
