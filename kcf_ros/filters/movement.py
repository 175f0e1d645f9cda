"""What moves against the scenery, from the same window on two frames in a row.

A filter matches scenery as readily as the target, but scenery does not move against itself. The
extension runs the same in its fused search. Pictures are grey, with two pixels to a cell's side.
"""

from __future__ import annotations

import numpy as np

from kcf_ros.filters.fourier import vertex
from kcf_ros.native.arguments import Alignment, Earlier, Pair, Scenery


def halved(plane: np.ndarray) -> np.ndarray:
    """The means of 2 x 2 pixels."""
    pairs = plane[::2] + plane[1::2]
    return (pairs[:, ::2] + pairs[:, 1::2]) * np.float32(0.25)


def movement_scores(
    change: np.ndarray, likelihood: np.ndarray | None, scenery: Scenery
) -> np.ndarray:
    """How much of the box moves at each shift. `likelihood` is each cell's by its colour."""
    moving = np.minimum(change / (scenery.clear * change.mean() + scenery.floor), 1)
    if likelihood is not None:
        moving *= 1 + scenery.colour_share * (2 * likelihood - 1)
    return scenery.row_means @ moving @ scenery.column_means


def change_since(earlier: Earlier, grey: np.ndarray, plan: Alignment, out: np.ndarray) -> Pair:
    """Fill `out` with each cell's change once the scenery is lined up, and return its shift."""
    x, y = _best_shift(halved(earlier.grey), halved(grey), earlier.shift, plan)
    (left, across), (top, down) = divmod(2 * x, 1), divmod(2 * y, 1)
    rows, columns = grey.shape
    before = _part(earlier.grey, int(left), int(top), rows + 1, columns + 1)
    before = before[:-1] + np.float32(down) * (before[1:] - before[:-1])
    before = before[:, :-1] + np.float32(across) * (before[:, 1:] - before[:, :-1])

    row, column = np.ogrid[:rows, :columns]
    is_shared = _is_inner(row, rows) & _is_inner(row + top, rows)
    is_shared = is_shared & _is_inner(column, columns) & _is_inner(column + left, columns)
    is_shared[:, -2] = False  # In the extension, its slope would reach into the next row.
    change = (grey - before) * is_shared
    slope_y, slope_x = np.gradient((grey + before) / 2) * is_shared
    row, column = row - (rows - 1) / 2, column - (columns - 1) / 2
    weights = plan.weights / (abs(change) + plan.noise)
    # Take out what a slight shift, zoom or turn of the camera, or its exposure, accounts for.
    zoom, turn = column * slope_x + row * slope_y, column * slope_y - row * slope_x
    for effect in (is_shared, slope_x, slope_y, zoom, turn):
        weighted = weights * effect
        change -= effect * (np.vdot(weighted, change) / (np.vdot(weighted, effect) + 1e-3))
    out[:] = halved(np.maximum(abs(change) - plan.slack * (abs(slope_x) + abs(slope_y)), 0))
    return x, y


def _best_shift(before: np.ndarray, now: np.ndarray, guess: Pair, plan: Alignment) -> Pair:
    reach, weights = plan.reach, halved(plan.weights)
    left, top = round(guess[0]) - reach, round(guess[1]) - reach
    around = _part(before, left, top, now.shape[0] + 2 * reach, now.shape[1] + 2 * reach)
    errors = abs(np.lib.stride_tricks.sliding_window_view(around, now.shape) - now)
    fits = -(np.minimum(errors, plan.outlier) * weights).sum(axis=(2, 3))
    y, x = divmod(int(fits.argmax()), len(fits))
    return (
        left + x + (vertex(*fits[y, x - 1 : x + 2].tolist()) if 0 < x < 2 * reach else 0),
        top + y + (vertex(*fits[y - 1 : y + 2, x].tolist()) if 0 < y < 2 * reach else 0),
    )


def _part(plane: np.ndarray, left: int, top: int, rows: int, columns: int) -> np.ndarray:
    """Beyond the plane, its edges go on."""
    lines = plane.take(range(top, top + rows), axis=0, mode="clip")
    return lines.take(range(left, left + columns), axis=1, mode="clip")


def _is_inner(index: np.ndarray, length: int) -> np.ndarray:
    return (index > 0) & (index < length - 1)
