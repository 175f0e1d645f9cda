"""What was released keeps working.

Releases wrote the files beside this: `files/` is format 1, for one target, and `format2/` adds
ids, classes and --mot files. A later format gets a new folder, and these are never written anew.
"""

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

from kcf_ros import Box, TrackerKCF
from kcf_ros.cli.main import main
from kcf_ros.evaluation.datasets.box_rows import read_boxes
from kcf_ros.evaluation.datasets.mot_rows import read_mot_rows
from kcf_ros.pipeline.configuration import Configuration, belongs_to_ros
from kcf_ros.pipeline.parameter_file import read_parameters, read_tracker_settings

FORMAT_1, FORMAT_2 = FORMATS = [Path(__file__).parent / name for name in ("files", "format2")]
PARAMETER_COUNTS = {FORMAT_1: 40, FORMAT_2: 56}

each_format = pytest.mark.parametrize("folder", FORMATS, ids=["format 1", "format 2"])


def lines_of(name):
    return [line.split() for each in FORMATS for line in (each / name).read_text().splitlines()]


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


def assert_opens_whole(file, count):
    def leaves(value, *keys):
        if not isinstance(value, dict):
            return {".".join(keys): value}
        return {k: v for key in value for k, v in leaves(value[key], *keys, key).items()}

    (section,) = yaml.safe_load(file.read_text()).values()
    stored = {k: v for k, v in leaves(section["ros__parameters"]).items() if not belongs_to_ros(k)}
    given = {k: v for k, v in read_parameters(file).items() if not belongs_to_ros(k)}
    assert len(stored) == count
    stored["preset"] = stored["preset"].replace("auto", "robust")  # What it means for one target.
    assert Configuration().updated(given).values.items() >= stored.items()
    assert TrackerKCF(**read_tracker_settings(file)).settings.padding == stored["filter.padding"]


@each_format
def test_a_parameter_dump_opens_whole(folder):
    assert_opens_whole(folder / "parameter_dump.yaml", PARAMETER_COUNTS[folder])


@each_format
def test_the_parameter_template_opens_with_every_line_in_use(folder, tmp_path):
    text = (folder / "tracker.yaml").read_text()
    (tmp_path / "all.yaml").write_text(re.sub(r"(?m)^( +)# ([\w.]+: \S+)$", r"\1\2", text))
    assert_opens_whole(tmp_path / "all.yaml", PARAMETER_COUNTS[folder])


def rows_of(file):
    return list(csv.reader(file.read_text().splitlines()))


@each_format
def test_a_track_csv_gives_the_first_box_and_keeps_its_columns(folder, tmp_path):
    stored, fresh = folder / "track.csv", tmp_path / "track.csv"
    run("track", "scene", "-g", stored, "--preset", "kcf", "--frames", 40, "--csv", fresh)
    (old_header, *old), (header, *new) = rows_of(stored), rows_of(fresh)
    assert read_boxes(stored).tolist() == np.array([row[2:6] for row in old], float).tolist()
    assert header[: len(old_header)] == old_header and new[0][: len(old_header)] == old[0]
    assert [row[7 : len(old_header)] for row in new] == [row[7:] for row in old[:40]]
    before, now = (np.array([row[:7] for row in rows[:40]], float) for rows in (old, new))
    assert np.median(abs(now - before), axis=0).max() < 0.05  # Rounding may move a peak by a cell.


def test_each_id_in_a_table_of_many_is_a_box_file_and_the_columns_stay(tmp_path):
    header, *rows = rows_of(FORMAT_2 / "tracks.csv")
    for id in "12345":
        own = [row for row in rows if row[8] == id]
        (tmp_path / "one.csv").write_text("".join(",".join(row) + "\n" for row in (header, *own)))
        boxes = np.array([row[2:6] for row in own], float)
        assert len(own) == 14 and read_boxes(tmp_path / "one.csv").tolist() == boxes.tolist()
    run("track", "drones", "--frames", 20, "--csv", tmp_path / "fresh.csv")
    new_header, *new = rows_of(tmp_path / "fresh.csv")
    assert new_header[:10] == header
    assert {tuple(row[7:10]) for row in new[-5:]} == {tuple(row[7:]) for row in rows[-5:]}


def test_a_mot_file_opens_whole_and_plays_as_detections(tmp_path):
    stored, fresh = FORMAT_2 / "mot.txt", tmp_path / "mot.txt"
    old = np.loadtxt(stored, delimiter=",")
    assert read_mot_rows(stored)[:, :7].tolist() == old[:, :7].tolist()
    run("track", "drones", "--frames", 20, "--detections", stored, "--mot", fresh)
    new = np.loadtxt(fresh, delimiter=",")
    assert new[-5:, [0, 7, 8, 9]].tolist() == old[-5:, [0, 7, 8, 9]].tolist()
    for row in old[-5:]:
        assert max(Box(*row[2:6]).overlap(Box(*each[2:6])) for each in new[-5:]) > 0.7


@pytest.mark.parametrize(
    ("folder", "played"),
    [(FORMAT_1, ""), (FORMAT_2, "--frames 40 --every 2 --jitter 0.1 --seed 3")],
    ids=["format 1", "format 2"],
)
def test_saved_boxes_score_as_their_report_says(folder, played, tmp_path):
    def keys(value):
        found = value.items() if isinstance(value, dict) else ()
        return {(key, *rest) for key, inner in found for rest in [(), *keys(inner)]}

    evaluate = ("evaluate", "scene", *played.split())
    run(*evaluate, "--results", folder / "report/boxes", "-o", tmp_path / "saved")
    run(*evaluate, "--trackers", "kcf", "--frames", 20, "-o", tmp_path / "fresh")
    stored, saved, fresh = (
        json.loads((each / "accuracy.json").read_text())
        for each in (folder / "report", tmp_path / "saved", tmp_path / "fresh")
    )
    assert keys(stored) <= keys(fresh)
    for figure in ("precision", "auc"):
        wanted = stored["trackers"]["kcf"][figure]
        assert saved["trackers"]["kcf"][figure] == pytest.approx(wanted, abs=1e-3)
