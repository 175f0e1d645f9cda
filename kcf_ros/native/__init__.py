"""The hot loops: C++ where the extension is built, and otherwise their NumPy twins.

`fused` has C++ steps that each run many loops at once. It is None without the extension, and the
Python that a step stands in for then runs.
"""

from __future__ import annotations

import importlib
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from kcf_ros.native import twins

_X86_SETS = ("sse2", "avx2", "avx512")
FUSED_STEPS = (
    "check_window_model",
    "search_window",
    "glance",
    "train_masked",
    "compare_close_ups",
    "change_since",
    "find_sides",
)


def _cure() -> str:
    source = Path(__file__).parents[2]
    if (source / "setup.py").is_file():
        return (
            f"It was imported from its sources in {source}: run from another folder, or build "
            "it there with `pip install -e .`, which needs a C++ compiler and Python's headers."
        )
    return "Install a C++ compiler, python3-dev and pybind11-dev, then build or install it again."


if TYPE_CHECKING:
    AVAILABLE: bool
    loops = twins
else:
    try:
        loops = importlib.import_module("kcf_ros.native._loops")
        if not {*twins.__all__, *FUSED_STEPS} <= set(dir(loops)):
            raise ImportError("the extension was built from older sources")
    except ImportError as error:
        loops = twins
        warnings.warn(
            f"kcf_ros is running on NumPy alone, several times slower ({error}). {_cure()}",
            RuntimeWarning,
            stacklevel=2,
        )
    AVAILABLE = loops is not twins

fused: Any = loops if AVAILABLE else None

_WIDEST = os.environ.get("KCF_ROS_INSTRUCTION_SET", "").lower()
if _WIDEST not in ("", *_X86_SETS):
    warnings.warn(f"KCF_ROS_INSTRUCTION_SET must be one of {', '.join(_X86_SETS)}.", stacklevel=2)
elif _WIDEST and fused:
    fused.limit_instruction_set(_X86_SETS.index(_WIDEST))


def instruction_set() -> str:
    """What the loops run on: "avx512", "avx2", "sse2", "neon", "generic" or "numpy"."""
    return loops.instruction_set()
