"""The frame rate that a dataset states beside its images."""

from __future__ import annotations

import os
import re
from pathlib import Path

from kcf_ros.evaluation.datasets.table import to_number
from kcf_ros.media.text import read_text

_IMAGE_FOLDERS = ("img1", "img", "color", "ir", "depth")
_ENTRY = re.compile(r'^[ \t]*(?:frameRate|fps)[ \t]*[=:][ \t"]*([^\s"]*)', re.I | re.M)


def stated_rate(folder: Path) -> float | None:
    """Return the rate in MOTChallenge's seqinfo.ini or VOT's sequence file, or raise ValueError."""
    folder = folder.parent if folder.name in _IMAGE_FOLDERS else folder
    for file in filter(os.path.isfile, (folder / "seqinfo.ini", folder / "sequence")):
        if entry := _ENTRY.search(read_text(file, errors="replace")):
            rate = to_number(entry[1]) or 0
            if not 0.001 <= rate <= 10000:
                raise ValueError(f"{file}: {entry[1][:40]!r} is no frame rate. Give --fps.")
            return rate
    return None
