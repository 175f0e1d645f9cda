"""Patterned boards at known places before a wall, seen through one of the lenses."""

import array
from functools import cache

import cv2
import numpy as np
from lenses import LENSES, SIZE, K, project
from sensor_msgs.msg import CameraInfo, Image

from kcf_ros import Box

SIDE, WALL = 0.6, 8.0  # metres
CORNERS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) / 2


def camera_info(model):
    return CameraInfo(
        width=SIZE[0], height=SIZE[1], k=K.ravel().tolist(), distortion_model=model,
        d=[float(each) for each in LENSES[model]],
    )  # fmt: skip


def outline(model, centre, angle=0.0):
    turn = np.array([[np.cos(angle), np.sin(angle), 0], [-np.sin(angle), np.cos(angle), 0]])
    return project(model, centre + SIDE * CORNERS @ turn)


def box(model, centre):
    corners = outline(model, centre)
    middles = (corners + np.roll(corners, 1, axis=0)) / 2
    return Box(*middles.min(axis=0).tolist(), *np.ptp(middles, axis=0).tolist())


@cache
def pattern(number):
    cells = np.random.default_rng(number).integers(0, 256, (6, 6, 3), np.uint8)
    return cv2.resize(cells, (60, 60), interpolation=cv2.INTER_NEAREST)


def render(model, centres, angle=0.0):
    """Return the picture, and the depth in metres."""
    image, depth = np.full((*SIZE[::-1], 3), 128, np.uint8), np.full(SIZE[::-1], WALL, np.float32)
    for number, centre in enumerate(centres):
        corners = outline(model, centre, angle) - 0.5
        warp = cv2.getPerspectiveTransform(np.float32(60 * CORNERS + 29.5), np.float32(corners))
        cv2.warpPerspective(pattern(number), warp, SIZE, image, borderMode=cv2.BORDER_TRANSPARENT)
        cv2.fillConvexPoly(depth, corners.round().astype(np.int32), float(centre[2]))
    return image, depth


def depth_message(depth, header):
    data = array.array("B", depth.tobytes())
    width, height = SIZE
    return Image(
        header=header, width=width, height=height, encoding="32FC1", step=4 * width, data=data
    )
