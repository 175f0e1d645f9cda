import pytest

from kcf_ros.pipeline.launch_arguments import explain_unknown, namespace_to_add

KNOWN = ("preset", "namespace", "params_file", "camera_info", "filter.padding")


@pytest.mark.parametrize(
    ("given", "pushed", "added"),
    [
        ("robot1", "", "robot1"),
        ("robot1", "/robot1", ""),
        ("/robot1/", "/fleet/robot1/front", ""),
        ("left", "/robot1", "left"),
        ("robot1", "/robot10", "robot1"),
        ("", "/robot1", ""),
    ],
)
def test_a_namespace_applies_once(given, pushed, added):
    assert namespace_to_add(given, pushed) == added


@pytest.mark.parametrize("included", [False, True])
def test_a_near_miss_gets_the_nearest_name(included):
    (warning,) = explain_unknown(["preset", "presett", "launch-prefix"], KNOWN, included)
    assert "Did you mean 'preset'?" in warning


def test_other_arguments_are_taken_for_a_parents_only_when_included():
    others = ["use_namespace", "slam_params_file", "camera_info_url", "map", "padding"]
    assert explain_unknown(others, KNOWN, included=True) == []
    assert "'filter.padding'?" in explain_unknown(others, KNOWN, included=False)[4]
