"""A target's distance by its known height, also while its top or bottom does not show."""

from __future__ import annotations

import math

from kcf_ros import Box
from kcf_ros.pipeline.camera_model import CameraModel, Vector
from kcf_ros.pipeline.geometry import Range, Sighting, point_by_height, scaled

# Standard deviations, as shares of the distance: by the height, by a width that was learnt, and by
# a width that is assumed.
BY_HEIGHT, BY_WIDTH, BY_BUILD = 0.1, 0.2, 0.3
PEOPLE = (1.0, 2.3)  # metres
BUILD = 0.33  # a person's width, as a share of the height
EDGE = 0.02  # of the picture; a detector's box around what is cut off ends about this near the edge
# Logarithms of the distance by height over that by width: with less the two agree, and with more
# one of them is wrong.
AGREE, DISAGREE = 0.07, 0.2
KNOWN, LEARNING = 0.5, 3.0  # seconds over which the width is averaged, at least and at most


class Stature:
    """Learns a target's width while all of its height shows, to go by that when it does not."""

    def __init__(self) -> None:
        self._width = self._seconds = 0.0  # metres, and for how long that has been averaged
        self._time = -math.inf
        self._agreed = Range()  # the distances on which height and width have agreed
        self._is_short: bool | None = None  # where they disagree: whether the height is to blame

    def point(
        self,
        camera: CameraModel,
        sighting: Sighting,
        metres: float,
        size: tuple[int, int],
        time: float,
    ) -> tuple[Vector, float]:
        """Return the position of a target so tall and its relative error, or raise ValueError."""
        box, step, self._time = sighting.box, time - self._time, time
        bearing = camera.ray(box.center, size)
        angle = camera.angles(Box.around(*sighting.turned_box[:4]), size)[0]
        gap = min(box.y, size[1] - box.y - box.height)
        has_sides = min(box.x, size[0] - box.x - box.width) >= 1
        if gap < 1 or (gap < EDGE * size[1] and self._width and has_sides):
            if not has_sides:
                raise ValueError(_cut_off("and at a side"))
            distance, error = self._cut_distance(camera, sighting, metres, size, angle)
            return scaled(bearing, distance), error
        point = point_by_height(camera, sighting, metres, size)
        distance = math.hypot(*point)
        if has_sides and self._width and self._is_hidden(distance, self._width / angle, time):
            return scaled(bearing, self._width / angle), BY_WIDTH
        if has_sides:
            step = min(max(step, 1e-3), 0.1)
            self._seconds = min(self._seconds + step, LEARNING)
            self._width += (distance * angle - self._width) * step / self._seconds
        return point, BY_HEIGHT

    def _cut_distance(
        self,
        camera: CameraModel,
        sighting: Sighting,
        metres: float,
        size: tuple[int, int],
        angle: float,
    ) -> tuple[float, float]:
        if self._width:
            distance, error = self._width / angle, BY_WIDTH
        elif PEOPLE[0] <= metres <= PEOPLE[1] and sighting.box.height > sighting.box.width:
            distance, error = BUILD * metres / angle, BY_BUILD
        else:
            raise ValueError(_cut_off("and it has not been seen whole"))
        # It is no shorter than its box, so it is no farther than that makes it seem.
        tall = camera.angles(sighting.box, size)[1]
        return min(distance, metres / tall), error

    def _is_hidden(self, by_height: float, by_width: float, time: float) -> bool:
        """A box that is squat has lost its legs, or spread its arms: which side has changed?"""
        excess = math.log(by_height / by_width)
        if excess < AGREE:
            self._is_short = None
            self._agreed.add(time, math.sqrt(by_height * min(by_width, by_height)))
        elif excess > DISAGREE and self._is_short is None:
            expected, _ = self._agreed.at(time) or (by_height, 0.0)
            change = abs(math.log(by_width / expected))
            self._is_short = self._seconds > KNOWN and change < excess / 3
        return bool(self._is_short)


def _cut_off(how: str) -> str:
    return f"The image's edge cuts the target off above or below, {how}, so it has no distance."
