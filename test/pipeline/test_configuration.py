import re
from array import array

import pytest
from shared_data import ROOT

from kcf_ros.pipeline.config_template import render
from kcf_ros.pipeline.configuration import Configuration
from kcf_ros.pipeline.options import OPTIONS, PARAMETERS
from kcf_ros.pipeline.parameter_file import read_parameters, read_tracker_settings
from kcf_ros.tracking.settings import PRESETS, SETTINGS

SHIPPED = ROOT / "config" / "tracker.yaml"


def test_given_settings_override_the_preset_until_they_are_taken_back():
    configuration = Configuration().updated({"filter.sigma": 3}).updated({"preset": "dcf_raw"})
    assert configuration.values["filter.sigma"] == 3
    assert configuration.values["filter.kernel"] == "linear"
    following = configuration.updated({"filter.sigma": None})
    assert following.values["filter.sigma"] == PRESETS["dcf_raw"].sigma


@pytest.mark.parametrize(
    ("given", "meant"),
    [
        ("car", "car"),
        (["car", "bus"], "car, bus"),
        (0, "0"),
        (array("q", [0, 2]), "0, 2"),
        ([], ""),
    ],
)
def test_classes_may_be_text_a_number_or_a_list(given, meant):
    assert (
        Configuration().updated({"detections.classes": given}).options.detections_classes == meant
    )


def test_the_preset_suits_the_number_of_targets_unless_it_is_named():
    many = Configuration().updated(read_parameters(SHIPPED) | {"max_targets": 9})
    assert (Configuration().preset, many.preset) == ("robust", "fast")
    assert many.updated({"preset": "robust"}).preset == "robust"
    assert many.updated({"preset": "kcf"}).updated({"preset": "Auto"}).preset == "fast"


def test_the_rules_for_detections_reach_the_library():
    given = {"detections.memory": 9, "history.seconds": 1, "detections.width": 640}
    configuration = Configuration().updated(given)
    assert configuration.overrides == {"detections_memory": 9, "history_seconds": 1}
    assert configuration.tracker_keywords == {**configuration.overrides, "detections_width": 640}


def test_bad_values_are_set_apart_from_good_ones():
    changes = {"filter.sigmaa": 1, "filter.padding": 99, "preset": "KCF"}
    configuration, (misspelt, too_large) = Configuration().updated_where_valid(changes)
    assert configuration.tracker_keywords == {"preset": "kcf"}
    assert "Did you mean 'filter.sigma'?" in misspelt
    assert PARAMETERS["filter.padding"].allowed in too_large


def test_the_shipped_file_follows_the_declarations():
    assert SHIPPED.read_text() == render(), "run `make config`"


def test_the_shipped_file_begins_with_the_settings_of_the_first_page():
    page = (ROOT / "docs" / "follow.md").read_text()
    table = page.split("\n## The settings that matter\n")[1].split("\n## ")[0]
    names = re.findall(r"^\| `([\w.]+)` \|", table, re.M)
    assert names and re.findall(r"^    ([\w.]+):", render(), re.M)[: len(names)] == names


def test_the_shipped_file_leaves_the_settings_to_the_preset(tmp_path):
    path = tmp_path / "tracker.yaml"
    path.write_text(render().replace("preset: auto", "preset: mosse"))
    assert read_tracker_settings(path) == {"preset": "mosse"}


def test_the_shipped_file_shows_every_default(tmp_path):
    names = "|".join(re.escape(setting.name) for setting in SETTINGS)
    path = tmp_path / "tracker.yaml"
    path.write_text(re.sub(f"# (?=({names}): )", "", render()))
    values = read_parameters(path)
    assert set(values) == set(PARAMETERS)
    assert Configuration().updated(values).values == Configuration().values


@pytest.mark.parametrize("option", OPTIONS, ids=lambda option: option.name)
def test_the_manual_lists_each_option_with_its_default(option):
    default = str(Configuration().values[option.name]).lower().removesuffix(".0") or "''"
    assert f"| `{option.name}` | `{default}` |" in (ROOT / "docs" / "node.md").read_text()


def test_the_summary_names_only_the_settings_that_depart_from_the_preset():
    same = Configuration().updated({"preset": "kcf", "filter.padding": 1.5, "image_timeout": 9})
    assert same.summary == "kcf"
    assert same.updated({"scale.enabled": True}).summary == "kcf (with scale.enabled=true)"
