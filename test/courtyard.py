"""People and screens in a round courtyard, as a moving camera sees them. x, y, z are as in odom."""

from dataclasses import dataclass
from functools import cache
from types import SimpleNamespace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation
from stage import texture

from kcf_ros import Box
from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.viewpoint import Viewpoint

SIZE, RATE, EPOCH = (320, 240), 30, 10**12
CAMERA = CameraModel(280, 280, 159.5, 119.5, *SIZE)  # 59 by 46 degrees
EYE, TALL, WIDE, RADIUS = 1.1, 1.75, 0.58, 20.0  # metres
OPTICAL = np.array([[0, 0, 1], [-1, 0, 0], [0, -1, 0]])


def stamp_of(index):
    return EPOCH + round(index * 10**9 / RATE)


def viewpoint(index, yaw=0.0, x=0.0, y=0.0, pitch=0.0):
    rotation = Rotation.from_euler("ZY", [yaw, pitch]).as_matrix() @ OPTICAL
    return Viewpoint(stamp_of(index), rotation, np.array([x, y, EYE]))


@cache
def _pattern(seed, rows, columns, grains):
    return texture(np.random.default_rng(seed), rows, columns, grains)


@cache
def _clothes(seed, trousers):
    """A figure in a red top, with its mask. The seed changes only the folds."""
    sprite = np.zeros((180, 60, 4), np.float32)
    for left, right, top, bottom, colour in (
        (11, 28, 95, 179, trousers),
        (32, 49, 95, 179, trousers),
        (0, 59, 30, 90, (50, 50, 190)),
        (10, 49, 26, 100, (50, 50, 190)),
    ):
        cv2.rectangle(sprite, (left, top), (right, bottom), (*colour, 1), cv2.FILLED)
    cv2.ellipse(sprite, (30, 14), (11, 14), 0, 0, 360, (130, 160, 215, 1), cv2.FILLED)
    cv2.ellipse(sprite, (30, 9), (11, 9), 0, 180, 360, (25, 30, 40, 1), cv2.FILLED)
    sprite[..., :3] += 0.6 * (_pattern(seed, 180, 60, (5, 14)) - 128) * sprite[..., 3:]
    return sprite


@dataclass
class Person:
    x: float
    y: float
    seed: int = 1
    trousers: tuple = (110, 60, 30)

    @property
    def centre(self):
        return np.array([self.x, self.y, TALL / 2])

    def board(self, view):
        """Its picture, its left and right ends on the ground, and its height."""
        away = self.centre[:2] - view.position[:2]
        left = np.array([-away[1], away[0]]) / np.hypot(*away) * WIDE / 2
        return (
            _clothes(self.seed, self.trousers),
            self.centre[:2] + left,
            self.centre[:2] - left,
            TALL,
        )


@dataclass
class Screen:
    left: tuple
    right: tuple
    height: float = 2.4

    def board(self, view):
        paint = 70 + 0.35 * _pattern(9, 120, 120, (4, 20)) * (0.7, 1, 0.7)
        sprite = np.dstack([paint, np.ones((120, 120))]).astype(np.float32)
        return sprite, np.array(self.left, float), np.array(self.right, float), self.height


class Shot:
    """A picture of `things`, with the box of what shows of each."""

    def __init__(self, index, view, things, camera=CAMERA):
        self.index, self.view, self.camera = index, view, camera
        rows, columns = np.indices(SIZE[::-1], np.float32)
        x, y = (columns - camera.cx) / camera.fx, (rows - camera.cy) / camera.fy
        self._rays = [(a * x + b * y + c).astype(np.float32) for a, b, c in view.rotation.tolist()]
        image, masks, nearest = self._scenery(), [], np.full(SIZE[::-1], np.inf)
        for thing in things:
            paint, reach = self._paint(*thing.board(view))
            paint[reach > nearest] = 0
            nearest = np.where(paint[..., 3] >= 0.5, reach, nearest)
            image = image * (1 - paint[..., 3:]) + paint[..., :3]
            masks = [*(mask & (paint[..., 3] < 0.5) for mask in masks), paint[..., 3] >= 0.5]
        grain = np.roll(_pattern(5, *SIZE[::-1], (1,)), 997 * index)
        self.image = (image + (grain - 128) / 32).clip(0, 255).astype(np.uint8)
        self.boxes = [
            Box(*cv2.boundingRect(m.astype(np.uint8))) if m.any() else None for m in masks
        ]
        self._people = [isinstance(thing, Person) for thing in things]

    def detections(self):
        """What a detector finds: anyone of whom more than a sliver shows."""
        found = (box for box, is_one in zip(self.boxes, self._people, strict=True) if is_one)
        return [(*box, 0.9, "person") for box in found if box and box.width > 0.2 * box.height]

    def frame(self):
        header = SimpleNamespace(frame_id="eye", stamp=self.view.stamp)
        arrival = self.index / RATE
        return CameraFrame(self.image, self.view.stamp, arrival, header, camera=self.camera)

    def _scenery(self):
        (x, y, z), (dx, dy, dz) = self.view.position.tolist(), self._rays
        flat, ahead = dx * dx + dy * dy, x * dx + y * dy
        reach = (np.sqrt(ahead**2 + flat * (RADIUS**2 - x * x - y * y)) - ahead) / flat
        u = np.arctan2(y + reach * dy, x + reach * dx) * (1000 / np.pi) + 1000
        wall = _sample(_pattern(2, 400, 2000, (4, 12, 40)), u, (z + reach * dz) * 16)
        down = z / np.maximum(-dz, z / reach)
        ground = _sample(_pattern(3, 400, 400, (4, 12)), (x + down * dx) * 8, (y + down * dy) * 8)
        return np.where((z + reach * dz > 0)[..., None], 50 + 0.6 * wall, 90 + 0.25 * ground)

    def _paint(self, sprite, left, right, height):
        (x, y, z), (dx, dy, dz) = self.view.position.tolist(), self._rays
        (ax, ay), (bx, by) = (left - (x, y)).tolist(), (right - left).tolist()
        slant = dx * by - dy * bx
        slant[abs(slant) < 1e-6] = 1e-6
        reach, along = (ax * by - ay * bx) / slant, (ax * dy - ay * dx) / slant
        u = np.where(reach > 0, along, -1) * sprite.shape[1] - 0.5
        v = (1 - (z + reach * dz) / height) * sprite.shape[0] - 0.5
        return cv2.remap(sprite, u.clip(-9, 999), v.clip(-9, 999), cv2.INTER_LINEAR), reach


def _sample(pattern, u, v):
    return cv2.remap(pattern, u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)


def swing(index, top_speed=1.0, reach=0.35):
    """The yaw of a camera that swings so many radians to each side."""
    return reach * np.sin(top_speed / reach * index / RATE)


SWINGS = {  # where a person starts, and the velocity
    "standing": ((4, 0), (0, 0)),
    "crossing": ((5, -3), (0, 1.2)),
    "leaving": ((3, 0), (0.8, 0.3)),
    "coming": ((8, 1), (-1, 0)),
}


def assert_true_under_a_swing(robot, name, lag=-0.03):
    """TF comes at 50 Hz, `lag` seconds after the pictures. The speed has 1.5 seconds to settle."""
    place, velocity = np.array(SWINGS[name], float)
    count, sent = 5 * RATE, -10

    def person(index):
        return Person(*(place + velocity * index / RATE))

    def view(index):
        return viewpoint(index, np.arctan2(person(index).y, person(index).x) + swing(index))

    for index in range(count + 10):
        shot, due = Shot(index, view(index), [person(index)]), int(50 * (index / RATE - lag))
        told, sent = [view(each * RATE / 50) for each in range(sent, due + 1)], due + 1
        robot.see(shot, start=None if index else shot.boxes[0], told=told)
    rows = []
    for index in range(count):
        estimate = robot.estimate_for(stamp_of(index))
        error = estimate.position - person(index).centre
        distance = error[:2] @ np.linalg.solve(estimate.position_covariance[:2, :2], error[:2])
        rows.append((np.linalg.norm(error), np.linalg.norm(estimate.velocity), distance < 5.99))
    errors, speeds, inside = np.transpose(rows)
    speed = np.hypot(*velocity)
    settled = speeds[45:]
    print(
        f"{name}: off by {errors.max():.2f} m at most; {settled.min():.2f} to {settled.max():.2f} "
        f"m/s for {speed:.2f}; inside the ellipse on {inside.mean():.0%}."
    )
    assert inside.mean() >= 0.9
    if speed:
        assert np.percentile(np.abs(settled / speed - 1), 75) < 0.2
    else:
        assert errors.max() < 0.3 and settled.max() < 0.2
