"""How the camera's turn and zoom move the picture from one frame to the next."""

from __future__ import annotations

from functools import lru_cache

import cv2
import numpy as np

from kcf_ros.media.drawing import to_display
from kcf_ros.pipeline.camera_model import CameraModel
from kcf_ros.pipeline.history import CameraFrame
from kcf_ros.pipeline.registration import frame_name
from kcf_ros.pipeline.viewpoint import Transforms, best_guess
from kcf_ros.tracking.warps import checked_warp

SUDDEN = 0.03  # a change of the motion by this share of the picture is checked against the picture
THUMBNAIL = 64  # pixels across
ALIKE = 0.5  # the correlation from which two thumbnails show the same view
LEAST_OVERLAP = 0.2
_STILL = np.eye(3)


def camera_motion(
    last: CameraFrame | None, frame: CameraFrame, transforms: Transforms | None
) -> np.ndarray | None:
    """Return the homography from the last frame's pixels to this one's, if anything tells it."""
    if last is None or last.camera is None or frame.camera is None or last.size != frame.size:
        return None
    # A first calibration, or a new field_of_view, changes only what is known of the lens.
    before = frame.camera if last.camera.is_guessed or frame.camera.is_guessed else last.camera
    turn = _turn(last, frame, transforms) if transforms else None
    if turn is None and before == frame.camera:
        return None
    try:
        turn = _STILL if turn is None else turn
        motion = checked_warp(homography(before, frame.camera, turn, frame.size))
    except ValueError:  # an absurd calibration must not cost the frame
        return None
    return None if _is_false(motion, last, frame) else motion


def homography(
    before: CameraModel, after: CameraModel, turn: np.ndarray, size: tuple[int, int]
) -> np.ndarray:
    """Return how distant things move in a picture of `size`. Through a lens, it is the best fit."""
    if not (before.is_pinhole and after.is_pinhole):
        pixels, rays = _grid(before, size)
        rays = rays @ turn.T
        is_seen = rays[:, 2] >= _grid(after, size)[1][:, 2].min(initial=1.0)
        if is_seen.sum() > 8:
            fitted = cv2.findHomography(pixels[is_seen], after.pixels(rays[is_seen], size))[0]
            if fitted is not None:
                return fitted
    return after.matrix(size) @ turn @ np.linalg.inv(before.matrix(size))


def _turn(last: CameraFrame, frame: CameraFrame, transforms: Transforms) -> np.ndarray | None:
    name = frame_name(frame.header)
    if name != frame_name(last.header) or not 0 < last.stamp < frame.stamp:
        return None
    try:
        now = best_guess(transforms, name, frame.stamp)
        return now.turn_since(best_guess(transforms, name, last.stamp))
    except LookupError:
        return None


@lru_cache(maxsize=4)
def _grid(camera: CameraModel, size: tuple[int, int]) -> tuple[np.ndarray, np.ndarray]:
    """Pixels all over the picture, as far as the calibration reaches, and their rays."""
    rows, shares = [], np.linspace(0.1, 0.9, 5)
    for pixel in ((across * size[0], down * size[1]) for across in shares for down in shares):
        try:
            rows.append((*pixel, *camera.ray(pixel, size)))
        except ValueError:
            continue
    table = np.reshape(rows, (-1, 5))
    return table[:, :2], table[:, 2:]


def _is_false(motion: np.ndarray, last: CameraFrame, frame: CameraFrame) -> bool:
    """Whether it is a jump of TF or a new calibration, while the picture has gone on as it was."""
    steady = _STILL if last.motion is None else last.motion
    width, height = frame.size
    marks = np.array([[1, 1, 3, 3], [1, 3, 1, 3], [4, 4, 4, 4]]) * [[width], [height], [1]]
    told, usual = motion @ marks, steady @ marks
    is_ahead = (told[2] > 0).all() and (usual[2] > 0).all()
    if is_ahead and np.abs(told[:2] / told[2] - usual[:2] / usual[2]).max() < SUDDEN * width:
        return False
    before, after = _thumbnail(last), _thumbnail(frame)
    likeness = _likeness(before, after, motion, frame.size)
    rivals = (_likeness(before, after, each, frame.size) for each in (steady, _STILL))
    return max(rivals) > max(likeness, ALIKE)


def _thumbnail(frame: CameraFrame) -> np.ndarray:
    step = 1 + max(frame.size) // (4 * THUMBNAIL)
    picture = to_display(frame.image[::step, ::step])
    small = cv2.resize(picture, (THUMBNAIL, THUMBNAIL), interpolation=cv2.INTER_AREA)
    grey = small.mean(axis=2, dtype=np.float32)
    return grey - cv2.blur(grey, (15, 15))  # sky above ground looks the same in any direction


def _likeness(
    before: np.ndarray, after: np.ndarray, motion: np.ndarray, size: tuple[int, int]
) -> float:
    """The correlation of two thumbnails where they overlap under this motion."""
    across, down = size[0] / THUMBNAIL, size[1] / THUMBNAIL
    enlarge = np.array([[across, 0, across / 2], [0, down, down / 2], [0, 0, 1]])
    layers = np.dstack([before, np.ones_like(before)])
    moved = cv2.warpPerspective(layers, np.linalg.inv(enlarge) @ motion @ enlarge, after.shape)
    shared = moved[..., 1] > 0.99
    if shared.mean() < LEAST_OVERLAP:
        return 0.0
    one, other = moved[..., 0][shared], after[shared]
    return float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-6))
