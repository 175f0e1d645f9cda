"""Twins of the fused steps, each of which is a run of the single loops with no Python between."""

from __future__ import annotations

import cmath
import math

import numpy as np

from kcf_ros.native.twins.patches import Pair, cell_features, colour_likelihood, sample
from kcf_ros.native.twins.spectra import blend, dft, inverse_dft, normalise_rows

# The frame, gain, offset and mix, as `sample` takes them.
Source = tuple[np.ndarray, float, float, Pair]
# The centre, width, height and angle.
Pose = tuple[float, float, float, float, float]
# The projection, floor, grey spread, colour spread and window, as `cell_features` takes them.
Recipe = tuple[np.ndarray, float, float, float, np.ndarray]
# The left and right matrices of `dft`, then those of `inverse_dft`.
Matrices = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# The counts, the matrices that take a box's mean over rows and over columns, the score's weight,
# and whether a grey patch gets no score.
Colours = tuple[np.ndarray, np.ndarray, np.ndarray, float, bool]
# A sample's spectra, its target's shift (x, y) from the middle, and the size of the step.
Lesson = tuple[np.ndarray, Pair, float]
# A span and a recipe, then the changes (zoom, turn, stretch) of the pose, the weights of the cells
# in each part, the running means, and the output.
CloseUps = tuple[Pair, Recipe, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# Each close-up's product with the first mean, each mean's product with the first close-up, the
# cosine of the two first ones, and their highest cosine within one part.
Comparison = tuple[list[float], list[float], float, float]


def search_window(
    source: Source,
    pose: Pose,
    span: Pair,
    recipe: Recipe,
    matrices: Matrices,
    filters: np.ndarray,
    colours: Colours | None,
    prior: np.ndarray,
    patch: np.ndarray,
    z_hat: np.ndarray,
    response: np.ndarray,
    scores: np.ndarray,
    close_ups: CloseUps | None,
) -> tuple[tuple[int, int], Pair, float, float, bool, Comparison | None]:
    """Find the best shift in the window around `pose`, whose sides `span` that many patch pixels.

    The last four arrays are filled. The response is the first filter's, plus the colour scores,
    times the prior. Returns its peak (x, y) in whole cells and in fractions of a cell, each of the
    two filters' value there, whether `scores` was filled, and how `close_ups` compare there.
    """
    features = np.empty((len(z_hat), *prior.shape), np.float32)
    _describe(source, pose, span, recipe, np.array([[1.0, 0.0, 1.0]]), patch[None], features[None])
    dft(features, *matrices[:2], z_hat)
    matches = np.empty((2, *prior.shape), np.float32)
    inverse_dft((filters.conj() * z_hat).sum(axis=1), *matrices[2:], matches)

    response[...], has_scores = matches[0], False
    if colours:
        counts, row_means, column_means, weight, needs_colour = colours
        has_scores = not (needs_colour and np.array_equal(patch[0, ::16], patch[-1, ::16]))
        if has_scores:
            colour_likelihood(patch, counts, scores)
            scores[...] = row_means @ scores @ column_means
            response += weight * scores
    response *= prior

    row, column = divmod(int(response.argmax()), response.shape[1])
    (x, fine_x), (y, fine_y) = _peak(response[row], column), _peak(response[:, column], row)
    comparison = None
    if close_ups:
        centre_x, centre_y, width, height, angle = pose
        move = complex(4 * fine_x / span[0] * width, 4 * fine_y / span[1] * height)
        centre = complex(centre_x, centre_y) + move * cmath.rect(1, angle)
        comparison = compare_close_ups(source, (centre.real, centre.imag, *pose[2:]), close_ups)
    first, second = matches[:, y, x].tolist()
    return (x, y), (fine_x, fine_y), first, second, has_scores, comparison


def train_masked(
    first: Lesson,
    second: Lesson,
    y_hat: np.ndarray,
    columns: int,
    penalty: float,
    matrices: Matrices,
    mask: np.ndarray,
    w_hat: np.ndarray,
) -> None:
    """Step the filter towards the ridge regression of each lesson's error, then mask it.

    The planes are `columns` wide, and `matrices` are for the part of them that the mask covers.
    """
    down, across = np.fft.fftfreq(len(y_hat))[:, None], np.fft.rfftfreq(columns)
    for x_hat, (shift_x, shift_y), size in (first, second):
        # Shifting the label is a phase ramp, and saves cutting a centred sample.
        label = y_hat * np.exp(2j * np.pi * (across * shift_x + down * shift_y))
        error = label - (x_hat.conj() * w_hat).sum(axis=0)
        power = (x_hat.conj() * x_hat).real.sum(axis=0)
        w_hat += x_hat * (size * error / (power + penalty)).astype(np.complex64)
    parts = np.empty((len(w_hat), *mask.shape), np.float32)
    inverse_dft(w_hat, *matrices[2:], parts)
    dft(parts * mask, *matrices[:2], w_hat)


def compare_close_ups(source: Source, pose: Pose, close_ups: CloseUps) -> Comparison:
    """Fill a row of the output with the unit features of each change of `pose`, and compare."""
    span, recipe, changes, parts, means, out = close_ups
    rows, columns = recipe[-1].shape
    patches = np.empty((len(out), 1, 4 * rows, 4 * columns), np.float32)
    _describe(
        source, pose, span, recipe, changes, patches, out.reshape(len(out), -1, rows, columns)
    )
    normalise_rows(out)
    seen, known = out[0].reshape(-1, rows * columns), means[0].reshape(-1, rows * columns)
    products, seen_squares, known_squares = (
        parts @ values.sum(axis=0) for values in (seen * known, seen**2, known**2)
    )
    likeness = float(out[0] @ means[0]) / math.sqrt(known.ravel() @ known.ravel() + 1e-9)
    best = float((products / np.sqrt(seen_squares * known_squares + 1e-6)).max())
    return (out @ means[0]).tolist(), (means @ out[0]).tolist(), likeness, best


def learn_close_ups(
    close_ups: np.ndarray,
    shares: tuple[float, ...],
    rate: float,
    first: np.ndarray,
    first_rate: float,
    means: np.ndarray,
) -> None:
    """Move `means` towards the close-ups, each plus `shares` of all, and then towards `first`."""
    blend(means, close_ups + np.array(shares, np.float32) @ close_ups, rate)
    blend(means, first, first_rate)


def _describe(
    source: Source,
    pose: Pose,
    span: Pair,
    recipe: Recipe,
    changes: np.ndarray,
    patches: np.ndarray,
    features: np.ndarray,
) -> None:
    x, y, width, height, angle = pose
    placements = []
    for zoom, turn, stretch in changes.tolist():
        cos, sin = math.cos(angle + turn), math.sin(angle + turn)
        across, down = width * zoom * stretch / span[0], height * zoom / stretch / span[1]
        placements.append((x, y, across * cos, across * sin, -down * sin, down * cos))
    sample(*source, np.array(placements, np.float32), max(round(width / span[0] / 2), 1), patches)
    cell_features(patches, source[3], *recipe, features)


def _peak(line: np.ndarray, index: int) -> tuple[int, float]:
    """The cyclic shift at `index`, and the same moved to the top of the parabola there."""
    before, middle, after = line.take([index - 1, index, index + 1], mode="wrap").tolist()
    shift, slope = (index + len(line) // 2) % len(line) - len(line) // 2, (after - before) / 2
    return shift, shift + slope / max(2 * middle - before - after, abs(slope), 1e-9)
