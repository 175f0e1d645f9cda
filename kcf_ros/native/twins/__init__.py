"""A NumPy twin of each C++ loop: its definition for the tests, and the fallback without a compiler.

Arrays are C-contiguous float32 or complex64, with channels first. Results go into `out`.
"""

from collections.abc import Callable
from typing import Any

from kcf_ros.native.twins.boxes import overlapping
from kcf_ros.native.twins.fragments import describe_fragments, fragment_likeness
from kcf_ros.native.twins.patches import (
    cell_features,
    colour_likelihood,
    decimate,
    hog,
    learn_colours,
    measure_texture,
    own_colours,
    sample,
    stripe_histograms,
)
from kcf_ros.native.twins.spectra import (
    blend,
    cross_power,
    dft,
    inverse_dft,
    normalise_rows,
    phase_spectrum,
    squared_norm,
)

__all__ = [
    "blend",
    "call_fft",
    "cell_features",
    "colour_likelihood",
    "cross_power",
    "decimate",
    "describe_fragments",
    "dft",
    "fragment_likeness",
    "hog",
    "instruction_set",
    "inverse_dft",
    "learn_colours",
    "measure_texture",
    "normalise_rows",
    "overlapping",
    "own_colours",
    "phase_spectrum",
    "sample",
    "seconds_spent",
    "squared_norm",
    "stripe_histograms",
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
