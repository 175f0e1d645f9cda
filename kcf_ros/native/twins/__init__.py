"""A NumPy twin of each C++ loop: its definition for the tests, and the fallback without a compiler.

Arrays are C-contiguous float32 or complex64, with channels first. Results go into `out`.
"""

from collections.abc import Callable
from typing import Any

from kcf_ros.native.twins.patches import (
    cell_features,
    colour_likelihood,
    hog,
    learn_colours,
    sample,
)
from kcf_ros.native.twins.spectra import (
    add_product,
    blend,
    cross_power,
    dft,
    inverse_dft,
    normalise_rows,
    squared_norm,
)
from kcf_ros.native.twins.steps import (
    compare_close_ups,
    learn_close_ups,
    search_window,
    train_masked,
)

__all__ = [
    "add_product",
    "blend",
    "call_fft",
    "cell_features",
    "colour_likelihood",
    "compare_close_ups",
    "cross_power",
    "dft",
    "hog",
    "instruction_set",
    "inverse_dft",
    "learn_close_ups",
    "learn_colours",
    "normalise_rows",
    "sample",
    "search_window",
    "seconds_spent",
    "squared_norm",
    "train_masked",
]


def instruction_set() -> str:
    """Name what the loops run on."""
    return "numpy"


def call_fft(function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
    """Call a library's FFT. In C++ this times it, and lets other trackers run meanwhile."""
    return function(*arguments)


def seconds_spent() -> dict[str, float]:
    """This thread's time so far in each kind of C++ loop, of which none has run here."""
    return dict.fromkeys(("hog", "transforms", "sampling", "colour"), 0.0)
