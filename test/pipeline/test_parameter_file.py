import pytest

from kcf_ros.pipeline.parameter_file import (
    OtherNodesError,
    read_parameters,
    read_tracker_settings,
    take_parameter_files,
)

CLEAN = "/**:\n  ros__parameters:\n    preset: kcf\n    filter.regularization: 0.0001\n"
MEANT = {"preset": "kcf", "regularization": 1e-4}


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        path = tmp_path / "paramètres 1.yaml"
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_any_editor_may_save_it(saved, encoding, line_end):
    text = f"# réglé\n{CLEAN}".replace("\n", line_end)
    assert read_tracker_settings(saved(text, encoding)) == MEANT


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("/**", "kcf_tracker"),
        ("/**", "/robot/my_tracker"),
        ("/**", "'/**/kcf_tracker'"),
        ("0.0001", "1e-4"),
        ("0.0001", "'0.0001'"),
        ("kcf\n", "KCF\n    use_sim_time: true\n    image_timeout: 1\n"),
        ("filter.", "filter:\n      "),
        ("kcf\n", "kcf\n    filter:\n    # sigma: 1\n"),
        ("/**", "other:\n  ros__parameters: {speed: 3}\n/**"),
        ("kcf\n", "kcf\n    filter.sigma: null\n"),
        ("/**", "---\n/**"),
        ("kcf\n", "kcf\t\n"),
        (" ", "\u00a0"),
    ],
)
def test_any_way_to_write_it(saved, old, new):
    assert read_tracker_settings(saved(CLEAN.replace(old, new))) == MEANT


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("preset: kcf", "preset is not under ros__parameters"),
        (CLEAN.replace("ros__", "ros_"), "not under ros__parameters"),
        (CLEAN.replace("    preset", "\tpreset"), "line 3: not valid YAML.*not tabs"),
        ("/**:\n  ros__parameters: kcf", "name: value"),
        (CLEAN.replace("preset", "presett"), "Did you mean 'preset'"),
        (CLEAN.replace("0.0001", "-1"), "filter.regularization must be a number from"),
        (CLEAN.replace("0.0001", "[[1]]"), "list"),
        ("a: &a {b: *a}", "YAML|nested"),
        ("[" * 5000, "nested too deeply"),
    ],
)
def test_a_bad_file_gets_its_name_and_the_cause(saved, text, cause):
    with pytest.raises(ValueError, match=f"paramètres 1.yaml.*({cause})"):
        read_tracker_settings(saved(text))


def test_a_file_that_unfolds_without_end_is_refused(saved):
    lines = ["/**:", "  ros__parameters:", "    k0: &k0 {a: 1}"]
    lines += [f"    k{n}: &k{n} {{a: *k{n - 1}, b: *k{n - 1}}}" for n in range(1, 40)]
    with pytest.raises(ValueError, match="past the limit"):
        read_parameters(saved("\n".join(lines)))


@pytest.mark.parametrize(
    ("node", "preset"),
    [("/left/kcf_tracker", "dcf"), ("/right/kcf_tracker", "fast"), ("/right/other", "kcf")],
)
def test_the_most_specific_section_wins(saved, node, preset):
    text = (
        "left:\n  kcf_tracker:\n    ros__parameters: {preset: dcf}\n"
        f"kcf_tracker:\n  ros__parameters: {{preset: fast}}\n{CLEAN}"
    )
    assert read_parameters(saved(text), node)["preset"] == preset


def test_a_file_for_other_nodes_says_so(saved):
    with pytest.raises(OtherNodesError, match="for /left/kcf_tracker, but none for /kcf_tracker"):
        read_parameters(saved(CLEAN.replace("/**", "/left/kcf_tracker")))


def test_files_are_taken_out_of_a_command_line():
    arguments = ["node", "--ros-args", "--params-file", "a", "-p", "x:=1", "--params-file", "b"]
    assert take_parameter_files(arguments) == (["a", "b"], ["node", "--ros-args", "-p", "x:=1"])
