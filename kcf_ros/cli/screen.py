"""Reaching the screen.

Windows are matplotlib's, because headless builds of OpenCV have none, and the others abort the
process when the screen cannot be reached.
"""

from __future__ import annotations

import os
import sys
from typing import Any

SMALLEST_DRAG = 3


def windowed_pyplot(purpose: str, instead: str) -> Any:
    """Return pyplot with a toolkit that can open a window, or raise ValueError with the cure."""
    if sys.platform == "linux" and not (os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY")):
        raise ValueError(f"There is no screen on which to {purpose}. {instead}.")
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ValueError(f"{instead}, or install matplotlib to {purpose}.") from error
    pyplot.rcParams["toolbar"] = "none"
    for backend in ("TkAgg", "QtAgg", "GTK3Agg", "MacOSX"):
        try:
            pyplot.switch_backend(backend)
        except ImportError:
            continue
        return pyplot
    raise ValueError(
        "Cannot open a window: the screen is out of reach, or Python has no toolkit "
        f"(apt install python3-tk, or pip install PySide6). {instead} instead."
    )
