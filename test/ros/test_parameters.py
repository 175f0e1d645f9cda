import pytest
import yaml
from rcl_interfaces.srv import DescribeParameters
from shared_data import ROOT

from kcf_ros import TrackerKCF
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.options import PARAMETERS
from kcf_ros.ros.harness.probe import Program, node_command


@pytest.fixture
def rig(rig):
    yield rig
    defaults = Configuration().values
    for name, value in zip(PARAMETERS, rig.get(*PARAMETERS), strict=True):
        if value != defaults[name] and name != "image_timeout":
            rig.set(name, None)


def test_every_parameter_has_a_description_and_a_range(rig):
    answer = rig.call(DescribeParameters, "describe_parameters", names=list(PARAMETERS))
    for setting, descriptor in zip(PARAMETERS.values(), answer.descriptors, strict=True):
        assert (descriptor.description, descriptor.read_only) == (setting.description, False)
        assert descriptor.additional_constraints == setting.allowed
        ranges = [*descriptor.floating_point_range, *descriptor.integer_range]
        expected = [(setting.minimum, setting.maximum)] if setting.kind in (int, float) else []
        assert [(each.from_value, each.to_value) for each in ranges] == expected


@pytest.mark.parametrize(
    ("name", "given", "meant"),
    [
        ("filter.padding", 3, 3.0),
        ("filter.regularization", "1e-3", 0.001),
        ("filter.regularization", "0.00001", 0.00001),
        ("filter.kernel", "Polynomial", "polynomial"),
        ("history.megabytes", 100.0, 100),
        ("detections.classes", [0, 2], "0, 2"),
    ],
)
def test_a_value_is_taken_as_it_was_meant(rig, name, given, meant):
    assert rig.set(name, given).successful
    assert repr(rig.get(name)) == repr([meant])


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("filter.sigmaa", 1.0, ["filter.sigmaa", "'filter.sigma'?"]),
        ("filter.sigma", -1.0, ["filter.sigma", "0.01", "100"]),
        ("filter.sigma", -1, ["filter.sigma", "0.01", "100"]),
        ("filter.sigma", float("nan"), ["filter.sigma"]),
        ("filter.sigma", [1.0, 2.0], ["filter.sigma"]),
        ("preset", "robustt", ["preset", "'robust'?"]),
    ],
)
def test_a_bad_value_is_refused_and_the_track_goes_on(rig, name, value, words):
    rig.start()
    before = rig.get(*PARAMETERS)
    result = rig.set(name, value)
    assert not result.successful
    assert all(word in result.reason for word in words), result.reason
    assert rig.get(*PARAMETERS) == before
    assert rig.on_target(rig.play([1, 2]), 2)


def test_settings_follow_the_preset_unless_given(rig):
    rig.set("filter.sigma", 0.7)
    rig.set("preset", "dcf_raw")
    assert rig.get("filter.kernel", "filter.sigma") == ["linear", 0.7]
    rig.set("preset", "kcf_raw")
    rig.set("filter.sigma", None)  # as `ros2 param delete` does
    assert rig.get("filter.kernel", "filter.sigma") == ["gaussian", 0.2]


def test_a_change_reaches_the_running_tracker(rig):
    tracker = TrackerKCF.create()
    tracker.init(rig.scene.frame(0), rig.start())
    rig.set("preset", "kcf")
    rig.set("filter.padding", 2.5)
    tracker.configure("kcf", padding=2.5)
    results = [tracker.track(rig.scene.frame(index)) for index in range(1, 9)]
    assert rig.play(range(1, 9)) == pytest.approx(results[-1].box, abs=0.01)
    rig.wait_for(lambda: len(rig.confidences) == 9)
    assert rig.confidences[-1].data == pytest.approx(results[-1].confidence, abs=1e-3)


def test_the_shipped_file_with_another_preset_gives_that_preset(new_rig):
    arguments = ["--params-file", str(ROOT / "config" / "tracker.yaml")]
    rig = new_rig({"preset": "mosse"}, arguments=arguments)
    assert rig.get(*PARAMETERS) == [
        Configuration({"preset": "mosse"}).values[n] for n in PARAMETERS
    ]


def test_a_file_from_windows_keyed_by_name_loads_under_a_namespace(new_rig, tmp_path):
    values = {"use_sim_time": True, "filter": {"padding": 3, "sigmaa": 1, "kernel": "cubic"}}
    text = yaml.safe_dump({"kcf_tracker": {"ros__parameters": values}}, line_break="\r\n")
    (tmp_path / "mine.yaml").write_bytes(text.encode("utf-8-sig"))
    (tmp_path / "other.yaml").write_text("planner:\n  ros__parameters: {speed: 1}")
    rig = new_rig(
        arguments=[a for file in tmp_path.iterdir() for a in ("--params-file", str(file))]
    )
    assert rig.get("use_sim_time", "filter.padding") == [True, 3.0]
    assert "Did you mean 'filter.sigma'?" in rig.log
    assert "filter.kernel must be one of" in rig.log
    assert "other.yaml has parameters for /planner, but none for" in rig.log


@pytest.mark.parametrize(
    ("module", "arguments", "cause"),
    [
        ("node", ["--params-file", "absent.yaml"], "absent.yaml: No such file"),
        ("node", ["-p", "nonsense"], "nonsense"),
        ("demo.camera", ["-p", "source:=absent.mp4"], "absent.mp4"),
    ],
)
def test_a_node_that_cannot_start_says_why(module, arguments, cause):
    with Program([*node_command(module, "/", {}), *arguments]) as program:
        assert program.process.wait(60) == 2
        assert cause in program.output
        assert "Traceback" not in program.output
