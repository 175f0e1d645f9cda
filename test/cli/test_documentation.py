import re

import pytest
from shared_data import ROOT

import kcf_ros


@pytest.mark.parametrize("name", ["track", "evaluate", "benchmark"])
def test_every_option_is_in_its_section_of_the_manual(command, name):
    manual = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    section = manual.split(f"\n## {name}\n")[1].split("\n## ")[0]
    options = set(re.findall(r"--[a-z][a-z-]+", command(name, "--help").output)) - {"--help"}
    assert options and options <= set(re.findall(r"--[a-z][a-z-]+", section))


def test_the_version_is_that_of_the_package(command):
    assert command("--version").output.split() == ["kcf-ros", kcf_ros.__version__]
