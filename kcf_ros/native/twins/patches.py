"""Twins of the loops that cut patches out of a frame and describe them."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import correlate1d

Pair = tuple[float, float]

_CELL = 4
_BINOMIAL = np.array([1, 4, 6, 4, 1]) / 16
_BIN_EDGE_SLOPES = np.array([0.17632698, 0.57735027, 1.19175359, 2.74747742], np.float32)


def sample(
    frame: np.ndarray,
    gain: float,
    offset: float,
    mix: Pair,
    light: tuple[float, ...] | None,
    zoom: Pair,
    placements: np.ndarray,
    spread: int,
    out: np.ndarray,
) -> None:
    """Cut patches (count x 1 grey or 3 BGR planes x rows x columns) out of a frame.

    A placement is the patch's centre (x, y), then the step in the frame (x, y) for one patch
    column and for one patch row. A patch pixel is interpolated between four pixels, `spread` apart,
    of (frame - offset) * gain. That must not leave 0..1 for 8-bit frames, and is clipped to it for
    others. `mix` is the shares of blue and red in grey. `light` is gains and then offsets for the
    patch's colours, which are clipped again; a grey frame takes green's. The border repeats.
    Past a spread of 4, only the upper two pixels are read. Up to one of 2, the weights of an
    upright patch are whole 256ths. Placements and the spread are in the pixels of a picture, for
    each of which the frame has `zoom`.
    """
    if zoom != (1, 1):
        middles = np.array([0.5, 0.5, 0, 0, 0, 0], np.float32)
        placements = (placements - middles) * np.array(zoom * 3, np.float32) + middles
        spread = max(int(spread * zoom[0] + 0.5), 1)
    pixels = np.atleast_3d(frame)[..., :3]
    row, column = (np.arange(side, dtype=np.float32) - (side - 1) / 2 for side in out.shape[2:])
    x, y, column_x, column_y, row_x, row_y = placements.T[..., None, None]
    x = x - 0.5 + row[:, None] * row_x + column * column_x
    y = y - 0.5 + row[:, None] * row_y + column * column_y
    left, right, across = _neighbours(x, pixels.shape[1], spread)
    top, bottom, down = _neighbours(y, pixels.shape[0], 0 if spread > 4 else spread)
    is_rounded = (column_y == 0) & (row_x == 0) & (spread <= 2)
    across, down = (np.where(is_rounded, (256 * w + 0.5) // 1 / 256, w) for w in (across, down))

    def read(rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore", invalid="ignore"):
            values = np.moveaxis(pixels[rows, columns], -1, 0).astype(np.float32)
            return np.fmin(np.fmax((values - np.float32(offset)) * np.float32(gain), 0), 1)

    upper, lower = read(top, left), read(bottom, left)
    upper += (read(top, right) - upper) * across
    lower += (read(bottom, right) - lower) * across
    colour = upper + (lower - upper) * down
    if light:
        table = np.array(light, np.float32).reshape(2, 3, 1, 1, 1)
        gains, offsets = table if len(colour) > 1 else table[:, 1:2]
        colour = (colour * gains + offsets).clip(0, 1)
    out[...] = (_grey(mix, *colour)[None] if len(colour) > out.shape[1] else colour).swapaxes(0, 1)


def decimate(frame: np.ndarray, out: np.ndarray) -> None:
    """Keep every second pixel of every second row. C++ takes only packed 8-bit BGR."""
    out[...] = frame[::2, ::2]


def _neighbours(position: np.ndarray, length: int, spread: int) -> tuple[np.ndarray, ...]:
    spread = min(spread, length - 1)
    position = np.fmin(np.fmax(position, 0), length - 1)
    before = np.clip(position - max(spread - 1, 0) / 2, 0, length - 1 - spread).astype(np.intp)
    return before, before + spread, (position - before.astype(np.float32)) / max(spread, 1)


def grey_of(patch: np.ndarray, mix: Pair) -> np.ndarray:
    """One plane from a patch's one or three."""
    return _grey(mix, *patch) if len(patch) == 3 else patch[0]


def _grey(mix: Pair, blue: np.ndarray, green: np.ndarray, red: np.ndarray) -> np.ndarray:
    return green + mix[0] * (blue - green) + mix[1] * (red - green)


def hog(patch: np.ndarray, floor: float, out: np.ndarray) -> None:
    """Felzenszwalb's HOG of a grey patch: 31 x rows / 4 x columns / 4.

    `floor` is added to each block's energy, so gradients far below it are not amplified.
    """
    signed = _orientation_histogram(patch)
    unsigned = signed[:9] + signed[9:]
    energy = np.square(unsigned).sum(axis=0)
    blocks = energy[:-1, :-1] + energy[:-1, 1:] + energy[1:, :-1] + energy[1:, 1:]
    inverse = np.pad(1 / np.sqrt(blocks + floor), 1, mode="edge")
    norms = np.stack([inverse[1:, 1:], inverse[:-1, 1:], inverse[1:, :-1], inverse[:-1, :-1]])
    clipped = np.minimum(signed * norms[:, None], 0.2)
    out[:18] = 0.5 * clipped.sum(axis=0)
    out[18:27] = 0.5 * np.minimum(unsigned * norms[:, None], 0.2).sum(axis=0)
    out[27:] = 0.2357 * clipped.sum(axis=1)


def _orientation_histogram(patch: np.ndarray) -> np.ndarray:
    rows, columns = patch.shape[0] // _CELL, patch.shape[1] // _CELL
    dy, dx = (slope[: rows * _CELL, : columns * _CELL] for slope in np.gradient(patch))
    steps = (np.abs(dy) > _BIN_EDGE_SLOPES[:, None, None] * np.abs(dx)).sum(axis=0)
    upper, lower = np.where(dx > 0, steps, 9 - steps), np.where(dx < 0, 9 + steps, 18 - steps)
    bins = np.where(dy < 0, lower, upper) % 18

    # Votes go to a grid with a margin of one cell, which is then cut off.
    y, x = (np.indices(bins.shape) + 0.5) / _CELL + 0.5
    slots = (bins * (rows + 2) + y.astype(int)) * (columns + 2) + x.astype(int)
    magnitude, down, across = np.hypot(dx, dy), y % 1, x % 1
    votes = np.zeros(18 * (rows + 2) * (columns + 2), np.float32)
    for row_step, row_share in ((0, 1 - down), (columns + 2, down)):
        for column_step, column_share in ((0, 1 - across), (1, across)):
            shares = (magnitude * row_share * column_share).ravel()
            votes += np.bincount(slots.ravel() + row_step + column_step, shares, votes.size)
    histogram = votes.reshape(18, rows + 2, columns + 2)[:, 1:-1, 1:-1]
    histogram[:, [0, -1], :] *= 8 / 7
    histogram[:, :, [0, -1]] *= 8 / 7
    return histogram


def cell_features(
    patches: np.ndarray,
    mix: Pair,
    gains: np.ndarray,
    floor: float,
    grey_spread: float,
    colour_spread: float,
    window: np.ndarray,
    out: np.ndarray,
) -> None:
    """For each patch: 11 harmonics, its cells' grey and, if it is BGR, two colour differences.

    Every channel loses its mean. Grey and colour are scaled to about their spread, and all are
    multiplied by the window.
    """
    rows, columns = window.shape
    for patch, features in zip(patches, out, strict=True):
        grey = grey_of(patch, mix)
        features[: len(gains)] = gains[:, None, None] * _harmonics(grey, floor)
        cells = patch.reshape(-1, rows, _CELL, columns, _CELL)
        means = features[len(gains) :]
        means[...] = cells.mean(axis=(2, 4))
        if len(patch) == 3:
            blue, green, red = means
            means[...] = _grey(mix, blue, green, red), red - green, blue - 0.5 * (red + green)
        features -= features.mean(axis=(1, 2), keepdims=True)
        for planes, spread in ((means[:1], grey_spread), (means[1:], colour_spread)):
            if len(planes):
                planes *= spread / (np.sqrt(np.square(planes).mean()) + 0.05)
        features *= window


def _harmonics(grey: np.ndarray, floor: float) -> np.ndarray:
    """Each cell's sums of the gradients' magnitude, and of that times cos and sin of k angles.

    They are divided by the root of the cell's energy plus `floor`, as HOG's blocks are.
    """
    gradients = grey[2:-2, 3:-1] - grey[2:-2, 1:-3] + 1j * (grey[3:-1, 2:-2] - grey[1:-3, 2:-2])
    magnitudes = np.sqrt(np.abs(gradients) ** 2 + np.float32(1e-12))
    waves = [magnitudes * (gradients / magnitudes) ** k for k in (1, 2, 3, 4, 6)]
    planes = np.array([magnitudes, *(part for wave in waves for part in (wave.real, wave.imag))])
    down, across = (_tents(side) for side in grey.shape)
    cells = down @ planes @ (8 * across.T)
    energy = cells[0] ** 2 + 2 * np.square(cells[[3, 4, 7, 8, 9, 10]]).sum(axis=0)
    wide = np.pad(energy, 1, mode="edge")
    around = wide[:-2, 1:-1] + wide[2:, 1:-1] + wide[1:-1, :-2] + wide[1:-1, 2:]
    return cells / np.sqrt(0.85 * energy + 0.0375 * around + floor)


def _tents(side: int) -> np.ndarray:
    """Each cell's share of each pixel along a side, but for the two at either end."""
    distances = np.arange(2, side - 2) - (_CELL * np.arange(side // _CELL)[:, None] + 1.5)
    return np.maximum(1 - np.abs(distances) / _CELL, 0).astype(np.float32)


def measure_texture(
    patch: np.ndarray,
    rule: tuple[float, float, float],
    window: np.ndarray,
    texture: np.ndarray,
    channel: np.ndarray,
) -> None:
    """The root of the smoothed contrast within 2 x 2 pixels of green, and a channel of its cells.

    Blur lowers all the contrast at once, so it is measured partly against the patch's mean.
    """
    (gain, floor, spread), green = rule, patch[len(patch) // 2]
    detail = np.hypot(green[1::2, 1::2] - green[::2, ::2], green[1::2, ::2] - green[::2, 1::2])
    for axis in (0, 1):
        detail = correlate1d(detail, _BINOMIAL, axis, mode="nearest")
    texture[...] = np.sqrt(gain * detail / np.sqrt(detail.mean() + floor))
    channel[...] = texture.reshape(len(window), 2, -1, 2).mean(axis=(1, 3))
    channel -= channel.mean()
    channel *= spread / (channel.std() + 0.05) * window


def learn_colours(
    patch: np.ndarray,
    texture: np.ndarray,
    center: Pair,
    core: Pair,
    box: Pair,
    outer: Pair,
    rate: float,
    counts: np.ndarray,
) -> None:
    """Move `counts` (blue x green x red x texture x 2) the share `rate` to a patch's histograms.

    The first is of the core, the second of the ring between the box and the outer rectangle.
    Their centre (x, y) and sizes (width, height) are on a grid of half the patch's size.
    """
    bins = _colour_bins(patch, texture, counts)

    def inside(size: Pair) -> np.ndarray:
        middle, half = np.array(center, np.float32), np.array(size, np.float32) / 2
        edges = np.array([middle - half, middle + half]) + np.float32(0.5)
        (left, top), (right, bottom) = np.fmin(np.fmax(edges, 0), bins.shape[::-1]).astype(int)
        region = np.zeros(bins.shape, bool)
        region[top:bottom, left:right] = True
        return region

    counts *= (counts > 1e-12) * np.float32(1 - rate)
    for which, region in enumerate((inside(core), inside(outer) & ~inside(box))):
        histogram = np.bincount(bins[region], minlength=counts.size // 2) / max(region.sum(), 1)
        counts[..., which] += rate * histogram.reshape(counts.shape[:4])


def colour_likelihood(
    patch: np.ndarray, texture: np.ndarray, counts: np.ndarray, out: np.ndarray
) -> None:
    """For each cell, the mean share of its bins' counts that is the target's."""
    target, surroundings = counts.reshape(-1, 2).T
    shares = (target / (target + surroundings + 1e-4))[_colour_bins(patch, texture, counts)]
    out[...] = shares.reshape(len(out), 2, -1, 2).mean(axis=(1, 3))


def own_colours(counts: np.ndarray, around_weight: float, out: np.ndarray) -> None:
    """A box's histogram at 8 levels, without what its surroundings have too, as a unit vector.

    `counts` has 8 or 16 levels.
    """
    merged = len(counts) // 8
    coarse = counts.reshape(8, merged, 8, merged, 8, merged, 2).sum(axis=(1, 3, 5))
    inside, around = coarse.reshape(-1, 2).T
    own = inside * inside / (inside + around_weight * around + 1e-9)
    out[:] = np.sqrt(own / (own.sum() + 1e-9))


def _colour_bins(patch: np.ndarray, texture: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Each point of the half-size grid is two pixels side by side, in a staggered row."""
    levels, grades = counts.shape[2:4]
    rows, columns = np.arange(patch.shape[1] // 2), patch.shape[2] // 2
    lines = patch[:, 2 * rows + rows % 2, : 2 * columns]
    scaled = 0.5 * levels * (lines[..., ::2] + lines[..., 1::2])
    steps = np.fmin(np.fmax(scaled, 0), levels - 1).astype(np.intp)
    blue, green, red = np.broadcast_to(steps, (3, *steps.shape[1:]))
    grade = np.fmin(np.fmax(grades * texture, 0), grades - 1).astype(np.intp)
    return ((blue * levels + green) * levels + red) * grades + grade


def stripe_histograms(
    patches: np.ndarray,
    weights: np.ndarray,
    dither: np.ndarray,
    rule: tuple[int, int, float, float],
    out: np.ndarray,
) -> None:
    """Add up the weights of the pixels of patches (count x 3 x stripes x pixels) in colour bins.

    `rule` has the levels of grey and of each of two tints, the bins in a unit of tint, and a floor
    for the grey that tints are divided by. `dither` is added to the three before they are binned.
    """
    (greys, tints, tint_bins, dark), (blue, green, red) = rule, patches.swapaxes(0, 1)
    grey = (blue + green + red) / 3
    bins = (np.sqrt(grey) * greys + dither[0]).clip(0, greys - 1).astype(np.intp)
    for tint, nudge in zip((red - green, blue - (red + green) / 2), dither[1:], strict=True):
        level = tint * (tint_bins / (grey + dark)) + (nudge + tints / 2)
        bins = bins * tints + level.clip(0, tints - 1).astype(np.intp)
    slots = bins + np.arange(0, out.size, out.shape[2]).reshape(*out.shape[:2], 1)
    totals = np.bincount(slots.ravel(), np.tile(weights.ravel(), len(out)), out.size)
    out[...] = totals.reshape(out.shape)
