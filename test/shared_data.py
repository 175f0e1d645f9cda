"""Evaluation footage, which lies outside the repository."""

import os
from importlib.util import find_spec
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
DATA = Path(os.environ.get("KCF_ROS_DATA", ROOT.parent / "shared"))
OTB = DATA / "sequences" / "otb"
FIELD = DATA / "sequences" / "field"
PUBLISHED = DATA / "published"

needs_footage = pytest.mark.skipif(
    not (OTB.is_dir() and find_spec("av")),
    reason="no evaluation footage, whose folder KCF_ROS_DATA names, or no PyAV to read it",
)
