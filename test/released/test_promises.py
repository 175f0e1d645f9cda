"""What was released keeps working. The files beside this were written by release 0.1.0."""

import csv
import inspect
import json
import pkgutil
import re
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import pytest
import yaml

from kcf_ros import TrackerKCF
from kcf_ros.cli.main import main
from kcf_ros.pipeline.configuration import Configuration, belongs_to_ros
from kcf_ros.pipeline.parameter_file import read_parameters, read_tracker_settings

FILES = Path(__file__).parent / "files"


def lines_of(name):
    return [line.split() for line in (FILES / name).read_text().splitlines()]


def run(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


def test_every_name_keeps_its_path_and_its_arguments():
    for name, *arguments in lines_of("names.txt"):
        named = pkgutil.resolve_name(name)
        if arguments:
            now = inspect.signature(named).parameters.values()
            now = [each for each in now if each.name != "self"]
            kept = [each.name for each in now if each.name in arguments]
            assert kept == arguments, name
            positional = [each.name for each in now if each.kind is each.POSITIONAL_OR_KEYWORD]
            assert all(
                a == b for a, b in zip(positional, arguments, strict=False) if b in positional
            )


@pytest.mark.parametrize(
    "command, flags", [(name, flags) for name, *flags in lines_of("flags.txt")]
)
def test_every_flag_stays(command, flags, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert set(flags) <= set(re.findall(r"--?[a-z][a-z-]*", capsys.readouterr().out))


@pytest.mark.filterwarnings("ignore:ROS 2 is not found")
@pytest.mark.parametrize("name", ["cli", "ros.node", "ros.demo", "ros.soak", "ros.latency"])
def test_every_module_command_stays(name):
    spec = find_spec(f"kcf_ros.{name}")
    assert not spec.submodule_search_locations or find_spec(f"kcf_ros.{name}.__main__")


def assert_opens_whole(file):
    def leaves(value, *keys):
        if not isinstance(value, dict):
            return {".".join(keys): value}
        return {k: v for key in value for k, v in leaves(value[key], *keys, key).items()}

    (section,) = yaml.safe_load(file.read_text()).values()
    stored = {k: v for k, v in leaves(section["ros__parameters"]).items() if not belongs_to_ros(k)}
    given = {k: v for k, v in read_parameters(file).items() if not belongs_to_ros(k)}
    assert len(stored) == 40 and Configuration().updated(given).values.items() >= stored.items()
    assert TrackerKCF(**read_tracker_settings(file)).settings.padding == stored["filter.padding"]


def test_a_parameter_dump_opens_whole():
    assert_opens_whole(FILES / "parameter_dump.yaml")


def test_the_parameter_template_opens_with_every_line_in_use(tmp_path):
    text = (FILES / "tracker.yaml").read_text()
    (tmp_path / "all.yaml").write_text(re.sub(r"(?m)^( +)# ([\w.]+: \S+)$", r"\1\2", text))
    assert_opens_whole(tmp_path / "all.yaml")


def test_a_track_csv_gives_the_first_box_and_keeps_its_columns(tmp_path):
    stored, fresh = FILES / "track.csv", tmp_path / "track.csv"
    run("track", "scene", "-g", stored, "--preset", "kcf", "--frames", 40, "--csv", fresh)
    (old_header, *old), (header, *new) = (
        list(csv.reader(file.read_text().splitlines())) for file in (stored, fresh)
    )
    assert header[:8] == old_header and len(new) == 40
    assert [row[7] for row in new] == [row[7] for row in old[:40]]
    numbers = [np.array([row[:7] for row in rows[:40]], float) for rows in (old, new)]
    np.testing.assert_allclose(*numbers, atol=0.05)


def test_saved_boxes_score_as_their_report_says(tmp_path):
    def keys(value):
        found = value.items() if isinstance(value, dict) else ()
        return {(key, *rest) for key, inner in found for rest in [(), *keys(inner)]}

    run("evaluate", "scene", "--results", FILES / "report/boxes", "-o", tmp_path / "saved")
    run("evaluate", "scene", "--trackers", "kcf", "-o", tmp_path / "fresh")
    stored, saved, fresh = (
        json.loads((folder / "accuracy.json").read_text())
        for folder in (FILES / "report", tmp_path / "saved", tmp_path / "fresh")
    )
    assert keys(stored) <= keys(fresh)
    for figure in ("precision", "auc"):
        wanted = stored["trackers"]["kcf"][figure]
        assert saved["trackers"]["kcf"][figure] == pytest.approx(wanted, abs=1e-3)
