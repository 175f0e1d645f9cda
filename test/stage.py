"""Generated scenes for the tracker's tests: a patterned target, placed at will on a backdrop."""

import numpy as np
from scipy import ndimage

from kcf_ros import Box, TrackerKCF


def texture(rng, rows, columns, grains):
    """Colour noise with features of each size in `grains`, in 0..255."""
    total = np.zeros((rows, columns, 3), np.float32)
    for grain in grains:
        coarse = rng.random((rows // grain + 2, columns // grain + 2, 3), np.float32)
        fine = coarse.repeat(grain, 0).repeat(grain, 1)[:rows, :columns]
        total += ndimage.uniform_filter(fine, (grain // 2 + 1, grain // 2 + 1, 1))
    return 255 * (total - total.min()) / np.ptp(total)


class Stage:
    def __init__(self, seed=0, width=640, height=480, noise=2.0):
        self.rng = np.random.default_rng(seed)
        self.backdrop = 40 + 0.6 * texture(self.rng, height, width, (4, 12, 40))
        self.sprite = texture(self.rng, 96, 96, (16, 32))
        self._grain = noise * self.rng.standard_normal((height + 32, width + 32, 3), np.float32)

    def frame(self, *boxes, angle=0.0, pan=(0, 0)):
        """The backdrop, moved by `pan`, with a copy of the target in each box, and fresh noise."""
        image = np.roll(self.backdrop, pan, (1, 0))
        for box in boxes:
            self._paint(image, Box(*box), angle)
        top, left = self.rng.integers(32, size=2)
        image += self._grain[top : top + len(image), left : left + image.shape[1]] + 0.5
        return image.clip(0, 255).astype(np.uint8)

    def _paint(self, image, box, angle):
        (x, y), reach = box.center, max(box.width, box.height)
        rows = slice(max(int(y - reach), 0), max(int(y + reach) + 1, 0))
        columns = slice(max(int(x - reach), 0), max(int(x + reach) + 1, 0))
        part = image[rows, columns]
        down, across = np.indices(part.shape[:2]) + 0.5
        down, across = down + rows.start - y, across + columns.start - x
        u = (across * np.cos(angle) + down * np.sin(angle)) / box.width
        v = (down * np.cos(angle) - across * np.sin(angle)) / box.height
        inside = np.minimum((0.5 - abs(u)) * box.width, (0.5 - abs(v)) * box.height)
        cover = (inside + 0.5).clip(0, 1)
        where = [(v + 0.5) * 96 - 0.5, (u + 0.5) * 96 - 0.5]
        for channel in range(3):
            paint = ndimage.map_coordinates(
                self.sprite[..., channel], where, order=1, mode="nearest"
            )
            part[..., channel] += cover * (paint - part[..., channel])


class Crowd(Stage):
    """A stage on which each object has a look of its own, unless they are `twins`."""

    def __init__(self, count, twins=False, **options):
        super().__init__(**options)
        self.sprites = [
            self.sprite if twins else texture(self.rng, 96, 96, (24, 48)) for _ in range(count)
        ]

    def show(self, boxes):
        """A frame with each object in its box, or absent for None. Later ones are in front."""
        backdrop = self.backdrop
        self.backdrop = backdrop.copy()
        for sprite, box in zip(self.sprites, boxes, strict=False):
            if box is not None:
                self.sprite = sprite
                self._paint(self.backdrop, Box(*box), 0.0)
        frame, self.backdrop = self.frame(), backdrop
        return frame


def seen(boxes, score=0.9):
    """What a detector reports: the boxes that are there and not mostly behind a later one."""
    there = [Box(*box) for box in boxes if box is not None]
    return [
        (*box, score)
        for index, box in enumerate(there)
        if all(box.intersection(other).area < 0.5 * box.area for other in there[index + 1 :])
    ]


def play(tracker, stage, scenes, every=10, lag=6, detect=seen, first=0):
    """Track through each frame's boxes at 30 Hz, behind a detector. Return each frame's result."""
    results = []
    for index, boxes in enumerate(scenes[first:], start=first):
        is_due = every and index >= lag and (index - lag) % every == 0
        if is_due and lag:
            tracker.correct(detect(scenes[index - lag]), stamp=(index - lag) / 30)
        detections = detect(boxes) if is_due and not lag else None
        results.append(tracker.track(stage.show(boxes), detections, stamp=index / 30))
    return results


def walk(count, start=(200, 150), step=(2, 1), size=(48, 40)):
    """Boxes along a straight line."""
    return [Box(start[0] + i * step[0], start[1] + i * step[1], *size) for i in range(count)]


def started(frame, box, preset="robust", **settings):
    tracker = TrackerKCF.create(preset, **settings)
    tracker.init(frame, box)
    return tracker


def follow(stage, boxes, preset="robust", **settings):
    """Start on the first box and play the others. Return the tracker and its results."""
    tracker = started(stage.frame(boxes[0]), boxes[0], preset, **settings)
    return tracker, [tracker.track(stage.frame(box)) for box in boxes[1:]]


def error(box, truth):
    """The distance between two boxes' centres."""
    return float(np.hypot(*np.subtract(Box(*box).center, Box(*truth).center)))
