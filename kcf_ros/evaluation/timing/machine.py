"""What a timing was measured on."""

from __future__ import annotations

import platform
import re
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from kcf_ros import native
from kcf_ros.evaluation.workers import core_count


def describe_machine() -> dict[str, Any]:
    """Return the processor, the instruction set of our native code, and library versions."""
    return {
        "processor": _processor(),
        "architecture": platform.machine(),
        "cores": core_count(),
        "instruction_set": native.instruction_set(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "opencv": cv2.__version__,
    }


def _processor() -> str:
    # ARM boards name themselves in the device tree, and often not in cpuinfo.
    for file, pattern in (
        (Path("/proc/device-tree/model"), r"([^\0]+)"),
        (Path("/proc/cpuinfo"), r"model name\s*:\s*(.+)"),
    ):
        if file.exists() and (match := re.search(pattern, file.read_text(errors="replace"))):
            return " ".join(match[1].split())
    return platform.processor() or platform.machine()
