"""Texture tells a detailed target from plain scenery of its own colours."""

import numpy as np

from kcf_ros.filters.texture import measure_texture
from kcf_ros.tracking.appearance.colour import ColourModel, Surface
from kcf_ros.tracking.appearance.grid import Grid

GRID = Grid((24, 24), 6, 6)
WINDOW = np.ones(GRID.shape, np.float32)


def speckled_square(seed, left=36):
    """Fine speckles among wide stripes, both half dark and half light."""
    is_light = np.tile(np.arange(96) // 24 % 2, (96, 1)).T
    is_light[36:60, left : left + 24] = np.random.default_rng(seed).integers(2, size=(24, 24))
    return (0.3 + 0.4 * is_light[None]).astype(np.float32, order="C")


def surface_of(patch):
    return Surface(patch, measure_texture(patch, WINDOW)[0])


def test_a_plain_patch_has_no_texture():
    texture, channel = measure_texture(np.full((3, 96, 96), 0.5, np.float32), WINDOW)
    assert not texture.any() and not channel.any()


def test_a_quarter_of_the_contrast_keeps_over_half_of_the_texture():
    clear, faint = (surface_of(gain * speckled_square(0)).texture for gain in (1, 0.25))
    assert 0.6 < faint[24, 24] / clear[24, 24] < 0.8


def test_a_target_with_the_scenerys_colours_stands_out_with_another_pattern():
    model = ColourModel(GRID)
    model.learn(surface_of(speckled_square(0)), (0, 0), 1.0)
    patch = speckled_square(1, left=64)
    likelihood = model.likelihood(surface_of(patch))
    assert likelihood[9:15, 16:22].mean() > 0.6 and likelihood[9:15, 2:12].mean() < 0.3
