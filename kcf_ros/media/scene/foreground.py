"""What the drone can hide behind: an old tree on a grassy bank."""

from __future__ import annotations

import cv2
import numpy as np
from numpy.random import Generator

from kcf_ros.media.scene.paint import blur, colour, fade, grid, noise, ramp, stroke, to_bytes

WIDTH, HEIGHT = 1040, 720
_TRUNK_X, _TRUNK_RADIUS = 680, 78


def paint_foreground(random: Generator) -> np.ndarray:
    """Return BGRA uint8, with the colours multiplied by alpha."""
    trunk = _trunk(random)
    canvas = np.zeros_like(trunk)
    for start, angle, length in (
        ((_TRUNK_X - 50, 125), 3.62, 135),
        ((_TRUNK_X + 50, 150), -0.6, 115),
        ((_TRUNK_X - 20, -20), 2.95, 100),
        ((_TRUNK_X + 10, -15), 0.2, 90),
    ):
        _branch(canvas, random, np.array(start, float), angle, length, width=length / 5)
    canvas = cv2.add(trunk, (canvas * (1 - trunk[..., 3:] / 255)).astype(np.uint8))
    _bank(canvas, random)
    return canvas


def _trunk(random: Generator) -> np.ndarray:
    shape = (HEIGHT, WIDTH)
    x, y = grid(shape)
    radius = _TRUNK_RADIUS + 70 * np.exp((y - HEIGHT) / 75) + 14 * np.exp(-y / 70)
    middle = _TRUNK_X + 9 * np.sin(y / 130)
    across = (x - middle + 4 * noise(random, shape, (40, 45), octaves=4)) / radius
    # The bark is a flat pattern, wrapped around the trunk.
    columns = _TRUNK_X + _TRUNK_RADIUS * np.arcsin(across.clip(-1, 1))
    furrows = -noise(random, shape, (13, 85), octaves=4, roughness=0.6, ridged=True)
    furrows += 0.22 * noise(random, shape, (7, 6), octaves=2)
    bark = cv2.remap(furrows, columns, y + 0 * columns, cv2.INTER_LINEAR)
    light = 0.34 - 0.24 * across + 0.2 * bark + 0.5 * np.gradient(blur(bark, 0.7), axis=1)
    light = light * (0.6 + 0.4 * fade(y, 0, 260)) + 0.3 * fade(across, -0.7, -1.05)
    wood = ramp(light, "17141a", "382a28", "6b4a36", "b57d4c", "f5c184")
    moss = 0.6 * fade(noise(random, shape, (30, 50), 5, 0.7) + y / HEIGHT, 0.7, 1.3)[..., None]
    wood += (ramp(light, "111c18", "33451f", "7d8a35", "d5cc6a") - wood) * moss
    alpha = ((1 - np.abs(across)) * radius).clip(0, 1)[..., None]
    return to_bytes(np.dstack([wood * alpha, alpha]))


def _bank(canvas: np.ndarray, random: Generator) -> None:
    def crest(x: np.ndarray) -> np.ndarray:
        return 706 - 62 * np.exp(-(((x - 790) / 360) ** 2)) - 22 * np.exp(-((x / 150) ** 2))

    edge = np.linspace(0, WIDTH, 60)
    soil = [*zip(edge, crest(edge) + 26, strict=True), (WIDTH, HEIGHT + 30), (0, HEIGHT + 30)]
    stroke(canvas, np.array(soil), colour("14241a"))
    along = np.linspace(0, 1, 5)[:, None]
    for depth in np.linspace(0, 1, 5200):
        x = random.uniform(0, WIDTH, 1)
        root = np.concatenate([x, crest(x) + 24 + 85 * depth])
        height, lean = random.uniform(18, 52), random.normal(4, 11)
        blade = root + along * (0, -height) + along**2 * (lean, 0)
        shadow = 0.35 * np.exp(-(((x - 800) / 130) ** 2))
        light = random.uniform(0.15, 1) - 0.3 * depth - shadow
        outline = np.vstack(
            [blade - (1 - along) * (1.3, 0), (blade + (1 - along) * (1.3, 0))[::-1]]
        )
        stroke(canvas, outline, _GREENS[int(light.clip(0, 1)[0] * 63)])
        if random.random() < 0.025:
            petals = colour(random.choice(["fff3dd", "ffd25e", "c9a0f0"]))
            stroke(canvas, blade[-1] + [(-1, 0), (1, 0)], petals, width=3)


def _branch(
    canvas: np.ndarray,
    random: Generator,
    start: np.ndarray,
    angle: float,
    length: float,
    width: float,
) -> None:
    turns = angle + np.cumsum(random.normal(0, 0.09, 6))
    steps = np.stack([np.cos(turns), np.sin(turns)], axis=1) * length / 6
    path = np.vstack([start, start + np.cumsum(steps, axis=0)])
    half = np.linspace(0.5, 0.27, 7)[:, None] * width * np.array([np.sin(angle), -np.cos(angle)])
    half *= np.sign(half[0, 1])
    # Ever narrower strips round the branch off, lit from below by the low sun.
    for share in np.linspace(-1, 0.8, 7):
        wood = ramp(np.array((share + 1) / 2), "1c171b", "33261f", "4d372a", "9a6b43")
        stroke(canvas, np.vstack([path + share * half, (path + half)[::-1]]), wood)
    if length > 34:
        for bend in (-0.4, 0.35):
            shorter = length * random.uniform(0.6, 0.75)
            _branch(canvas, random, path[-1], angle + bend, shorter, width * 0.5)
    if width < 12:
        for light in np.linspace(0, random.uniform(0.6, 1), 46):
            place = path[random.integers(len(path))] + random.normal(0, (15, 11))
            turn = random.normal(1.4, 0.9)
            axes = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]])
            stroke(canvas, place + _LEAF @ axes * random.uniform(9, 16), _AUTUMN[int(light * 63)])


_LEAF = np.array([(0, 0), (0.25, 0.24), (0.6, 0.22), (1, 0), (0.6, -0.22), (0.25, -0.24)])
_GREENS = ramp(np.linspace(0, 1, 64), "11231b", "27452a", "587331", "a3a348", "e6cb78")
_AUTUMN = ramp(np.linspace(0, 1, 64), "1f2418", "4a4520", "96631f", "dc8f2c", "fbc85a")
